//go:build tools

package papers

import (
	"math"
	"testing"

	"roost/internal/plan/assoc"
)

func TestWithToolAlgorithm4CarriesMoreAtAboutTheSameScore(t *testing.T) {
	iterated, best := fourGroups.figures(t, algorithm4), fourGroups.figures(t, outright)
	if math.Abs(best["score"]-iterated["score"]) > 0.1 { // a quarter of what an AP costs
		t.Errorf("the search scores %g, and Algorithm 4 %g", best["score"], iterated["score"])
	}
	iterated.exceed(t, best, "awake", "throughput_mbps")
	iterated.exceed(t, fourGroups.figures(t, strongest), "throughput_mbps", "group_once_mbps")
}

func TestWithToolAlgorithm4CanTakeOverFiveRounds(t *testing.T) {
	plan, err := assoc.Solve(t.Context(), fourGroups.site(1), algorithm4.Options)
	if err != nil || plan.Solver.Rounds <= 5 {
		t.Errorf("got %+v, %v", plan.Solver, err)
	}
}
