package assoc

import (
	"math"
	"testing"
)

// gap is how much better than a score its bound is, as a share of the score or of 1.
func gap(o Objective, score, bound float64) float64 {
	if o == Paper {
		return (bound - score) / max(1, math.Abs(score))
	}
	return (score - bound) / score
}

// A baseline's poor plan sets the steps, so that a bound which is too high is not cut down to the optimum.
func TestNoPlanBeatsTheBound(t *testing.T) {
	sums, counts := map[Objective]float64{}, map[Objective]float64{}
	for seed := range rounds(60) {
		s := randomSite(seed, 3+int(seed%4), 7, []int{1, 4, 2}[seed%3])
		s.Covers = [][]string{{"r0", "r1"}}
		s.Radios[0].Background, s.Radios[1].WiredMbps, s.Radios[2].MulticastToUnicast = 0.4, 10, seed%2 == 0
		s.Radios[1].Asleep = s.Radios[1].MaySleep && seed%5 == 0
		for _, o := range objectives {
			best := solve(t, s, Options{Objective: o})
			poor := solve(t, s, Options{Objective: o, Method: Efficiency, WithBound: true})
			if !best.Optimal || poor.Bound == nil {
				continue
			}
			distance := gap(o, best.Score, *poor.Bound)
			if !(distance >= -1e-6) || poor.Optimal && math.Abs(poor.Score-best.Score) > 1e-6 {
				t.Errorf("seed %d, %s: the optimum is %g, and the bound %g of %+v", seed, o, best.Score, *poor.Bound, poor)
			}
			sums[o] += distance
			counts[o]++
		}
	}
	for o, most := range map[Objective]float64{Live: 0.3, Balance: 0.25, Energy: 0.1, Paper: 1.4} {
		if mean := sums[o] / counts[o]; !testing.Short() && (counts[o] < 20 || mean > most) {
			t.Errorf("%s: %g bounds are %g from the optimum on average", o, counts[o], mean)
		}
	}
}

func TestABoundIsGivenOnlyWhenAskedForAndMeaningful(t *testing.T) {
	if plan := solve(t, pair(1, 1), Options{}); plan.Bound != nil {
		t.Errorf("unasked, the bound is %g", *plan.Bound)
	}
	if plan := solve(t, pair(60, 60, 60), Options{Objective: Energy, WithBound: true}); plan.Bound != nil {
		t.Errorf("with no plan within the limit, the bound is %g", *plan.Bound)
	}
	for _, o := range objectives {
		if plan := solve(t, pair(), Options{Objective: o, Method: Strongest, WithBound: true}); *plan.Bound != plan.Score {
			t.Errorf("%s: with no client, the bound is %g", o, *plan.Bound)
		}
	}
}

// With more clients than a proof can try, only the bound shows that one radio cannot carry them.
func TestTheBoundProvesAPlanOptimal(t *testing.T) {
	demands := make([]float64, 2*maxProved)
	fill(demands, 1.3)
	if plan := solve(t, pair(demands...), Options{Objective: Energy, Method: Greedy, WithBound: true}); !plan.Optimal || *plan.Bound != 2 {
		t.Errorf("got %+v", plan)
	}
}
