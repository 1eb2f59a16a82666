package switching

import (
	"slices"
	"strings"
	"testing"
	"time"

	"roost/apd/internal/aptest"
	"roost/mqtt"
	"roost/radio"
)

func ordered(channel int) (*aptest.Rig, *Switcher) {
	rig := aptest.New()
	rig.AP.Desired = &mqtt.Desired{Orders: []mqtt.Order{{ID: 1, Radio: "radio0", Channel: aptest.Channel(channel)}}}
	return rig, New(rig.AP, rig.Radio, rig, rig.Out, &Plans{})
}

func TestASwitchWaitsForAScanAndIsDoneOnlyWhenReadBack(t *testing.T) {
	rig, s := ordered(44)
	rig.Run(3*time.Second, func() { s.Step(true) })
	if len(rig.Calls) > 0 || !s.Busy() {
		t.Fatalf("during a scan: %q", rig.Calls)
	}
	rig.Run(3*time.Second, func() { s.Step(false) })
	if !slices.Equal(rig.Calls, []string{"switch 44"}) || s.Result().Outcome != mqtt.Requested {
		t.Fatalf("got %q and %+v", rig.Calls, s.Result())
	}
	rig.Radio.Channel = aptest.Channel(44)
	rig.Run(time.Second, func() { s.Step(false) })
	if s.Result().Outcome != mqtt.Done || s.Busy() || !s.OnPlan() {
		t.Errorf("got %+v", s.Result())
	}
}

func TestAChannelThatIsNotAllowedNeverReachesHostapd(t *testing.T) {
	rig, s := ordered(149)
	rig.Run(time.Minute, func() { s.Step(false) })
	if len(rig.Calls) > 0 || !strings.Contains(s.Result().Error, "channel 149 is not allowed") {
		t.Errorf("got %q and %+v", rig.Calls, s.Result())
	}
}

func TestRadarSendsTheRadioToItsFallbackOnlyIfItsChannelIsBarred(t *testing.T) {
	for state, want := range map[radio.RadarState][]string{radio.Barred: {"switch 40"}, radio.Cleared: nil} {
		rig := aptest.New()
		rig.AP.Desired = &mqtt.Desired{Fallbacks: []mqtt.Fallback{{Radio: "radio0", Channel: aptest.Channel(40)}}}
		rig.Radio.Channel, rig.Radio.Allowed[3].Radar = aptest.Channel(52), state
		s := New(rig.AP, rig.Radio, rig, rig.Out, &Plans{})
		s.HandleRadar()
		rig.Run(5*time.Second, func() { s.Step(false) })
		if !slices.Equal(rig.Calls, want) {
			t.Errorf("%s: got %q", state, rig.Calls)
		}
	}
}

func TestOnlyARadioThatRoostLeftDownIsRepaired(t *testing.T) {
	for wayBack, want := range map[radio.Channel][]string{aptest.Channel(36): {"switch 36"}, {}: nil} {
		rig := aptest.New()
		rig.Radio.State, rig.Radio.WayBack = radio.Down, wayBack
		s := New(rig.AP, rig.Radio, rig, rig.Out, &Plans{})
		rig.Run(2*repairAfter, func() { s.Step(false) })
		if !slices.Equal(rig.Calls, want) {
			t.Errorf("with the way back %v: got %q", wayBack, rig.Calls)
		}
	}
}
