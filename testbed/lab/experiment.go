//go:build linux

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"roost/mqtt"
	"roost/testbed/internal/experiment"
	"roost/testbed/internal/script"
	"roost/testbed/internal/sim"
	"roost/testbed/internal/study"
	"roost/testbed/lab/internal/rig"
)

// In the guest, orderFile holds an experiment.LabRun, and exampleFile the experiment that live runs.
const orderFile, exampleFile = "order.json", "corridor.toml"

// A stage is an experiment's site, built of real APs and stations. The simulator only says where each is.
type stage struct {
	*rig.Rig
	world    *sim.World
	aps      []*rig.AP
	stations []*rig.Station
	began    time.Time
}

func newStage(r *rig.Rig, f *experiment.File, seed uint64, settings string) *stage {
	s := &stage{Rig: r, world: f.World(seed, rig.Limit)}
	r.Serve(settings)
	for _, ap := range s.world.APs {
		s.aps = append(s.aps, r.AP(ap.Name, ap.Fitted[0].Channel.Primary, 20, "lab"))
	}
	for i, a := range s.world.APs {
		for k, b := range s.world.APs[:i] {
			r.Air.Set(s.aps[i].Radio, s.aps[k].Radio, int(s.world.Signal(a.Fitted[0], b.At)))
		}
	}
	r.AwaitServing(30*time.Second, s.aps...)
	for _, ap := range s.aps {
		ap.Enroll()
	}
	r.Await("the APs", time.Minute, func() bool { return len(r.Status().APs) == len(s.aps) })
	for i, c := range s.world.Clients {
		var options []string
		if c.Manner == sim.Legacy {
			options = append(options, "disable_btm=1")
		}
		s.stations = append(s.stations, r.Station(fmt.Sprint("client", i+1), "lab", options...))
	}
	s.place()
	for _, station := range s.stations {
		r.Await(station.Name+" to join", time.Minute, func() bool { return station.BSSID() != "" })
		station.Ping(walkerPing)
	}
	s.began = time.Now()
	return s
}

func (s *stage) place() {
	for i, c := range s.world.Clients {
		for k, ap := range s.world.APs {
			s.Air.Set(s.stations[i].Radio, s.aps[k].Radio, int(c.UplinkDBm(ap.Fitted[0])))
		}
	}
}

// step lets a moment pass, and returns its length.
func (s *stage) step() time.Duration {
	time.Sleep(250 * time.Millisecond)
	was := s.world.Now()
	s.world.Step(time.Since(s.began))
	s.place()
	return s.world.Now() - was
}

// at returns the AP that a station is on, or -1.
func (s *stage) at(station *rig.Station) int {
	bssid := station.BSSID()
	return slices.IndexFunc(s.aps, func(ap *rig.AP) bool { return ap.MAC() == bssid })
}

// measure reads everything off the air and from the stations, and nothing from Roost.
func (s *stage) measure(ctx context.Context, m *experiment.Meter, lasting time.Duration) (out study.Output) {
	const leastGap = 3 * walkerPing
	from, last := time.Now(), make([]int, len(s.stations))
	for i, station := range s.stations {
		start := study.Start{Cell: m.Cell, Seed: m.Seed, Client: station.MAC()}
		if last[i] = s.at(station); last[i] >= 0 {
			start.Radio = s.aps[last[i]].ID()
		}
		out.Starts = append(out.Starts, start)
	}
	type arrival struct {
		study.Handover
		station *rig.Station
		at      time.Time
	}
	var arrivals []arrival
	for time.Since(from) < lasting && ctx.Err() == nil {
		seconds := s.step().Seconds()
		for i, station := range s.stations {
			k := s.at(station)
			if k < 0 {
				m.Presence(seconds, 0)
				continue
			}
			m.Presence(seconds, s.world.Clients[i].UplinkDBm(s.world.APs[k].Fitted[0]))
			if last[i] >= 0 && last[i] != k {
				h := study.Handover{AtS: time.Since(from).Seconds(), Client: station.MAC(), From: s.aps[last[i]].ID(), To: s.aps[k].ID(), Cause: string(sim.Own)}
				if len(sent(s.Rig, station, time.Now().Add(-5*time.Second), isTransitionRequest)) > 0 {
					h.Cause = string(sim.Asked)
				}
				arrivals = append(arrivals, arrival{h, station, time.Now()})
			}
			last[i] = k
		}
	}
	var followed int
	for _, a := range arrivals {
		a.InterruptionMS = new(float64(a.station.GapAround(a.at, time.Second).Milliseconds()))
		if m.Handover(a.Handover); a.Cause == string(sim.Asked) {
			followed++
		}
	}
	var interrupted time.Duration
	var requests, measurements int
	for _, station := range s.stations {
		for _, gap := range station.Gaps(from, leastGap) {
			interrupted += gap - walkerPing
		}
		requests, measurements = requests+len(sent(s.Rig, station, from, isTransitionRequest)), measurements+len(sent(s.Rig, station, from, isBeaconRequest))
	}
	add := m.Finish(&out)
	add("interrupted_s", m.PerClientHour(interrupted.Seconds()))
	add("failed_requests", m.PerClientHour(float64(max(0, requests-followed))))
	add("beacon_measurements", m.PerClientHour(float64(measurements)))
	return out
}

