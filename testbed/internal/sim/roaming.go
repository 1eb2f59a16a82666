package sim

import (
	"cmp"
	"math"
	"slices"
	"time"

	"roost/radio"
)

// What roaming costs a client. A radar channel may only be listened to, for a beacon interval.
const (
	probeTakes, listenTakes = 30 * time.Millisecond, 110 * time.Millisecond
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
	// Scan is all the time before it authenticates.
	Scan time.Duration
	JoinCost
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

// probe sends a probe on a channel, which the APs there hear. On a radar channel, it may once it has heard their beacon.
func (c *Client) probe(on radio.Channel) {
	w := c.world
	if w.OnProbe == nil || c.RandomProbes {
		return
	}
	for _, r := range w.radios {
		if r.servesOn(on) && !r.ap.Outside && c.UplinkDBm(r) >= floorDBm {
			for _, b := range r.BSSes {
				w.OnProbe(b, c.MAC, w.fade(c.UplinkDBm(r)))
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
	const used = 6
	for _, report := range reports[:min(len(reports), used)] {
		if b := w.bsses[radio.MAC(report)]; b != nil {
			if on := Channel(b.Radio.Channel.Band, int(report[channelByte]), 20); !slices.Contains(channels, on) {
				channels = append(channels, on)
			}
		}
	}
	return channels
}

// biased is a BSS's signal with its band's head start.
func (c *Client) biased(b *BSS) float64 {
	if b.Radio.Channel.Band == radio.Band2 {
		return c.hears(b.Radio)
	}
	return c.hears(b.Radio) + c.world.BandBiasDB
}

// appeal is what the client makes of one reading of a BSS. From -68 dBm on, 5 GHz beats any 2.4 GHz, as Apple publishes for Macs.
func (c *Client) appeal(b *BSS) float64 {
	const noiseDB, alwaysDBm, decisiveDB = 2, -68, 50
	noise := noiseDB * c.whim.NormFloat64()
	if b.Radio.Channel.Band != radio.Band2 && c.hears(b.Radio)+noise >= alwaysDBm {
		return c.biased(b) + noise + decisiveDB
	}
	return c.biased(b) + noise
}

type choice struct {
	*BSS
	appeal float64
}

// rank puts the most appealing first.
func (c *Client) rank(bsses []*BSS) []choice {
	choices := make([]choice, len(bsses))
	for i, b := range bsses {
		choices[i] = choice{b, c.appeal(b)}
	}
	slices.SortStableFunc(choices, func(x, y choice) int { return cmp.Compare(y.appeal, x.appeal) })
	return choices
}

// restless reports whether the client wants another BSS.
func (c *Client) restless() bool {
	if c.BSS == nil {
		return true
	}
	dBm := c.hears(c.BSS.Radio)
	return dBm < c.RoamDBm || c.CrowdedDBm != 0 && dBm < c.CrowdedDBm && c.BSS.Radio.busy() > crowdedLoad
}

// lookChannels returns its neighbor list's, or every channel if it has none, and each third time in vain on a weak link.
func (c *Client) lookChannels() []radio.Channel {
	if c.BSS == nil || c.NoLists || len(c.BSS.Neighbors) == 0 || c.vain%3 == 2 && c.hears(c.BSS.Radio) < c.RoamDBm {
		return everyChannel
	}
	return c.world.channelsOf(c.BSS.Neighbors)
}

// worthRoaming returns the BSSes on some channels that are enough of a gain, best first.
func (c *Client) worthRoaming(channels []radio.Channel) (list []*BSS) {
	gainDB := c.RoamGainDB
	if c.DemandMbps > activeMbps && c.ActiveGainDB > 0 {
		gainDB = c.ActiveGainDB
	}
	for _, r := range c.world.radios {
		if r.ap.Outside || !slices.Contains(channels, r.Channel.Narrow()) {
			continue
		}
		for _, b := range r.BSSes {
			if b != c.BSS && c.canJoin(b) && (c.BSS == nil || c.biased(b) >= c.biased(c.BSS)+gainDB) {
				list = append(list, b)
			}
		}
	}
	for i, choice := range c.rank(list) {
		list[i] = choice.BSS
	}
	return list
}

// look is the client's own roaming.
func (c *Client) look() {
	w := c.world
	if !c.restless() {
		c.vain = 0
		return
	}
	const movedDB = 5
	moved := c.BSS != nil && c.vain > 0 && math.Abs(c.hears(c.BSS.Radio)-c.lookedDBm) >= movedDB && w.now-c.looked >= firstLook
	if w.now < c.nextLook && !moved || c.Bands == nil {
		return
	}
	channels := c.lookChannels()
	took := c.scan(channels)
	c.looked, c.nextLook = w.now, w.now+firstLook
	joined := c.joinFirst(c.worthRoaming(channels), Own, took)
	if !joined && c.BSS != nil {
		c.spend(&c.Away.Own, took)
		c.nextLook, c.vain, c.lookedDBm = w.now+min(firstLook<<min(c.vain, 8), lastLook), c.vain+1, c.hears(c.BSS.Radio)
	}
}

// joinFirst joins the first BSS that is still there and admits the client, and reports whether one did.
func (c *Client) joinFirst(bsses []*BSS, cause Cause, scan time.Duration) bool {
	w := c.world
	for _, b := range bsses {
		switch {
		case !c.canJoin(b):
		case w.Admit != nil && !w.Admit(b, c.MAC):
			if c.BSS != nil { // or else it is offline anyway
				c.spend(&c.Away.Handover, w.Join.Auth+w.Join.Assoc)
			}
		default:
			if c.BSS != nil {
				c.spend(&c.Away.Handover, scan)
				c.leaving = Handover{From: c.BSS, Cause: cause, Scan: scan}
			}
			c.Join(b)
			return true
		}
	}
	return false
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
	h.At, h.Client, h.To, h.JoinCost = w.now, c, c.BSS, w.Join
	if h.Cause == Kicked || h.Cause == Lost { // 802.11r needs a link to start from
		h.JoinCost = w.FirstJoin
	}
	h.Keys += c.Interruption
	c.spend(&c.Away.Handover, h.Total())
	if w.OnHandover != nil {
		w.OnHandover(h)
	}
}
