package main

import (
	"context"
	"fmt"
	"time"

	"roost/internal/plan/channel"
	"roost/internal/plan/site"
)

func planChannels(s *site.Site, o channel.Objective) (plan channel.Plan, c cost) {
	c = measure(func() {
		plan = must(channel.Solve(context.Background(), s, channel.Options{Objective: o, Bound: true}))
	})
	return plan, c
}

func channels(b *bench) {
	for _, o := range []channel.Objective{channel.Paper, channel.Live} {
		costs := map[string]cost{}
		for _, name := range []string{"uji-0", "campus-150", "campus-1500"} {
			s := b.site(name)
			if s == nil {
				continue
			}
			plan, c := planChannels(s, o)
			costs[name] = c
			b.hold(plan.Score <= *plan.Bound, fmt.Sprintf("%s, %s: %.0f in %s, which is %.2f of the bound %.0f", name, o, plan.Score, c, plan.Score / *plan.Bound, *plan.Bound))
			if o == channel.Paper {
				againstChannelBaselines(b, name, s, plan)
			}
		}
		b.scales(costs["campus-150"], costs["campus-1500"])
	}
	whole := b.site("campus-150")
	againstMILP(b, corner(whole, 12))
	againstLimitedMILP(b, corner(whole, 24))
}

// againstChannelBaselines compares a plan with the thesis's baselines, which hardly bond, and with a plain local search, which does.
func againstChannelBaselines(b *bench, name string, s *site.Site, plan channel.Plan) {
	score := func(ctx context.Context, m channel.Method) float64 {
		return must(channel.Solve(ctx, s, channel.Options{Objective: channel.Paper, Method: m})).Score
	}
	stopped, stop := context.WithCancel(context.Background())
	stop() // a search that is stopped at once only climbs from the running plan
	lic, groups, climbed := score(context.Background(), channel.LIC), score(context.Background(), channel.Groups), score(stopped, channel.Search)
	note(fmt.Sprintf("%s: LIC has %.0f, groups %.0f, and a greedy climb %.0f", name, lic, groups, climbed))
	b.atLeast(name+", score over LIC's", plan.Score/lic, 1.5)
	b.atLeast(name+", score over the greedy climb's", plan.Score/climbed, 1.03)
}

func solveMILP(s *site.Site, rounds int, limit time.Duration) (score, seconds float64) {
	start := time.Now()
	plan := must(channel.Solve(context.Background(), s, channel.Options{Objective: channel.Paper, Method: channel.MILP, Rounds: rounds, SolverLimit: limit}))
	return plan.Score, time.Since(start).Seconds()
}

// againstMILP compares times at equal quality. The MILP method is stopped at the first round that has the search's score.
func againstMILP(b *bench, s *site.Site) {
	const maxRounds, limit = 3, 15 * time.Second
	plan, c := planChannels(s, channel.Paper)
	note(fmt.Sprintf("%d APs: %.2f in %.4f s (proved: %t)", len(plan.Radios), plan.Score, c.seconds, plan.Optimal))
	for rounds := 1; rounds <= maxRounds; rounds++ {
		score, seconds := solveMILP(s, rounds, limit)
		b.hold(score <= plan.Score+1e-6, fmt.Sprintf("the MILP method has %.2f after round %d, in %.1f s", score, rounds, seconds))
		if seconds >= limit.Seconds() {
			break
		}
		if score >= plan.Score-1e-6 {
			b.atLeast("speed over the MILP method, at an equal score", seconds/c.seconds, 50)
			return
		}
	}
	note("the MILP method does not reach that score within its limits, so the times are not compared")
}

// againstLimitedMILP compares quality where CBC cannot finish. It gets about a hundred times the search's time.
func againstLimitedMILP(b *bench, s *site.Site) {
	const rounds, limit = 2, 10 * time.Second
	plan, c := planChannels(s, channel.Paper)
	score, seconds := solveMILP(s, rounds, limit)
	note(fmt.Sprintf("%d APs: %.0f in %.2f s; the MILP method has %.0f when it is stopped after %.0f s", len(plan.Radios), plan.Score, c.seconds, score, seconds))
	b.atLeast("score over the MILP method's", plan.Score/score, 1)
}
