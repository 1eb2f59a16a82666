package outdoors

import (
	"math"
	"math/rand/v2"
	"time"

	"roost/internal/common/geo"
	"roost/internal/station/discovery"
)

// Found is what a discovery scheme does in each scan, on average.
type Found struct {
	Channels float64
	// Usable counts the APs that it hears at discovery.EnterDBm or above.
	Usable float64
}

// Walk is the discovery paper's simulation: an hour's walk over a campus of 800 by 1200 m, whose APs are
// strewn at random, by a station that only scans. APs also lie around the campus, as they do in its model.
func Walk(m discovery.Model, scheme discovery.Scheme, gps bool, seed uint64) (f Found) {
	const widthM, heightM, aroundM, duration = 800, 1200, 400, time.Hour
	rng, plane := rand.New(rand.NewPCG(seed, 2)), geo.PlaneAt(geo.LatLon{})
	somewhere := func(marginM float64) geo.Point {
		return geo.Point{X: rng.Float64()*(widthM+2*marginM) - marginM, Y: rng.Float64()*(heightM+2*marginM) - marginM}
	}
	var aps []discovery.AP
	var spots []geo.Point
	for area := rng.ExpFloat64() / m.APsPerM2; area < (widthM+2*aroundM)*(heightM+2*aroundM); area += rng.ExpFloat64() / m.APsPerM2 {
		at := somewhere(aroundM)
		outside := at.X < -discovery.RangeM || at.Y < -discovery.RangeM || at.X > widthM+discovery.RangeM || at.Y > heightM+discovery.RangeM
		spots, aps = append(spots, at), append(aps, discovery.AP{FreqMHz: 1 + rng.IntN(m.Channels), At: plane.LatLon(at), RadiusM: discovery.RangeM, Elsewhere: outside})
	}
	all := make([]int, m.Channels)
	for i := range all {
		all[i] = i + 1
	}
	var finder discovery.Finder
	at, goal, scans := somewhere(0), somewhere(0), float64(duration/m.Interval)
	for now := m.Interval; now <= duration; now += m.Interval {
		stepM := m.SpeedMPS * m.Interval.Seconds()
		for goal.Minus(at).Length() <= stepM {
			goal = somewhere(0)
		}
		at = at.Towards(goal, stepM/goal.Minus(at).Length())
		var fix *discovery.Position
		if gps || now == m.Interval { // it knows where it sets out
			fix = &discovery.Position{At: plane.LatLon(at)}
		}
		finder.Move(stepM, fix)
		for _, freq := range finder.Select(scheme, now, aps, all, fix) {
			strongest := math.Inf(-1)
			for i, ap := range aps {
				if ap.FreqMHz != freq {
					continue
				}
				if dBm := discovery.SignalDBm(spots[i].Minus(at).Length()); dBm >= discovery.FaintestDBm {
					if strongest = max(strongest, dBm); dBm >= discovery.EnterDBm {
						f.Usable += 1 / scans
					}
					finder.Hear(ap, dBm)
				}
			}
			finder.Scanned(now, freq, strongest)
			f.Channels += 1 / scans
		}
	}
	return f
}
