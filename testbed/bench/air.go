package main

import (
	"fmt"

	"roost/internal/plan/channel"
	"roost/testbed/internal/sim"
)

// seeds is how many buildings a simulated suite tries. Other seeds set the planners' constants.
const seeds = 20

func searchIn(building sim.Building, o channel.Objective, radar bool) sim.ChannelTrial {
	return sim.ChannelTrial{Building: building, Options: channel.Options{Objective: o, Method: channel.Search}, Radar: radar}
}

func baselinesIn(building sim.Building, radar bool) (trials []sim.ChannelTrial) {
	for _, m := range []channel.Method{channel.ACS, channel.OpenWiFi} {
		for _, widthMHz := range []int{80, 40, 20} {
			trials = append(trials, sim.ChannelTrial{Building: building, Options: channel.Options{Objective: channel.Live, Method: m}, WidthMHz: widthMHz, Radar: radar})
		}
	}
	return trials
}

func radarWords(radar bool) string {
	if radar {
		return "with DFS channels"
	}
	return "without DFS channels"
}

func meanOf(all []sim.Throughput) (mean sim.Throughput) {
	n := float64(len(all))
	for _, t := range all {
		mean = sim.Throughput{Total: mean.Total + t.Total/n, WorstAP: mean.WorstAP + t.WorstAP/n}
	}
	return mean
}

func air(b *bench) {
	b.compareChannels(false)
	b.compareChannels(true)
	const days = 10
	var settling, later int
	for _, switches := range sideBySide(days, func(i int) (s [2]int) {
		s[0], s[1] = sim.QuietDay(uint64(1 + i))
		return s
	}) {
		settling, later = settling+switches[0], later+switches[1]
	}
	b.hold(later == 0, fmt.Sprintf("%d quiet days: %d switches, after %d to settle", days, later, settling))
}

func (b *bench) compareChannels(radar bool) {
	const offices = 10
	try := func(t sim.ChannelTrial) []sim.Throughput {
		return sideBySide(offices, func(i int) sim.Throughput { return must(t.Run(uint64(1 + i))).Throughput() })
	}
	ours := try(searchIn(sim.Office, channel.Live, radar))
	live := meanOf(ours)
	note(fmt.Sprintf("%s, live: %.0f Mbit/s in total and %.1f at the worst AP, as means of %d seeds", radarWords(radar), live.Total, live.WorstAP, offices))
	compare := func(name string, theirs []sim.Throughput) {
		var total, worst int
		for i, t := range theirs {
			if ours[i].Total > t.Total {
				total++
			}
			if ours[i].WorstAP > t.WorstAP {
				worst++
			}
		}
		mean := meanOf(theirs)
		b.hold(live.Total > mean.Total && live.WorstAP > mean.WorstAP, fmt.Sprintf("%s: %.0f and %.1f; live has %.2f and %.2f times that, and more on %d and %d seeds",
			name, mean.Total, mean.WorstAP, live.Total/mean.Total, live.WorstAP/mean.WorstAP, total, worst))
	}
	compare("paper", try(searchIn(sim.Office, channel.Paper, radar)))
	best := make([]sim.Throughput, offices)
	for _, baseline := range baselinesIn(sim.Office, radar) {
		theirs := try(baseline)
		compare(baseline.String(), theirs)
		for i, t := range theirs {
			if t.Total > best[i].Total {
				best[i] = t
			}
		}
	}
	compare("each seed's baseline with the best total", best)
}
