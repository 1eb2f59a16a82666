package replay

import (
	"bytes"
	"encoding/gob"
	"errors"
	"slices"
	"testing"
	"time"

	"roost/internal/coordinator/config"
	"roost/testbed/internal/sim"
)

func record(t *testing.T) (steps []Step) {
	t.Helper()
	s := sim.NewSite(sim.OfficeOf(4).Build(1), config.Default())
	ap := s.APs[0]
	s.StopAgent(ap)
	var file bytes.Buffer
	r, in := NewRecorder(&file, ap.Name, ap, s.Link(ap.Name)), gob.NewDecoder(&file)
	for s.Now() < 3*time.Minute {
		s.Run(s.StepEvery)
		var step Step
		if err := errors.Join(r.Step(s.Now(), true), in.Decode(&step)); err != nil {
			t.Fatal(err)
		}
		steps = append(steps, step)
	}
	return steps
}

func play(steps []Step) error {
	var p Player
	for _, s := range steps {
		if err := p.Step(s); err != nil {
			return err
		}
	}
	return nil
}

func TestARecordingReplays(t *testing.T) {
	if err := play(record(t)); err != nil {
		t.Error(err)
	}
}

func TestOtherCallsThanTheRecordedFail(t *testing.T) {
	for name, change := range map[string]func([]call) []call{
		"one more":  func(calls []call) []call { return append(calls, call{Method: "Scan"}) },
		"one fewer": func(calls []call) []call { return slices.Delete(calls, 0, 1) },
	} {
		steps := record(t)
		last := &steps[len(steps)-1]
		last.Calls = change(last.Calls)
		if play(steps) == nil {
			t.Errorf("with %s, the replay passed", name)
		}
	}
}
