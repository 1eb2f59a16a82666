package window

import (
	"iter"
	"math"
	"slices"
)

const none = -1

// A horizon is the dynamic model over some slots: which AP each station uses
// when, and what share of its collision domain's airtime it gets. It maximises a
// soft minimum of the stations' mean rates, -Σ exp(-mean/softness), which
// approaches the paper's α as softness falls.
type horizon struct {
	slots    int
	stations []*station
	// cells holds one for each domain and slot.
	cells    []cell
	softness float64

	journal []change
	touched []*station
}

// A cell is one domain's airtime in one slot.
type cell struct {
	slot     int
	capacity float64
	users    []*station
	// level says what the airtime is worth to its users: exp(-level/softness).
	level float64
}

// A station is one client within a horizon.
type station struct {
	// options are the APs that it may use.
	options []option
	// It downloads in the slots from first up to end.
	first, end int
	// at is the option that it is on at first, or none, and wait how many slots it is still connecting there.
	at, wait int
	// locked is true while it cannot be told to go elsewhere.
	locked bool
	// delay is D, in slots. A part of a slot takes that part of the first slot's data.
	delay float64
	// past is what the memory window adds to mean.
	past float64

	path  []step
	share []float64
	// mean is equation 33, and before what it was when the journal began.
	mean, before float64
	noted        bool
}

// An option is an AP and, for each slot, what all of its airtime would add to a station's mean.
type option struct {
	ap, domain int
	gain       []float64
}

// A step is where a station is in one slot. While it is connecting, it gains nothing.
type step struct {
	option        int
	gain, logGain float64
}

type change struct {
	value *float64
	old   float64
}

func newHorizon(slots int, capacity []float64, stations []*station) *horizon {
	h := &horizon{slots: slots, stations: stations, cells: make([]cell, len(capacity)*slots)}
	for i := range h.cells {
		h.cells[i] = cell{slot: i % slots, capacity: capacity[i/slots], level: math.Inf(1)}
	}
	for _, s := range stations {
		s.path, s.share, s.mean = nil, make([]float64, slots), s.past
	}
	return h
}

func (h *horizon) cell(o *option, slot int) *cell { return &h.cells[o.domain*h.slots+slot] }

// used yields the cells in which a path has something to gain.
func (h *horizon) used(s *station, path []step) iter.Seq[*cell] {
	return func(yield func(*cell) bool) {
		for t, st := range path {
			if st.gain > 0 && !yield(h.cell(&s.options[st.option], t)) {
				return
			}
		}
	}
}

// adopt puts a station on a path, or on none. The shares are left as they are.
func (h *horizon) adopt(s *station, path []step) {
	for c := range h.used(s, s.path) {
		c.users = slices.DeleteFunc(c.users, func(u *station) bool { return u == s })
	}
	s.path = path
	for c := range h.used(s, path) {
		c.users = append(c.users, s)
	}
}

func (h *horizon) set(value *float64, to float64) {
	h.journal, *value = append(h.journal, change{value, *value}), to
}

func (h *horizon) give(s *station, slot int, share float64) {
	if !s.noted {
		s.noted, s.before, h.touched = true, s.mean, append(h.touched, s)
	}
	s.mean += (share - s.share[slot]) * s.path[slot].gain
	h.set(&s.share[slot], share)
}

// commit makes the changes so far final.
func (h *horizon) commit() {
	for _, s := range h.touched {
		s.noted = false
	}
	h.journal, h.touched = h.journal[:0], h.touched[:0]
}

func (h *horizon) undo() {
	for _, c := range slices.Backward(h.journal) {
		*c.value = c.old
	}
	for _, s := range h.touched {
		s.mean = s.before
	}
	h.commit()
}

