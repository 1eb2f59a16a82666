//go:build tools

package assoc

import (
	"math"
	"testing"
)

func TestWithToolSearchAgreesWithCBC(t *testing.T) {
	for seed := range uint64(10) {
		s := randomSite(seed, 5, 14, 1+2*int(seed%2))
		for _, o := range []Objective{Balance, Energy, Paper} {
			ours, theirs := solve(t, s, Options{Objective: o}), solve(t, s, Options{Objective: o, Method: MILP})
			figures, legal := judge(s, groupingOf(s, theirs))
			behind := ours.Score - theirs.Score
			if o == Paper {
				behind = -behind
			}
			if !legal || math.Abs(figures[Balance]-theirs.PeakLoad) > 1e-9 || behind > 0.02*math.Abs(theirs.Score) || theirs.Optimal && behind < -1e-6 {
				t.Errorf("seed %d, %s: the search has %g, and CBC %+v", seed, o, ours.Score, theirs)
			}
		}
	}
}
