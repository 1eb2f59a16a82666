package sim

import (
	"math/rand/v2"
	"slices"
	"time"

	"roost/radio"
)

// activeMbps tells traffic from chatter.
const activeMbps = 0.5

// BusyMbps is the demand from which a client misses the time that it is away.
const BusyMbps = 1

// A Client is a device and its user.
type Client struct {
	Kind
	Network    radio.Network
	At         Point
	DemandMbps float64
	// Next is zero unless the next change of its demand is known.
	Next Change
	// Calling is true while half of its traffic goes up. Otherwise a tenth does.
	Calling bool
	// Roam, unless nil, gives the next route and the rest after it, whenever the client has none.
	Roam     func(from Point, rng *rand.Rand) (route []Point, rest time.Duration)
	SpeedMPS float64
	// Track, unless nil, says where it is at each time, in place of Roam.
	Track func(now time.Duration) Point

	MAC radio.MAC
	// BSS is nil while the client is not connected.
	BSS *BSS
	// Mbps is its throughput now, and DeliveredMbps what is left of that in the last second, for its time away.
	Mbps, DeliveredMbps float64
	Weight              int
	// What has happened to it so far.
	BeaconRequests, TransitionRequests, Kicks, Drops, Roams int
	// Measurements counts the channels that it has measured when asked.
	Measurements int
	Away         Away
	// BusyAway is the part of Away in which it was busy.
	BusyAway time.Duration

	world    *World
	watching radio.Stream
	rng      *rand.Rand
	route    []Point
	rest     time.Duration
	// whim is for its choices, so that they leave its walk alone.
	whim    *rand.Rand
	signals []float64 // from each AP, where it is now, or zero
	// owed is time away that its throughput has not paid for yet.
	owed    time.Duration
	leaving Handover
	// It has looked in vain so often, the last time at looked and lookedDBm.
	vain      int
	looked    time.Duration
	lookedDBm float64
	// rated is the world's layout for which its rates were found, or zero.
	rated     int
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
	c.Bands, c.leaving = nil, Handover{}
}

// SwitchOn undoes SwitchOff.
func (c *Client) SwitchOn(bands []radio.Band) { c.Bands = bands }

// UplinkDBm is the client's mean signal at a radio.
func (c *Client) UplinkDBm(r *Radio) float64 { return c.hearsAtFull(r) + uplinkDB }

func (c *Client) hears(r *Radio) float64 { return c.hearsAtFull(r) - float64(r.cutDB) }

func (c *Client) hearsAtFull(r *Radio) float64 {
	if missing := len(c.world.APs) - len(c.signals); missing > 0 {
		c.signals = append(c.signals, make([]float64, missing)...)
	}
	if c.signals[r.ap.index] == 0 {
		c.signals[r.ap.index] = c.world.signal(r.ap, c.At)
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
	c.look()
}

// settle closes a second's account.
func (c *Client) settle() {
	paid := min(c.owed, tick)
	c.owed, c.DeliveredMbps = c.owed-paid, c.Mbps*(1-paid.Seconds()/tick.Seconds())
	var offline time.Duration
	if c.Bands != nil && (c.BSS == nil || c.cleanMbps == 0) {
		offline = tick - paid
	}
	c.Away.Offline += offline
	if c.DemandMbps >= BusyMbps {
		c.BusyAway += paid + offline
	}
}

func (c *Client) moveTo(at Point) {
	if at != c.At {
		c.At, c.rated, c.world.unsettled = at, 0, true
		clear(c.signals)
	}
}

func (c *Client) walk() {
	if c.Track != nil {
		c.moveTo(c.Track(c.world.now))
		return
	}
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
			c.route = c.route[1:]
		} else {
			to = Point{c.At.X + (to.X-c.At.X)*left/d, c.At.Y + (to.Y-c.At.Y)*left/d}
		}
		left -= d
		c.moveTo(to)
	}
}

// leave says nothing to the AP, as a client that roams does not.
func (c *Client) leave() {
	if c.BSS != nil {
		r := c.BSS.Radio
		r.served = slices.DeleteFunc(r.served, func(o *Client) bool { return o == c })
	}
	c.BSS, c.entry, c.Mbps, c.rated, c.world.unsettled = nil, nil, 0, 0, true
}

// drop is a lost connection, and a full scan before the next.
func (c *Client) drop() {
	c.leaving = Handover{At: c.world.now, From: c.BSS, Cause: Lost}
	c.leave()
	c.Drops, c.nextLook = c.Drops+1, c.world.now+3*time.Second
}

// Join associates with a BSS at once.
func (c *Client) Join(b *BSS) {
	from := c.BSS
	if from != nil {
		c.Roams++
	}
	c.leave()
	b.strike(c.MAC)
	w := c.world
	sameHostapd := from != nil && from != b && from.Radio.ap == b.Radio.ap && b.Radio.ap.OneHostapd
	if sameHostapd {
		from.handOn(c.MAC)
	}
	c.entry = &entry{
		Station: radio.Station{MAC: c.MAC, SignalDBm: w.fade(c.UplinkDBm(b.Radio)), UpFrames: 4, Transitions: c.Manner != Legacy, FourAddress: c.FourAddress},
		joined:  w.now, heard: w.now, vlan: c.VLAN || c.FourAddress,
	}
	c.entry.Auth, c.entry.FT = w.auth(from), w.Join == JoinFast
	c.entry.Abilities, c.Weight = radio.Abilities{Bands: c.Bands, Streams: c.Streams, MaxWidthMHz: 80}, radio.UsualWeight
	c.BSS, b.books, b.Radio.served = b, append(b.books, c.entry), append(b.Radio.served, c)
	joined := radio.Joined{BSSID: b.BSSID, Client: c.MAC}
	if sameHostapd {
		c.entry.hidden = true
		c.later(handOnTakes, func() {
			c.entry.hidden = false
			b.Radio.ap.emit(joined)
		})
	} else {
		b.Radio.ap.emit(joined)
	}
	c.joined(from)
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
