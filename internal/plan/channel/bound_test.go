package channel

import (
	"math"
	"math/rand/v2"
	"testing"
)

// Small budgets cut the clusters short at every size.
func TestNoPlanBeatsTheBound(t *testing.T) {
	var loose, tightened int
	for seed := range rounds(120) {
		rng := rand.New(rand.NewPCG(seed, 9))
		s := randomSite(rng, 2+int(seed%7))
		if seed%3 == 0 {
			s = withAPs(rng, s)
		}
		m, _ := newModel(s, []Objective{Paper, Live}[seed%2])
		for _, p := range split(m.site, m.sources, m.objective) {
			exact, _ := p.prove(t.Context(), p.start(), math.MaxInt64)
			best, alone := p.score(exact), p.bound(p.start(), 0)
			for _, budget := range []int64{0, 100, 1000, 10_000} {
				bound := p.bound(p.start(), budget)
				if bound < best-1e-5 || bound > alone+1e-5 {
					t.Errorf("seed %d, budget %d: the bound is %g, the best plan has %g, and the radios alone %g", seed, budget, bound, best, alone)
				}
				if bound > best+1e-5 {
					loose++
				}
				if bound > best+1e-5 && bound < alone-1e-5 {
					tightened++
				}
			}
			if bound := p.bound(p.start(), math.MaxInt64); math.Abs(bound-best) > 1e-5 {
				t.Errorf("seed %d: with no limit the bound is %g, and the best plan has %g", seed, bound, best)
			}
		}
	}
	if tightened < loose/4 || loose == 0 {
		t.Errorf("%d bounds came from several clusters, and only %d of them beat that of the radios alone", loose, tightened)
	}
}

func TestAPlanHasItsBoundIfThatIsAskedFor(t *testing.T) {
	small, large := thesis(), randomSite(rand.New(rand.NewPCG(1, 10)), maxProved+5)
	if plan := solve(t, small, Options{}); plan.Bound != nil {
		t.Errorf("got a bound of %g unasked", *plan.Bound)
	}
	if plan := solve(t, small, Options{Bound: true}); !plan.Optimal || *plan.Bound != plan.Score {
		t.Errorf("got %+v with a bound of %g", plan, *plan.Bound)
	}
	if testing.Short() {
		t.Skip("annealing takes minutes with emulated floats")
	}
	if plan := solve(t, large, Options{Bound: true}); plan.Optimal || *plan.Bound <= plan.Score {
		t.Errorf("got %+v with a bound of %g", plan, *plan.Bound)
	}
}
