package window

import (
	"maps"
	"math"
	"slices"
	"time"
)

// step runs one slot with no look at the future, but for what Noisy gives away.
func (r *run) step(t int) {
	for _, w := range r.walkers {
		if w.active(t) && w.radio == none { // a client that arrives takes the strongest radio
			heard := w.heard[t-w.StartS]
			for _, radio := range slices.Sorted(maps.Keys(heard)) {
				if heard[radio] == slices.Max(slices.Collect(maps.Values(heard))) {
					r.join(w, radio, t)
					break
				}
			}
		}
	}
	if r.Method == Window {
		r.slide(t)
	} else {
		r.reoptimize(t)
	}
}

// reoptimize is the paper's three myopic schemes.
func (r *run) reoptimize(t int) {
	var walkers []*walker
	var all, served []*station
	for _, w := range r.walkers {
		if !w.active(t) {
			continue
		}
		s := r.station(w, t, 1, t)
		for _, o := range s.options {
			o.gain[0] = r.rate(w, o.ap, w.signal(o.ap, t))
		}
		// One that is out of all coverage would make α zero, whatever is chosen.
		walkers, all = append(walkers, w), append(all, s)
		if slices.ContainsFunc(s.options, func(o option) bool { return o.gain[0] > 0 }) {
			served = append(served, s)
		}
	}
	m, k := newStatic(len(r.capacity), served), len(served)
	if r.Method == KHandover {
		k = r.K
	}
	before := m.alpha()
	m.solve(k)
	if r.Method != Hysteresis || m.alpha()*r.F > before {
		for i, s := range served {
			s.at = m.choice[i]
		}
	}
	// The airtime of those that are connecting goes to the others.
	for i, w := range walkers {
		if s := all[i]; s.at != none {
			r.join(w, s.options[s.at].ap, t)
			if w.wait > 0 || s.options[s.at].gain[0] == 0 {
				s.at = none
			}
		}
	}
	shares, _ := newStatic(len(r.capacity), all).shares()
	r.carry(t, walkers, shares)
}

// slide is one step of the sliding window.
func (r *run) slide(t int) {
	slots := r.WindowS + 1
	var walkers []*walker
	var stations []*station
	for _, w := range r.walkers {
		known := t
		if r.Forecast == Noisy {
			known += r.WindowS
		}
		if known < w.StartS || t >= w.StartS+len(w.heard) {
			continue
		}
		s := r.station(w, t, slots, known)
		length := r.forecast(w, s, t)
		elapsed := len(w.mbit) - 1
		remembered := min(elapsed, r.MemoryS)
		length += float64(remembered)
		s.past = (w.mbit[elapsed] - w.mbit[elapsed-remembered]) / length
		for _, o := range s.options {
			for i := range o.gain {
				o.gain[i] /= length
			}
		}
		// A window that is shorter than a handover could never see one pay. The paper's
		// then acts as its static model does, as if a handover were free.
		if r.WindowS < w.delay && w.wait == 0 {
			s.delay = 0
		}
		walkers, stations = append(walkers, w), append(stations, s)
	}
	softness := paperSoftness
	if r.Forecast == Trend {
		softness = trendSoftness
	}
	newHorizon(slots, r.capacity, stations).solve(softness, rounds)
	r.follow(t, 0, walkers, stations)
}

// forecast fills a station's gains with rates, and returns how many slots they stand for.
func (r *run) forecast(w *walker, s *station, t int) float64 {
	switch r.Forecast {
	case Simple:
		for _, o := range s.options {
			for i := range o.gain {
				o.gain[i] = r.rate(w, o.ap, w.signal(o.ap, t))
			}
		}
	case Noisy:
		s.first, s.end = max(0, w.StartS-t), min(s.end, w.StartS+len(w.heard)-t)
		for _, o := range s.options {
			for i := s.first; i < s.end; i++ {
				dBm := w.signal(o.ap, t+i)
				if r.rng.Float64() > math.Pow(1-r.Error, float64(i)) {
					dBm = -90 + 30*r.rng.Float64() // any rate, or none
				}
				o.gain[i] = r.rate(w, o.ap, dBm)
			}
		}
	default:
		links := make([]Link, len(s.options))
		for i, o := range s.options {
			links[i] = r.link(w, o.ap, t)
		}
		for i, trend := range trends(links, w.radio, time.Duration(t-w.since)*time.Second) {
			o := s.options[i]
			extrapolate(o.gain, links[i].SignalDBm, trend, func(dBm float64) float64 { return r.rate(w, o.ap, dBm) })
		}
		return discounted(s.end)
	}
	return float64(s.end - s.first)
}

// link takes a trend from the last few seconds in which the radio was heard.
func (r *run) link(w *walker, radio, t int) Link {
	const lookBack = 4
	l := Link{Radio: radio, SignalDBm: w.signal(radio, t)}
	if table := r.tables[w.radio]; table != nil {
		l.Habit = table.History(asBSSID(radio))
	}
	for back := 1; back <= lookBack && w.signal(radio, t-back) > unheardDBm && l.SignalDBm > unheardDBm; back++ {
		l.TrendDB, l.HasTrend = (l.SignalDBm-w.signal(radio, t-back))/float64(back), true
	}
	return l
}
