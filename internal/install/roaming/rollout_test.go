package roaming

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// A fakeAP answers as ap.sh does, with one client.
type fakeAP struct {
	mu       sync.Mutex
	state    string
	renewed  time.Time
	stations string
	// onStart, unless nil, is what else its change does. It is out of reach until silentUntil.
	onStart     func()
	silentUntil time.Time
	radarUntil  time.Time
}

func (f *fakeAP) run(ctx context.Context, _ string, input []byte) (string, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	call := strings.TrimPrefix(string(input), script+"{ ")
	is := func(text string) bool { return strings.Contains(call, text) }
	if f.state == stateUp && time.Since(f.renewed) > 2*time.Minute {
		f.state = "undone its lease ended"
	}
	switch {
	case ctx.Err() != nil || time.Now().Before(f.silentUntil):
		return "", errors.New("no route")
	case is("stations"):
		return f.stations, nil
	case is("start"):
		f.state = stateUp
		if f.onStart != nil {
			f.onStart()
		}
	case is("'undo'") && (f.state == stateUp || f.state == stateKept):
		f.state = stateUndone
	case is("'keep'") && f.state == stateUp:
		f.state = stateKept
	}
	f.renewed = time.Now()
	if time.Now().Before(f.radarUntil) {
		return stateRadar, nil
	}
	return f.state, nil
}

func TestARolloutChangesAllOrNone(t *testing.T) {
	const client = "02:00:00:00:00:01"
	for _, c := range []struct {
		name string
		// second is what the change of the second AP does.
		second         func(a, b *fakeAP, interrupt func())
		states, failed string
	}{
		{"all is well", func(_, _ *fakeAP, _ func()) {}, "kept kept kept", ""},
		{"the first waits through a long check for radar", func(_, b *fakeAP, _ func()) { b.radarUntil = time.Now().Add(10 * time.Minute) }, "kept kept kept", ""},
		{"the client moves to another AP", func(a, b *fakeAP, _ func()) { a.stations, b.stations = client+" 0\n", "" }, "kept kept kept", ""},
		{"the client is gone, and only an old entry is left", func(a, b *fakeAP, _ func()) { a.stations, b.stations = client+" 200000\n", "" }, "undone undone none", "did not come back within 1m30s: " + client},
		{"a radio stays down", func(_, b *fakeAP, _ func()) { b.state = "undone wlan is down" }, "undone undone none", "b: wlan is down. Every AP is as it was"},
		{"it cuts its own uplink", func(_, b *fakeAP, _ func()) { b.silentUntil = time.Now().Add(3 * time.Minute) }, "undone undone none", "its lease ended. Every AP"},
		{"it cuts the first off", func(a, _ *fakeAP, _ func()) { a.silentUntil = time.Now().Add(time.Hour) }, "undone undone undone", "a does not answer"},
		{"it restarts", func(_, b *fakeAP, _ func()) { b.state = stateNone }, "undone none none", "b has restarted, and may have kept"},
		{"Ctrl-C", func(_, _ *fakeAP, interrupt func()) { interrupt() }, "undone undone none", "interrupted. Every AP"},
	} {
		synctest.Test(t, func(t *testing.T) {
			ctx, interrupt := context.WithCancel(t.Context())
			defer interrupt()
			fakes := []*fakeAP{{state: stateNone}, {state: stateNone, stations: client + " 10\n"}, {state: stateNone}}
			fakes[1].onStart = func() { c.second(fakes[0], fakes[1], interrupt) }
			r := Rollout{Wait: 90 * time.Second, MayLosePercent: 10, Progress: func(*AP, string) {}}
			var changes []Change
			for i, f := range fakes {
				r.APs = append(r.APs, &AP{Name: string(rune('a' + i)), run: f.run})
				changes = append(changes, Change{AP: r.APs[i], edits: "1 -\n"})
			}
			err := r.Apply(ctx, changes)
			var states []string
			for _, f := range fakes {
				states = append(states, strings.Fields(f.state)[0])
			}
			if strings.Join(states, " ") != c.states || (err == nil) != (c.failed == "") || !strings.Contains(fmt.Sprint(err), c.failed) {
				t.Errorf("%s: got %q, %v", c.name, states, err)
			}
		})
	}
}
