package site

import (
	"math"
	"slices"
)

// Usages returns each radio's usage: as given, or else from its clients. A client
// that is nowhere yet counts for the managed radio that it hears best. A radio
// with neither is idle, unless the whole site is so: then all are typical.
func (s *Site) Usages(typical Usage) []Usage {
	type sums struct{ mbps, weight, signal float64 }
	index, served, known := s.Index(), make([]sums, len(s.Radios)), false
	for _, c := range s.Clients {
		at, signal := -1, math.Inf(-1)
		for id, dBm := range c.RSSIDBm {
			i := index[id]
			mayServe := s.Radios[i].IsManaged() && (c.Radio == "" || c.Radio == id)
			stronger := dBm > signal || dBm == signal && i < at
			if mayServe && stronger {
				at, signal = i, dBm
			}
		}
		if mbps := c.DownMbps + c.UpMbps; at >= 0 {
			weight := mbps + IdleMbps
			served[at], known = sums{served[at].mbps + mbps, served[at].weight + weight, served[at].signal + weight*signal}, true
		}
	}
	known = known || slices.ContainsFunc(s.Radios, func(r Radio) bool { return r.Usage != nil })
	usages := make([]Usage, len(s.Radios))
	for i, r := range s.Radios {
		usages[i] = typical
		switch {
		case r.Usage != nil:
			usages[i] = *r.Usage
		case served[i].weight > 0:
			usages[i].DemandMbps, usages[i].SignalDBm = served[i].mbps, served[i].signal/served[i].weight
		case known:
			usages[i].DemandMbps = 0
		}
	}
	return usages
}

// IdleMbps is the weight of a client with no traffic in its radio's typical
// signal. The clients with traffic set the radio's pace.
const IdleMbps = 0.1
