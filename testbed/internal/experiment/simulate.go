package experiment

import (
	"cmp"
	"context"
	"slices"
	"time"

	"roost/apd"
	"roost/internal/coordinator/config"
	"roost/radio"
	"roost/testbed/internal/script"
	"roost/testbed/internal/sim"
	"roost/testbed/internal/study"
)

// SimNotes say what the figures of a simulation mean.
var SimNotes = []string{
	"Everything ran on simulated air, in virtual time. Under a seed, every policy has the same building, channels, walks and traffic.",
	"roost, hgma, lists and none are the shipped apd and coordinator. usteer and dawn are models of those programs, written from descriptions of their code; neither was run. oracle knows the future, and is a ceiling and no peer.",
	"A client is interrupted while it scans or measures off its channel, while its AP does, during a handover, and with no usable link. That time is taken from its throughput.",
	"The worst tenth is the mean of the slowest tenth of the seconds in which a client wants 1 Mbit/s or more, which is also when it counts as busy. A ping-pong is a handover back within a minute.",
}

// Simulate returns the experiment on the back end sim.
func (f *File) Simulate() *study.Study {
	s := f.newStudy("sim", SimNotes...)
	for _, seed := range f.Seeds {
		for _, name := range f.Policies {
			s.Jobs = append(s.Jobs, func(ctx context.Context, out *study.Output) error { return f.simulate(ctx, name, seed, out) })
		}
	}
	return s
}

// start returns what follows each step of the world, and what ends the policy.
func (f *File) start(ctx context.Context, w *sim.World, run script.Run, fail func(error)) (step func(), end func() error, err error) {
	end = func() error { return nil }
	settings, ours := f.Settings(run.Policy)
	if !ours {
		return f.model(run.Policy)(w), end, nil
	}
	c, err := config.Default().With(settings)
	if err != nil {
		return nil, nil, err
	}
	site, play := sim.NewSite(w, c), func() {}
	if o, outsider := f.outsiders[run.Policy]; outsider {
		play, end, err = o.lockStep(ctx, site, run, fail)
	}
	return func() { site.Decide(); play(); site.Events = site.Events[:0] }, end, err
}

// A tally is what the clients have counted.
type tally struct {
	sim.Away
	busyAway                                   time.Duration
	requests, measurements, kicks, legacyKicks int
}

func count(w *sim.World) (t tally) {
	for _, c := range w.Clients {
		a := c.Away
		t.Away = sim.Away{Own: t.Own + a.Own, Asked: t.Asked + a.Asked, AP: t.AP + a.AP, Handover: t.Handover + a.Handover, Offline: t.Offline + a.Offline}
		t.busyAway += c.BusyAway
		t.requests, t.measurements, t.kicks = t.requests+c.TransitionRequests, t.measurements+c.Measurements, t.kicks+c.Kicks
		if c.Manner == sim.Legacy {
			t.legacyKicks += c.Kicks
		}
	}
	return t
}

func radioOf(c *sim.Client) string {
	if c.BSS == nil {
		return ""
	}
	return c.BSS.Radio.ID()
}

func milliseconds(d time.Duration) *float64 { return new(float64(d.Microseconds()) / 1000) }

