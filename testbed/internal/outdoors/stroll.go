package outdoors

import (
	"math/rand/v2"
	"time"

	"roost/internal/common/geo"
	"roost/internal/coordinator/config"
	"roost/internal/plan/road"
	"roost/internal/station"
)

// A Stroll is a walk at 1.2 m/s down a street under one cell, past APs with gaps between them.
type Stroll struct {
	Config station.Config
	GPS    bool
	// Walls hide each AP until the walker is near enough to use it, as at a corner or a door.
	Walls bool
}

// Joins is what the shipped agent does on a stroll.
type Joins struct {
	// DelayS is the mean time from where an AP is first usable to the join. An AP that is Missed counts with its whole stretch.
	DelayS, Missed float64
	// Looks and Channels count the scans off Wi-Fi, for each AP.
	Looks, Channels float64
}

// Run walks past ten APs, which stand 150 to 450 m apart and up to 40 m off the street.
func (s Stroll) Run(seed uint64) (j Joins, err error) {
	const aps, radiusM, speedMPS, fadingDB = 10, 80, 1.2, 1
	rng, plane := rand.New(rand.NewPCG(seed, 3)), geo.PlaneAt(geo.LatLon{})
	var places []road.Place
	var endM float64
	for i := range aps {
		endM += 150 + 300*rng.Float64()
		places = append(places, AP(i, plane.LatLon(geo.Point{X: endM, Y: 40 * rng.Float64()}), radiusM, Channels[rng.IntN(len(Channels))], ""))
	}
	endM += radiusM
	m := &road.Map{Plane: plane, Nodes: []geo.Point{{}, {X: endM}}, Ways: []road.Way{{Nodes: []int32{0, 1}}}}
	n, err := road.Build(m, append(places, Cell(0, plane.LatLon(geo.Point{X: endM / 2, Y: 500}), 2*endM)))
	if err != nil {
		return j, err
	}
	w := NewWorld(n, config.Default(), seed)
	w.FadingDB = fadingDB
	walker := w.Add(s.Config, func(float64) Motion { return Motion{geo.Point{X: speedMPS * w.now.Seconds()}, speedMPS, 90} })
	walker.GPS = s.GPS
	const tick = 250 * time.Millisecond
	var joined [aps]bool
	for walker.At.X < endM {
		before, off := walker.Tally, walker.AP == road.None
		w.Run(tick)
		if off {
			j.Looks += float64(walker.Tally.Scans-before.Scans) / aps
			j.Channels += float64(walker.Tally.Channels-before.Channels) / aps
		}
		for i := range aps {
			usable := n.SignalDBm(i, walker.At) >= float64(s.Config.EnterDBm)
			joined[i] = joined[i] || walker.AP == i
			w.Down[i] = s.Walls && !usable && !joined[i]
			if usable && !joined[i] {
				j.DelayS += tick.Seconds() / aps
			}
		}
	}
	for _, ok := range joined {
		if !ok {
			j.Missed += 1.0 / aps
		}
	}
	return j, nil
}
