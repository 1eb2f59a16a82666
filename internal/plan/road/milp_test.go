//go:build tools

package road

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestWithToolCBCFindsTheSameCost(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for range 40 {
		n, c := winding(t, rng)
		theirs, err := n.ScheduleBy(context.Background(), MILP, &n.Segments[0], 0, None, c)
		if ours := n.Schedule(&n.Segments[0], 0, None, c); err != nil || math.Abs(ours.Cost-theirs.Cost) > 1e-6 {
			t.Fatalf("%+v against CBC's %+v, %v", ours, theirs, err)
		}
	}
}

func TestWithToolSegmentsInOneModelKeepTheirCosts(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for range 5 {
		n, c := winding(t, rng)
		segments := slices.Repeat(n.Segments, 2)
		plan, err := n.Plan(t.Context(), MILP, segments, c)
		if err != nil || !plan.Optimal {
			t.Fatalf("got %+v, %v", plan, err)
		}
		for i, theirs := range plan.Segments {
			if ours := n.Schedule(&segments[i], 0, None, c); math.Abs(ours.Cost-theirs.Cost) > 1e-6 {
				t.Errorf("%+v against CBC's %+v", ours, theirs)
			}
		}
	}
}
