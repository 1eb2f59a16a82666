package assoc

import (
	"slices"

	"roost/internal/common/phy"
	"roost/internal/plan/site"
)

// overrunPrice is more than a full channel costs, so that Live overruns no cable while the air has room.
const overrunPrice = 2

// cables are the uplinks whose capacity the site gives.
type cables struct {
	// cableOf is each radio's, or none.
	cableOf   []int
	cableMbps []float64
}

// newCables gives an AP one cable for all its radios. If they disagree on its capacity, the least counts.
func newCables(s *site.Site) cables {
	c := cables{cableOf: slices.Repeat([]int{none}, len(s.Radios))}
	for _, radios := range s.APs() {
		least, cable := 0.0, none
		for _, r := range radios {
			if mbps := s.Radios[r].WiredMbps; mbps > 0 && (least == 0 || mbps < least) {
				least = mbps
			}
		}
		if least > 0 {
			const leastMbps = 0.001 // keeps a load's square finite
			cable, c.cableMbps = len(c.cableMbps), append(c.cableMbps, max(least, leastMbps))
		}
		for _, r := range radios {
			c.cableOf[r] = cable
		}
	}
	return c
}

// cableCost is Live's price for a cable's load. Unlike a channel, a cable loses nothing until it is nearly full.
func cableCost(load float64) float64 {
	over := max(0, load-LoadLimit)
	if load > 1+tolerance {
		return strainPrice*over*over + overrunPrice*load
	}
	return strainPrice * over * over
}

// addsToCable is the traffic that a client which is not placed would add on a link.
func (s *state) addsToCable(l *link) (mbps float64) {
	if l.stream != none && s.viewers[l.stream] == 0 {
		return l.wiredMbps + s.streams[l.stream]*phy.MulticastMbps
	}
	return l.wiredMbps
}

// fullestCable returns the highest load of a cable, and a radio with clients on it.
func (s *state) fullestCable() (radio int, load float64) {
	for r, cable := range s.cableOf {
		if s.awake(r) && cable != none && s.carried[cable]/s.cableMbps[cable] > load {
			radio, load = r, s.carried[cable]/s.cableMbps[cable]
		}
	}
	return radio, load
}
