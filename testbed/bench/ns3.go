package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"roost/internal/plan/channel"
	"roost/testbed/internal/ns3"
	"roost/testbed/internal/sim"
)

const mostErrorPct, leastRankCorrelation = 15, 0.85

// withNS3 compiles the scenario for the time of one suite.
func withNS3(run func(*bench, ns3.Scenario)) func(*bench) {
	return func(b *bench) {
		dir := must(os.MkdirTemp("", "ns3"))
		defer func() { check(os.RemoveAll(dir)) }()
		s := ns3.Scenario{Program: filepath.Join(dir, "scenario"), RateControl: "Ideal", Settle: 200 * time.Millisecond, Measure: time.Second, Run: 1}
		check(ns3.Compile(context.Background(), s.Program))
		run(b, s)
	}
}

// airAgainstNS3 holds the simulator's air against ns-3's.
func airAgainstNS3(b *bench, s ns3.Scenario) {
	cases := ns3.Cases()
	verdicts := sideBySide(len(cases), func(i int) ns3.Verdict { return must(s.Judge(context.Background(), cases[i].World)) })
	for first, next := 0, 0; first < len(cases); first = next {
		for next < len(cases) && cases[next].Kind == cases[first].Kind {
			note(fmt.Sprintf("%s: %s", cases[next].Name, verdicts[next]))
			next++
		}
		b.holdErrors(cases[first].Kind, verdicts[first:next])
	}
	b.rankPlans(s, "the home", sim.Building{Columns: 3, APs: 3, Clients: 12, Outside: 3})
	b.rankPlans(s, "the small office", sim.OfficeOf(6))
}

func (b *bench) holdErrors(what string, verdicts []ns3.Verdict) {
	var errs []float64
	for _, v := range verdicts {
		for _, r := range v {
			errs = append(errs, 100*math.Abs(r.Error()))
		}
	}
	slices.Sort(errs)
	b.atMost(fmt.Sprintf("%s, %d radios, nine in ten within %.0f%%; the median error in %%", what, len(errs), errs[len(errs)*9/10]), errs[len(errs)/2], mostErrorPct)
}

// rankPlans takes a seed on which the model was not corrected.
func (b *bench) rankPlans(s ns3.Scenario, name string, building sim.Building) {
	const seed, plans = 1, 20
	planners := []planner{livePlanner, paperPlanner}
	for _, widthMHz := range []int{80, 40, 20} {
		planners = append(planners, baselineAt(channel.ACS, widthMHz), baselineAt(channel.OpenWiFi, widthMHz))
	}
	verdicts := sideBySide(plans, func(i int) ns3.Verdict {
		if i >= len(planners) {
			return must(s.Judge(context.Background(), building.AtRandom(seed, uint64(i))))
		}
		return must(s.Judge(context.Background(), must(building.Planned(seed, planners[i].Options, planners[i].widthMHz))))
	})
	var ours, theirs []float64
	for i, v := range verdicts {
		plan, total := "a random plan", v.Total()
		if i < len(planners) {
			plan = planners[i].String()
		}
		note(fmt.Sprintf("%s, %s: %s", name, plan, total))
		ours, theirs = append(ours, total.OursMbps), append(theirs, total.TheirsMbps)
	}
	b.holdErrors(name, verdicts)
	b.atLeast(fmt.Sprintf("%s, rank correlation of %d plans' totals", name, plans), ns3.RankCorrelation(ours, theirs), leastRankCorrelation)
}

// plansInNS3 repeats the air suite's comparison with ns-3 as the judge. The baselines at 20 MHz are far behind, and are left out.
func plansInNS3(b *bench, s ns3.Scenario) {
	const seeds = 6
	s.Measure = 500 * time.Millisecond // twelve APs even out the noise
	try := func(p planner) (totals []float64, mean float64) {
		var oursMbps, worstMbps float64
		for _, v := range sideBySide(seeds, func(i int) ns3.Verdict {
			return must(s.Judge(context.Background(), must(sim.Office.Planned(uint64(1+i), p.Options, p.widthMHz))))
		}) {
			worst := slices.MinFunc(v, func(x, y ns3.Pair) int { return cmp.Compare(x.TheirsMbps, y.TheirsMbps) })
			totals, mean = append(totals, v.Total().TheirsMbps), mean+v.Total().TheirsMbps/seeds
			oursMbps, worstMbps = oursMbps+v.Total().OursMbps/seeds, worstMbps+worst.TheirsMbps/seeds
		}
		note(fmt.Sprintf("%s: %.0f Mbit/s in ns-3, and %.1f at its worst busy radio; the simulator has %.0f; by seed %.0f", p, mean, worstMbps, oursMbps, totals))
		return totals, mean
	}
	ours, live := try(livePlanner)
	for _, p := range []planner{baselineAt(channel.ACS, 80), baselineAt(channel.ACS, 40), baselineAt(channel.OpenWiFi, 80), baselineAt(channel.OpenWiFi, 40)} {
		theirs, mean := try(p)
		wins := 0
		for i := range ours {
			if ours[i] > theirs[i] {
				wins++
			}
		}
		b.atLeast(fmt.Sprintf("live has more than %s on %d of %d seeds; the ratio", p, wins, seeds), live/mean, 1)
	}
}
