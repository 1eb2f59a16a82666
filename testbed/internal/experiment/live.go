package experiment

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"net/http"
	"net/url"
	"slices"
	"time"

	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/probe"
	"roost/internal/server/web"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/script"
	"roost/testbed/internal/study"
)

// A trial outlasts four polls that fail, and then ends by itself.
const pollEvery, trialFor = 5 * time.Second, 25 * time.Second

// Live returns the experiment on the APs of a coordinator. Each seed is a round of blocks, one for each policy, in an order that the seed draws.
func (f *File) Live(c web.Client) (*study.Study, error) {
	for _, name := range f.Policies {
		if settings, _ := config.Default().With(f.settings[name]); settings.Channels.Mode == mqtt.Auto {
			return nil, fmt.Errorf("policy.%s: on live, channels.mode cannot be auto, since the channels would outlast its block", name)
		}
	}
	s := f.newStudy("live",
		"This ran on a site's own APs and clients; the file's site and clients were not used. Each seed is a round in which every policy had one block, in a random order.",
		"The figures are the APs' own reports, which come every 10 s. A client is busy while it has 1 Mbit/s or more, and what it wants is not known.",
		"An interruption is the time from a request to the arrival, so it is only known for handovers that were asked for, and it is an upper bound.",
		"For a client that runs roost probe, it is instead the longest time between two packets at either end, for every handover. Only those handovers have losses and a delay.")
	s.OneAtATime, s.Measures = true, slices.Concat(s.Measures, probeMeasures)
	owner := rand.Text()
	for _, seed := range f.Seeds {
		order := slices.Clone(f.Policies)
		mathrand.New(mathrand.NewPCG(seed, 0)).Shuffle(len(order), func(i, j int) { order[i], order[j] = order[j], order[i] })
		for _, name := range order {
			s.Jobs = append(s.Jobs, func(ctx context.Context, out *study.Output) error {
				return f.newBlock(c, owner, name, seed).play(ctx, out)
			})
		}
	}
	return s, f.needRoost("live")
}

// A block is one policy's turn on a live site.
type block struct {
	*File
	Meter
	site  web.Client
	trial web.Trial
	// requests holds each AP's last count of beacon requests, and measured their sum.
	requests         map[string]int64
	measured, failed float64
	aps              int
	// from is the site's time at the start, and last that of the last poll.
	from, last time.Time

	// A bench sets these. onStart is called as measuring starts, done ends it early, and wanted picks the handovers.
	onStart func(probe.Report)
	done    <-chan struct{}
	wanted  func(study.Handover) bool
}

func (f *File) newBlock(site web.Client, owner, policy string, seed uint64) *block {
	return &block{
		File: f, Meter: Meter{Cell: study.Cell{Setting: f.Name, Policy: policy}, Seed: seed}, site: site, requests: map[string]int64{},
		trial:   web.Trial{Owner: owner, Settings: f.settings[policy], ForS: int(trialFor.Seconds())},
		onStart: func(probe.Report) {}, wanted: func(study.Handover) bool { return true },
	}
}

// play runs the block, and gives the site back.
func (b *block) play(ctx context.Context, out *study.Output) error {
	run := func(ctx context.Context) error { return b.run(ctx, out) }
	return errors.Join(b.beside(ctx, b.site, b.trial, script.Run{Policy: b.Cell.Policy, Backend: "live", Seed: b.Seed}, run), b.end())
}

func (b *block) end() error {
	ctx, cancel := context.WithTimeout(context.Background(), pollEvery)
	defer cancel()
	if _, err := web.Send[web.Trial](ctx, b.site, http.MethodPut, "/api/v1/trial", web.Trial{Owner: b.trial.Owner}); err != nil {
		return fmt.Errorf("the site's own settings come back by themselves within %s: %w", trialFor, err)
	}
	return nil
}

// poll renews the trial until a time has passed, and calls each with the status each time.
func (b *block) poll(ctx context.Context, seconds int, each func(coordinator.Status) error) error {
	for end := time.Now().Add(time.Duration(seconds) * time.Second); ; {
		if _, err := web.Send[web.Trial](ctx, b.site, http.MethodPut, "/api/v1/trial", b.trial); err != nil {
			return err
		}
		status, err := web.Call[coordinator.Status](ctx, b.site, http.MethodGet, "/api/v1/status")
		if err == nil {
			err = each(status)
		}
		if err != nil || !time.Now().Before(end) {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-b.done:
			end = time.Now()
		case <-time.After(min(pollEvery, time.Until(end))):
		}
	}
}

