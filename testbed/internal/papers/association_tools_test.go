//go:build tools

package papers

import (
	"testing"

	"roost/internal/plan/assoc"
)

func TestWithToolAlgorithm4CarriesMoreByMissingTheOptimum(t *testing.T) {
	iterated, best := fourGroups.figures(t, algorithm4), fourGroups.figures(t, outright)
	best.exceed(t, iterated, "score")
	iterated.exceed(t, best, "awake", "throughput_mbps")
	iterated.exceed(t, fourGroups.figures(t, strongest), "throughput_mbps", "group_once_mbps")
}

func TestWithToolAlgorithm4CanTakeOverFiveRounds(t *testing.T) {
	plan, err := assoc.Solve(t.Context(), fourGroups.site(1), algorithm4.Options)
	if err != nil || plan.Solver.Rounds <= 5 {
		t.Errorf("got %+v, %v", plan.Solver, err)
	}
}
