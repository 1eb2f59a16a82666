package apd

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

// loadLife is how long the loads that came with the peers are believed.
const loadLife = 2 * time.Minute

// A directory lists other APs' BSSes that clients may go to, nearest first.
// Only the coordinator adds to it, so a stranger that copies our SSID is never
// a candidate. An AP that stands alone has to go by what it hears.
type directory struct {
	list []mqtt.Peer
	// received is when the coordinator last sent the list, or zero.
	received time.Duration
	// changed is true if the neighbor lists may be out of date, and refused if
	// hostapd did not take one, which is then tried again with each report.
	changed, refused bool
}

func (d *directory) replace(now time.Duration, peers []mqtt.Peer) {
	d.changed = d.changed || !slices.EqualFunc(d.list, peers, func(p, q mqtt.Peer) bool { return p.BSS == q.BSS && p.Channel == q.Channel })
	d.list, d.received = append(d.list[:0], peers...), now
}

func (d *directory) fresh(now time.Duration) bool {
	return d.received > 0 && now-d.received < loadLife
}

// hear follows a peer's channel change when the coordinator is not there to tell of it.
func (a *Agent) hear(heard []radio.Heard) {
	if a.peers.fresh(a.now) {
		return
	}
	for _, h := range heard {
		for i := range a.peers.list {
			if p := &a.peers.list[i]; p.BSSID == h.BSSID && p.Network == h.Network && p.Channel != h.Channel {
				p.Channel, a.peers.changed = h.Channel, true
			}
		}
	}
	if a.link == nil {
		a.adoptHeard()
	}
}

// adoptHeard fills the directory of an AP that stands alone. Peers that clients
// have gone to stay, even when they are out of earshot.
func (a *Agent) adoptHeard() {
	var heard []radio.Heard
	for _, r := range a.radios {
		heard = append(heard, r.scanner.results()...)
	}
	slices.SortStableFunc(heard, func(x, y radio.Heard) int { return cmp.Compare(y.SignalDBm, x.SignalDBm) })
	var list []mqtt.Peer
	add := func(p mqtt.Peer, wanted func(*mqtt.Table) bool) {
		listed := slices.ContainsFunc(list, func(q mqtt.Peer) bool { return q.BSSID == p.BSSID })
		if !listed && len(list) < mqtt.MaxPeers && a.bss(p.BSSID) == nil && slices.ContainsFunc(a.tables, wanted) {
			list = append(list, p)
		}
	}
	for _, h := range heard {
		add(mqtt.Peer{BSS: h.BSS, Channel: h.Channel}, func(t *mqtt.Table) bool { return t.Network == h.Network })
	}
	for _, p := range a.peers.list {
		add(p, func(t *mqtt.Table) bool { return t.Entries.History(p.BSSID).Count > 0 })
	}
	a.peers.list, a.peers.changed = list, true
}

func (b *bssState) asPeer() mqtt.Peer {
	return mqtt.Peer{BSS: b.BSS, Channel: b.radio.Channel, Load: b.radio.reportedLoad()}
}

// peer looks up a BSS of this AP or of another.
func (a *Agent) peer(bssid radio.MAC) (mqtt.Peer, bool) {
	if b := a.bss(bssid); b != nil {
		return b.asPeer(), true
	}
	for _, p := range a.peers.list {
		if p.BSSID == bssid {
			if !a.peers.fresh(a.now) {
				p.Load = nil
			}
			return p, true
		}
	}
	return mqtt.Peer{}, false
}

// siblings returns the BSSes of the same network on this AP's other radios.
func (a *Agent) siblings(b *bssState) []mqtt.Peer {
	var list []mqtt.Peer
	for _, r := range a.radios {
		for _, other := range r.bsses {
			if r != b.radio && r.State == radio.Up && !r.sleeper.leased && other.Network == b.Network {
				list = append(list, other.asPeer())
			}
		}
	}
	return list
}

// candidates returns every BSS of the same network, nearest first.
func (a *Agent) candidates(b *bssState) []mqtt.Peer {
	list := a.siblings(b)
	for _, p := range a.peers.list {
		if p.Network == b.Network && a.bss(p.BSSID) == nil {
			list = append(list, p)
		}
	}
	return list
}

// publishNeighbors gives each BSS its most visited neighbors, or its nearest
// while it has no history.
func (a *Agent) publishNeighbors() {
	if !a.peers.changed {
		return
	}
	a.peers.changed, a.peers.refused = false, false
	for _, r := range a.radios {
		for _, b := range r.bsses {
			untouched := a.policy.Steering == mqtt.Off || b.MultiLink || slices.Contains(a.policy.ExemptSSIDs, b.SSID)
			if r.State != radio.Up || untouched && b.published == nil {
				continue
			}
			reports := [][]byte{}
			if !untouched {
				reports = a.neighborList(b)
			}
			if b.published != nil && slices.EqualFunc(reports, b.published, bytes.Equal) {
				continue
			}
			if a.problem("neighbors of "+b.BSSID.String(), a.hw.SetNeighbors(b.BSSID, reports)) {
				a.peers.refused = true
			} else {
				b.published = reports
			}
		}
	}
}

func (a *Agent) neighborList(b *bssState) [][]byte {
	best := a.candidates(b)
	slices.SortStableFunc(best, func(x, y mqtt.Peer) int {
		return cmp.Compare(b.table.Entries.History(y.BSSID).Count, b.table.Entries.History(x.BSSID).Count)
	})
	// A client takes the strongest that it hears, which is 2.4 GHz wherever that is listed. One is enough for the far corners.
	if low := 0; slices.ContainsFunc(best, func(p mqtt.Peer) bool { return p.Channel.Band != radio.Band2 }) {
		best = slices.DeleteFunc(best, func(p mqtt.Peer) bool {
			if p.Channel.Band == radio.Band2 {
				low++
			}
			return p.Channel.Band == radio.Band2 && low > 1
		})
	}
	reports := [][]byte{}
	for rank, p := range best[:min(len(best), neighbor.ListSize)] {
		reports = append(reports, neighbor.Report(p.BSS, p.Channel, rank))
	}
	return reports
}
