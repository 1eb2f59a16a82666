package apd

import (
	"cmp"
	"io"
	"log"
	"testing"
	"time"

	"roost/mqtt"
	"roost/radio"
)

// tunable is scripted hardware with the optional interfaces, and its own broker.
type tunable struct {
	scripted
	roaming []radio.Roaming
	inbox   []mqtt.Envelope
	report  *mqtt.Report
	survey  *mqtt.Survey
}

func (h *tunable) SetPower(_ string, dBm int) error {
	h.radio.Power.DBm = cmp.Or(dBm, h.radio.Power.FullDBm)
	return nil
}

func (h *tunable) Roaming() ([]radio.Roaming, error) { return h.roaming, nil }
func (h *tunable) Online() bool                      { return true }

func (h *tunable) Receive() (inbox []mqtt.Envelope) {
	inbox, h.inbox = h.inbox, nil
	return inbox
}

func (h *tunable) Send(e mqtt.Envelope) {
	switch m := e.Message.(type) {
	case *mqtt.Report:
		h.report = m
	case *mqtt.Survey:
		h.survey = m
	}
}

func newTunable(config Config) (a *Agent, hw *tunable, run func(time.Duration)) {
	on, _ := radio.NewChannel(radio.Band5, 36, 20)
	hw = &tunable{}
	hw.radio = radio.Radio{Name: "radio0", State: radio.Up, Channel: on, BSSes: []radio.BSS{{BSSID: radio.MAC{2}}}, Power: radio.Power{DBm: 20, FullDBm: 20}}
	hw.inbox = []mqtt.Envelope{{Message: &mqtt.Leases{ForS: 30, Powers: []mqtt.Power{{Radio: "radio0", Channel: on, DBm: 14}}}}}
	a = New(config, hw, hw, log.New(io.Discard, "", 0))
	return a, hw, func(d time.Duration) {
		for range d / StepEvery {
			a.Step(a.ap.Now + StepEvery)
		}
	}
}

func TestPowerIsALeaseAndIsReportedAtOnce(t *testing.T) {
	_, hw, run := newTunable(Config{})
	for _, step := range []struct {
		after time.Duration
		dBm   int
	}{{time.Second, 18}, {28 * time.Second, 14}, {2 * time.Second, 20}} {
		run(step.after)
		if got := hw.report.Radios[0]; got.Power.DBm != step.dBm || got.PowerHeld != "" {
			t.Errorf("got %+v, want %d dBm", got, step.dBm)
		}
	}
}

func TestAnAPCanForbidPowerControl(t *testing.T) {
	config, err := parseConfig("config apd\n\toption power '0'\n")
	_, hw, run := newTunable(config)
	run(20 * time.Second)
	if got := hw.report.Radios[0]; err != nil || got.Power.CutDB() != 0 || got.PowerHeld == "" {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestAChangeOfRoamingConfigIsSentAtOnce(t *testing.T) {
	a, hw, run := newTunable(Config{})
	for _, config := range []radio.Roaming{{}, {FT: true, MobilityDomain: "4f57"}, {}} {
		config.BSSID = radio.MAC{2}
		hw.roaming = []radio.Roaming{config, {BSSID: radio.MAC{6}}}
		run(radiosEvery)
		if got := hw.survey.Roaming; len(got) != 1 || got[0] != config || a.ap.BSS(config.BSSID).MobilityDomain != config.MobilityDomain {
			t.Errorf("got %+v, want %+v", got, config)
		}
	}
}
