package sim

import (
	"math"
	"slices"
	"time"

	"roost/radio"
)

// What roaming costs a client. A radar channel may only be listened to, for a beacon interval.
const (
	probeTakes, listenTakes = 30 * time.Millisecond, 110 * time.Millisecond
	// The three steps of a join are about what they take in the lab, with WPA2 and no 802.11r.
	authTakes, assocTakes, keysTakes = 30 * time.Millisecond, 40 * time.Millisecond, 60 * time.Millisecond
	// A client that finds nothing better looks again after firstLook, and then half as often each time, unless it has moved.
	firstLook, lastLook = 5 * time.Second, 80 * time.Second
	// TU is 802.11's time unit.
	TU = 1024 * time.Microsecond
)

// Away is the time in which a client could exchange no data, by its cause.
type Away struct {
	// Own is for its own scans, Asked for those that an AP asked for, and AP for its AP's.
	Own, Asked, AP time.Duration
	Handover       time.Duration
	// Offline is with no connection, or one too weak to carry anything.
	Offline time.Duration
}

// Total adds them up.
func (a Away) Total() time.Duration { return a.Own + a.Asked + a.AP + a.Handover + a.Offline }

// A Cause is why a client left a BSS.
type Cause string

// The causes.
const (
	Own    Cause = "own"
	Asked  Cause = "asked"
	Kicked Cause = "kicked"
	Lost   Cause = "lost"
)

// A Handover is a client's way from one BSS to the next, which may be the same.
type Handover struct {
	At       time.Duration
	Client   *Client
	From, To *BSS
	Cause    Cause
	// The phases. Scan is all the time before it authenticates.
	Scan, Auth, Assoc, Keys time.Duration
}

// spend takes time from a client's traffic.
func (c *Client) spend(account *time.Duration, d time.Duration) {
	*account, c.owed = *account+d, c.owed+d
}

func onRadar(on radio.Channel) bool {
	return on.Band == radio.Band5 && on.Primary >= 52 && on.Primary <= 144
}

// everyChannel lists those of a full scan.
var everyChannel = func() (all []radio.Channel) {
	for _, band := range dualBand {
		for _, al := range Channels(band) {
			all = append(all, Channel(band, al.Number, 20))
		}
	}
	return all
}()

// probe sends a probe on a channel, which the APs there hear.
func (c *Client) probe(on radio.Channel) {
	w := c.world
	if w.OnProbe == nil || onRadar(on) {
		return
	}
	for _, r := range w.radios {
		if r.Channel.Band == on.Band && r.Channel.Primary == on.Primary && r.State == radio.Up && !r.ap.Outside && c.hears(r)+uplinkDB >= floorDBm {
			for _, b := range r.BSSes {
				w.OnProbe(b, c.MAC, w.fade(c.hears(r)+uplinkDB))
			}
		}
	}
}

func (c *Client) isOn(on radio.Channel) bool {
	return c.BSS != nil && c.BSS.Radio.Channel.Narrow() == on.Narrow()
}

// scan probes some channels, and returns how long the client is off its own for that.
func (c *Client) scan(channels []radio.Channel) (took time.Duration) {
	for _, on := range channels {
		if !c.canUse(on) {
			continue
		}
		switch c.probe(on); {
		case c.isOn(on):
		case onRadar(on):
			took += listenTakes
		default:
			took += probeTakes
		}
	}
	return took
}

// channelsOf returns those of the first six of some neighbor reports, as iOS reads them.
func (w *World) channelsOf(reports [][]byte) (channels []radio.Channel) {
	const channelByte, used = 11, 6
	for _, report := range reports[:min(len(reports), used)] {
		if b := w.bsses[radio.MAC(report)]; b != nil {
			if on := Channel(b.Radio.Channel.Band, int(report[channelByte]), 20); !slices.Contains(channels, on) {
				channels = append(channels, on)
			}
		}
	}
	return channels
}

// appeal gives 5 GHz a head start, but not enough to keep all clients off 2.4 GHz.
func (c *Client) appeal(b *BSS) float64 {
	return c.hears(b.Radio) - 0.8*bandDB(b.Radio.Channel.Band) + 2*c.whim.NormFloat64()
}

// look is the client's own roaming. With 802.11k it scans its neighbor list, and every channel each third time in vain.
func (c *Client) look() {
	w := c.world
	if c.BSS != nil && c.hears(c.BSS.Radio) >= c.RoamDBm {
		c.vain = 0
		return
	}
	const movedDB = 5
	moved := c.BSS != nil && c.vain > 0 && math.Abs(c.hears(c.BSS.Radio)-c.lookedDBm) >= movedDB && w.now-c.looked >= firstLook
	if w.now < c.nextLook && !moved || c.Bands == nil {
		return
	}
	channels := everyChannel
	if c.BSS != nil && len(c.Modes) > 0 && len(c.BSS.Neighbors) > 0 && c.vain%3 != 2 {
		channels = w.channelsOf(c.BSS.Neighbors)
	}
	took := c.scan(channels)
	var best *BSS
	var top float64
	for _, r := range w.radios {
		for _, b := range r.BSSes {
			if r.ap.Outside || b == c.BSS || b.Network != c.Network || !slices.Contains(channels, r.Channel.Narrow()) || !c.canJoin(b) {
				continue
			}
			if value := c.appeal(b); best == nil || value > top {
				best, top = b, value
			}
		}
	}
	gainDB := c.RoamGainDB
	if c.DemandMbps > activeMbps && c.ActiveGainDB > 0 {
		gainDB = c.ActiveGainDB
	}
	switch c.looked, c.nextLook = w.now, w.now+firstLook; {
	case best != nil && c.BSS == nil:
		c.Join(best)
	case best != nil && c.hears(best.Radio) >= c.hears(c.BSS.Radio)+gainDB:
		c.handOver(best, Own, took)
	case c.BSS != nil:
		c.spend(&c.Away.Own, took)
		c.nextLook, c.vain, c.lookedDBm = w.now+min(firstLook<<min(c.vain, 8), lastLook), c.vain+1, c.hears(c.BSS.Radio)
	}
}

