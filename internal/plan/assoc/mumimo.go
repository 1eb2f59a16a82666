package assoc

import (
	"math"

	"roost/internal/plan/site"
)

// A member is a client on one of its links.
type member struct {
	*site.Client
	*link
}

// A bundle is an MU-MIMO group: unicast clients of one radio that are sent to together.
type bundle []member

// lossDB is equation 3.1, for a number of antennas and members.
var lossDB = func() (table [site.MaxAntennas + 1][site.MaxAntennas + 1]float64) {
	for n := range table {
		for k := 1; k <= n; k++ {
			table[n][k] = -10 * math.Log10(float64(n-k+1)/float64(k*n))
		}
	}
	return table
}()

// send is equation 3.2: the downlink airtime of a bundle, less the member at skip,
// and the sum of its rates. If a member gets no rate, the airtime is infinite.
func (p *problem) send(b bundle, skip int) (airtime, mbps float64) {
	size := len(b)
	if skip != none {
		size--
	}
	for i, m := range b {
		if i == skip {
			continue
		}
		rate := m.Mbps(&p.site.Radios[m.radio], m.signalDBm-lossDB[m.antennas][size])
		if rate == 0 {
			return math.Inf(1), 0
		}
		airtime, mbps = max(airtime, m.DownMbps/rate), mbps+rate
	}
	return airtime, mbps
}

// candidate is the test of Algorithm 3: every member has a rate, and none is better sent alone.
func (p *problem) candidate(b bundle) bool {
	together, _ := p.send(b, none)
	for i, m := range b {
		if without, _ := p.send(b, i); math.IsInf(together, 1) || together > without+m.DownMbps/m.mbps+tolerance {
			return false
		}
	}
	return true
}

// bundleOf returns the bundle of a client that is placed. It lasts until the next call.
func (s *state) bundleOf(c int) bundle {
	b := append(s.scratch[:0], member{s.clients[c].Client, s.link(c)})
	for m := s.next[c]; m != c; m = s.next[m] {
		b = append(b, member{s.clients[m].Client, s.link(m)})
	}
	return b
}

// mates yields one member of each bundle on a link's radio that has room for one more.
func (s *state) mates(l *link, yield func(mate int)) {
	if l.antennas < 2 {
		return
	}
	const maxTried = 128 // so that a crowded radio does not cost the square of its clients
	for _, c := range s.members[l.radio][:min(len(s.members[l.radio]), maxTried)] {
		size, first := 1, c
		for m := s.next[c]; m != c; m = s.next[m] {
			size, first = size+1, min(first, m)
		}
		if first == c && size < s.link(c).antennas {
			yield(c)
		}
	}
}

// splitBundles sends alone each client whose bundle is no candidate, as one may not be after a member has left.
func (s *state) splitBundles() {
	for split := s.canBundle; split; {
		split = false
		for c := range s.clients {
			if s.next[c] != c && !s.candidate(s.bundleOf(c)) {
				s.put(c, spot{s.take(c).link, none})
				split = true
			}
		}
	}
}
