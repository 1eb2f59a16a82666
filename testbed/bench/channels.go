package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"roost/internal/plan/channel"
	"roost/internal/plan/site"
)

func planChannels(s *site.Site, o channel.Objective, m channel.Method) (plan channel.Plan, c cost) {
	c = measure(func() { plan = must(channel.Solve(context.Background(), s, channel.Options{Objective: o, Method: m})) })
	return plan, c
}

func channels(b *bench) {
	costs := map[string]cost{}
	for _, name := range []string{"uji-0", "campus-150", "campus-1500"} {
		s := b.site(name)
		if s == nil {
			continue
		}
		plan, c := planChannels(s, channel.Paper, channel.Search)
		_, live := planChannels(s, channel.Live, channel.Search)
		lic, _ := planChannels(s, channel.Paper, channel.LIC)
		groups, _ := planChannels(s, channel.Paper, channel.Groups)
		note(fmt.Sprintf("%s: %.0f in %s (live: %s); LIC %.0f, groups %.0f", name, plan.Score, c, live, lic.Score, groups.Score))
		if costs[name] = c; name != "campus-1500" {
			b.atLeast(name+", score over LIC's", plan.Score/lic.Score, 1.5)
		}
	}
	b.scales(costs["campus-150"], costs["campus-1500"])
	againstMILP(b, b.site("campus-150"))
}

// againstMILP takes ever more of a site, until CBC needs more than two minutes.
func againstMILP(b *bench, whole *site.Site) {
	var speedUp float64
	neverLower := true
	for n := 4; n <= len(whole.Radios); n += max(1, n/4) {
		s := corner(whole, n)
		ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
		start := time.Now()
		milp, err := channel.Solve(ctx, s, channel.Options{Objective: channel.Paper, Method: channel.MILP})
		seconds := time.Since(start).Seconds()
		if cancel(); errors.Is(err, context.DeadlineExceeded) {
			note(fmt.Sprintf("%d APs: the MILP method does not finish", n))
			break
		}
		check(err)
		plan, c := planChannels(s, channel.Paper, channel.Search)
		note(fmt.Sprintf("%d APs: %.2f in %.4f s (proved: %t); the MILP method has %.2f in %.1f s", n, plan.Score, c.seconds, plan.Optimal, milp.Score, seconds))
		speedUp, neverLower = seconds/c.seconds, neverLower && plan.Score >= milp.Score-1e-6
	}
	b.atLeast("speed over the MILP method, at the largest size that it finishes", speedUp, 100)
	b.hold(neverLower, "the score is never under the MILP method's")
}
