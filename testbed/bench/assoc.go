package main

import (
	"context"
	"fmt"
	"time"

	"roost/internal/plan/assoc"
	"roost/internal/plan/site"
)

// planAssoc times a plan as the command makes it, with its bound.
func planAssoc(s *site.Site, o assoc.Options) (plan assoc.Plan, c cost) {
	o.WithBound = true
	c = measure(func() { plan = must(assoc.Solve(context.Background(), s, o)) })
	return plan, c
}

func describePlacement(p assoc.Plan) string {
	text := fmt.Sprintf("a score of %.4g, a peak of %.3f and %d awake", p.Score, p.PeakLoad, len(p.Radios))
	if p.Bound != nil {
		text += fmt.Sprintf(", with a bound of %.4g", *p.Bound)
	}
	return text
}

func association(b *bench) {
	small, large := b.site("campus-150"), b.site("campus-1500")
	note(fmt.Sprintf("campus-1500 has %.2f times the links of campus-150", countLinks(large)/countLinks(small)))
	for _, o := range []assoc.Objective{assoc.Balance, assoc.Energy, assoc.Live, assoc.Paper} {
		plan, c := planAssoc(small, assoc.Options{Objective: o})
		tenfold, more := planAssoc(large, assoc.Options{Objective: o})
		note(fmt.Sprintf("%s on campus-150: %s, in %s", o, describePlacement(plan), c))
		note(fmt.Sprintf("%s on campus-1500: %s, in %s", o, describePlacement(tenfold), more))
		b.scales(c, more)
		if o == assoc.Balance || o == assoc.Energy {
			b.atMost("campus-150, score over its bound", plan.Score / *plan.Bound, 1.25)
			b.atMost("campus-1500, score over its bound", tenfold.Score / *tenfold.Bound, 1.5)
			againstGreedy(b, "campus-150", small, o, plan)
			againstGreedy(b, "campus-1500", large, o, tenfold)
			againstCBC(b, small, o, plan)
		}
	}
	for _, m := range []assoc.Method{assoc.Strongest, assoc.Efficiency, assoc.Thresholds, assoc.Groups} {
		plan := must(assoc.Solve(context.Background(), small, assoc.Options{Objective: assoc.Balance, Method: m}))
		note(fmt.Sprintf("%s: a peak of %.3f with %d awake", m, plan.PeakLoad, len(plan.Radios)))
	}
}

func countLinks(s *site.Site) (n float64) {
	index := s.Index()
	for i, c := range s.Clients {
		for id, dBm := range c.RSSIDBm {
			if dBm >= site.HeardDBm && s.Radios[index[id]].Serves(&s.Clients[i]) {
				n++
			}
		}
	}
	return n
}

func againstGreedy(b *bench, name string, s *site.Site, o assoc.Objective, ours assoc.Plan) {
	var theirs assoc.Plan
	c := measure(func() {
		theirs = must(assoc.Solve(context.Background(), s, assoc.Options{Objective: o, Method: assoc.Greedy}))
	})
	note(fmt.Sprintf("greedy on %s: %s, in %s", name, describePlacement(theirs), c))
	b.atMost(name+", score over greedy's", ours.Score/theirs.Score, 1)
}

// againstCBC compares by quality: CBC starts from the greedy plan, and gets far more time than the search takes.
func againstCBC(b *bench, s *site.Site, o assoc.Objective, ours assoc.Plan) {
	for _, limit := range []time.Duration{2 * time.Second, time.Minute} {
		theirs := must(assoc.Solve(context.Background(), s, assoc.Options{Objective: o, Method: assoc.MILP, SolverLimit: limit}))
		outcome := "proved optimal"
		if theirs.Solver.TimedOut {
			outcome = "out of time"
		}
		if bound := theirs.Solver.Bound; bound != nil {
			outcome += fmt.Sprintf(", with a bound of %.4g", *bound)
		}
		note(fmt.Sprintf("CBC after %.1f s of processor time: %s; %s", theirs.Solver.CPUSeconds, describePlacement(theirs), outcome))
		b.atMost(fmt.Sprintf("campus-150, score over CBC's with %s", limit), ours.Score/theirs.Score, 1)
	}
}
