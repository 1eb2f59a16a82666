// Package sim is simulated air behind the radio seam: a building, its APs, and
// clients that walk and misbehave. The shipped apd and coordinator run on it.
package sim

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"sort"
	"time"

	"roost/radio"
)

// tick is how often clients move and the air is shared anew.
const tick = time.Second

// A World is a building and all in it. The same seed and calls give the same run.
type World struct {
	Habits
	// Layout names the kind of site, as its owner would know it. It may be empty.
	Layout string
	Walls  []Wall
	// ShadowDB is the spread of the signal around its path loss.
	ShadowDB float64
	APs      []*AP
	Clients  []*Client
	// Measured, unless nil, gives each AP's signal on 5 GHz in place of the path loss.
	Measured func(ap int, at Point) float64
	// OnProbe and OnHandover, unless nil, are told of each.
	OnProbe    func(b *BSS, client radio.MAC, dBm int)
	OnHandover func(Handover)
	// Admit, unless nil, may refuse an association.
	Admit func(b *BSS, client radio.MAC) bool

	seed   uint64
	rng    *rand.Rand
	now    time.Duration
	ticked time.Duration
	timers []timer // soonest first
	radios []*Radio
	bsses  map[radio.MAC]*BSS
	// unsettled is true if the shares of the air are out of date.
	unsettled bool
	// tuning is what the radios ran when their rivals were found, and layout counts its changes.
	tuning []tuning
	layout int
}

type timer struct {
	at time.Duration
	do func()
}

// NewWorld returns an empty world.
func NewWorld(seed uint64) *World {
	return &World{Habits: promptHabits, seed: seed, rng: rand.New(rand.NewPCG(seed, 0)), bsses: map[radio.MAC]*BSS{}}
}

// Now is the time since the start.
func (w *World) Now() time.Duration { return w.now }

// After runs do once this much time has passed.
func (w *World) After(d time.Duration, do func()) {
	at := w.now + d
	i := sort.Search(len(w.timers), func(i int) bool { return w.timers[i].at > at })
	w.timers = slices.Insert(w.timers, i, timer{at, do})
}

// AddAP adds an AP with no radios. All APs come before the first step.
func (w *World) AddAP(name string, at Point) *AP {
	ap := &AP{Name: name, At: at, world: w, index: len(w.APs)}
	w.APs = append(w.APs, ap)
	return ap
}

// AddClient adds a client, which joins the strongest BSS of its network.
func (w *World) AddClient(c Client) *Client {
	n := len(w.Clients) + 1
	c.MAC, c.world = radio.MAC{0x02, 0xc1, 0, 0, byte(n >> 8), byte(n)}, w
	c.rng = rand.New(rand.NewPCG(w.seed, uint64(n))) // its own, so that its walk is the same under every policy
	c.whim = rand.New(rand.NewPCG(w.seed, uint64(n)<<32))
	w.Clients = append(w.Clients, &c)
	return &c
}

// Step advances the world to a time.
func (w *World) Step(now time.Duration) {
	for w.now = now; len(w.timers) > 0 && w.timers[0].at <= now; {
		do := w.timers[0].do
		w.timers = w.timers[1:]
		do()
	}
	for ; w.ticked+tick <= now; w.ticked += tick {
		for _, c := range w.Clients {
			c.step()
		}
		if w.unsettled {
			w.unsettled = false
			w.shareAir()
		}
		for _, r := range w.radios {
			r.count()
		}
		for _, c := range w.Clients {
			c.settle()
		}
	}
}

// Radio returns a radio by the id that the coordinator gives it, or nil.
func (w *World) Radio(id string) *Radio {
	for _, r := range w.radios {
		if r.ID() == id {
			return r
		}
	}
	return nil
}

// ID is the name that the coordinator gives the radio.
func (r *Radio) ID() string { return fmt.Sprintf("%s/%s", r.ap.Name, r.Name) }
