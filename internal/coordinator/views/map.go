package views

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"roost/internal/coordinator/model"
	"roost/internal/coordinator/snapshot"
	"roost/radio"
)

// A Link is two APs that hear each other or share clients. A comes first by name.
type Link struct {
	A string `json:"a"`
	B string `json:"b"`
	// SignalDBm is zero if neither hears the other. It is as on 5 GHz.
	SignalDBm float64 `json:"signal_dbm"`
	// Handovers counts both ways, and fades with time.
	Handovers float64 `json:"handovers"`
}

// Links returns the APs' names, and the graph between them.
func Links(s *model.Site) (aps []string, links []Link) {
	found := map[[2]string]*Link{}
	link := func(a *model.AP, bssid radio.MAC) *Link {
		b := s.BSSes[bssid]
		if b == nil || b.Radio.AP == a {
			return &Link{}
		}
		key := [2]string{min(a.Name, b.Radio.AP.Name), max(a.Name, b.Radio.AP.Name)}
		if found[key] == nil {
			found[key] = &Link{A: key[0], B: key[1]}
		}
		return found[key]
	}
	for _, a := range s.APs {
		aps = append(aps, a.Name)
		for _, r := range a.Radios {
			for _, n := range r.History.Heard {
				const lowBandDB = 7
				if n.On.Band == radio.Band2 {
					n.SignalDBm -= lowBandDB
				}
				l := link(a, n.BSSID)
				l.SignalDBm = max(cmp.Or(l.SignalDBm, math.Inf(-1)), math.Round(n.SignalDBm))
			}
		}
		for _, t := range a.Tables {
			for _, e := range t.Entries {
				link(a, e.BSSID).Handovers += e.Count
			}
		}
	}
	links = []Link{}
	for _, l := range found {
		l.Handovers = math.Round(10*l.Handovers) / 10
		links = append(links, *l)
	}
	slices.SortFunc(links, func(x, y Link) int { return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B)) })
	return aps, links
}

// An Outsider is someone else's radio, where it is heard best.
type Outsider struct {
	radio.Heard
	HeardBy string `json:"heard_by"`
}

// Outsiders lists those that an AP hears or, with no name, that any does.
func Outsiders(s *model.Site, apName string) []Outsider {
	found := map[snapshot.Family]Outsider{}
	for r := range s.Radios {
		for _, h := range r.Survey.Heard {
			key := snapshot.FamilyOf(h.BSSID, h.Channel)
			old, known := found[key]
			wanted := s.BSSes[h.BSSID] == nil && (apName == "" || apName == r.AP.Name)
			if wanted && (!known || h.SignalDBm > old.SignalDBm) {
				found[key] = Outsider{h, r.ID}
			}
		}
	}
	list := slices.AppendSeq([]Outsider{}, maps.Values(found))
	slices.SortFunc(list, func(x, y Outsider) int { return cmp.Or(y.SignalDBm-x.SignalDBm, x.BSSID.Compare(y.BSSID)) })
	return list
}
