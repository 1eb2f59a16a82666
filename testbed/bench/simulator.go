package main

import (
	"context"
	"io"
	"time"

	"roost/testbed/internal/experiment"
)

// simulator runs an hour of a large office on one core.
func simulator(b *bench) {
	f := must(experiment.Parse(`policies = ["roost"]
seeds = [1]
warmup_s = 0
duration_s = 3600
site.aps = 50
clients = [{count = 250, mobility = "waypoint", pause_s = 450, mbps = 40, active = 0.3}, {count = 250, mbps = 40, active = 0.3}]`, ""))
	start := time.Now()
	must(f.Simulate().Run(context.Background(), io.Discard))
	b.atLeast("50 APs and 500 clients, simulated time over real time", time.Hour.Seconds()/time.Since(start).Seconds(), 120)
}
