// Package signalmap learns what a client hears of another BSS, given its signal here, so that it need not be asked.
// Its samples are the beacon reports, probes and handovers that happen anyway. All its signals are at full transmit power.
package signalmap

import (
	"errors"
	"slices"

	"roost/radio"
)

const (
	// maxEntries allows each of eight BSSes all its peers.
	maxEntries = 512
	// pivotDBm is the signal here for which an entry holds the neighbor's.
	pivotDBm = -68
	// slope is by how many tenths of a dB a neighbor's signal rises as that here falls by a dB, on the way there.
	slope = 9
	// memory is about how many samples an entry reflects.
	memory = 8
)

// A Map is one AP's. The zero Map knows nothing.
type Map struct {
	// entries are in the order of their making.
	entries []Entry
	index   map[pair]int
}

type pair struct{ from, to radio.MAC }

// An End is one of a pair.
type End struct {
	BSSID radio.MAC
	Band  radio.Band
}

// An Entry is what is known of one BSS, as seen from another.
type Entry struct {
	From radio.MAC `json:"from"`
	To   radio.MAC `json:"to"`
	// Level is in tenths of a dB. For another band of this AP, it is the signal there less that here. For another AP, it is
	// the signal there of a client that is on the side towards it, and has pivotDBm here.
	Level   int `json:"level"`
	Samples int `json:"samples"`
}

// Restore returns the map whose Entries these were.
func Restore(entries []Entry) (Map, error) {
	const mostLevel = 2000
	wild := func(e Entry) bool {
		return e.Level < -mostLevel || e.Level > mostLevel || e.Samples < 1 || e.Samples > memory
	}
	if len(entries) > maxEntries || slices.ContainsFunc(entries, wild) {
		return Map{}, errors.New("its signal map is out of range")
	}
	return Map{entries: entries}, nil
}

// Entries returns all that the map knows.
func (m *Map) Entries() []Entry { return m.entries }

func (m *Map) find(from, to radio.MAC) *Entry {
	if m.index == nil && len(m.entries) > 0 {
		m.index = make(map[pair]int, len(m.entries))
		for i, e := range m.entries {
			m.index[pair{e.From, e.To}] = i
		}
	}
	if i, known := m.index[pair{from, to}]; known {
		return &m.entries[i]
	}
	return nil
}

// count returns a pair's entry, with one more sample. When the map is full, the oldest entry goes.
func (m *Map) count(from, to radio.MAC) *Entry {
	e := m.find(from, to)
	if e == nil {
		if len(m.entries) >= maxEntries {
			m.entries = slices.Delete(m.entries, 0, 1)
		}
		m.entries, m.index = append(m.entries, Entry{From: from, To: to}), nil
		e = &m.entries[len(m.entries)-1]
	}
	e.Samples = min(e.Samples+1, memory)
	return e
}

// AddBand takes one client's signals at two radios of this AP.
func (m *Map) AddBand(from, to radio.MAC, hereDBm, thereDBm int) {
	level := 10 * (thereDBm - hereDBm)
	there := m.count(from, to)
	there.Level += (level - there.Level) / there.Samples
	back := m.count(to, from)
	back.Level += (-level - back.Level) / back.Samples
}

// Band returns the signal at another radio of this AP, and whether that rests on enough samples to act on.
func (m *Map) Band(from, to End, hereDBm int) (dBm int, sure bool) {
	const enough = 3
	if e := m.find(from.BSSID, to.BSSID); e != nil {
		return (10*hereDBm + e.Level - 5) / 10, e.Samples >= enough
	}
	return hereDBm + lossDB(from.Band) - lossDB(to.Band), false
}

// lossDB is a band's loss in free space, beyond that of 2.4 GHz.
func lossDB(b radio.Band) int {
	switch b {
	case radio.Band2:
		return 0
	case radio.Band6:
		return 8
	default:
		return 7
	}
}

// AddNeighbor takes one client's signals here and at another AP. A low one counts for less, since that client may be on the far side.
func (m *Map) AddNeighbor(from, to radio.MAC, hereDBm, thereDBm int) {
	const upwards, downwards = 3, 20 // a sample counts for one in so many
	e, level := m.count(from, to), 10*thereDBm+slope*(hereDBm-pivotDBm)
	switch {
	case e.Samples == 1:
		e.Level = max(level, (level+3*10*pivotDBm)/4)
	case level > e.Level:
		e.Level += (level - e.Level) / min(e.Samples, upwards)
	default:
		e.Level += (level - e.Level) / downwards
	}
}

// Neighbor returns the signal at another AP of a client that is on the side towards it.
// Of one with no samples it hopes for the best, so that it comes to be measured.
func (m *Map) Neighbor(from, to End, hereDBm int) int {
	const mostDBm = -35
	if e := m.find(from.BSSID, to.BSSID); e != nil {
		return min((e.Level-slope*(hereDBm-pivotDBm)-5)/10, mostDBm)
	}
	return max(hereDBm+lossDB(from.Band), pivotDBm+lossDB(radio.Band5)) - lossDB(to.Band)
}
