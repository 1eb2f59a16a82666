//go:build tools

package road

import (
	"context"
	"math"
	"math/rand/v2"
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