// fill divides a cell's airtime in the best way, given all other cells. That is
// water-filling: every user that gets any ends at the same level.
func (h *horizon) fill(c *cell) {
	floor := func(s *station) float64 {
		st := &s.path[c.slot]
		return s.mean - s.share[c.slot]*st.gain - h.softness*st.logGain
	}
	level := math.Inf(1)
	for wet := len(c.users) + 1; len(c.users) > 0; {
		volume, width, n := c.capacity, 0.0, 0
		for _, s := range c.users {
			if f, gain := floor(s), s.path[c.slot].gain; f <= level {
				volume, width, n = volume+f/gain, width+1/gain, n+1
			}
		}
		if n >= wet || n == 0 {
			break
		}
		level, wet = volume/width, n
	}
	h.set(&c.level, level)
	for _, s := range c.users {
		h.give(s, c.slot, max(0, level-floor(s))/s.path[c.slot].gain)
	}
}

// level fills every cell, a number of times.
func (h *horizon) level(passes int) {
	for range passes {
		for i := range h.cells {
			if len(h.cells[i].users) > 0 {
				h.fill(&h.cells[i])
			}
		}
		h.commit()
	}
}

// withdraw takes a station off the air, and gives its airtime to the others.
func (h *horizon) withdraw(s *station) {
	path := s.path
	for t := range path {
		h.give(s, t, 0)
	}
	h.adopt(s, nil)
	for c := range h.used(s, path) {
		h.fill(c)
	}
}

// respond gives a station its best path against the others' prices, if that
// helps. With eagerness above zero it bids as if it were worse off than it is.
func (h *horizon) respond(s *station, eagerness float64) {
	old, bid := s.path, s.mean-eagerness*h.softness
	h.withdraw(s)
	path := s.bestPath(h.slots, func(o *option, slot int) float64 {
		const leftovers = 1e-3 // so that a station that is outbid everywhere still goes where it is fastest
		c, gain := h.cell(o, slot), o.gain[slot]
		if over := (bid - c.level) / h.softness; over > -20 && gain > 0 {
			gain = max(gain-math.Exp(over), leftovers*gain)
		}
		return c.capacity * gain
	})
	h.adopt(s, path)
	if !slices.Equal(path, old) {
		for range 3 {
			for c := range h.used(s, path) {
				h.fill(c)
			}
		}
		if h.improved() {
			h.commit()
			return
		}
	}
	h.adopt(s, old)
	h.undo()
}

// improved compares the objective with that at the start of the journal.
func (h *horizon) improved() bool {
	least := math.Inf(1)
	for _, s := range h.touched {
		if math.Abs(s.mean-s.before) > 1e-9 {
			least = min(least, s.mean, s.before)
		}
	}
	gain := 0.0
	for _, s := range h.touched {
		if math.Abs(s.mean-s.before) > 1e-9 { // or its rounding errors would drown those better off
			gain += math.Exp((least-s.before)/h.softness) - math.Exp((least-s.mean)/h.softness)
		}
	}
	return gain > 1e-9
}

// solve leaves each station where it is, and lets them respond to each other in
// turn, so that every handover in the plan has been seen to help. softness is a
// share of their mean rate.
func (h *horizon) solve(softness float64, rounds int) {
	h.softness = 1
	for _, s := range h.stations {
		h.adopt(s, s.bestPath(h.slots, func(o *option, slot int) float64 {
			if s.at != none && o != &s.options[s.at] {
				return 0
			}
			return o.gain[slot]
		}))
	}
	h.level(2)
	h.softness = softness * max(h.meanRate(), 1e-3)
	for round := range rounds {
		h.level(4)
		for _, s := range h.stations {
			h.respond(s, float64(round%2))
		}
	}
	h.level(8)
}

func (h *horizon) meanRate() (mbps float64) {
	for _, s := range h.stations {
		mbps += s.mean / float64(len(h.stations))
	}
	return mbps
}

// alpha is the least mean rate.
func (h *horizon) alpha() float64 {
	least := math.Inf(1)
	for _, s := range h.stations {
		least = min(least, s.mean)
	}
	return least
}
