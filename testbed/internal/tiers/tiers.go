// Package tiers is the world of HGMA's paper: devices that walk among relay stations and their APs.
package tiers

import (
	"math/rand/v2"

	"roost/hcs"
	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/testbed/internal/mobility"
)

// Devices is how many there are.
const Devices = 60

const (
	sideM, relaysAcross, apM, relayM = 900, 3, 70, 260
	// A battery lasts for lifeS. A device whose handover has found nothing waits for retryS.
	lifeS, retryS = 6000, 10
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
