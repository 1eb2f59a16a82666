package experiment

import (
	"context"
	"io"
	"reflect"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator"
	"roost/internal/coordinator/jobs/outside"
	"roost/internal/probe"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/study"
)

var benched = radio.MAC{2, 0, 0, 0, 0, 2}

// ride plays a shuttle to its end against a client that starts on a third radio. answer gives what comes of the nth request.
func ride(stop context.Context, answer func(n int, from, to string) (at string, events []outside.Event)) (s *shuttle, requests, seconds int) {
	s = &shuttle{Bench: Bench{benched, [2]string{"a/r", "b/r"}, 6, 3 * time.Second, false}, stop: stop, progress: io.Discard, done: make(chan struct{})}
	s.measuring.Store(true)
	at, events := "c/r", []outside.Event(nil)
	for ; !s.ended && seconds < 1000; seconds++ {
		tick := outside.Tick{Events: events}
		if events = nil; at != "" {
			tick.Clients = []outside.Client{{MAC: benched, Radio: at}}
		}
		if acts, _ := s.Play(float64(seconds), tick); len(acts) > 0 {
			requests++
			at, events = answer(requests, at, acts[0].Radio)
		}
	}
	return s, requests, seconds
}

func follows(_ int, from, to string) (string, []outside.Event) {
	return to, []outside.Event{{Kind: mqtt.KindHandover, Client: benched.String(), From: from, To: to}}
}

func declines(_ int, from, to string) (string, []outside.Event) {
	return from, []outside.Event{{Kind: mqtt.KindSteer, Outcome: mqtt.Failed, Client: benched.String(), From: from, To: to, Reason: "it said no"}}
}

func TestTheShuttleEnds(t *testing.T) {
	stopped, stop := context.WithCancel(t.Context())
	defer stop()
	for name, c := range map[string]struct {
		answer   func(int, string, string) (string, []outside.Event)
		requests int
		fault    string
	}{
		"follows":  {follows, 7, ""},
		"declines": {declines, maxFailures, "after 0 of 6 handovers: the client will not move to a/r: 5 requests in a row failed, the last because it said no"},
		"ignores":  {func(_ int, from, _ string) (string, []outside.Event) { return from, nil }, maxFailures, "no handover was seen"},
		"leaves":   {func(int, string, string) (string, []outside.Event) { return "", nil }, 1, "no AP has had the client"},
		"strays":   {func(n int, from, _ string) (string, []outside.Event) { return follows(n, from, "d/r") }, maxFailures, "it went to d/r"},
		"wavers": {func(n int, from, to string) (string, []outside.Event) {
			if n%maxFailures != 0 {
				return declines(n, from, to)
			}
			return follows(n, from, to)
		}, 7 * maxFailures, ""},
	} {
		s, requests, seconds := ride(stopped, c.answer)
		if !s.ended || requests != c.requests || seconds < 3*requests || (s.fault == nil) != (c.fault == "") || s.fault != nil && !strings.Contains(s.fault.Error(), c.fault) {
			t.Errorf("%s: %d requests in %d s, and %v", name, requests, seconds, s.fault)
		}
	}
	s, _, _ := ride(stopped, func(n int, from, to string) (string, []outside.Event) {
		if n == 3 {
			stop()
		}
		return follows(n, from, to)
	})
	if s.fault == nil || s.fault.Error() != "stopped after 2 of 6 handovers: it was interrupted" {
		t.Errorf("got %v", s.fault)
	}
}

func TestPercentilesAreByNearestRank(t *testing.T) {
	handovers, got := []study.Handover{{}}, map[string]float64{}
	for i := range 20 {
		handovers = append(handovers, study.Handover{InterruptionMS: new(float64(20 - i))})
	}
	distribute(handovers, func(measure string, value float64) { got[measure] = value })
	want := map[string]float64{"handovers_made": 21, "handovers_timed": 20, "interruption_min_ms": 1, "interruption_p50_ms": 10, "interruption_p95_ms": 19, "interruption_max_ms": 20}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestAProbeReplacesTheUpperBound(t *testing.T) {
	at, bound := time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC), study.Handover{InterruptionMS: new(300.0)}
	r := probe.Report{Probes: []probe.Probe{{Client: benched, Handovers: []probe.Handover{{Time: at.Add(999 * time.Microsecond), GapMS: 50, LostDown: 4, LostUp: 3, DelayMS: 9}}}}}
	for _, c := range []struct {
		event coordinator.Event
		want  study.Handover
	}{
		{coordinator.Event{Time: at, Event: mqtt.Event{Client: benched}}, study.Handover{InterruptionMS: new(50.0), LostDown: new(4.0), LostUp: new(3.0), DelayMS: new(9.0)}},
		{coordinator.Event{Time: at.Add(time.Second), Event: mqtt.Event{Client: benched}}, study.Handover{}},
		{coordinator.Event{Time: at}, bound},
	} {
		if got := probed(bound, c.event, r); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%v gave %+v", c.event, got)
		}
	}
}
