// Package neighbor keeps a BSS's handover history and writes 802.11k neighbor reports.
package neighbor

import (
	"cmp"
	"slices"
	"time"

	"roost/hcs"
	"roost/radio"
)

const (
	// fade is applied at each handover, so a table reflects about the last
	// hundred. Counting handovers, not hours, needs no clock and lets a quiet
	// site keep what it knows.
	fade = 0.99
	// maxEntries is well above the neighbors that one BSS really has.
	maxEntries = 32
	// maxDwell keeps one client that stayed for a week from swamping a mean.
	maxDwell = time.Hour
)

// A Table is HGMA's table for one BSS, most visited neighbor first.
type Table []Entry

// An Entry sums up the handovers to one neighbor.
type Entry struct {
	BSSID radio.MAC `json:"bssid"`
	Count float64   `json:"count"`
	// DwellS is the mean stay before such a handover.
	DwellS float64 `json:"dwell_s"`
	// AvailableMbps is the mean bandwidth that the neighbor had to offer.
	AvailableMbps float64 `json:"available_mbps"`
}

// Record adds a handover. When the table is full, the least visited neighbor goes.
func (t *Table) Record(to radio.MAC, dwell time.Duration, availableMbps float64) {
	entries := *t
	for i := range entries {
		entries[i].Count *= fade
	}
	i := entries.index(to)
	if i < 0 {
		i = min(len(entries), maxEntries-1)
		entries = append(entries[:i], Entry{BSSID: to})
	}
	e := &entries[i]
	e.Count++
	e.DwellS += (min(max(dwell, 0), maxDwell).Seconds() - e.DwellS) / e.Count
	e.AvailableMbps += (availableMbps - e.AvailableMbps) / e.Count
	slices.SortStableFunc(entries, func(a, b Entry) int { return cmp.Compare(b.Count, a.Count) })
	*t = entries
}

// History returns what the table knows of a neighbor.
func (t Table) History(bssid radio.MAC) hcs.History {
	i := t.index(bssid)
	if i < 0 {
		return hcs.History{}
	}
	e := t[i]
	return hcs.History{Count: e.Count, Dwell: time.Duration(e.DwellS * float64(time.Second)), AvailableMbps: e.AvailableMbps}
}

func (t Table) index(bssid radio.MAC) int {
	return slices.IndexFunc(t, func(e Entry) bool { return e.BSSID == bssid })
}
