//go:build tools

package channel

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestWithToolDinkelbachNeverBeatsTheSearch(t *testing.T) {
	for i, s := range thesisScenarios() {
		got, best := solve(t, s, Options{Objective: Paper, Method: MILP}), solve(t, s, Options{Objective: Paper})
		t.Logf("scenario %d: %.2f against %.2f", i+1, got.Score, best.Score)
		if got.Optimal || got.Score > best.Score+1e-6 || got.Score < 0.85*best.Score {
			t.Errorf("scenario %d: got %+v against %g", i+1, got, best.Score)
		}
	}
}

// Each round must be solved exactly, or the baseline would be a straw man.
func TestWithToolEachRoundIsOptimal(t *testing.T) {
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 8))
		s := randomSite(rng, 4)
		for _, p := range split(s, s.Sources(), paper{}) {
			q := []float64{100 * rng.Float64(), 100 * rng.Float64(), 100 * rng.Float64(), 100 * rng.Float64()}
			value := func(a assignment) (sum float64) {
				for i := range a {
					o := &p.nodes[i].options[a[i]]
					sum += o.gain - q[i]*p.sharing(a, i, o)
				}
				return sum
			}
			top := math.Inf(-1)
			var try func(a assignment)
			try = func(a assignment) {
				if len(a) == len(p.nodes) {
					top = max(top, value(a))
					return
				}
				for k := range p.nodes[len(a)].options {
					try(append(a, k))
				}
			}
			try(nil)
			if a, err := p.solveLinear(t.Context(), q, p.start(), 0); err != nil || math.Abs(value(a)-top) > 1e-4 {
				t.Errorf("seed %d: got %v, %v; the best is %g", seed, a, err, top)
			}
		}
	}
}
