package sim

import (
	"math/rand/v2"
	"slices"
	"time"

	"roost/radio"
)

// A Manner is how a client takes a transition request.
type Manner int

// The manners that users of other steering daemons report.
const (
	Follows Manner = iota
	// Legacy has no 802.11v.
	Legacy
	Ignores
	Refuses
	// NeedsTimer refuses unless a disconnection is imminent, as some Intel cards do.
	NeedsTimer
	// Lies accepts and stays.
	Lies
)

// A Kind is a make of client.
type Kind struct {
	Manner Manner
	// Modes are the beacon measurements that it advertises, and Broken those that it then refuses.
	Modes, Broken []radio.BeaconMode
	// SignedRCPI writes dBm as a signed byte, as iPhones do.
	SignedRCPI bool
	// It roams by itself below RoamDBm, for a gain of RoamGainDB.
	RoamDBm, RoamGainDB float64
	Bands               []radio.Band
	// Deaf lists primary channels that it cannot use.
	Deaf    []int
	Streams int
	// Interruption is how much longer than usual its handovers take.
	Interruption time.Duration
}

var (
	allModes = []radio.BeaconMode{radio.Passive, radio.Active, radio.Table}
	dualBand = []radio.Band{radio.Band2, radio.Band5}
)

// Common kinds of client.
var (
	// Sticky holds on to its AP until the link is nearly gone.
	Sticky = Kind{Modes: allModes, RoamDBm: -85, RoamGainDB: 8, Bands: dualBand, Streams: 2}
	IPhone = Kind{Modes: allModes[:2], SignedRCPI: true, RoamDBm: -70, RoamGainDB: 12, Bands: dualBand, Streams: 2}
	Intel  = Kind{Manner: NeedsTimer, Modes: allModes, RoamDBm: -80, RoamGainDB: 12, Bands: dualBand, Streams: 2}
	Deaf   = Kind{Manner: Ignores, Modes: allModes, Broken: allModes[1:2], RoamDBm: -82, RoamGainDB: 10, Bands: dualBand, Streams: 1}
	Gadget = Kind{Manner: Legacy, RoamDBm: floorDBm, Bands: dualBand[:1], Streams: 1}
)

// A Client is a device and its user.
type Client struct {
	Kind
	Network    radio.Network
	At         Point
	DemandMbps float64
	// Roam, unless nil, gives the next route and the rest after it, whenever the client has none.
	Roam     func(from Point, rng *rand.Rand) (route []Point, rest time.Duration)
	SpeedMPS float64

	MAC radio.MAC
	// BSS is nil while the client is not connected.
	BSS *BSS
	// Mbps is its throughput now.
	Mbps   float64
	Weight int
	// What has happened to it so far.
	BeaconRequests, TransitionRequests, Kicks, Drops, Roams int

	world     *World
	watching  radio.Stream
	rng       *rand.Rand
	route     []Point
	rest      time.Duration
	signals   []float64 // from each AP, where it is now
	entry     *entry
	nextLook  time.Duration
	cleanMbps float64
	goodput   float64
	jammers   []jammer
}

// Walk sends the client along a route.
func (c *Client) Walk(route ...Point) { c.route = route }

// SetDemand changes the client's traffic.
func (c *Client) SetDemand(mbps float64) { c.DemandMbps, c.world.unsettled = mbps, true }

// Watch has a connected client join a multicast group. It does not tell the next AP again.
func (c *Client) Watch(s radio.Stream) {
	c.watching, c.world.unsettled = s, true
	c.BSS.Radio.ap.emit(radio.Membership{Client: c.MAC, Group: s.Group, Joined: true})
}

// SwitchOff has the client say goodbye, and stay away.
func (c *Client) SwitchOff() {
	if c.BSS != nil {
		c.BSS.strike(c.MAC)
	}
	c.leave()
	c.Bands = nil
}

func (c *Client) hears(r *Radio) float64 {
	for _, ap := range c.world.APs[len(c.signals):] {
		c.signals = append(c.signals, c.world.signal(ap, c.At))
	}
	return c.signals[r.ap.index] + bandDB(r.Channel.Band)
}

func (c *Client) canUse(on radio.Channel) bool {
	return slices.Contains(c.Bands, on.Band) && !slices.Contains(c.Deaf, on.Primary)
}

func (c *Client) canJoin(b *BSS) bool {
	return b != nil && b.Network == c.Network && b.Radio.State == radio.Up && c.canUse(b.Radio.Channel) && c.hears(b.Radio) > floorDBm
}

func (c *Client) step() {
	c.walk()
	if c.BSS != nil && !c.canJoin(c.BSS) {
		c.drop()
	}
	now := c.world.now
	if now < c.nextLook || c.BSS != nil && c.hears(c.BSS.Radio) >= c.RoamDBm {
		return
	}
	c.nextLook = now + 5*time.Second
	// Clients give 5 GHz a head start, but not enough to keep them all off 2.4 GHz.
	appeal := func(b *BSS) float64 {
		return c.hears(b.Radio) - 0.8*bandDB(b.Radio.Channel.Band) + 2*c.world.rng.NormFloat64()
	}
	var best *BSS
	var top float64
	for _, r := range c.world.radios {
		for _, b := range r.BSSes {
			if r.ap.Outside || b == c.BSS || !c.canJoin(b) {
				continue
			}
			if value := appeal(b); best == nil || value > top {
				best, top = b, value
			}
		}
	}
	if best != nil && (c.BSS == nil || c.hears(best.Radio) >= c.hears(c.BSS.Radio)+c.RoamGainDB) {
		c.Join(best)
	}
}

