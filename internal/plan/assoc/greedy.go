package assoc

import (
	"cmp"
	"math"
	"slices"
)

// greedy starts from the strongest signals, and takes only steps that help at once. It lowers
// the peak load or, for Energy, relieves overloaded radios and then switches radios off.
func (p *problem) greedy() *state {
	s := p.strongest()
	if p.objective != Energy {
		s.relieve(0)
		return s
	}
	s.relieve(LoadLimit)
	for s.switchOffRadios() {
		s.settle(s.saveAirtime)
	}
	return s
}

// peakAround is the highest load among the awake radios that bear a radio's airtime.
func (s *state) peakAround(r int) (peak float64) {
	for _, v := range s.victims[r] {
		if s.awake(v) {
			peak = max(peak, s.load[v])
		}
	}
	return peak
}

// relieve moves clients one at a time, while that lowers a load that is over a limit.
func (s *state) relieve(limit float64) {
	s.settle(func(c int) bool {
		from := s.link(c).radio
		before := s.peakAround(from)
		return before > limit && s.tryLinks(c, func(to int) bool { return max(s.peakAround(from), s.peakAround(to)) < before-tolerance })
	})
}

// switchOffRadios tries each radio, those with the least airtime first, and reports whether any went off.
func (s *state) switchOffRadios() (some bool) {
	radios := make([]int, len(s.members))
	for r := range radios {
		radios[r] = r
	}
	slices.SortStableFunc(radios, func(a, b int) int { return cmp.Compare(s.sends[a].airtime, s.sends[b].airtime) })
	for _, r := range radios {
		some = s.awake(r) && s.switchOff(r) || some
	}
	return some
}

// switchOff moves all of a radio's clients to awake radios that have room, or none.
func (s *state) switchOff(r int) bool {
	clients := slices.Clone(s.members[r])
	slices.SortFunc(clients, func(a, b int) int { return cmp.Or(cmp.Compare(s.link(b).airtime, s.link(a).airtime), a-b) })
	var origins []spot
	for _, c := range clients {
		from := spot{s.at[c], none}
		if !s.moveToCheapest(c, math.Inf(1)) {
			for i, origin := range origins {
				s.take(clients[i])
				s.put(clients[i], origin)
			}
			return false
		}
		origins = append(origins, from)
	}
	return true
}

// saveAirtime moves a client if it takes less airtime elsewhere.
func (s *state) saveAirtime(c int) bool {
	from := s.take(c)
	airtime := s.adds(c, from).airtime
	s.put(c, from)
	return s.moveToCheapest(c, airtime-tolerance)
}

// moveToCheapest moves a client to the other awake radio with room where it takes the least airtime, if that is under a limit.
func (s *state) moveToCheapest(c int, limit float64) bool {
	from := s.take(c)
	best := from
	for i := range s.clients[c].links {
		l := &s.clients[c].links[i]
		airtime := s.alone(l).airtime
		if i != from.link && s.awake(l.radio) && airtime < limit && s.peakAround(l.radio)+airtime <= LoadLimit {
			best, limit = spot{i, none}, airtime
		}
	}
	s.put(c, best)
	return best != from
}
