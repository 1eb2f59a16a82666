package main

import (
	"fmt"

	"roost/internal/plan/channel"
	"roost/testbed/internal/sim"
)

// seeds is how many buildings the air suite tries. Other seeds set the planner's constants.
const seeds = 20

// A planner is one way to give a building its channels.
type planner struct {
	channel.Options
	widthMHz int
}

var (
	livePlanner  = planner{Options: channel.Options{Objective: channel.Live, Method: channel.Search}}
	paperPlanner = planner{Options: channel.Options{Objective: channel.Paper, Method: channel.Search}}
)

func baselineAt(m channel.Method, widthMHz int) planner {
	return planner{channel.Options{Objective: channel.Live, Method: m}, widthMHz}
}

func (p planner) String() string {
	if p.Method == channel.Search {
		return string(p.Objective)
	}
	return fmt.Sprintf("%s at %d MHz", p.Method, p.widthMHz)
}

func air(b *bench) {
	try := func(p planner) (all []sim.Throughput, mean sim.Throughput) {
		all = eachSeed(func(seed uint64) sim.Throughput { return must(sim.TryChannels(seed, p.Options, p.widthMHz)) })
		for _, t := range all {
			mean = sim.Throughput{Total: mean.Total + t.Total/seeds, WorstAP: mean.WorstAP + t.WorstAP/seeds}
		}
		return all, mean
	}
	ours, live := try(livePlanner)
	compare := func(p planner) {
		theirs, mean := try(p)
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
			p, mean.Total, mean.WorstAP, live.Total/mean.Total, live.WorstAP/mean.WorstAP, total, worst))
	}
	note(fmt.Sprintf("live: %.0f Mbit/s in total and %.1f at the worst AP, as means of %d seeds", live.Total, live.WorstAP, seeds))
	compare(paperPlanner)
	for _, m := range []channel.Method{channel.ACS, channel.OpenWiFi} {
		for _, width := range []int{80, 40, 20} {
			compare(baselineAt(m, width))
		}
	}
	var settling, later int
	for _, switches := range eachSeed(func(seed uint64) (s [2]int) {
		s[0], s[1] = sim.QuietDay(seed)
		return s
	}) {
		settling, later = settling+switches[0], later+switches[1]
	}
	b.hold(later == 0, fmt.Sprintf("%d quiet days: %d switches, after %d to settle", seeds, later, settling))
}
