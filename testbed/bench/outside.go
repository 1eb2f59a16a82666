package main

import (
	"context"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"roost/internal/coordinator/jobs/outside"
	"roost/radio"
	"roost/testbed/internal/experiment"
	"roost/testbed/internal/script"
	"roost/testbed/internal/study"
)

// hysteresis is the starter's hysteresis.py, in Go.
type hysteresis struct{ due map[radio.MAC]float64 }

func (h hysteresis) Close() error { return nil }

func (h hysteresis) Play(timeS float64, tick outside.Tick) (acts []outside.Act, err error) {
	const weakDBm, marginDB, everyS, freshS = -68, 8, 10, 5
	for _, c := range tick.Clients {
		if c.DBm >= weakDBm || !c.Ready {
			continue
		}
		var best outside.Heard
		for _, heard := range c.Heard {
			if heard.AgeS <= freshS && (best.Radio == "" || heard.DBm > best.DBm) {
				best = heard
			}
		}
		if best.Radio != "" && best.DBm >= c.DBm+marginDB {
			acts = append(acts, outside.Act{Do: outside.Move, Client: c.MAC, Radio: best.Radio})
		} else if c.Reports && timeS >= h.due[c.MAC] {
			h.due[c.MAC] = timeS + everyS
			acts = append(acts, outside.Act{Do: outside.Measure, Client: c.MAC})
		}
	}
	return acts, nil
}

// outsidePolicy holds a policy in Python against the same one in Go.
func outsidePolicy(b *bench) {
	dir := must(os.MkdirTemp("", "roost-bench"))
	defer func() { _ = os.RemoveAll(dir) }()
	check(script.WriteStarter(dir))
	path := filepath.Join(dir, "office.toml")
	check(os.WriteFile(path, []byte(`seeds = [1]
site.aps = 12
clients = [{count = 40, mobility = "waypoint", pause_s = 450, mbps = 40, active = 0.3}, {count = 40, mbps = 40, active = 0.3}]
policy.python.command = ["python3", "hysteresis.py"]`), 0o644))
	f := must(experiment.Read(path))
	f.AddOutsider("go", experiment.Outsider{Start: func(context.Context, script.Run) (script.Policy, error) {
		return hysteresis{map[radio.MAC]float64{}}, nil
	}})
	run := func(policy string) (c cost, samples []study.Sample) {
		f.Policies = []string{policy}
		return measure(func() { samples = must(f.Simulate().Run(context.Background(), io.Discard)).Samples }), samples
	}
	inGo, goSamples := run("go")
	inPython, pythonSamples := run("python")
	b.hold(slices.EqualFunc(goSamples, pythonSamples, func(x, y study.Sample) bool { return x.Value == y.Value }), "hysteresis gives the same results in Python and in Go")
	b.atMost(fmt.Sprintf("12 APs and 80 clients, its time in Python over that in Go, which is %.2f s", inGo.seconds), inPython.seconds/inGo.seconds, 2)
}
