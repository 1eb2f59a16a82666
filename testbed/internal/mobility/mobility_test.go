package mobility

import (
	"math"
	"math/rand/v2"
	"testing"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
)

func TestWalkersStayInBoundsAndUnderTheirSpeed(t *testing.T) {
	box := geo.Box{Max: geo.Point{X: 80, Y: 50}}
	streets, _ := road.Build(Lattice(box, 4, 4), nil)
	for seed := range uint64(20) {
		w := Walker{Rand: rand.New(rand.NewPCG(seed, 0)), SpeedMPS: [2]float64{1, 2}, PauseS: [2]float64{0, 10}, ForS: 300}
		for _, p := range []Path{w.Waypoint(Anywhere(box)), w.Streets(streets)} {
			var walked float64
			for s := 1.0; s <= w.ForS; s++ {
				at := p.At(s)
				step := at.Minus(p.At(s - 1)).Length()
				if walked += step; step > 2.001 || math.Abs(at.X-40) > 40.001 || math.Abs(at.Y-25) > 25.001 {
					t.Fatalf("seed %d, at %g s: %g m to %v", seed, s, step, at)
				}
			}
			if walked < 100 {
				t.Errorf("seed %d: only %g m", seed, walked)
			}
		}
	}
}
