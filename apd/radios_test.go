package apd

import (
	"io"
	"log"
	"testing"
	"time"

	"roost/mqtt"
	"roost/radio"
)

// scripted is hardware with one radio and one client, as a test sets them.
type scripted struct {
	radio.Hardware
	radio   radio.Radio
	station radio.Station
	woken   []string
	// hidden is true while the radio is not listed.
	hidden   bool
	switches int
}

func (s *scripted) Events() []radio.Event                  { return nil }
func (s *scripted) SetNeighbors(radio.MAC, [][]byte) error { return nil }
func (s *scripted) Scan(string, []int) error               { return nil }

func (s *scripted) Radios() ([]radio.Radio, error) {
	if s.hidden {
		return nil, nil
	}
	return []radio.Radio{s.radio}, nil
}

func (s *scripted) Switch(string, radio.Channel) error {
	s.switches++
	return nil
}

func (s *scripted) Stations(radio.MAC) ([]radio.Station, error) {
	return []radio.Station{s.station}, nil
}

func (s *scripted) Sleep(name string, _ bool) error {
	s.woken = append(s.woken, name)
	return nil
}

// runScript steps an agent once a second, after each change.
func runScript(seconds int, change func(*scripted)) (*Agent, *scripted) {
	on, _ := radio.NewChannel(radio.Band5, 36, 20)
	hw := &scripted{
		radio:   radio.Radio{Name: "radio0", State: radio.Up, Channel: on, BSSes: []radio.BSS{{BSSID: radio.MAC{2}}}},
		station: radio.Station{MAC: radio.MAC{4}, SignalDBm: -50, RateKbps: 100_000},
	}
	a := New(Config{}, hw, nil, log.New(io.Discard, "", 0))
	for second := range seconds {
		change(hw)
		a.Step(time.Duration(1+second) * time.Second)
	}
	return a, hw
}

func TestOwnAirtimeIncludesTheUplinkThatTheDriverLeavesOut(t *testing.T) {
	for sentOnly, enough := range map[bool]func(int) bool{false: func(pct int) bool { return pct == 10 }, true: func(pct int) bool { return pct >= 35 && pct <= 50 }} {
		a, _ := runScript(30, func(hw *scripted) {
			s := &hw.radio.Survey
			*s = radio.Survey{Total: s.Total + time.Second, Busy: s.Busy + 600*time.Millisecond, Own: s.Own + 100*time.Millisecond, SentOnly: sentOnly}
			hw.station.UpFrames += 2000
			hw.station.UpBytes += 20e6 / 8
		})
		if got := a.report().Radios[0].OwnPct; !enough(got) {
			t.Errorf("with sentOnly %t, its own share is %d%%", sentOnly, got)
		}
	}
}

func TestADriverWithNoConnectedTimeDoesNotMakeClientsRejoin(t *testing.T) {
	a, _ := runScript(60, func(*scripted) {})
	if got := a.report().Clients; len(got) != 1 || got[0].ConnectedS != 59 {
		t.Errorf("got %+v", got)
	}
}

func TestARenamedRadioIsForgottenAndNotLeftAsleep(t *testing.T) {
	a, hw := runScript(3, func(*scripted) {})
	a.radios[0].State, hw.radio.Name = radio.Asleep, "five"
	a.Step(10 * time.Second)
	if got := a.report().Radios; len(got) != 1 || got[0].Name != "five" || len(hw.woken) != 1 || hw.woken[0] != "radio0" {
		t.Errorf("got %+v, and %q were woken", got, hw.woken)
	}
}

func TestAnOrderDoesNotWaitForARadioThatItsOwnerTookDown(t *testing.T) {
	a, hw := runScript(3, func(hw *scripted) {
		hw.radio.MaxWidthMHz, hw.radio.Allowed = 20, []radio.Allowed{{Number: 44, MaxWidthMHz: 20}}
	})
	to, _ := radio.NewChannel(radio.Band5, 44, 20)
	a.handleMessage(&mqtt.Desired{Generation: 1, Policy: mqtt.DefaultPolicy(), Orders: []mqtt.Order{{ID: 1, Radio: "radio0", Channel: to}}})
	for now := 10 * time.Second; now < 2*time.Minute; now += time.Second {
		hw.hidden = now < time.Minute
		a.Step(now)
	}
	if got := a.report().Radios[0].Switch; got.Outcome != mqtt.Failed || hw.switches > 0 {
		t.Errorf("after %d switches the order ended in %+v", hw.switches, got)
	}
}

func TestCheckLearnsOfARadioThatVanishedAfterOurAct(t *testing.T) {
	a, hw := runScript(3, func(*scripted) {})
	hw.radio = radio.Radio{Name: "radio0", State: radio.Down}
	a.Step(10 * time.Second)
	if got := a.status().Doubts; len(got) > 0 {
		t.Errorf("its owner took it down, and the doubts are %+v", got)
	}
	hw.radio.WayBack = a.radios[0].Channel
	a.Step(15 * time.Second)
	if got := a.status().Doubts; len(got) != 1 || got[0].Level != "FAIL" || got[0].Text != "radio0 is off the air" {
		t.Errorf("the doubts are %+v", got)
	}
}
