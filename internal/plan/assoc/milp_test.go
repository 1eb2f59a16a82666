//go:build tools

package assoc

import (
	"math"
	"testing"
	"time"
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

func TestWithToolCBCFindsTheProvedOptimum(t *testing.T) {
	for seed := range uint64(12) {
		s := randomSite(seed, 6, 8, 1+int(seed%2))
		for _, o := range []Objective{Balance, Energy} {
			ours, theirs := solve(t, s, Options{Objective: o}), solve(t, s, Options{Objective: o, Method: MILP})
			if ours.Optimal && (!theirs.Optimal || math.Abs(ours.Score-theirs.Score) > 1e-6 || math.Abs(*theirs.Solver.Bound-ours.Score) > 1e-6) {
				t.Errorf("seed %d, %s: the optimum is %g, and CBC has %+v", seed, o, ours.Score, theirs)
			}
		}
	}
}

func TestWithToolCBCOutOfTimeIsNoWorseThanItsStart(t *testing.T) {
	s := randomSite(1, 80, 120, 1)
	for i := range s.Clients {
		s.Clients[i].DownMbps /= 3
	}
	for _, o := range []Objective{Balance, Energy} {
		start, plan := solve(t, s, Options{Objective: o, Method: Greedy}), solve(t, s, Options{Objective: o, Method: MILP, SolverLimit: time.Millisecond})
		if plan.Score > start.Score+1e-6 || plan.Optimal == plan.Solver.TimedOut {
			t.Errorf("%s: from %g, CBC has %g, %t and %+v", o, start.Score, plan.Score, plan.Optimal, plan.Solver)
		}
	}
}
