package coordinator

import (
	"cmp"
	"maps"
	"math"
	"slices"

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
func (c *Coordinator) Links() (aps []string, links []Link) {
	c.mu.Lock()
	defer c.mu.Unlock()
	found := map[[2]string]*Link{}
	link := func(a *ap, bssid radio.MAC) *Link {
		b := c.bsses[bssid]
		if b == nil || b.radio.ap == a {
			return &Link{}
		}
		key := [2]string{min(a.name, b.radio.ap.name), max(a.name, b.radio.ap.name)}
		if found[key] == nil {
			found[key] = &Link{A: key[0], B: key[1]}
		}
		return found[key]
	}
	for _, a := range c.sorted {
		aps = append(aps, a.name)
		for _, r := range a.radios {
			for _, n := range c.memory(r).Heard {
				const lowBandDB = 7
				if n.On.Band == radio.Band2 {
					n.SignalDBm -= lowBandDB
				}
				l := link(a, n.BSSID)
				l.SignalDBm = max(cmp.Or(l.SignalDBm, math.Inf(-1)), math.Round(n.SignalDBm))
			}
		}
		for _, t := range a.tables {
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
func (c *Coordinator) Outsiders(apName string) []Outsider {
	c.mu.Lock()
	defer c.mu.Unlock()
	found := map[family]Outsider{}
	for r := range c.radios {
		for _, h := range r.survey.Heard {
			key := familyOf(h.BSSID, h.Channel)
			if old, known := found[key]; c.bsses[h.BSSID] == nil && (apName == "" || apName == r.ap.name) && (!known || h.SignalDBm > old.SignalDBm) {
				found[key] = Outsider{h, r.id}
			}
		}
	}
	list := slices.AppendSeq([]Outsider{}, maps.Values(found))
	slices.SortFunc(list, func(x, y Outsider) int { return cmp.Or(y.SignalDBm-x.SignalDBm, x.BSSID.Compare(y.BSSID)) })
	return list
}

// Clients lists those that were seen in the last hour.
func (c *Coordinator) Clients() []radio.MAC {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Collect(maps.Keys(c.clients))
}
