package sim

import (
	"fmt"
	"slices"
	"time"

	"roost/radio"
)

// staleAfter is how long hostapd keeps a client that left without a word.
const staleAfter = 5 * time.Minute

// An AP is a box with radios. It implements radio.Hardware.
type AP struct {
	Name string
	At   Point
	// Outside is true for someone else's AP, which runs no apd.
	Outside bool
	// Basic is a hostapd without 802.11v.
	Basic bool
	// OneHostapd serves all its radios, as on OpenWrt. OneWiphy has them scan one at a time.
	OneHostapd, OneWiphy bool
	// ETSI lets a radio scan from a radar channel.
	ETSI   bool
	Fitted []*Radio

	world  *World
	index  int
	events []radio.Event
	// heard caches each other AP's signal here.
	heard []float64
}

// A Radio is one of an AP's.
type Radio struct {
	Name        string
	State       radio.State
	Channel     radio.Channel
	MaxWidthMHz int
	Allowed     []radio.Allowed
	BSSes       []*BSS
	radio.Traits
	Asleep bool
	// Offered is the airtime that an outside radio wants.
	Offered float64
	Quirks
	// Switches counts the channel changes, Announcements those that were asked for on the air, and Scans the scans.
	Switches, Announcements, Scans int
	PowerChanges                   int

	ap             *AP
	configured     radio.Channel
	stops          int
	cutDB          int
	broken         Damage
	wayBack        radio.Channel
	upSince        time.Duration // or since our last act
	streamed       bool
	occupied       bool // with a scan or a switch
	served         []*Client
	rivals, hidden []*Radio
	airtime, turn  float64
	survey         radio.Survey
	// burstMicroseconds is zero until it has sent.
	burstMicroseconds float64
}

// A BSS is one network on a radio.
type BSS struct {
	radio.BSS
	Radio *Radio
	// Neighbors is the 802.11k list, or nil if apd has never set one.
	Neighbors [][]byte

	books []*entry
	// lingering is a client that hostapd has let go, and that the kernel still lists.
	lingering *entry
	token     int
}

// An entry is a client on a BSS's books.
type entry struct {
	radio.Station
	joined, heard time.Duration
	// ends is when the last request's timer runs out.
	ends time.Duration
	vlan bool
	// hidden is true until hostapd has authorized it.
	hidden bool
}

// Channels lists what a radio may use in the United States.
func Channels(band radio.Band) []radio.Allowed {
	var list []radio.Allowed
	for n := 1; n <= 165; n++ {
		if _, err := radio.NewChannel(band, n, 20); err != nil || band == radio.Band2 && n > 11 || band == radio.Band6 && (n == 2 || n > 93) {
			continue
		}
		al := radio.Allowed{Number: n, MaxWidthMHz: 160}
		if band == radio.Band5 && n >= 52 && n <= 144 {
			al.Radar, al.CheckS = radio.Unchecked, 60
		}
		list = append(list, al)
	}
	return list
}

// AddRadio adds a radio with one BSS for each network.
func (ap *AP) AddRadio(on radio.Channel, networks ...radio.Network) *Radio {
	r := &Radio{
		Name: fmt.Sprint("phy", len(ap.Fitted)), State: radio.Up, Channel: on, MaxWidthMHz: 80, Allowed: Channels(on.Band),
		ap: ap, configured: on,
	}
	generation := radio.Generation(5)
	if on.Band == radio.Band2 {
		r.MaxWidthMHz, generation = 40, 4
	}
	r.mark(on, radio.Cleared)
	for i, n := range networks {
		bssid := radio.MAC{0x02, 0xa0, byte(ap.index >> 8), byte(ap.index), byte(len(ap.Fitted)), byte(i)}
		b := &BSS{BSS: radio.BSS{BSSID: bssid, Network: n, Generation: generation}, Radio: r}
		r.BSSes, ap.world.bsses[bssid] = append(r.BSSes, b), b
	}
	ap.Fitted, ap.world.radios = append(ap.Fitted, r), append(ap.world.radios, r)
	ap.world.unsettled = true
	return r
}

func (ap *AP) emit(e radio.Event) {
	if !ap.Outside && len(ap.events) < 1024 {
		ap.events = append(ap.events, e)
	}
}

// hears is another radio's beacon here. The path is the same both ways.
func (r *Radio) hears(other *Radio) float64 {
	ap, w := r.ap, r.ap.world
	for _, o := range w.APs[len(ap.heard):] {
		ap.heard = append(ap.heard, (w.signal(o, ap.At)+w.signal(ap, o.At))/2)
	}
	return ap.heard[other.ap.index] + bandDB(other.Channel.Band) - float64(other.cutDB)
}

// servesOn reports whether it beacons on a primary channel.
func (r *Radio) servesOn(on radio.Channel) bool {
	return r.State == radio.Up && r.Channel.Band == on.Band && r.Channel.Primary == on.Primary
}

// Airtime is the share of the time that it sends and receives.
func (r *Radio) Airtime() float64 { return r.airtime }

// AP is the box that it is in.
func (r *Radio) AP() *AP { return r.ap }

// Mbps is the throughput of all its clients.
func (r *Radio) Mbps() (total float64) {
	for _, c := range r.served {
		total += c.Mbps
	}
	return total
}