func (b *block) run(ctx context.Context, out *study.Output) error {
	err := b.poll(ctx, b.WarmupS, func(s coordinator.Status) error {
		if !slices.ContainsFunc(s.APs, func(ap coordinator.APStatus) bool { return ap.Online }) {
			return errors.New("no AP of the site is online")
		}
		b.from, b.last, out.Starts = s.Time, s.Time, b.starts(s)
		b.countRequests(s)
		return nil
	})
	b.measured = 0
	if err == nil {
		err = b.measure(ctx)
	}
	if err != nil {
		return err
	}
	add := b.Finish(out)
	b.finishTraffic(func(measure string, value float64) {
		if measure != "fairness" { // which needs the demand
			add(measure, value)
		}
	}, b.last.Sub(b.from).Seconds(), b.aps)
	add("failed_requests", b.PerClientHour(b.failed))
	add("beacon_measurements", b.PerClientHour(b.measured))
	addProbeMeans(b.list, add)
	return nil
}

func (b *block) measure(ctx context.Context) error {
	probes, err := b.readProbes(ctx)
	if err != nil {
		return err
	}
	b.onStart(probes)
	if err := b.poll(ctx, b.DurationS, b.sample); err != nil {
		return err
	}
	if probes, err = b.finishProbes(ctx); err != nil {
		return err
	}
	return b.readEvents(ctx, probes)
}

func (b *block) starts(s coordinator.Status) (starts []study.Start) {
	for _, ap := range s.APs {
		for _, r := range ap.Radios {
			for _, c := range r.Clients {
				starts = append(starts, study.Start{Cell: b.Cell, Seed: b.Seed, Client: c.MAC.String(), Radio: r.ID})
			}
		}
	}
	return starts
}

func (b *block) countRequests(s coordinator.Status) {
	for _, ap := range s.APs {
		if last, known := b.requests[ap.Name]; known && ap.BeaconRequests >= last { // or else its apd has restarted
			b.measured += float64(ap.BeaconRequests - last)
		}
		b.requests[ap.Name] = ap.BeaconRequests
	}
}

func (b *block) sample(s coordinator.Status) error {
	seconds := s.Time.Sub(b.last).Seconds()
	b.last, b.aps = s.Time, 0
	b.countRequests(s)
	for _, ap := range s.APs {
		if !ap.Online {
			continue
		}
		b.aps++
		for _, r := range ap.Radios {
			if r.State == radio.Up {
				b.radio(seconds, float64(r.OwnPct)/100)
			}
			for _, c := range r.Clients {
				mbps := float64(c.DownKbps+c.UpKbps) / 1000
				b.Presence(seconds, float64(c.SignalDBm))
				b.traffic(b.client(c.MAC.String()), seconds, mbps, mbps)
			}
		}
	}
	return nil
}

func (b *block) readEvents(ctx context.Context, probes probe.Report) error {
	const most = 10_000
	for _, kind := range []mqtt.Kind{mqtt.KindHandover, mqtt.KindSteer} {
		query := url.Values{"kind": {string(kind)}, "limit": {fmt.Sprint(most)}}
		events, err := web.Call[[]coordinator.Event](ctx, b.site, http.MethodGet, "/api/v1/events?"+query.Encode())
		if err != nil {
			return err
		}
		if len(events) == most && events[0].Time.After(b.from) {
			return fmt.Errorf("a block has more than %d events of the kind %s; lower duration_s, and add seeds", most, kind)
		}
		for _, e := range events {
			switch {
			case e.Time.Before(b.from) || e.Time.After(b.last):
			case e.Outcome == mqtt.Failed:
				b.failed++
			case kind == mqtt.KindHandover && e.FromRadio != "" && e.ToRadio != "":
				h := study.Handover{AtS: e.Time.Sub(b.from).Seconds(), Client: e.Client.String(), From: e.FromRadio, To: e.ToRadio, Cause: "own"}
				if e.Unit == "s" {
					h.Cause, h.InterruptionMS = "asked", new(1000*e.Value)
				}
				if b.wanted(h) {
					b.Handover(probed(h, e, probes))
				}
			}
		}
	}
	return nil
}
