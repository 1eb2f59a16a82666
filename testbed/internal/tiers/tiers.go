// Package tiers is the world of HGMA's paper: devices that walk among relay stations and their APs.
package tiers

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"roost/hcs"
	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/neighbor"
	"roost/radio"
	"roost/testbed/internal/mobility"
)

// Devices is how many there are.
const Devices = 60

const (
	sideM, relaysAcross, apM, relayM = 900, 3, 70, 260
	// A battery lasts for lifeS. A device that has found nothing waits for retryS, and one on a good relay for lookS.
	lifeS, retryS, lookS = 6000, 10, 60
	// What scanning an AP and a relay costs, and a switch of the interface.
	apEnergy, relayEnergy, switchEnergy = 1, 1.1, 1
)

// A place is an AP or a relay, whose parent is itself.
type place struct {
	at     geo.Point
	tier   hcs.Tier
	parent int
	mbps   float64
}

// A World is places and walks.
type World struct {
	seed   uint64
	places []place
	paths  []mobility.Path
}

// NewWorld takes the mobility model waypoint, group or grid.
func NewWorld(seed uint64, dense bool, model string) *World {
	w, rng := &World{seed: seed}, rand.New(rand.NewPCG(seed, 0))
	const cellM = sideM / relaysAcross
	for i := range relaysAcross * relaysAcross {
		corner := geo.Point{X: float64(i%relaysAcross) * cellM, Y: float64(i/relaysAcross) * cellM}
		box, relay, aps := geo.Box{Min: corner, Max: geo.Point{X: corner.X + cellM, Y: corner.Y + cellM}}, len(w.places), 10
		if w.places = append(w.places, place{box.Min.Towards(box.Max, 0.5), hcs.Wide, relay, 100}); !dense {
			aps = rng.IntN(11)
		}
		for range aps {
			w.places = append(w.places, place{mobility.Anywhere(box)(rng), hcs.WiFi, relay, 2 + 18*rng.Float64()})
		}
	}
	box := geo.Box{Max: geo.Point{X: sideM, Y: sideM}}
	streets, _ := road.Build(mobility.Lattice(box, 9, 9), nil) // with no places it cannot fail
	walker := func(slow, fast, shortS, longS float64) mobility.Walker {
		return mobility.Walker{SpeedMPS: [2]float64{slow, fast}, PauseS: [2]float64{shortS, longS}, ForS: lifeS, Rand: rng}
	}
	var leaders []mobility.Path
	for range Devices / 5 {
		leaders = append(leaders, walker(0.5, 1.5, 0, 60).Waypoint(mobility.Anywhere(box)))
	}
	for i := range Devices {
		switch model {
		case "group":
			w.paths = append(w.paths, walker(0.5, 1.5, 0, 60).Group(leaders, i%len(leaders), 5))
		case "grid":
			w.paths = append(w.paths, walker(0.5, 1, 0, 120).Streets(streets))
		default:
			w.paths = append(w.paths, walker(0, 1, 120, 120).Waypoint(mobility.Anywhere(box)))
		}
	}
	return w
}

// A Tally counts what all devices have done.
type Tally struct {
	Seconds, WiFiS              float64
	APSearches, ScannedAPs      float64
	Switches, Energy            float64
	Handovers, ToAPs, Satisfied float64
}

type run struct {
	*World
	Tally
	scheme  Scheme
	failure float64
	rng     *rand.Rand
	// tables has each place's table of APs, and that of relays.
	tables [][2]neighbor.Table
	now    float64
}

type device struct {
	at         geo.Point
	on         int
	since, due float64
	demandMbps float64
	link       hcs.Link
	// knowsAPs marks the relays from which it has gone to an AP.
	knowsAPs map[int]bool
}

var policies = [2]hcs.Policy{hcs.WiFi: hcs.Default(), hcs.Wide: hcs.DefaultWide()}

// signal is the tier's weak threshold a little inside a place's reach.
func (r *run) signal(p int, at geo.Point) float64 {
	place := r.places[p]
	reachM := []float64{hcs.WiFi: apM, hcs.Wide: relayM}[place.tier]
	return policies[place.tier].WeakDBm + 35*math.Log10(0.9*reachM/max(1, place.at.Minus(at).Length()))
}

// A Scheme is how devices hand over.
type Scheme string

// The schemes. Letter is HGMA's flow as printed, in which a device on a good relay looks for
// APs only if it has gone from there to one before. HGMA, like roost station, looks anyway.
const (
	Traditional Scheme = "traditional"
	HGMA        Scheme = "hgma"
	Letter      Scheme = "hgma to the letter"
)

// Run runs a scheme, with a chance that joining an AP fails.
func (w *World) Run(scheme Scheme, failure float64) Tally {
	r := &run{World: w, scheme: scheme, failure: failure, rng: rand.New(rand.NewPCG(w.seed, 1)), tables: make([][2]neighbor.Table, len(w.places))}
	devices := make([]device, Devices)
	for i := range devices {
		d := device{at: w.paths[i].At(0), demandMbps: 1 + 7*r.rng.Float64(), knowsAPs: map[int]bool{}}
		for p, place := range w.places {
			if place.tier == hcs.Wide && r.signal(p, d.at) > r.signal(d.on, d.at) {
				d.on = p
			}
		}
		devices[i] = d
	}
	for r.now = 1; r.now <= lifeS; r.now++ {
		for i := range devices {
			r.step(&devices[i], w.paths[i].At(r.now))
		}
	}
	return r.Tally
}