// count advances the survey and the clients' counters by one tick.
func (r *Radio) count() {
	if r.State != radio.Up {
		return
	}
	w := r.ap.world
	if !r.DeadCounters {
		r.survey.Total += tick
		r.survey.Busy += time.Duration(r.busy() * float64(tick))
		r.survey.Own += time.Duration(r.airtime * float64(tick))
	}
	for _, c := range r.served {
		const frameBytes = 500
		upShare := 0.1
		if c.Calling {
			upShare = 0.5
		}
		bytes := c.Mbps * 1e6 / 8 * tick.Seconds()
		e := c.entry
		e.DownBytes += uint32(bytes * (1 - upShare))
		e.UpBytes += uint32(bytes * upShare)
		e.UpFrames += 1 + uint32(bytes*upShare/frameBytes)
		e.SignalDBm = w.fade(c.UplinkDBm(r))
		e.AverageDBm, e.RateKbps, e.heard = e.SignalDBm, int(1000*c.cleanMbps), w.now
	}
	if streams := r.streams(); w.ticked%(5*time.Second) == 0 && (streams != nil || r.streamed) {
		r.streamed = true
		r.ap.emit(radio.Multicast{BSSID: r.BSSes[0].BSSID, Streams: streams})
	}
	for _, b := range r.BSSes {
		if i := slices.IndexFunc(b.books, func(e *entry) bool { return w.now-e.heard > staleAfter }); i >= 0 {
			b.strike(b.books[i].MAC)
		}
	}
}

// streams lists what its clients watch.
func (r *Radio) streams() (list []radio.Stream) {
	for _, c := range r.served {
		if c.watching.Kbps > 0 && !slices.Contains(list, c.watching) {
			list = append(list, c.watching)
		}
	}
	return list
}

// strike takes a client off the books.
func (b *BSS) strike(mac radio.MAC) {
	if i := slices.IndexFunc(b.books, func(e *entry) bool { return e.MAC == mac }); i >= 0 {
		b.books = slices.Delete(b.books, i, i+1)
		b.Radio.ap.emit(radio.Left{BSSID: b.BSSID, Client: mac})
	}
}

// mark sets the state of a block's radar channels, and reports whether any was not in it.
func (r *Radio) mark(on radio.Channel, state radio.RadarState) (changed bool) {
	r.Allowed = slices.Clone(r.Allowed) // apd holds the old list
	for i, al := range r.Allowed {
		if al.Radar != "" && al.Radar != state && slices.Contains(on.Span(), al.Number) {
			r.Allowed[i].Radar, changed = state, true
		}
	}
	return changed
}

// Tune moves the radio at once. Clients follow, unless they cannot use the
// channel or it needs a radar check, which takes the radio off the air.
func (r *Radio) Tune(to radio.Channel) {
	w := r.ap.world
	r.mark(r.Channel, radio.Unchecked) // as outside Europe, a check lapses when the radio leaves
	if to != r.Channel {
		r.Switches++
	}
	r.Channel, w.unsettled = to, true
	r.ap.emit(radio.Changed{Radio: r.Name})
	if r.mark(to, radio.Cleared) {
		r.stop(radio.Checking, time.Minute)
	}
	for _, c := range slices.Clone(r.served) {
		if !c.canUse(to) {
			c.drop()
		}
	}
}

// stop takes the radio off the air for a time.
func (r *Radio) stop(state radio.State, d time.Duration) {
	r.State, r.ap.world.unsettled = state, true
	for _, c := range slices.Clone(r.served) {
		c.drop()
	}
	for _, b := range r.BSSes {
		b.books = nil
	}
	r.ap.emit(radio.Changed{Radio: r.Name})
	r.stops++
	stop := r.stops
	r.ap.world.After(d, func() {
		switch {
		case r.stops != stop:
		case r.broken != Unharmed:
			r.State = radio.Down
		default:
			r.start()
		}
	})
}

func (r *Radio) start() {
	if r.SwapsPrimary {
		r.Channel.Primary += 4 * r.Channel.SecondaryOffset()
	}
	r.State, r.upSince, r.ap.world.unsettled = radio.Up, r.ap.world.now, true
	r.ap.emit(radio.Restarted{Radio: r.Name})
}

// Restart restarts hostapd, which comes back on the channel of its config, or on a new one.
func (r *Radio) Restart(configured ...radio.Channel) {
	for _, c := range configured {
		r.configured, r.wayBack = c, radio.Channel{}
	}
	r.mend(NeedsNetifd)
	r.Channel, r.Asleep = r.configured, false
	r.Cut(0)
	r.stop(radio.Down, 2*time.Second)
}

// Radar bars the radio's block for half an hour. hostapd then takes the given channel, as it picks at random.
func (r *Radio) Radar(next radio.Channel) {
	hit := r.Channel
	r.ap.emit(radio.RadarHit{Radio: r.Name})
	r.ap.world.After(500*time.Millisecond, func() {
		r.Tune(next)
		r.mark(hit, radio.Barred)
	})
	r.ap.world.After(30*time.Minute, func() { r.mark(hit, radio.Unchecked) })
}
