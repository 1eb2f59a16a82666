package layout

import (
	"math"
	"math/rand/v2"
	"testing"
)

func apart(p, q Point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

func TestAFloorIsFoundAgainFromItsSignals(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		side := 3 + int(seed%6)
		var truth []Point
		var links []Link
		for i := range side * side {
			truth = append(truth, Point{20*float64(i%side) + 4*rng.Float64(), 20*float64(i/side) + 4*rng.Float64()})
			for k := range i {
				if m := apart(truth[i], truth[k]); m < 50 {
					links = append(links, Link{i, k, -10 - 45*math.Log10(m) + 3*rng.NormFloat64()})
				}
			}
		}
		points, right := Place(len(truth), links), 0
		const trials = 1000
		for range trials {
			a, b, c := rng.IntN(len(truth)), rng.IntN(len(truth)), rng.IntN(len(truth))
			if apart(truth[a], truth[b]) <= apart(truth[a], truth[c]) == (apart(points[a], points[b]) <= apart(points[a], points[c])) {
				right++
			}
		}
		if right < 0.8*trials {
			t.Errorf("seed %d: only %d of %d pairs of distances are in order", seed, right, trials)
		}
	}
}

func TestAnyGraphFitsTheMap(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		n := int(seed % 40)
		var links []Link
		for i := 1; i < n; i++ {
			if rng.IntN(3) > 0 {
				links = append(links, Link{i, rng.IntN(i), -128 * rng.Float64()})
			}
		}
		points := Place(n, links)
		for _, p := range points {
			if !(min(p.X, p.Y) > 0 && max(p.X, p.Y) < 1) {
				t.Fatalf("seed %d: %v", seed, p)
			}
		}
		if len(points) != n {
			t.Fatalf("seed %d: %d points", seed, len(points))
		}
	}
}