func (f *File) simulate(ctx context.Context, name string, seed uint64, out *study.Output) (err error) {
	warmup, end := time.Duration(f.WarmupS)*time.Second, time.Duration(f.WarmupS+f.DurationS)*time.Second
	w := f.World(seed, end)
	var failure error
	step, stop, err := f.start(ctx, w, script.Run{Policy: name, Backend: "sim", Seed: seed}, func(err error) { failure = err })
	if err != nil {
		return err
	}
	defer func() { err = cmp.Or(ctx.Err(), failure, stop(), err) }()
	run := func(until time.Duration, eachSecond func()) {
		for w.Now() < until && ctx.Err() == nil && failure == nil {
			w.Step(w.Now() + apd.StepEvery)
			step()
			if w.Now()%time.Second == 0 {
				eachSecond()
				out.Reach(float64(w.Now()) / float64(end))
			}
		}
	}
	run(warmup, func() {})
	m, before, followed := &Meter{Cell: study.Cell{Setting: f.Name, Policy: name}, Seed: seed}, count(w), 0
	for _, c := range w.Clients {
		m.client(c.MAC.String())
		if seed == f.Seeds[0] { // only that one has timelines
			out.Starts = append(out.Starts, study.Start{Cell: m.Cell, Seed: seed, Client: c.MAC.String(), Radio: radioOf(c)})
		}
	}
	last, needless := map[*sim.Client]sim.Handover{}, 0
	w.OnHandover = func(h sim.Handover) {
		if needlessReturn(last[h.Client], h) {
			needless++
		}
		last[h.Client] = h
		if h.Cause == sim.Asked {
			followed++
		}
		m.Handover(study.Handover{
			AtS: (h.At - warmup).Seconds(), Client: h.Client.MAC.String(), From: h.From.Radio.ID(), To: h.To.Radio.ID(), Cause: string(h.Cause),
			InterruptionMS: milliseconds(h.Scan + h.Total()), ScanMS: milliseconds(h.Scan), AuthMS: milliseconds(h.Auth), AssocMS: milliseconds(h.Assoc), KeysMS: milliseconds(h.Keys),
		})
	}
	aps := 0
	run(end, func() { aps = m.second(w) })
	add, after := m.Finish(out), count(w)
	m.finishTraffic(add, float64(f.DurationS), aps)
	rate := func(measure string, count float64) { add(measure, m.PerClientHour(count)) }
	rate("interrupted_s", (after.Total() - before.Total()).Seconds())
	rate("busy_interrupted_s", (after.busyAway - before.busyAway).Seconds())
	rate("needless_ping_pongs", float64(needless))
	rate("own_scans_s", (after.Own - before.Own).Seconds())
	rate("asked_scans_s", (after.Asked - before.Asked).Seconds())
	rate("ap_scans_s", (after.AP - before.AP).Seconds())
	rate("handovers_s", (after.Handover - before.Handover).Seconds())
	rate("offline_s", (after.Offline - before.Offline).Seconds())
	rate("failed_requests", float64(max(0, after.requests-before.requests-followed)))
	rate("beacon_measurements", float64(after.measurements-before.measurements))
	rate("kicks", float64(after.kicks-before.kicks))
	add("legacy_kicks", float64(after.legacyKicks)) // also those in the warm-up
	return nil
}

// needlessReturn reports whether two handovers are a ping-pong that a request had a part in, of a client that did not turn round.
func needlessReturn(first, second sim.Handover) bool {
	returned := first.From == second.To && first.To != first.From && second.At-first.At <= pingPongWithin
	asked := first.Cause != sim.Own || second.Cause != sim.Own
	const before = 5 * time.Second // the first may have been decided on its way there
	return returned && asked && !turnedRound(second.Client, first.At-before, second.At)
}

// turnedRound reports whether the client's heading changed by more than a right angle between two times.
func turnedRound(c *sim.Client, from, to time.Duration) bool {
	var steps []sim.Point
	for at := from; at < to; at += time.Second {
		p, q := c.Track(at), c.Track(at+time.Second)
		step := sim.Point{X: q.X - p.X, Y: q.Y - p.Y}
		if slices.ContainsFunc(steps, func(s sim.Point) bool { return s.X*step.X+s.Y*step.Y < 0 }) {
			return true
		}
		steps = append(steps, step)
	}
	return false
}

// second adds one of a world's, and returns how many APs are ours.
func (m *Meter) second(w *sim.World) (aps int) {
	for i, c := range w.Clients {
		if c.Bands == nil { // its trace has it elsewhere
			continue
		}
		var dBm float64
		if c.BSS != nil {
			dBm = c.UplinkDBm(c.BSS.Radio)
		}
		m.Presence(1, dBm)
		m.traffic(m.order[i], 1, c.DemandMbps, min(c.DemandMbps, c.DeliveredMbps))
	}
	for _, ap := range w.APs {
		for _, r := range ap.Fitted {
			if r.State == radio.Up && !ap.Outside {
				m.radio(1, r.Airtime())
			}
		}
		if !ap.Outside {
			aps++
		}
	}
	return aps
}
