package window

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"roost/internal/plan/site"
	"roost/neighbor"
	"roost/radio"
)

const (
	// stillSlots is how long a site with no tracks is run: the paper's two minutes.
	stillSlots = 120
	// maxCells bounds the slots times the domains, and the slots times the clients.
	maxCells = 2_000_000
	// unheardDBm stands for a radio that a client does not hear.
	unheardDBm = -100
)

// A run takes clients along their tracks, slot by slot. Radios are named by their index in the site.
type run struct {
	Options
	site     *site.Site
	slots    int
	walkers  []*walker
	unserved []string
	// domain is each radio's collision domain: all that it shares airtime with, also by way of others.
	domain   []int
	capacity []float64
	tables   map[int]*neighbor.Table
	rng      *rand.Rand
}

type walker struct {
	*site.Client
	// heard holds the signals of each slot from StartS on, by radio.
	heard []map[int]float64
	delay int
	// radio is where it is or is going, since a slot, and wait how many slots it still takes.
	radio, since, wait int
	// mbit is what it has got before each slot so far.
	mbit  []float64
	joins []Join
}

func newRun(s *site.Site, o Options) (*run, error) {
	r := &run{Options: o, site: s, unserved: []string{}, tables: map[int]*neighbor.Table{}, rng: rand.New(rand.NewPCG(o.Seed, 0))}
	r.findDomains()
	for _, c := range s.Clients {
		if c.Track != nil {
			r.slots = max(r.slots, c.StartS+len(c.Track))
		}
	}
	r.slots = cmp.Or(r.slots, stillSlots)
	if size := int64(r.slots) * int64(max(len(r.capacity), len(s.Clients))); size > maxCells {
		return nil, fmt.Errorf("%w: %d s of %d clients and %d collision domains is over the limit of %d", ErrInput, r.slots, len(s.Clients), len(r.capacity), maxCells)
	}
	index := s.Index()
	for i := range s.Clients {
		c := &s.Clients[i]
		w, served := &walker{Client: c, delay: cmp.Or(int(math.Ceil(c.InterruptionS)), o.HandoverS), radio: none, mbit: []float64{0}}, false
		usable := func(signals map[string]float64) map[int]float64 {
			heard := make(map[int]float64, len(signals))
			for id, dBm := range signals {
				if s.Radios[index[id]].Serves(c) && (!c.Fixed || id == c.Radio) {
					heard[index[id]], served = dBm, served || dBm >= site.HeardDBm
				}
			}
			return heard
		}
		for _, signals := range c.Track {
			w.heard = append(w.heard, usable(signals))
		}
		if c.Track == nil && c.StartS < r.slots {
			w.heard = slices.Repeat([]map[int]float64{usable(c.RSSIDBm)}, r.slots-c.StartS)
		}
		if c.Radio != "" && s.Radios[index[c.Radio]].Serves(c) {
			w.radio, w.since = index[c.Radio], c.StartS
		}
		if served {
			r.walkers = append(r.walkers, w)
		} else {
			r.unserved = append(r.unserved, c.ID)
		}
	}
	return r, nil
}

func (r *run) findDomains() {
	sharers := r.site.Sharers()
	both := make([][]int, len(sharers))
	for a, list := range sharers {
		for _, b := range list {
			both[a], both[b] = append(both[a], b), append(both[b], a)
		}
	}
	r.domain = slices.Repeat([]int{none}, len(sharers))
	for first := range sharers {
		if r.domain[first] != none || both[first] == nil {
			continue
		}
		for todo := []int{first}; len(todo) > 0; todo = todo[1:] {
			if a := todo[0]; r.domain[a] == none {
				r.domain[a], todo = len(r.capacity), append(todo, both[a]...)
			}
		}
		r.capacity = append(r.capacity, 1)
	}
}

func (w *walker) active(t int) bool { return t >= w.StartS && t < w.StartS+len(w.heard) }

func (w *walker) signal(radio, t int) float64 {
	if !w.active(t) {
		return unheardDBm
	}
	if dBm, ok := w.heard[t-w.StartS][radio]; ok {
		return dBm
	}
	return unheardDBm
}

