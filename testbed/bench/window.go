package main

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"time"

	"roost/internal/plan/window"
	"roost/testbed/internal/sim"
)

func slidingWindow(b *bench) {
	const runs = 30
	type variant struct {
		name string
		set  func(*window.Options)
	}
	paper := func(f window.Forecast, seconds int) func(*window.Options) {
		return func(o *window.Options) { o.Forecast, o.WindowS = f, seconds }
	}
	variants := []variant{
		{"the default: window with trends", func(*window.Options) {}},
		{"greedy", func(o *window.Options) { o.Method = window.Greedy }},
		{"k-handover, k = 1", func(o *window.Options) { o.Method = window.KHandover }},
		{"hysteresis, f = 0.7", func(o *window.Options) { o.Method = window.Hysteresis }},
		{"memory alone", paper(window.Simple, 0)},
		{"window of 5, simple forecast", paper(window.Simple, 5)},
		{"window of 12, simple forecast", paper(window.Simple, 12)},
		{"window of 5, noisy forecast, e = 0.1", paper(window.Noisy, 5)},
		{"window of 12, true future", func(o *window.Options) { o.Forecast, o.Error = window.Noisy, 0 }},
	}
	type ratios struct{ best, bound, unshaped float64 }
	sums, optimum, proved := make([]ratios, len(variants)), ratios{}, 0
	for seed := range uint64(runs) {
		s, o := sim.Corridors(1+seed, 10, 1.5), window.Default()
		o.Method = window.Optimum
		best := must(window.Solve(context.Background(), s, o))
		optimum.best, optimum.bound = optimum.best+best.MinMbps/runs, optimum.bound+best.MinMbps/best.BoundMbps/runs
		if best.Optimal {
			proved++
		}
		for i, v := range variants {
			o := window.Default()
			v.set(&o)
			shaped := must(window.Solve(context.Background(), s, o)).MinMbps / runs
			o.Unshaped = true
			unshaped := must(window.Solve(context.Background(), s, o)).MinMbps / runs
			sums[i] = ratios{sums[i].best + shaped/best.MinMbps, sums[i].bound + shaped/best.BoundMbps, sums[i].unshaped + unshaped/best.MinMbps}
		}
	}
	note(fmt.Sprintf("the all-knowing plan: %.2f Mbit/s, %.3f of its upper bound, proved in %d of %d runs", optimum.best, optimum.bound, proved, runs))
	for i, v := range variants {
		note(fmt.Sprintf("%s: %.3f of that, %.3f of the bound; unshaped %.3f", v.name, sums[i].best, sums[i].bound, sums[i].unshaped))
	}
	b.atLeast("the default over the all-knowing plan", sums[0].best, 0.8)
	stepOfMovers(b)
}

// stepOfMovers times one live step for 200 clients of a campus, each with every radio that it hears.
func stepOfMovers(b *bench) {
	s, rng := b.site("campus-150"), rand.New(rand.NewPCG(1, 0))
	index := s.Index()
	var movers []window.Mover
	for i := 0; len(movers) < 200; i++ {
		m := window.Mover{Client: &s.Clients[i], Dwell: time.Minute, PastMbps: 30 * rng.Float64(), PastS: 30}
		for _, id := range slices.Sorted(maps.Keys(m.RSSIDBm)) {
			if s.Radios[index[id]].IsManaged() {
				m.Links = append(m.Links, window.Link{Radio: index[id], SignalDBm: m.RSSIDBm[id], TrendDB: rng.NormFloat64(), HasTrend: true})
			}
		}
		if len(m.Links) > 0 {
			m.At, m.InterruptionS = m.Links[0].Radio, 1.3
			movers = append(movers, m)
		}
	}
	free := slices.Repeat([]float64{0.7}, len(s.Radios))
	b.atMost("one step for 200 moving clients, in tenths of its slot", 10*measure(func() { window.Decide(s.Radios, free, movers) }).seconds, 1)
}
