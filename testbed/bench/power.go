package main

import (
	"context"
	"fmt"
	"slices"

	"roost/internal/plan/channel"
	"roost/internal/plan/power"
	"roost/testbed/internal/sim"
)

// downloadMbps is more than any link carries.
const downloadMbps = 1000

// A powerSite is a kind of building, with the tuned baselines that came closest to the search there, on seeds 101 to 104.
type powerSite struct {
	name  string
	build func(seed uint64) *sim.World
	tuned []power.Options
}

func stillOffice(seed uint64) *sim.World {
	office := sim.Office
	office.Walkers = 0
	return office.Build(seed)
}

var powerSites = []powerSite{
	{"office", stillOffice, []power.Options{{Method: power.Third, ThresholdDBm: -79}}},
	{"flats", sim.Flats, []power.Options{{Method: power.Third, ThresholdDBm: -86}, {Method: power.OpenWiFiClient, ThresholdDBm: -54}}},
}

func tryPower(build func(uint64) *sim.World, o power.Options) (all []sim.PowerResult, mean sim.PowerResult) {
	trial := sim.PowerTrial{Build: build, Options: o, DemandMbps: downloadMbps}
	all = eachSeed(func(seed uint64) sim.PowerResult { return must(trial.Run(seed)) })
	for _, r := range all {
		mean.WorstTenthMbps += r.WorstTenthMbps / seeds
		mean.MeanMbps += r.MeanMbps / seeds
		mean.UncoveredPct += r.UncoveredPct / seeds
		mean.MeanCutDB += r.MeanCutDB / seeds
	}
	return all, mean
}

func describePower(r sim.PowerResult) string {
	return fmt.Sprintf("worst tenth %.2f and mean %.1f Mbit/s, %.2f%% uncovered, cut by %.1f dB", r.WorstTenthMbps, r.MeanMbps, r.UncoveredPct, r.MeanCutDB)
}

func transmitPower(b *bench) {
	for _, s := range powerSites {
		powerAgainstBaselines(b, s)
	}
	house := sim.PowerTrial{Build: sim.House, Options: power.Options{Method: power.Search}}
	cut := func(r sim.PowerResult) bool { return r.MeanCutDB > 0 }
	results := eachSeed(func(seed uint64) sim.PowerResult { return must(house.Run(seed)) })
	b.hold(!slices.ContainsFunc(results, cut), "house, with its everyday traffic: no radio is cut")
}

func powerSpeed(b *bench) {
	costs := map[string]cost{}
	for _, name := range []string{"campus-150", "campus-1500"} {
		s := b.site(name)
		var plan power.Plan
		costs[name] = measure(func() { plan = must(power.Solve(context.Background(), s, power.Options{Channels: true, Bound: true})) })
		note(fmt.Sprintf("%s, channels and power: %s, for %.2f times the expected rate, which is %.2f of the bound", name, costs[name], plan.Mbps/plan.RunningMbps, plan.Mbps/plan.BoundMbps))
	}
	_, alone := planChannels(b.site("campus-150"), channel.Live)
	b.atMost("campus-150, time over that of channels alone", costs["campus-150"].seconds/alone.seconds, 2)
	b.atMost("campus-1500 over campus-150, time", costs["campus-1500"].seconds/costs["campus-150"].seconds, 12)
}

func powerAgainstBaselines(b *bench, s powerSite) {
	ours, mean := tryPower(s.build, power.Options{Method: power.Search})
	b.hold(mean.UncoveredPct == 0, s.name+", search: "+describePower(mean))
	stock := []power.Options{{Method: power.Full}, {Method: power.Third}, {Method: power.OpenWiFiAP}, {Method: power.OpenWiFiClient}}
	for _, o := range append(stock, s.tuned...) {
		theirs, their := tryPower(s.build, o)
		var wins, losses int
		for i := range theirs {
			if ours[i].WorstTenthMbps > theirs[i].WorstTenthMbps {
				wins++
			} else if ours[i].WorstTenthMbps < theirs[i].WorstTenthMbps {
				losses++
			}
		}
		name, target := string(o.Method), 1.0
		if o.ThresholdDBm != 0 {
			name += fmt.Sprintf(" at %d dBm", o.ThresholdDBm)
		}
		if o.Method == power.Full {
			target = 1.15
		}
		note(fmt.Sprintf("%s, %s: %s; search has more on %d seeds and less on %d", s.name, name, describePower(their), wins, losses))
		b.atLeast(s.name+", worst tenth over that of "+name, mean.WorstTenthMbps/their.WorstTenthMbps, target)
	}
}

func quietPower(b *bench) {
	const days = 6
	for _, s := range powerSites {
		trial := sim.PowerTrial{Build: s.build, Options: power.Options{Method: power.Search}, DemandMbps: downloadMbps}
		var sum sim.QuietResult
		restless := 0
		for _, day := range sideBySide(days, func(i int) sim.QuietResult { return trial.QuietDay(uint64(1 + i)) }) {
			sum = sim.QuietResult{Settling: sum.Settling + day.Settling, Powers: sum.Powers + day.Powers, Channels: sum.Channels + day.Channels}
			restless += min(1, day.Powers)
		}
		b.hold(sum.Powers == 0, fmt.Sprintf("%s, %d quiet days: %d steps of power on %d days, and %d switches, after %d steps to settle", s.name, days, sum.Powers, restless, sum.Channels, sum.Settling))
	}
}
