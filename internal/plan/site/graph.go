package site

import (
	"cmp"
	"slices"
)

// A Source is a radio that disturbs another. Radios are named by their index.
type Source struct {
	Radio   int
	Cost    float64
	RSSIDBm float64
}

// Index maps each radio's id to its place in Radios.
func (s *Site) Index() map[string]int {
	index := make(map[string]int, len(s.Radios))
	for i, r := range s.Radios {
		index[r.ID] = i
	}
	return index
}

// Sources returns, for each radio of a valid site, those that disturb it, in order.
func (s *Site) Sources() [][]Source {
	if s.Interference == nil {
		return s.sourcesFromClients()
	}
	index := s.Index()
	sources := make([][]Source, len(s.Radios))
	for _, e := range slices.Backward(s.Interference) { // so that the last of two equal edges is kept
		to := index[e.To]
		sources[to] = append(sources[to], Source{index[e.From], e.Cost, e.RSSIDBm})
	}
	for i, list := range sources {
		slices.SortStableFunc(list, func(a, b Source) int { return cmp.Compare(a.Radio, b.Radio) })
		sources[i] = slices.CompactFunc(list, func(a, b Source) bool { return a.Radio == b.Radio })
	}
	return sources
}

// sourcesFromClients is equations 2.2 and 2.3 of the thesis: a source's cost is
// the share of the clients that hear the victim which hear the source too.
func (s *Site) sourcesFromClients() [][]Source {
	index := s.Index()
	hearers := make([][][]int, len(s.Radios)) // for each radio, what each of its hearers hears
	for _, c := range s.Clients {
		var heard []int
		for id, dBm := range c.RSSIDBm {
			if dBm >= HeardDBm {
				heard = append(heard, index[id])
			}
		}
		for _, r := range heard {
			hearers[r] = append(hearers[r], heard)
		}
	}
	sources := make([][]Source, len(s.Radios))
	both := make([]int, len(s.Radios))
	for victim, lists := range hearers {
		var found []int
		for _, heard := range lists {
			for _, r := range heard {
				both[r]++
				if both[r] == 1 {
					found = append(found, r)
				}
			}
		}
		slices.Sort(found)
		for _, r := range found {
			if r != victim {
				sources[victim] = append(sources[victim], Source{Radio: r, Cost: float64(both[r]) / float64(len(lists))})
			}
			both[r] = 0
		}
	}
	return sources
}