// play runs one policy on the stage.
func (s *stage) play(f *experiment.File, policy string, seed uint64) (out study.Output) {
	rig.Must(0, f.Beside(context.Background(), s.API(), script.Run{Policy: policy, Backend: "lab", Seed: seed}, func(ctx context.Context) error {
		for s.world.Now() < time.Duration(f.WarmupS)*time.Second && ctx.Err() == nil {
			s.step()
		}
		out = s.measure(ctx, &experiment.Meter{Cell: study.Cell{Setting: f.Name, Policy: policy}, Seed: seed}, time.Duration(f.DurationS)*time.Second)
		return nil
	}))
	return out
}

// run is one run of roost experiment run --backend lab.
func run(r *rig.Rig) {
	var order experiment.LabRun
	rig.Must(0, json.Unmarshal(rig.Must(os.ReadFile(orderFile)), &order))
	const dir = "/experiment"
	put := func(path string, data []byte) {
		rig.Must(0, os.MkdirAll(filepath.Dir(path), 0o755))
		rig.Must(0, os.WriteFile(path, data, 0o755))
	}
	for path, data := range order.Scripts {
		put(filepath.Join(dir, path), data)
	}
	put(dir+"/experiment.toml", []byte(order.File))
	f := rig.Must(experiment.Read(dir + "/experiment.toml"))
	settings, _ := f.Settings(order.Policy)
	s := newStage(r, f, order.Seed, settings)
	finish := capture(r)
	out := s.play(f, order.Policy, order.Seed)
	finish()
	fmt.Printf("%s%s\n", experiment.LabPrefix, rig.Must(json.Marshal(out)))
}

// live runs the example with --backend live against the lab's APs, and then kills a second run in its first block.
func live(r *rig.Rig) {
	s := newStage(r, rig.Must(experiment.Read(exampleFile)), 1, "[steering]\nmode = \"propose\"\n")
	go func() {
		for {
			s.step()
		}
	}()
	steering := func(mode mqtt.Mode) func() bool {
		return func() bool { status, ok := s.aps[0].Status(); return ok && status.Policy.Steering == mode }
	}
	const command = "experiment run /" + exampleFile + " --backend live --runs 1 --out /tmp/out"
	text, err := r.Roost(command)
	r.Check(err == nil, fmt.Sprint("it ran, with the error ", err, ":\n", text))
	r.Check(len(r.Events(mqtt.KindSteer, mqtt.Done)) > 0 && strings.Contains(string(rig.Must(os.ReadFile("/tmp/out/handovers.csv"))), ",asked,"), "clients were steered in roost's block")
	r.Await("the site's own settings", 10*time.Second, steering(mqtt.Propose))

	second := r.StartRoost(command)
	r.Await("a block's settings", 30*time.Second, func() bool { return !steering(mqtt.Propose)() })
	second.Stop(syscall.SIGKILL)
	killed := time.Now()
	r.Await("the site's own settings", time.Minute, steering(mqtt.Propose))
	r.Note(fmt.Sprintf("they were back on an AP %.0f s after the experiment was killed", time.Since(killed).Seconds()))
}
