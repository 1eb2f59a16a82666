package sleep

import (
	"errors"
	"slices"
	"testing"
	"time"

	"roost/apd/internal/aptest"
	"roost/mqtt"
	"roost/radio"
)

func leased() (*aptest.Rig, *Sleeper) {
	rig := aptest.New()
	s := New(rig.AP, rig.Radio, rig, rig.Out)
	rig.Radio.SleepLeased = true
	s.LeaseChanged("")
	return rig, s
}

func TestARadioSleepsOnceDrainedAndWakesWhenItsLeaseEnds(t *testing.T) {
	rig, s := leased()
	step := func() { s.Step(Conditions{}) }
	rig.Run(drainFor-time.Second, step)
	if len(rig.Calls) > 0 {
		t.Fatalf("before it was drained: %q", rig.Calls)
	}
	rig.Run(time.Minute, step)
	if rig.Radio.State != radio.Asleep || !s.Observe(radio.Down) {
		t.Fatalf("it is %s", rig.Radio.State)
	}
	rig.Radio.SleepLeased = false
	s.LeaseChanged("its lease ran out")
	rig.Run(5*time.Second, step)
	if s.Observe(radio.Up) || !slices.Equal(rig.Calls, []string{"sleep true", "sleep false"}) {
		t.Errorf("got %q", rig.Calls)
	}
}

func TestARadioThatIsNeededStaysAwake(t *testing.T) {
	for name, c := range map[string]struct {
		Conditions
		channel  int
		backhaul bool
	}{
		"a client":           {Conditions{Occupied: true}, 36, false},
		"a scan or a switch": {Conditions{Busy: true}, 36, false},
		"a DFS channel":      {Conditions{}, 52, false},
		"a backhaul link":    {Conditions{}, 36, true},
	} {
		rig, s := leased()
		rig.Radio.Channel, rig.Radio.Backhaul = aptest.Channel(c.channel), c.backhaul
		rig.Run(time.Minute, func() { s.Step(c.Conditions) })
		if len(rig.Calls) > 0 {
			t.Errorf("with %s: %q", name, rig.Calls)
		}
	}
}

func TestARefusedSleepIsTriedOnceAMinute(t *testing.T) {
	rig, s := leased()
	rig.Err = errors.New("no")
	rig.Run(2*time.Minute, func() { s.Step(Conditions{}) })
	if len(rig.Calls) != 2 || rig.Radio.State != radio.Up || rig.Emitted[0].Outcome != mqtt.Failed {
		t.Errorf("got %q and %v", rig.Calls, rig.Emitted)
	}
}
