package assoc

import (
	"slices"

	"roost/internal/common/phy"
	"roost/internal/plan/site"
)

// A spot is one of a client's links and, unless it is none, a client whose bundle it joins.
type spot struct{ link, mate int }

// A placement is a whole assignment.
type placement struct {
	// at is each client's link, or none. next joins the members of each bundle in a ring.
	at, next []int
}

// A state is a placement and its sums, which it keeps up to date.
type state struct {
	*problem
	placement
	// members lists each radio's clients, and seat gives each client's place in that list.
	members [][]int
	seat    []int
	// load is equation 3.7 for each radio.
	load []float64
	// sends holds what each radio's own clients add up to.
	sends   []share
	viewers []int // of each stream
	// carried is the traffic on each cable, in Mbit/s.
	carried []float64
	// loadSum adds up load. busiest is the radio with the largest, or none while that is not known.
	loadSum float64
	busiest int
	// awakeSharers counts them for each radio. Like the last two, only Paper keeps it.
	awakeSharers []float64
	scratch      [site.MaxAntennas + 1]member
}

// A share is what a client adds to a radio: airtime, and the terms of equation 3.4.
type share struct{ airtime, mbps, bundles float64 }

func (p *problem) newState() *state {
	n := len(p.site.Radios)
	s := &state{problem: p, members: make([][]int, n), load: make([]float64, n), sends: make([]share, n), viewers: make([]int, len(p.streams)), seat: make([]int, len(p.clients))}
	s.carried, s.awakeSharers = make([]float64, len(p.cableMbps)), make([]float64, n)
	s.placement = placement{slices.Repeat([]int{none}, len(p.clients)), make([]int, len(p.clients))}
	s.recount()
	return s
}

func (s *state) link(c int) *link { return &s.clients[c].links[s.at[c]] }

func (s *state) awake(r int) bool { return len(s.members[r]) > 0 }

// adds returns what a client that is not placed would add at a spot.
func (s *state) adds(c int, to spot) share {
	l := &s.clients[c].links[to.link]
	if to.mate == none {
		return s.alone(l)
	}
	b := append(s.bundleOf(to.mate), member{s.clients[c].Client, l})
	before, mbpsBefore := s.send(b, len(b)-1)
	after, mbps := s.send(b, none)
	return share{after - before + s.clients[c].UpMbps/l.mbps, mbps - mbpsBefore, 0}
}

// alone is adds for a client that joins no bundle.
func (s *state) alone(l *link) share {
	switch {
	case l.mbps > 0:
		return share{l.airtime, l.mbps, 1}
	case l.stream != none && s.viewers[l.stream] == 0:
		return share{l.airtime + s.streams[l.stream], phy.MulticastMbps, 1}
	}
	return share{airtime: l.airtime}
}

// fits reports whether a client that is not placed would make a candidate of a mate's bundle.
func (s *state) fits(c int, to spot) bool {
	return s.candidate(append(s.bundleOf(to.mate), member{s.clients[c].Client, &s.clients[c].links[to.link]}))
}

func (s *state) put(c int, to spot) {
	l := &s.clients[c].links[to.link]
	s.count(l, s.adds(c, to), 1)
	s.seat[c] = len(s.members[l.radio])
	s.at[c], s.next[c], s.members[l.radio] = to.link, c, append(s.members[l.radio], c)
	if to.mate != none {
		s.next[c], s.next[to.mate] = s.next[to.mate], c
	}
}

// take removes a client, and returns the spot that would put it back.
func (s *state) take(c int) spot {
	l, from := s.link(c), spot{s.at[c], none}
	if s.next[c] != c {
		for from.mate = c; s.next[from.mate] != c; {
			from.mate = s.next[from.mate]
		}
		s.next[from.mate] = s.next[c]
	}
	members := s.members[l.radio]
	last := members[len(members)-1]
	members[s.seat[c]], s.seat[last] = last, s.seat[c]
	s.at[c], s.members[l.radio] = none, members[:len(members)-1]
	if l.stream != none {
		s.viewers[l.stream]--
	}
	s.count(l, s.adds(c, from), -1)
	return from
}

func (s *state) count(l *link, d share, sign float64) {
	sum := &s.sends[l.radio]
	*sum = share{sum.airtime + sign*d.airtime, sum.mbps + sign*d.mbps, sum.bundles + sign*d.bundles}
	load, change := s.load, sign*d.airtime
	for _, v := range s.victims[l.radio] {
		load[v] += change
	}
	if cable := s.cableOf[l.radio]; cable != none {
		s.carried[cable] += sign * s.addsToCable(l)
	}
	if s.objective == Paper {
		s.respread(l.radio, change)
		if !s.awake(l.radio) { // this is its first client, or was its last
			s.countSharer(l.radio, sign)
		}
	}
	if l.stream != none && sign > 0 {
		s.viewers[l.stream]++
	}
}

// save copies the placement into one that may be zero.
func (s *state) save(to *placement) {
	to.at, to.next = append(to.at[:0], s.at...), append(to.next[:0], s.next...)
}

// restore starts afresh from a placement.
func (s *state) restore(from placement) {
	clear(s.sends)
	clear(s.viewers)
	clear(s.carried)
	clear(s.awakeSharers)
	s.loadSum, s.busiest = 0, none
	for r := range s.members {
		s.members[r], s.load[r] = s.members[r][:0], 0
		if s.objective == Live {
			s.load[r] = s.site.Radios[r].Background
		}
	}
	for c := range s.at {
		s.at[c] = none
	}
	for c, at := range from.at {
		if at == none || s.at[c] != none {
			continue
		}
		s.put(c, spot{at, none})
		for m := from.next[c]; m != c; m = from.next[m] {
			s.put(m, spot{from.at[m], c})
		}
	}
}

// recount clears the rounding errors of many moves.
func (s *state) recount() {
	var now placement
	s.save(&now)
	s.restore(now)
}

// peak is the highest load of a radio that serves someone.
func (s *state) peak() (peak float64) {
	for r, load := range s.load {
		if s.awake(r) {
			peak = max(peak, load)
		}
	}
	return peak
}

func (s *state) overloaded() bool { return s.peak() > LoadLimit+tolerance }

func (s *state) countAwake() (n float64) {
	for r := range s.members {
		if s.awake(r) {
			n++
		}
	}
	return n
}
