// Package neighbors keeps hostapd's 802.11k neighbor lists up to date.
package neighbors

import (
	"bytes"
	"cmp"
	"slices"

	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

// A Publisher gives each BSS its most visited neighbors, or its nearest while it has no history.
type Publisher struct {
	ap  *model.AP
	hw  radio.Hardware
	out *outbox.Outbox
	// refused is true if hostapd did not take a list.
	refused bool
}

// New returns the publisher for all of an AP's BSSes.
func New(ap *model.AP, hw radio.Hardware, out *outbox.Outbox) *Publisher {
	return &Publisher{ap: ap, hw: hw, out: out}
}

// Step sends hostapd the lists that have changed.
func (p *Publisher) Step() {
	if !p.ap.NeighborsStale {
		return
	}
	p.ap.NeighborsStale, p.refused = false, false
	for _, r := range p.ap.Radios {
		for _, b := range r.BSSStates {
			p.publish(b)
		}
	}
}

// Retry has the next step send again any list that hostapd refused.
func (p *Publisher) Retry() { p.ap.NeighborsStale = p.ap.NeighborsStale || p.refused }

func (p *Publisher) publish(b *model.BSS) {
	exempt := p.ap.Policy.Steering == mqtt.Off || b.MultiLink || slices.Contains(p.ap.Policy.ExemptSSIDs, b.SSID)
	if b.Radio.State != radio.Up || exempt && b.Neighbors == nil {
		return
	}
	reports := [][]byte{}
	if !exempt {
		for rank, peer := range p.choose(b) {
			reports = append(reports, b.NeighborReport(peer, rank))
		}
	}
	if b.Neighbors != nil && slices.EqualFunc(reports, b.Neighbors, bytes.Equal) {
		return
	}
	err := p.hw.SetNeighbors(b.BSSID, reports)
	p.out.LogError("neighbors of "+b.BSSID.String(), err)
	if err != nil {
		p.refused = true
		return
	}
	b.Neighbors = reports
}

// choose returns an outside policy's list, or else our own.
func (p *Publisher) choose(b *model.BSS) (chosen []mqtt.Peer) {
	peers, table := p.ap.Candidates(b), b.Table
	var leased []mqtt.List
	if p.ap.Loan != nil {
		leased = p.ap.Loan.Lists
	}
	if i := slices.IndexFunc(leased, func(l mqtt.List) bool { return l.BSSID == b.BSSID }); i >= 0 {
		for _, bssid := range leased[i].Neighbors {
			if k := slices.IndexFunc(peers, func(peer mqtt.Peer) bool { return peer.BSSID == bssid }); k >= 0 {
				chosen = append(chosen, peers[k])
			}
		}
		return chosen
	}
	if slices.Contains(p.ap.Policy.Without, mqtt.PartTables) {
		table = &mqtt.Table{}
	}
	return best(peers, table)
}

// best ranks the peers in place, and returns those that make the list.
func best(peers []mqtt.Peer, table *mqtt.Table) []mqtt.Peer {
	slices.SortStableFunc(peers, func(x, y mqtt.Peer) int {
		return cmp.Compare(table.Entries.History(y.BSSID).Count, table.Entries.History(x.BSSID).Count)
	})
	// A client takes the strongest that it hears, which is 2.4 GHz wherever that is listed. One is enough for the far corners, once a client has needed it.
	on2GHz := func(p mqtt.Peer) bool { return p.Channel.Band == radio.Band2 }
	if first := slices.IndexFunc(peers, on2GHz); first >= 0 && slices.ContainsFunc(peers, func(p mqtt.Peer) bool { return !on2GHz(p) }) {
		kept := first
		if table.Entries.History(peers[first].BSSID).Count > 0 {
			kept++
		}
		peers = peers[:kept+len(slices.DeleteFunc(peers[kept:], on2GHz))]
	}
	return peers[:min(len(peers), listSize(peers, table))]
}

// listSize is how many of the ranked peers took nine in ten handovers. A client scans each channel that is listed, at each look.
func listSize(ranked []mqtt.Peer, table *mqtt.Table) int {
	const enough, cover, least = 8, 0.9, 3
	counts, total := make([]float64, len(ranked)), 0.0
	for i, p := range ranked {
		counts[i] = table.Entries.History(p.BSSID).Count
		total += counts[i]
	}
	if total < enough {
		return neighbor.ListSize
	}
	n := 0
	for left := cover * total; left > 0 && n < len(counts); n++ {
		left -= counts[n]
	}
	return min(max(n, least), neighbor.ListSize)
}
