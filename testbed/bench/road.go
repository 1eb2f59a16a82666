package main

import (
	"context"
	"fmt"
	"math"

	"roost/internal/plan/milp"
	"roost/internal/plan/road"
	"roost/testbed/internal/outdoors"
)

// roads takes the thesis's square kilometre with 600 APs, as a grid of streets.
func roads(b *bench) {
	build := func(blocks int) (n *road.Network, c cost) {
		m := outdoors.Grid(blocks, 100)
		places := outdoors.Deploy(m, 6*blocks*blocks, 1)
		c = measure(func() { n = must(road.Build(m, places)) })
		note(fmt.Sprintf("%d APs, %d segments: built in %s", 6*blocks*blocks, len(n.Segments), c))
		return n, c
	}
	n, small := build(10)
	large, more := build(32)
	times := float64(len(large.Segments)) / float64(len(n.Segments))
	const nearLinear = 1.2
	b.atMost(fmt.Sprintf("building %.1f times the map, time over linear", times), more.seconds/small.seconds/times, nearLinear)
	b.atMost("and memory over linear", more.megabytes/small.megabytes/times, nearLinear)

	across := must(n.Route(n.Segments[0].At(0), n.Segments[len(n.Segments)-1].At(0)))
	roadsAgainstCBC(b, n, "each segment", n.Segments)
	roadsAgainstCBC(b, n, fmt.Sprintf("a drive of %.0f m", across.LengthM()), []road.Segment{*across})
}

// roadsAgainstCBC gives CBC all the segments as one model, and takes off the time that it needs to start.
func roadsAgainstCBC(b *bench, n *road.Network, name string, segments []road.Segment) {
	conditions := road.Conditions{Alpha: road.DefaultAlpha, Users: func(place int) int { return place % 7 }}
	solve := func(m road.Method) (cost, seconds float64) {
		var plan road.Plan
		c := measure(func() { plan = must(n.Plan(context.Background(), m, segments, conditions)) })
		for _, s := range plan.Segments {
			cost += s.Cost
		}
		return cost, c.seconds
	}
	start := measure(func() {
		var empty milp.Model
		empty.AtMost(milp.Sum(empty.Binary(1)), 1)
		must(empty.Maximize(context.Background(), 0))
	})
	ours, ourS := solve(road.Path)
	theirs, theirS := solve(road.MILP)
	theirS -= start.seconds
	each := 1e6 / float64(len(segments))
	b.hold(math.Abs(ours-theirs) < 1e-6*max(1, ours), fmt.Sprintf("%s: a cost of %.3f in %.1f µs, and CBC's %.3f in %.0f µs, without its start of %.1f ms",
		name, ours, each*ourS, theirs, each*theirS, 1e3*start.seconds))
	b.atLeast("speed over CBC", theirS/ourS, 100)
}