// rate caps a link at its AP's cable, so that no division of the airtime can exceed that.
func (r *run) rate(w *walker, radio int, dBm float64) float64 {
	described := &r.site.Radios[radio]
	return min(w.Mbps(described, dBm), cmp.Or(described.WiredMbps, math.Inf(1)))
}

// station describes a walker in the slots from t on, with the radios that it hears
// up to a slot. Its gains are left at zero.
func (r *run) station(w *walker, t, slots, until int) *station {
	s := &station{end: slots, at: none, wait: w.wait, locked: w.Radio == "" && len(w.joins) == 1 && w.wait > 0, delay: float64(w.delay)}
	radios := map[int]bool{w.radio: true}
	for _, heard := range w.heard[min(max(0, t-w.StartS), len(w.heard)):min(max(0, until+1-w.StartS), len(w.heard))] {
		for radio := range heard {
			radios[radio] = true
		}
	}
	delete(radios, none)
	for _, radio := range slices.Sorted(maps.Keys(radios)) {
		if radio == w.radio {
			s.at = len(s.options)
		}
		s.options = append(s.options, option{radio, r.domain[radio], make([]float64, slots)})
	}
	return s
}

// join starts a handover, unless the walker is on that radio.
func (r *run) join(w *walker, radio, t int) {
	if radio == w.radio {
		return
	}
	if w.radio != none && w.wait == 0 {
		if r.tables[w.radio] == nil {
			r.tables[w.radio] = &neighbor.Table{}
		}
		r.tables[w.radio].Record(asBSSID(radio), time.Duration(t-w.since)*time.Second, r.rate(w, radio, w.signal(radio, t)))
	}
	w.radio, w.since, w.wait = radio, t, w.delay
	w.joins = append(w.joins, Join{t, r.site.Radios[radio].ID})
}

func asBSSID(index int) radio.MAC { return radio.MAC{byte(index >> 8), byte(index)} }

// carry ends a slot, with the planned share of each walker that is active in it.
func (r *run) carry(t int, walkers []*walker, shares []float64) {
	mbps, users := make([]float64, len(walkers)), make([]float64, len(r.capacity))
	for i, w := range walkers {
		if w.wait > 0 {
			w.wait--
		} else if w.radio != none {
			mbps[i] = r.rate(w, w.radio, w.signal(w.radio, t))
			if mbps[i] > 0 {
				users[r.domain[w.radio]]++
			}
		}
	}
	for i, w := range walkers {
		if r.Unshaped && mbps[i] > 0 {
			shares[i] = 1 / users[r.domain[w.radio]]
		}
		w.mbit = append(w.mbit, w.mbit[len(w.mbit)-1]+shares[i]*mbps[i])
	}
}

// follow carries out one slot of a horizon's plan, for the walkers that are active at t.
func (r *run) follow(t, slot int, walkers []*walker, stations []*station) {
	var active []*walker
	var shares []float64
	for i, w := range walkers {
		if s := stations[i]; w.active(t) {
			if len(s.options) > 0 {
				r.join(w, s.options[s.path[slot].option].ap, t)
			}
			active, shares = append(active, w), append(shares, s.share[slot])
		}
	}
	r.carry(t, active, shares)
}

// foresee runs the dynamic model, and returns its bound.
func (r *run) foresee(ctx context.Context) float64 {
	var stations []*station
	for _, w := range r.walkers {
		s := r.station(w, 0, r.slots, r.slots)
		s.first, s.end = w.StartS, w.StartS+len(w.heard)
		for _, o := range s.options {
			for t := s.first; t < s.end; t++ {
				o.gain[t] = r.rate(w, o.ap, w.signal(o.ap, t)) / float64(len(w.heard))
			}
		}
		stations = append(stations, s)
	}
	bound := newHorizon(r.slots, r.capacity, stations).optimum(ctx)
	for t := range r.slots {
		r.follow(t, t, r.walkers, stations)
	}
	return bound
}