func (c *Client) walk() {
	if len(c.route) == 0 {
		if c.rest -= tick; c.rest > 0 || c.Roam == nil {
			return
		}
		c.route, c.rest = c.Roam(c.At, c.rng)
	}
	for left := c.SpeedMPS * tick.Seconds(); left > 0 && len(c.route) > 0; {
		to := c.route[0]
		d := c.At.distance(to)
		if d <= left {
			c.At, c.route = to, c.route[1:]
		} else {
			c.At = Point{c.At.X + (to.X-c.At.X)*left/d, c.At.Y + (to.Y-c.At.Y)*left/d}
		}
		left -= d
		c.signals, c.world.unsettled = c.signals[:0], true
	}
}

// leave says nothing to the AP, as a client that roams does not.
func (c *Client) leave() {
	if c.BSS != nil {
		r := c.BSS.Radio
		r.served = slices.DeleteFunc(r.served, func(o *Client) bool { return o == c })
	}
	c.BSS, c.entry, c.Mbps, c.world.unsettled = nil, nil, 0, true
}

// drop is a lost connection, and a full scan before the next.
func (c *Client) drop() {
	c.leave()
	c.Drops, c.nextLook = c.Drops+1, c.world.now+3*time.Second
}

// Join associates with a BSS at once.
func (c *Client) Join(b *BSS) {
	if c.BSS != nil {
		c.Roams++
	}
	c.leave()
	b.strike(c.MAC)
	w := c.world
	c.entry = &entry{
		Station: radio.Station{MAC: c.MAC, SignalDBm: w.fade(c.hears(b.Radio) + uplinkDB), UpFrames: 4, Transitions: c.Manner != Legacy},
		joined:  w.now, heard: w.now,
	}
	c.entry.Abilities, c.Weight = radio.Abilities{Bands: c.Bands, Streams: c.Streams, MaxWidthMHz: 80}, radio.UsualWeight
	c.BSS, b.books, b.Radio.served = b, append(b.books, c.entry), append(b.Radio.served, c)
	b.Radio.ap.emit(radio.Joined{BSSID: b.BSSID, Client: c.MAC})
}

// later runs do after a delay, unless the association has ended.
func (c *Client) later(d time.Duration, do func()) {
	visit := c.entry
	c.world.After(d, func() {
		if c.entry == visit {
			do()
		}
	})
}

func (c *Client) measure(token int, req radio.BeaconRequest) {
	c.BeaconRequests++
	c.later(150*time.Millisecond, func() {
		report := radio.BeaconReport{Client: c.MAC, Token: token, Refused: slices.Contains(c.Broken, req.Mode)}
		for _, r := range c.world.radios {
			// Its table holds only what it hears without scanning.
			unseen := req.Mode == radio.Table && r.Channel.FreqMHz() != c.BSS.Radio.Channel.FreqMHz()
			if report.Refused || unseen || r.Channel.FreqMHz() != req.Channel.FreqMHz() || r.State != radio.Up || !c.canUse(r.Channel) || c.hears(r) < floorDBm {
				continue
			}
			for _, b := range r.BSSes {
				if req.SSID == "" || req.SSID == b.SSID {
					report.Heard, report.RCPI = b.BSSID, c.rcpi(c.world.fade(c.hears(r)))
					c.BSS.Radio.ap.emit(report)
				}
			}
		}
		if report.Heard == (radio.MAC{}) {
			c.BSS.Radio.ap.emit(report)
		}
	})
}

func (c *Client) rcpi(dBm int) uint8 {
	if c.SignedRCPI {
		return uint8(256 + dBm)
	}
	return uint8(2 * (dBm + 110))
}

func (c *Client) consider(req radio.TransitionRequest) {
	c.TransitionRequests++
	if c.Manner == Legacy || c.Manner == Ignores {
		return
	}
	c.later(100*time.Millisecond, func() {
		const unspecified, noCandidate = 1, 7
		response := radio.TransitionResponse{Client: c.MAC}
		target := c.world.bsses[radio.MAC(req.Candidates[0])]
		switch {
		case c.Manner == Refuses, c.Manner == NeedsTimer && req.Deadline == 0:
			response.Status = unspecified
		case !c.canJoin(target) || int(req.Candidates[0][11]) != target.Radio.Channel.Primary:
			response.Status = noCandidate
		default:
			response.Target = target.BSSID
			if c.Manner != Lies {
				c.later(200*time.Millisecond+c.Interruption, func() { c.Join(target) })
			}
		}
		c.BSS.Radio.ap.emit(response)
	})
}
