//go:build tools

package window

import (
	"testing"

	"roost/internal/common/phy"
	"roost/internal/plan/milp"
	"roost/internal/plan/site"
)

// dynamicModel is equations 13 to 31 of the paper, on CBC.
func dynamicModel(t *testing.T, s *site.Site, slots, delay int) float64 {
	var m milp.Model
	alpha, airtime := m.Real(1), map[[2]int]milp.Expr{}
	for _, c := range s.Clients {
		mean := milp.Expr{}.Plus(float64(len(c.Track)), alpha)
		var connecting [][]milp.Var
		for slot, heard := range c.Track {
			connecting = append(connecting, []milp.Var{m.Binary(0), m.Binary(0), m.Binary(0)})
			m.AtMost(milp.Sum(connecting[slot]...), 1)
			for ap := 0; ap < 3 && slot >= delay; ap++ {
				share, cell := m.Real(0), [2]int{s.Radios[ap].Channel, c.StartS + slot}
				for _, before := range connecting[slot-delay:] {
					m.AtMost(milp.Sum(share).Plus(-1, before[ap]), 0)
				}
				mean, airtime[cell] = mean.Plus(-phy.TableMbps(heard[s.Radios[ap].ID]), share), airtime[cell].Plus(1, share)
			}
		}
		m.AtMost(mean, 0)
	}
	for slot := range slots {
		for _, channel := range []int{36, 40, 44} {
			m.AtMost(airtime[[2]int{channel, slot}], 1)
		}
	}
	solution, err := m.Maximize(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	return solution.Objective
}

func TestWithToolTheTrueOptimumLiesBetweenOursAndTheBound(t *testing.T) {
	const slots, delay, seeds = 10, 2, 12
	mean := 0.0
	for seed := range uint64(seeds) {
		s := randomSite(seed, 3, slots)
		want, plan := dynamicModel(t, s, slots, delay), solve(t, s, func(o *Options) { o.Method, o.HandoverS = Optimum, delay })
		if mean += plan.MinMbps / want / seeds; plan.MinMbps > want+1e-4 || plan.BoundMbps < want-1e-4 || plan.MinMbps < 0.9*want {
			t.Errorf("seed %d: %g to %g, and CBC has %g", seed, plan.MinMbps, plan.BoundMbps, want)
		}
	}
	if t.Log(mean); mean < 0.98 {
		t.Errorf("on average it has %g of the optimum", mean)
	}
}
