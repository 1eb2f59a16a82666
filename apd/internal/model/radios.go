package model

import (
	"slices"
	"time"

	"roost/apd/internal/track"
	"roost/internal/common/phy"
	"roost/mqtt"
	"roost/radio"
)

// StationsEvery is how often a driver that is quick enough is asked for its clients.
const StationsEvery = time.Second

// A Radio is the hardware's last description of one, and what has been measured of it.
type Radio struct {
	radio.Radio
	// Seen is when the hardware last listed it, and Polled when its clients were last read.
	Seen, Polled time.Duration
	BSSStates    []*BSS
	Load         track.Load
	Air          Air
	ClientCount  int
	// SleepLeased is true while the coordinator wants it asleep. No client is sent to it then.
	SleepLeased bool
}

// A BSS is one of this AP's own.
type BSS struct {
	radio.BSS
	Radio *Radio
	Table *mqtt.Table
	// MobilityDomain is empty unless it has 802.11r.
	MobilityDomain string
	// Neighbors is the neighbor list that hostapd has from us, or nil.
	Neighbors [][]byte
	streams   []radio.Stream
}

// SetBSSes gives a radio the BSSes that the hardware lists for it. Those that it already had keep their state.
func (ap *AP) SetBSSes(r *Radio, listed []radio.BSS) {
	var bsses []*BSS
	for _, described := range listed {
		b := ap.BSS(described.BSSID)
		if b == nil || b.Radio != r || b.Network != described.Network {
			b = &BSS{Radio: r, Table: ap.table(described)}
		}
		b.BSS = described
		bsses = append(bsses, b)
	}
	r.BSSStates = bsses
}

// table returns the history of a BSS. A BSSID that serves another network now starts afresh.
func (ap *AP) table(b radio.BSS) *mqtt.Table {
	i := slices.IndexFunc(ap.Tables, func(t *mqtt.Table) bool { return t.BSSID == b.BSSID && t.Network == b.Network })
	t := &mqtt.Table{BSSID: b.BSSID, Network: b.Network}
	if i >= 0 {
		t = ap.Tables[i]
		ap.Tables = slices.Delete(ap.Tables, i, i+1)
	}
	ap.Tables = append(ap.Tables, t)
	if len(ap.Tables) > mqtt.MaxRadios*mqtt.MaxBSSes {
		ap.Tables = ap.Tables[1:]
	}
	return t
}

// SetState records that a radio's state, channel or BSSes have changed, which outdates its load and the neighbor lists.
func (ap *AP) SetState(r *Radio, state radio.State) {
	r.State, r.Load, r.Air = state, track.Load{}, Air{}
	ap.NeighborsStale = true
	ap.Timers.SendReport.Expire()
}

// ReportedLoad is nil if the driver gives no survey.
func (r *Radio) ReportedLoad() *radio.Load {
	if !r.Load.Known {
		return nil
	}
	return &radio.Load{BusyPct: track.Percent(r.Load.Busy), Clients: r.ClientCount}
}

// OwnShare is the part of the time that a radio's clients take. Where the driver counts only what it sends, their own
// frames are estimated from their traffic.
func (ap *AP) OwnShare(r *Radio) float64 {
	share := r.Load.Own
	for _, c := range ap.Clients.All {
		if r.Survey.SentOnly && c.IsOn(r) {
			rateMbps := max(float64(c.Link.RateKbps())/1000, phy.RateMbps(c.Link.SignalDBm, 20), 1)
			share += float64(c.Link.MeanUpKbps) / 1000 / (rateMbps * phy.Efficiency)
		}
	}
	return min(share, r.Load.Busy)
}

// PollEvery keeps a slow driver's station dumps to a twentieth of the time, as long as a signal stays fresh that long.
func (r *Radio) PollEvery() time.Duration {
	const idlePerWork, slowest = 20, 8 * time.Second
	return min(max(StationsEvery, idlePerWork*r.DumpTakes), slowest)
}

// Fixed reports whether the radio carries a link that a switch, a sleep or a restart would cut.
func (r *Radio) Fixed() bool { return r.WhyFixed() != "" }

// SharesWiphy reports whether two radios are one device to the kernel.
func (r *Radio) SharesWiphy(other *Radio) bool {
	return r == other || r.Wiphy != "" && r.Wiphy == other.Wiphy
}

// Allows returns the rules for a channel, if the radio may use it.
func (r *Radio) Allows(number int) (radio.Allowed, bool) {
	i := slices.IndexFunc(r.Allowed, func(al radio.Allowed) bool { return al.Number == number })
	if i < 0 {
		return radio.Allowed{}, false
	}
	return r.Allowed[i], true
}

// OnDFS reports whether the running block includes a DFS channel.
func (r *Radio) OnDFS() bool {
	return slices.ContainsFunc(r.Channel.Span(), func(number int) bool {
		if al, ok := r.Allows(number); ok {
			return al.Radar != ""
		}
		return UsuallyDFS(r.Channel.Band, number)
	})
}

// UsuallyDFS reports whether most countries require DFS on a channel.
func UsuallyDFS(band radio.Band, number int) bool {
	return band == radio.Band5 && number >= 52 && number <= 144
}
