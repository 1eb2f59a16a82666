package site

import (
	"cmp"
	"slices"
	"strings"
)

const (
	// maxRadiosInAP tells an AP's name from that of a floor or a building.
	maxRadiosInAP = 8
	// SameAPDBm is how loud two radios are to each other when their antennas are on one case.
	SameAPDBm = -20
)

// APs returns the managed radios of each AP. Radios are in one AP if their ids
// are the same up to the last slash. Any other is an AP by itself.
func (s *Site) APs() [][]int {
	var named, aps [][]int
	places := map[string]int{}
	for i := range s.Radios {
		if !s.Radios[i].IsManaged() {
			continue
		}
		id := s.Radios[i].ID
		name := id[:strings.LastIndex(id, "/")+1]
		place, known := places[name]
		if !known || name == "" {
			place, places[name] = len(named), len(named)
			named = append(named, nil)
		}
		named[place] = append(named[place], i)
	}
	for _, radios := range named {
		if len(radios) <= maxRadiosInAP {
			aps = append(aps, radios)
		} else {
			aps = slices.AppendSeq(aps, slices.Chunk(radios, 1))
		}
	}
	return aps
}

// SourcesWithAPs is Sources, in which the radios of one AP and band also disturb
// each other, whatever they have heard.
func (s *Site) SourcesWithAPs() [][]Source {
	sources := s.Sources()
	for _, radios := range s.APs() {
		for _, to := range radios {
			for _, from := range radios {
				if from == to || s.Radios[from].Band != s.Radios[to].Band {
					continue
				}
				i, known := slices.BinarySearchFunc(sources[to], from, func(src Source, r int) int { return cmp.Compare(src.Radio, r) })
				if !known {
					sources[to] = slices.Insert(sources[to], i, Source{})
				}
				sources[to][i] = Source{Radio: from, Cost: 1, RSSIDBm: SameAPDBm}
			}
		}
	}
	return sources
}
