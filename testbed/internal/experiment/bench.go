package experiment

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"roost/internal/coordinator"
	"roost/internal/probe"
	"roost/internal/server/web"
	"roost/radio"
	"roost/testbed/internal/script"
	"roost/testbed/internal/study"
)

// A Bench hands one client back and forth. testbed.Bench explains its fields.
type Bench struct {
	Client   radio.MAC
	Radios   [2]string
	Count    int
	Stay     time.Duration
	Imminent bool
}

// Validate reports what is wrong with it, whatever the site.
func (b Bench) Validate() error {
	const maxCount = 1000
	switch {
	case b.Stay < tickEvery || b.Stay > time.Minute:
		return fmt.Errorf("--stay is %s, and must be from %s to 1m", b.Stay, tickEvery)
	case strings.EqualFold(b.Radios[0], b.Radios[1]):
		return errors.New("the two radios must differ")
	}
	return within("--count", b.Count, 1, maxCount)
}

// Command returns the one that repeats it, with the client under some name.
func (b Bench) Command(client string) string {
	command := fmt.Sprintf("roost experiment handover %s %s %s --count %d --stay %s", client, b.Radios[0], b.Radios[1], b.Count, b.Stay)
	if b.Imminent {
		command += " --imminent"
	}
	return command
}

// find checks that the site has the client and the radios, and spells those as the site does.
func (b *Bench) find(ctx context.Context, site web.Client) error {
	status, err := web.Call[coordinator.Status](ctx, site, http.MethodGet, "/api/v1/status")
	if err != nil {
		return err
	}
	var onAir []string
	for _, ap := range status.APs {
		for _, r := range ap.Radios {
			if ap.Online && r.State == radio.Up {
				onAir = append(onAir, r.ID)
			}
		}
	}
	for i, name := range b.Radios {
		k := slices.IndexFunc(onAir, func(id string) bool { return strings.EqualFold(id, name) })
		if k < 0 {
			return fmt.Errorf("%.60q is no radio that is on the air; roost status lists them", name)
		}
		b.Radios[i] = onAir[k]
	}
	client, err := web.Call[web.Explanation](ctx, site, http.MethodGet, "/api/v1/clients/"+b.Client.String())
	if err == nil && (client.Now == nil || !client.Now.Present) {
		err = fmt.Errorf("%s is on no AP; roost status --clients lists the clients", b.Client)
	}
	return err
}

// Study returns its one run, which ends early and well when ctx does. Afterwards, shortfall says why it made too few handovers, if it did.
func (b Bench) Study(ctx context.Context, site web.Client, progress io.Writer) (s *study.Study, shortfall func() error, err error) {
	if err := b.find(ctx, site); err != nil {
		return nil, nil, err
	}
	const name, probeFindsPortS = "handover", 3
	f := &File{Name: name, Seeds: []uint64{1}, WarmupS: probeFindsPortS, DurationS: maxSeconds, settings: map[string]string{}, outsiders: map[string]Outsider{}}
	f.Title = fmt.Sprintf("One client between %s and %s", b.Radios[0], b.Radios[1])
	policy := &shuttle{Bench: b, stop: ctx, progress: progress, done: make(chan struct{})}
	f.AddOutsider("bench", Outsider{TestClients: []radio.MAC{b.Client}, Start: func(context.Context, script.Run) (script.Policy, error) { return policy, nil }})
	s = f.newStudy("live", "The client was sent a BSS transition request for the other radio each time that it had stayed for "+b.Stay.String()+".")
	s.Measures, s.DurationS, s.RunLasts = slices.Concat(benchMeasures, probeMeasures), 0, 0 // it lasts until the shuttle is done
	s.Jobs = []study.Job{func(ctx context.Context, out *study.Output) error {
		turn := f.newBlock(site, rand.Text(), "bench", 1)
		turn.done, turn.wanted = policy.done, b.concerns
		turn.onStart = func(r probe.Report) {
			note := b.describe(r)
			s.Notes = append(s.Notes, note)
			_, _ = fmt.Fprintln(progress, note)
			policy.measuring.Store(true)
		}
		if err := turn.play(ctx, out); err != nil {
			return err
		}
		out.Starts, out.Throughputs = nil, nil // they are of the whole site
		out.Samples = slices.DeleteFunc(out.Samples, func(sample study.Sample) bool {
			return !slices.ContainsFunc(s.Measures, func(m study.Measure) bool { return m.Name == sample.Measure })
		})
		distribute(out.Handovers, out.Adder(turn.Cell, turn.Seed))
		return nil
	}}
	return s, func() error { return policy.fault }, nil
}

func (b Bench) concerns(h study.Handover) bool {
	return h.Client == b.Client.String() && slices.Contains(b.Radios[:], h.From) && slices.Contains(b.Radios[:], h.To)
}

func (b Bench) describe(r probe.Report) string {
	if p, ok := r.Of(b.Client); ok {
		return fmt.Sprintf("Its probe sends a packet each %g ms, both ways. An interruption is the longest time between two arrivals at either end.", p.IntervalMS)
	}
	return fmt.Sprintf("No probe runs on the client (%s). An interruption is then only an upper bound, from the request to the arrival, and losses are not known.",
		cmp.Or(r.Closed, "none has reached the coordinator; see roost probe --help"))
}

var benchMeasures = []study.Measure{
	{Name: "handovers_made", Title: "Handovers"},
	{Name: "handovers_timed", Title: "… with a known interruption"},
	{Name: "interruption_min_ms", Title: "Shortest interruption, ms"},
	{Name: "interruption_p50_ms", Title: "Median interruption, ms"},
	{Name: "interruption_p95_ms", Title: "95th percentile, ms"},
	{Name: "interruption_max_ms", Title: "Longest interruption, ms"},
	{Name: "interruption_ms", Title: "Mean interruption, ms"},
}

// distribute adds the percentiles of the interruption, by nearest rank.
func distribute(handovers []study.Handover, add func(measure string, value float64)) {
	var sorted []float64
	for _, h := range handovers {
		if h.InterruptionMS != nil {
			sorted = append(sorted, *h.InterruptionMS)
		}
	}
	add("handovers_made", float64(len(handovers)))
	add("handovers_timed", float64(len(sorted)))
	if len(sorted) == 0 {
		return
	}
	slices.Sort(sorted)
	percentile := func(p int) float64 { return sorted[int(math.Ceil(float64(p*len(sorted))/100))-1] }
	add("interruption_min_ms", sorted[0])
	add("interruption_p50_ms", percentile(50))
	add("interruption_p95_ms", percentile(95))
	add("interruption_max_ms", percentile(100))
}