func (r *run) step(d *device, at geo.Point) {
	const fadingDB = 2
	tier := r.places[d.on].tier
	p, dBm := policies[tier], r.signal(d.on, at)+fadingDB*r.rng.NormFloat64()
	d.link.SpeedMPS, d.at = at.Minus(d.at).Length(), at
	if d.link.BelowWeak += time.Second; dBm >= p.WeakDBm {
		d.link.BelowWeak = 0
	}
	if d.link.BelowEdge += time.Second; dBm >= p.EdgeDBm {
		d.link.BelowEdge = 0
	}
	if r.Seconds++; tier == hcs.WiFi {
		r.WiFiS++
	}
	battery := hcs.Battery(1 - r.now/lifeS)
	s := hcs.Situation{On: tier, Triggered: p.Trigger(d.link) != hcs.None, Charged: battery.Charged(d.link.SpeedMPS), KnowsAPs: d.knowsAPs[d.on] || r.scheme == HGMA}
	switch {
	case r.now < d.due && (d.link.BelowWeak == 0 || d.due-r.now <= retryS):
	case r.scheme != Traditional && s.Searches() != nil:
		if d.due = r.now + lookS; s.Triggered {
			d.due = r.now + retryS
		}
		r.search(d, s.Searches(), battery)
	case r.scheme == Traditional && d.link.BelowWeak > 0:
		d.due = r.now + retryS
		r.scanAll(d)
	}
}

func address(p int) radio.MAC { return radio.MAC{2, 0, 0, 0, byte(p >> 8), byte(p)} }

// around lists a tier's places that a device could scan: the APs under its relay, or the relays beside that.
func (r *run) around(d *device, tier hcs.Tier) (found []int) {
	parent := r.places[d.on].parent
	for p, place := range r.places {
		near := place.parent == parent || tier == hcs.Wide && place.at.Minus(r.places[parent].at).Length() < 1.5*sideM/relaysAcross
		if p != d.on && place.tier == tier && (near || r.tables[d.on][tier].History(address(p)).Count > 0) {
			found = append(found, p)
		}
	}
	return found
}

// scan pays for scanning places, and returns the ones that are a gain, strongest first.
func (r *run) scan(d *device, tier hcs.Tier, places []int) []int {
	if r.Energy += float64(len(places)) * []float64{hcs.WiFi: apEnergy, hcs.Wide: relayEnergy}[tier]; tier == hcs.WiFi {
		r.ScannedAPs += float64(len(places))
	}
	floor := policies[tier].WeakDBm
	if tier == r.places[d.on].tier {
		floor = max(floor, r.signal(d.on, d.at))
	}
	places = slices.DeleteFunc(slices.Clone(places), func(p int) bool { return r.signal(p, d.at) <= floor })
	slices.SortFunc(places, func(a, b int) int { return int(math.Copysign(1, r.signal(b, d.at)-r.signal(a, d.at))) })
	return places
}

func (r *run) switchInterface() { r.Switches, r.Energy = r.Switches+1, r.Energy+switchEnergy }

func (r *run) scanAll(d *device) {
	r.switchInterface()
	r.APSearches++
	aps, relays := r.scan(d, hcs.WiFi, r.around(d, hcs.WiFi)), r.scan(d, hcs.Wide, r.around(d, hcs.Wide))
	if (len(aps) == 0 || !r.join(d, aps[0])) && len(relays) > 0 {
		r.join(d, relays[0])
	}
}

func (r *run) search(d *device, steps []hcs.Search, battery hcs.Battery) {
	from := r.places[d.on].tier
	var used [2]bool
	for _, step := range steps {
		places := r.around(d, step.Tier)
		table := make([]hcs.History, len(places))
		for i, p := range places {
			table[i] = r.tables[d.on][step.Tier].History(address(p))
		}
		order := policies[from].Rank(table, hcs.Device{SpeedMPS: d.link.SpeedMPS, Dwell: time.Duration(r.now-d.since) * time.Second, DemandMbps: d.demandMbps})
		if step.Tier == hcs.Wide && from == hcs.WiFi && table != nil && !slices.ContainsFunc(table, func(h hcs.History) bool { return h.Count > 0 }) {
			parent := slices.Index(order, slices.Index(places, r.places[d.on].parent)) // an AP's table starts with its parent
			order[0], order[parent] = order[parent], order[0]
		}
		if n := min(battery.Candidates(), len(order)); step.Others {
			order = order[n:]
		} else {
			order = order[:n]
		}
		for i := range order {
			order[i] = places[order[i]]
		}
		if len(order) > 0 && !used[step.Tier] {
			if used[step.Tier] = true; step.Tier == hcs.WiFi {
				r.APSearches++
			}
			if step.Tier != from {
				r.switchInterface()
			}
		}
		for _, p := range r.scan(d, step.Tier, order) {
			if r.places[p].mbps >= d.demandMbps && r.join(d, p) {
				return
			}
		}
	}
}

func (r *run) join(d *device, p int) bool {
	to := r.places[p]
	if to.tier == hcs.WiFi {
		if r.rng.Float64() < r.failure {
			return false
		}
		if r.ToAPs, d.knowsAPs[d.on] = r.ToAPs+1, true; to.mbps >= d.demandMbps {
			r.Satisfied++
		}
	}
	r.tables[d.on][to.tier].Record(address(p), time.Duration(r.now-d.since)*time.Second, to.mbps)
	r.Handovers, d.on, d.since, d.link = r.Handovers+1, p, r.now, hcs.Link{}
	return true
}
