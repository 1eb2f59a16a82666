package main

import (
	"fmt"

	"roost/internal/plan/channel"
	"roost/testbed/internal/sim"
)

// seeds is how many buildings the air suite tries. Other seeds set the planner's constants.
const seeds = 20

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
