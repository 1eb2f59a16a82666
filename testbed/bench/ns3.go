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

// withNS3 compiles the scenario for a suite.
func withNS3(run func(*bench, ns3.Scenario)) func(*bench) {
	return func(b *bench) {
		const dir = ".cache/ns3"
		check(os.MkdirAll(dir, 0o755))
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
		_, text := medianErrorPct(verdicts[first:next])
		note(cases[first].Kind + ": " + text)
	}
	b.holdErrors("all small cases", verdicts)
	b.rankPlans(s, "the home", sim.Building{Columns: 3, APs: 3, Clients: 12, Outside: 3})
	b.rankPlans(s, "the small office", sim.OfficeOf(6))
}

func (b *bench) holdErrors(what string, verdicts []ns3.Verdict) {
	median, text := medianErrorPct(verdicts)
	b.hold(median <= mostErrorPct, fmt.Sprintf("%s: %s (a median of at most %d%%)", what, text, mostErrorPct))
}

func medianErrorPct(verdicts []ns3.Verdict) (median float64, text string) {
	var errs []float64
	for _, v := range verdicts {
		for _, r := range v {
			errs = append(errs, 100*math.Abs(r.Error()))
		}
	}
	slices.Sort(errs)
	median = errs[len(errs)/2]
	return median, fmt.Sprintf("of %d radios, half are within %.1f%%, and nine in ten within %.0f%%", len(errs), median, errs[len(errs)*9/10])
}

// rankPlans takes a seed on which the model was not corrected.
func (b *bench) rankPlans(s ns3.Scenario, name string, building sim.Building) {
	const seed, plans = 1, 20
	planners := append([]sim.ChannelTrial{searchIn(building, channel.Live, false), searchIn(building, channel.Paper, false)}, baselinesIn(building, false)...)
	verdicts := sideBySide(plans, func(i int) ns3.Verdict {
		if i >= len(planners) {
			return must(s.Judge(context.Background(), planners[0].AtRandom(seed, uint64(i))))
		}
		return must(s.Judge(context.Background(), must(planners[i].Run(seed))))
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

// A duel is live against the better, in ns-3, of the two baselines that the simulator puts first.
type duel struct {
	live, rival ns3.Pair
	worlds      [2]*sim.World
}

func fight(s ns3.Scenario, seed uint64, radar bool) (d duel) {
	var rivals []*sim.World
	for _, t := range baselinesIn(sim.Office, radar) {
		rivals = append(rivals, must(t.Run(seed)))
	}
	slices.SortFunc(rivals, func(x, y *sim.World) int { return cmp.Compare(y.Throughput().Total, x.Throughput().Total) })
	d.worlds[0] = must(searchIn(sim.Office, channel.Live, radar).Run(seed))
	d.live = must(s.Judge(context.Background(), d.worlds[0])).Total()
	for _, w := range rivals[:2] {
		if total := must(s.Judge(context.Background(), w)).Total(); total.TheirsMbps > d.rival.TheirsMbps {
			d.rival, d.worlds[1] = total, w
		}
	}
	return d
}

// plansInNS3 repeats the air suite's comparison with ns-3 as the judge.
func plansInNS3(b *bench, s ns3.Scenario) {
	const offices = 6
	s.Measure = 500 * time.Millisecond // twelve APs even out the noise
	for _, radar := range []bool{false, true} {
		duels := sideBySide(offices, func(i int) duel { return fight(s, uint64(1+i), radar) })
		var live, rival float64
		for i, d := range duels {
			note(fmt.Sprintf("seed %d, the simulator against ns-3: live %s, the baseline %s; a ratio of %.2f in ns-3", 1+i, d.live, d.rival, d.live.TheirsMbps/d.rival.TheirsMbps))
			live, rival = live+d.live.TheirsMbps/offices, rival+d.rival.TheirsMbps/offices
		}
		b.atLeast(fmt.Sprintf("%s, live has %.0f Mbit/s and each seed's best baseline %.0f; the ratio", radarWords(radar), live, rival), live/rival, 1)
		if !radar {
			withMinstrel(s, duels[0])
		}
	}
}

// withMinstrel repeats a duel under the rate control that Linux has, which takes seconds to settle.
func withMinstrel(s ns3.Scenario, d duel) {
	s.RateControl, s.Settle = "MinstrelHt", 2*time.Second
	mbps := sideBySide(2, func(i int) float64 { return must(s.Judge(context.Background(), d.worlds[i])).Total().TheirsMbps })
	note(fmt.Sprintf("seed 1 with Minstrel: live %.0f, the baseline %.0f; a ratio of %.2f", mbps[0], mbps[1], mbps[0]/mbps[1]))
}
