package testbed

import (
	"bytes"
	"compress/gzip"
	"io"
	"log"
	"strings"
	"testing"
	"time"

	"roost/apd"
	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/server/recording"
	"roost/mqtt"
	"roost/testbed/internal/sim"
)

// record runs an office, with an operator who turns sleep on and applies the channel plan.
func record(t *testing.T, lasting time.Duration) ([]byte, *sim.Site) {
	t.Helper()
	var file bytes.Buffer
	c := config.Default()
	s := sim.NewSite(sim.Office.Build(3), c)
	r, err := recording.Record(&file, coordinator.Options{Config: c, Link: s.Hub(), Record: func(coordinator.Event) {}},
		func(*coordinator.Coordinator) error { return nil }, time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC), "test", log.New(io.Discard, "", 0))
	if err != nil {
		t.Fatal(err)
	}
	for now := apd.StepEvery; now <= lasting; now += apd.StepEvery {
		s.Step(now)
		for _, a := range s.Agents {
			if a != nil {
				a.Step(now)
			}
		}
		if r.Step(now); now == lasting/2 {
			c.Sleep.Mode = mqtt.Auto
			r.Coordinator.Configure(c)
			_, _ = r.Coordinator.Apply(0)
		}
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	return file.Bytes(), s
}

func TestARecordingReplays(t *testing.T) {
	t.Parallel()
	file, site := record(t, 3*time.Minute)
	replay := func(file []byte, overlay string) (o recording.Outcome, lines string) {
		o, err := recording.Replay(t.Context(), bytes.NewReader(file), overlay, func(d recording.Difference) { lines += d.Decision + "\n" })
		if err != nil {
			t.Fatal(err)
		}
		return o, lines
	}
	whole, lines := replay(file, "")
	if whole.Same < 50 || lines != "" || whole.Cut {
		t.Errorf("under the same settings: %+v\n%s", whole, lines)
	}
	if o, lines := replay(file, "channels.max_width_mhz = 20"); o.OnlyRecorded == 0 || o.OnlyReplayed == 0 || !strings.Contains(lines, "switch") {
		t.Errorf("with narrow channels: %+v\n%s", o, lines)
	}
	if o, lines := replay(file[:len(file)/2], ""); !o.Cut || o.Same == 0 || lines != "" {
		t.Errorf("cut short: %+v\n%s", o, lines)
	}

	var exported bytes.Buffer
	if n, err := recording.Export(bytes.NewReader(file), &exported); err != nil || n != len(site.Clients) {
		t.Fatalf("%d pseudonyms for %d clients: %v", n, len(site.Clients), err)
	}
	if o, lines := replay(exported.Bytes(), ""); o != whole {
		t.Errorf("with pseudonyms: %+v\n%s", o, lines)
	}
	unpacked, _ := gzip.NewReader(&exported)
	text, _ := io.ReadAll(unpacked)
	for _, c := range site.Clients {
		if bytes.Contains(text, []byte(c.MAC.String())) {
			t.Errorf("the export has %s", c.MAC)
		}
	}
}
