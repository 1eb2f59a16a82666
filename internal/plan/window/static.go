package window

import "slices"

// A static is the paper's static model: one slot, and no cost for a handover.
// Every station gets the rate α, so the best choice has the lowest peak over the
// domains of their stations' seconds for a megabit.
type static struct {
	stations []*station
	choice   []int
	seconds  []float64 // for each domain
}

func newStatic(domains int, stations []*station) *static {
	m := &static{stations: stations, choice: slices.Repeat([]int{none}, len(stations)), seconds: make([]float64, domains)}
	for i, s := range stations {
		m.move(i, s.at)
	}
	return m
}

// cost is huge for a link that carries nothing, but finite so that it can be taken back.
func cost(o option) float64 { return 1 / max(o.gain[0], 1e-6) }

func (m *static) move(i, to int) {
	options := m.stations[i].options
	if from := m.choice[i]; from != none {
		m.seconds[options[from].domain] -= cost(options[from])
	}
	m.choice[i] = to
	if to != none {
		m.seconds[options[to].domain] += cost(options[to])
	}
}

func (m *static) alpha() float64 { return 1 / slices.Max(m.seconds) }

// shares gives each station α, and what is left of a domain to its fastest: equation 8 with a tiny κ.
func (m *static) shares() (shares []float64, totalMbps float64) {
	alpha, fastest := m.alpha(), slices.Repeat([]int{none}, len(m.seconds))
	chosen := func(i int) option { return m.stations[i].options[m.choice[i]] }
	shares = make([]float64, len(m.stations))
	for i := range m.stations {
		if m.choice[i] == none {
			continue
		}
		o := chosen(i)
		shares[i], totalMbps = alpha*cost(o), totalMbps+alpha
		if fastest[o.domain] == none || cost(o) < cost(chosen(fastest[o.domain])) {
			fastest[o.domain] = i
		}
	}
	for d, i := range fastest {
		if left := max(0, 1-alpha*m.seconds[d]); i != none {
			shares[i], totalMbps = shares[i]+left, totalMbps+left*chosen(i).gain[0]
		}
	}
	return shares, totalMbps
}

// solve finds the best choice with at most k handovers, by branch and bound. On a
// large site it stops early, with the best so far.
func (m *static) solve(k int) {
	const budget = 50_000
	m.climb(k)
	best, peak, nodes := slices.Clone(m.choice), slices.Max(m.seconds), 0
	for i := range m.stations {
		m.move(i, none)
	}
	var branch func(i, left int)
	branch = func(i, left int) {
		nodes++
		if nodes > budget || left < 0 || slices.Max(m.seconds) >= peak*(1-1e-9) {
			return
		}
		if i == len(m.stations) {
			best, peak = slices.Clone(m.choice), slices.Max(m.seconds)
			return
		}
		for _, o := range m.choices(i) {
			m.move(i, o)
			branch(i+1, left-m.moved(i))
		}
		m.move(i, none)
	}
	branch(0, k)
	for i, o := range best {
		m.move(i, o)
	}
	m.climb(k)
}

// choices lists a station's own option, and the fastest in each domain.
func (m *static) choices(i int) []int {
	s := m.stations[i]
	list := []int{s.at}
	for o, candidate := range s.options {
		beats := func(other option) bool { return other.domain == candidate.domain && cost(other) < cost(candidate) }
		same := func(listed int) bool {
			return s.options[listed].domain == candidate.domain && cost(s.options[listed]) == cost(candidate)
		}
		if !s.locked && !slices.ContainsFunc(s.options, beats) && !slices.ContainsFunc(list, same) {
			list = append(list, o)
		}
	}
	return list
}

func (m *static) moved(i int) int {
	if m.choice[i] == m.stations[i].at {
		return 0
	}
	return 1
}

// climb makes single moves that raise α or, at the same α, the total rate.
func (m *static) climb(k int) {
	const kappa = 1e-8
	value := func() float64 {
		moves := 0
		for i := range m.stations {
			moves += m.moved(i)
		}
		if _, total := m.shares(); moves <= k {
			return m.alpha() + kappa*total
		}
		return -1
	}
	for top, again := value(), true; again; {
		again = false
		for i := range m.stations {
			for _, o := range m.choices(i) {
				from := m.choice[i]
				m.move(i, o)
				if value() > top+kappa/100 {
					top, again = value(), true
				} else {
					m.move(i, from)
				}
			}
		}
	}
}
