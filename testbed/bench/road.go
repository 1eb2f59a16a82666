package main

import (
	"context"
	"fmt"
	"math"
	"time"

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
	const nearLinear = 1.5
	b.atMost(fmt.Sprintf("building %.1f times the map, time over linear", times), more.seconds/small.seconds/times, nearLinear)
	b.atMost("and memory over linear", more.megabytes/small.megabytes/times, nearLinear)

	across := must(n.Route(n.Segments[0].At(0), n.Segments[len(n.Segments)-1].At(0)))
	conditions := road.Conditions{Alpha: road.DefaultAlpha, Users: func(place int) int { return place % 7 }}
	for _, problem := range []struct {
		name     string
		segments []road.Segment
	}{{"each segment", n.Segments}, {fmt.Sprintf("a drive of %.0f m", across.LengthM()), []road.Segment{*across}}} {
		const repeats = 200
		var ours, theirs float64
		c := measure(func() {
			for range repeats {
				ours = 0
				for i := range problem.segments {
					ours += n.Schedule(&problem.segments[i], 0, road.None, conditions).Cost
				}
			}
		})
		start := time.Now()
		for i := range problem.segments {
			theirs += must(n.ScheduleBy(context.Background(), road.MILP, &problem.segments[i], 0, road.None, conditions)).Cost
		}
		each, cbc := c.seconds/repeats/float64(len(problem.segments)), time.Since(start).Seconds()/float64(len(problem.segments))
		b.hold(math.Abs(ours-theirs) < 1e-6*max(1, ours), fmt.Sprintf("%s: a cost of %.3f in %.1f µs, and CBC's %.3f in %.1f ms with its start", problem.name, ours, 1e6*each, theirs, 1e3*cbc))
		b.atLeast("speed over CBC", cbc/each, 1000)
	}
}
