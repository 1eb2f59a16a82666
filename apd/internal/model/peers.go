package model

import (
	"cmp"
	"encoding/binary"
	"slices"
	"strings"
	"time"

	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

// loadLife is how long the loads and cuts that came with the peers are believed. No lease of power lasts longer.
const loadLife = 2 * time.Minute

// Peers lists other APs' BSSes that clients may go to, nearest first.
// Only the coordinator adds to it, so a stranger that copies our SSID is never
// a candidate. An AP that stands alone has to go by what it hears.
type Peers struct {
	List []mqtt.Peer
	// Watch and Harmed are as in mqtt.Peers.
	Watch, Harmed []radio.MAC
	// received is when the coordinator last sent the list, or zero.
	received time.Duration
}

// PeersWithin reports whether the coordinator has sent the peers that recently.
func (ap *AP) PeersWithin(age time.Duration) bool {
	return ap.Peers.received > 0 && ap.Now-ap.Peers.received < age
}

// LoadsKnown reports whether the peers' loads are recent enough to go by.
func (ap *AP) LoadsKnown() bool { return ap.PeersWithin(loadLife) }

// SetPeers takes the coordinator's list.
func (ap *AP) SetPeers(peers []mqtt.Peer) {
	sameReport := func(p, q mqtt.Peer) bool {
		return p.BSS == q.BSS && p.Channel == q.Channel && p.MobilityDomain == q.MobilityDomain
	}
	if !slices.EqualFunc(ap.Peers.List, peers, sameReport) {
		ap.NeighborsStale = true
	}
	ap.Peers.List, ap.Peers.received = append(ap.Peers.List[:0], peers...), ap.Now
}

// FollowPeers takes a peer's channel change from a scan, when the coordinator is not there to tell of it.
func (ap *AP) FollowPeers(heard []radio.Heard) {
	if ap.PeersWithin(loadLife) {
		return
	}
	for _, h := range heard {
		for i := range ap.Peers.List {
			p := &ap.Peers.List[i]
			if p.BSSID == h.BSSID && p.Network == h.Network && p.Channel != h.Channel {
				p.Channel, ap.NeighborsStale = h.Channel, true
			}
		}
	}
}

// AdoptPeers makes the peers of an AP that stands alone from all that its radios hear, which it sorts.
// Peers that clients have gone to stay, even when they are out of range.
func (ap *AP) AdoptPeers(heard []radio.Heard) {
	slices.SortStableFunc(heard, func(x, y radio.Heard) int { return cmp.Compare(y.SignalDBm, x.SignalDBm) })
	var list []mqtt.Peer
	add := func(p mqtt.Peer, wanted func(*mqtt.Table) bool) {
		listed := slices.ContainsFunc(list, func(q mqtt.Peer) bool { return q.BSSID == p.BSSID })
		eligible := ap.BSS(p.BSSID) == nil && slices.ContainsFunc(ap.Tables, wanted)
		if eligible && !listed && len(list) < mqtt.MaxPeers {
			list = append(list, p)
		}
	}
	for _, h := range heard {
		add(mqtt.Peer{BSS: h.BSS, Channel: h.Channel}, func(t *mqtt.Table) bool { return t.Network == h.Network })
	}
	for _, p := range ap.Peers.List {
		add(p, func(t *mqtt.Table) bool { return t.Entries.History(p.BSSID).Count > 0 })
	}
	ap.Peers.List, ap.NeighborsStale = list, true
}

// AsPeer describes the BSS as another AP would know it.
func (b *BSS) AsPeer() mqtt.Peer {
	return mqtt.Peer{
		BSS: b.BSS, Channel: b.Radio.Channel, Load: b.Radio.ReportedLoad(), Air: b.Radio.Air.Report(),
		CutDB: b.Radio.Power.CutDB(), MobilityDomain: b.MobilityDomain,
	}
}

// SharesDomain reports whether a peer is in the BSS's 802.11r mobility domain. That is written in hex, in either case.
func (b *BSS) SharesDomain(p mqtt.Peer) bool {
	return p.MobilityDomain != "" && strings.EqualFold(p.MobilityDomain, b.MobilityDomain)
}

// NeighborReport describes a peer to the BSS's clients. Rank 0 is the most preferred.
func (b *BSS) NeighborReport(p mqtt.Peer, rank int) []byte {
	const mobilityDomain = 1 << 10 // in the BSSID Information field, which follows the BSSID
	report := neighbor.Report(p.BSS, p.Channel, rank)
	if b.SharesDomain(p) {
		info := report[len(p.BSSID):]
		binary.LittleEndian.PutUint32(info, binary.LittleEndian.Uint32(info)|mobilityDomain)
	}
	return report
}

// Peer looks up a BSS of this AP or of another.
func (ap *AP) Peer(bssid radio.MAC) (mqtt.Peer, bool) {
	if b := ap.BSS(bssid); b != nil {
		return b.AsPeer(), true
	}
	for _, p := range ap.Peers.List {
		if p.BSSID == bssid {
			if !ap.LoadsKnown() {
				p.Load, p.Air = nil, mqtt.Air{}
			}
			p.CutDB = ap.peerCutDB(p)
			return p, true
		}
	}
	return mqtt.Peer{}, false
}

// Siblings returns the BSSes of the same network on this AP's other radios.
func (ap *AP) Siblings(b *BSS) []mqtt.Peer {
	var list []mqtt.Peer
	for _, r := range ap.Radios {
		if r == b.Radio || r.State != radio.Up || r.SleepLeased {
			continue
		}
		for _, other := range r.BSSStates {
			if other.Network == b.Network {
				list = append(list, other.AsPeer())
			}
		}
	}
	return list
}

// Candidates returns every other BSS of the same network, nearest first.
func (ap *AP) Candidates(b *BSS) []mqtt.Peer {
	list := slices.Grow(ap.Siblings(b), len(ap.Peers.List))
	for _, p := range ap.Peers.List {
		if p.Network == b.Network && ap.BSS(p.BSSID) == nil {
			p.CutDB = ap.peerCutDB(p)
			list = append(list, p)
		}
	}
	return list
}
