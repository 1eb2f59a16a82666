package assoc

import "slices"

// strongest puts each client on the radio that it hears best.
func (p *problem) strongest() *state {
	s := p.newState()
	for c := range p.clients {
		s.put(c, spot{0, none})
	}
	return s
}

// raiseEfficiency is the thesis's reference 22, which maximises the least MAC
// efficiency of any client: its share of the airtime when all that share a
// channel want it. Clients move one at a time while that raises the worse of the two radios.
func (s *state) raiseEfficiency() {
	efficiency := func(r int) (least float64) {
		var secondsPerMbit, fastest float64
		for _, other := range s.sharers[r] {
			for _, c := range s.members[other] {
				if s.clients[c].Client != nil {
					rate := s.clients[c].Mbps(&s.site.Radios[other], s.link(c).signalDBm)
					secondsPerMbit += 1 / rate
					if other == r {
						fastest = max(fastest, rate)
					}
				}
			}
		}
		return 1 / (secondsPerMbit * fastest) // all get the same throughput, so the fastest uses its link least
	}
	s.settle(func(c int) bool {
		from := s.link(c).radio
		before := efficiency(from)
		return s.tryLinks(c, func(to int) bool { return min(efficiency(from), efficiency(to)) > before+tolerance })
	})
}

// followThresholds is reference 28. A radio with a heavy load gives clients to
// those with less, and one with a light load gives all of them away if it can, to sleep.
func (s *state) followThresholds() {
	const light = 0.4
	own := func(r int) float64 { return s.sends[r].airtime } // it knows nothing of shared channels
	s.settle(func(c int) bool {
		return own(s.link(c).radio) > LoadLimit && s.tryLinks(c, func(to int) bool { return own(to) <= LoadLimit })
	})
	var before placement
	for r := range s.members {
		if !s.awake(r) || own(r) >= light {
			continue
		}
		s.save(&before)
		for _, c := range slices.Clone(s.members[r]) {
			if !s.tryLinks(c, func(to int) bool { return len(s.members[to]) > 1 && own(to) <= LoadLimit }) {
				s.restore(before)
				break
			}
		}
	}
}

// settle gives each client turns until none moves.
func (s *state) settle(move func(c int) bool) {
	const maxRounds = 50
	for round, moved := 0, true; moved && round < maxRounds; round++ {
		moved = false
		for c := range s.clients {
			moved = move(c) || moved
		}
	}
}

// tryLinks moves a client to the strongest other radio that is good with it there.
func (s *state) tryLinks(c int, good func(to int) bool) bool {
	from := s.take(c)
	for i, l := range s.clients[c].links {
		if i == from.link {
			continue
		}
		s.put(c, spot{i, none})
		if good(l.radio) {
			return true
		}
		s.take(c)
	}
	s.put(c, from)
	return false
}

// byGroups is reference 32. Each unicast client joins the radio and MU-MIMO group
// where its rate over that radio's number of groups is highest. A site has no
// channel correlations, so equation 3.1 stands in. Multicast clients go by signal.
func (p *problem) byGroups() *state {
	s := p.newState()
	for c, cl := range p.clients {
		best, top := spot{0, none}, 0.0
		consider := func(to spot) {
			d := s.adds(c, to)
			if value := d.mbps / (s.sends[cl.links[to.link].radio].bundles + d.bundles); value > top {
				best, top = to, value
			}
		}
		for i := 0; cl.Client != nil && cl.Group == "" && i < len(cl.links); i++ {
			consider(spot{i, none})
			s.mates(&cl.links[i], func(mate int) {
				if s.fits(c, spot{i, mate}) {
					consider(spot{i, mate})
				}
			})
		}
		s.put(c, best)
	}
	return s
}
