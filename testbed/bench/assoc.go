package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"roost/internal/plan/assoc"
	"roost/internal/plan/milp"
	"roost/internal/plan/site"
)

func planAssoc(s *site.Site, o assoc.Options) (plan assoc.Plan, c cost) {
	c = measure(func() { plan = must(assoc.Solve(context.Background(), s, o)) })
	return plan, c
}

func association(b *bench) {
	small, large := b.site("campus-150"), b.site("campus-1500")
	for _, o := range []assoc.Objective{assoc.Balance, assoc.Energy, assoc.Live, assoc.Paper} {
		plan, c := planAssoc(small, assoc.Options{Objective: o})
		tenfold, more := planAssoc(large, assoc.Options{Objective: o})
		note(fmt.Sprintf("%s: campus-150 has a peak of %.3f with %d awake, in %s; campus-1500 %.3f with %d, in %s",
			o, plan.PeakLoad, len(plan.Radios), c, tenfold.PeakLoad, len(tenfold.Radios), more))
		if o == assoc.Energy {
			b.atMost("campus-1500 over campus-150, radios awake", float64(len(tenfold.Radios))/float64(len(plan.Radios)), 12.5)
		}
		if b.scales(c, more); o == assoc.Balance || o == assoc.Energy {
			againstCBC(b, small, o, plan, c)
		}
	}
	for _, m := range []assoc.Method{assoc.Strongest, assoc.Efficiency, assoc.Thresholds, assoc.Groups} {
		plan, _ := planAssoc(small, assoc.Options{Objective: assoc.Balance, Method: m})
		note(fmt.Sprintf("%s: a peak of %.3f with %d awake", m, plan.PeakLoad, len(plan.Radios)))
	}
}

// againstCBC gives CBC a minute. If it matches our plan by then, the time is halved until it does not.
func againstCBC(b *bench, s *site.Site, o assoc.Objective, ours assoc.Plan, c cost) {
	needs := time.Minute
	for limit := needs; limit > 10*time.Millisecond; limit /= 2 {
		theirs, err := assoc.Solve(context.Background(), s, assoc.Options{Objective: o, Method: assoc.MILP, SolverLimit: limit})
		if !errors.Is(err, milp.ErrNoSolution) {
			check(err)
		}
		note(fmt.Sprintf("CBC with %s: a peak of %.3f with %d awake", limit, theirs.PeakLoad, len(theirs.Radios)))
		if err != nil || o == assoc.Balance && theirs.PeakLoad > ours.PeakLoad || o == assoc.Energy && len(theirs.Radios) > len(ours.Radios) {
			break
		}
		needs = limit / 2 // in its favor
	}
	b.atLeast(fmt.Sprintf("%s, speed over CBC reaching the same or giving up", o), needs.Seconds()/c.seconds, 100)
}
