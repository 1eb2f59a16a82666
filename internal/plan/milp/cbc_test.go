//go:build tools

package milp

import (
	"math/rand/v2"
	"testing"
	"time"
)

// In a market split, a few items must add up to several given sums. CBC finds no
// such set in any time that a test has, so an answer can only be the start.
func TestWithToolCBCKeepsItsStartAndGivesABound(t *testing.T) {
	const items, sums = 60, 7
	rng, m, gain := rand.New(rand.NewPCG(1, 0)), &Model{}, 0.0
	for i := range items {
		if v := m.Binary(float64(i)); i%2 == 0 {
			m.Start(v)
			gain += float64(i)
		}
	}
	for range sums {
		var e Expr
		total := 0.0
		for v := range Var(items) {
			size := float64(rng.IntN(100))
			if e = e.Plus(size, v); v%2 == 0 {
				total += size
			}
		}
		m.Equal(e, total)
	}
	s, err := m.Maximize(t.Context(), 300*time.Millisecond)
	if err != nil || s.Optimal || s.Objective != gain || s.Bound <= gain || s.Bound > items*items/2 {
		t.Errorf("from a start of %g, got %+v, %v", gain, s, err)
	}
}
