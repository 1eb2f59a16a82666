package main

import (
	"context"
	"errors"
	"fmt"
	"time"

	"roost/internal/plan/channel"
	"roost/internal/plan/site"
	"roost/testbed/internal/sim"
)

// seeds is how many buildings the air suite tries. Other seeds set the planner's constants.
const seeds = 20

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

func air(b *bench) {
	try := func(o channel.Objective, m channel.Method, widthMHz int) (all []sim.Throughput, mean sim.Throughput) {
		for seed := range uint64(seeds) {
			t := must(sim.TryChannels(1+seed, channel.Options{Objective: o, Method: m}, widthMHz))
			all, mean = append(all, t), sim.Throughput{Total: mean.Total + t.Total/seeds, WorstAP: mean.WorstAP + t.WorstAP/seeds}
		}
		return all, mean
	}
	ours, live := try(channel.Live, channel.Search, 0)
	compare := func(name string, o channel.Objective, m channel.Method, widthMHz int) {
		theirs, mean := try(o, m, widthMHz)
		var total, worst int
		for i, t := range theirs {
			if ours[i].Total > t.Total {
				total++
			}
			if ours[i].WorstAP > t.WorstAP {
				worst++
			}
		}
		b.hold(live.Total > mean.Total && live.WorstAP > mean.WorstAP, fmt.Sprintf("%s: %.0f and %.1f; live has %.2f and %.2f times that, and more on %d and %d seeds",
			name, mean.Total, mean.WorstAP, live.Total/mean.Total, live.WorstAP/mean.WorstAP, total, worst))
	}
	note(fmt.Sprintf("live: %.0f Mbit/s in total and %.1f at the worst AP, as means of %d seeds", live.Total, live.WorstAP, seeds))
	compare("paper", channel.Paper, channel.Search, 0)
	for _, m := range []channel.Method{channel.ACS, channel.OpenWiFi} {
		for _, width := range []int{80, 40, 20} {
			compare(fmt.Sprintf("%s at %d MHz", m, width), channel.Live, m, width)
		}
	}
	var settling, later int
	for seed := range uint64(seeds) {
		s, day := sim.QuietDay(1 + seed)
		settling, later = settling+s, later+day
	}
	b.hold(later == 0, fmt.Sprintf("%d quiet days: %d switches, after %d to settle", seeds, later, settling))
}