func (c *Client) handOver(to *BSS, cause Cause, scan time.Duration) {
	c.spend(&c.Away.Handover, scan)
	c.leaving = Handover{From: c.BSS, Cause: cause, Scan: scan}
	c.Join(to)
}

// joined ends a handover, if there was one.
func (c *Client) joined(from *BSS) {
	w, h := c.world, c.leaving
	c.leaving, c.vain = Handover{}, 0
	if from == nil {
		h.Scan = w.now - h.At
	}
	if h.From == nil {
		return
	}
	h.At, h.Client, h.To, h.Auth, h.Assoc, h.Keys = w.now, c, c.BSS, authTakes, assocTakes, keysTakes+c.Interruption
	if c.spend(&c.Away.Handover, h.Auth+h.Assoc+h.Keys); w.OnHandover != nil {
		w.OnHandover(h)
	}
}

// A Request is a transition request, with more than apd ever puts in one.
type Request struct {
	// Candidates are neighbor reports.
	Candidates [][]byte
	Imminent   bool
	// Timer, unless zero, has hostapd disconnect a client that is still there. A new request sets it anew.
	Timer time.Duration
	// Optional leaves it to the client whether a candidate is better than where it is.
	Optional bool
}

func (c *Client) consider(req Request) {
	c.TransitionRequests++
	if c.Manner == Legacy || c.Manner == Ignores {
		return
	}
	c.later(100*time.Millisecond, func() {
		const unspecified, noCandidate, channelByte = 1, 7, 11
		response, ap := radio.TransitionResponse{Client: c.MAC}, c.BSS.Radio.ap
		if c.Manner == Refuses || c.Manner == NeedsTimer && req.Timer == 0 {
			response.Status = unspecified
			ap.emit(response)
			return
		}
		took, top := c.scan(c.world.channelsOf(req.Candidates)), math.Inf(-1)
		if req.Optional {
			top = c.appeal(c.BSS)
		}
		var target *BSS
		for _, report := range req.Candidates {
			if b := c.world.bsses[radio.MAC(report)]; c.canJoin(b) && int(report[channelByte]) == b.Radio.Channel.Primary && b != c.BSS {
				if value := c.appeal(b); value > top {
					target, top = b, value
				}
			}
		}
		if response.Status = noCandidate; target != nil {
			response.Status, response.Target = 0, target.BSSID
		}
		if ap.emit(response); target == nil || c.Manner == Lies {
			c.spend(&c.Away.Asked, took)
			return
		}
		c.later(200*time.Millisecond+c.Interruption, func() {
			if c.canJoin(target) {
				c.handOver(target, Asked, took)
			} else { // it has gone off the air meanwhile
				c.spend(&c.Away.Asked, took+c.Interruption)
			}
		})
	})
}

// measure answers a beacon request for some channels, on each of which it stays for a time.
func (c *Client) measure(token int, mode radio.BeaconMode, ssid radio.SSID, channels []radio.Channel, each time.Duration) {
	c.BeaconRequests++
	if c.ZeroToken {
		token = 0
	}
	c.later(150*time.Millisecond, func() {
		report := radio.BeaconReport{Client: c.MAC, Token: token, Refused: slices.Contains(c.Broken, mode)}
		for _, on := range channels {
			// Its table holds only what it hears without scanning.
			if report.Refused || !c.canUse(on) || mode == radio.Table && !c.isOn(on) {
				continue
			}
			if c.Measurements++; !c.isOn(on) {
				c.spend(&c.Away.Asked, each)
			}
			if mode == radio.Active {
				c.probe(on)
			}
			c.report(&report, on, ssid)
		}
		if report.Heard == (radio.MAC{}) {
			c.BSS.Radio.ap.emit(report)
		}
	})
}

func (c *Client) report(report *radio.BeaconReport, on radio.Channel, ssid radio.SSID) {
	for _, r := range c.world.radios {
		if r.Channel.Band != on.Band || r.Channel.Primary != on.Primary || r.State != radio.Up || c.hears(r) < floorDBm {
			continue
		}
		for _, b := range r.BSSes {
			if ssid == "" || ssid == b.SSID {
				report.Heard, report.RCPI = b.BSSID, c.rcpi(c.world.fade(c.hears(r)))
				c.BSS.Radio.ap.emit(*report)
			}
		}
	}
}

func (c *Client) rcpi(dBm int) uint8 {
	if c.SignedRCPI {
		return uint8(256 + dBm)
	}
	return uint8(2 * (dBm + 110))
}
