//go:build linux

package main

import (
	"net/http"
	"slices"
	"strings"
	"testing"

	"roost/internal/coordinator"
	"roost/internal/server"
	"roost/internal/server/web"
	"roost/mqtt"
	"roost/radio"
)

// ownMode is the owner's choice for steering. Neither arm has it, so each change shows.
const ownMode = mqtt.Propose

// An obedientAP stands in for apd. Like it, it keeps its desired state until a higher generation comes.
type obedientAP struct {
	name    string
	number  byte
	session *mqtt.Session
	desired mqtt.Desired
}

func (ap *obedientAP) step() {
	for _, e := range ap.session.Receive() {
		if d, ok := e.Message.(*mqtt.Desired); ok && d.Generation > ap.desired.Generation {
			ap.desired = *d
		}
	}
	on, _ := radio.NewChannel(radio.Band5, 36, 80)
	own := radio.MAC{2, 1, 0, 0, 0, ap.number}
	ap.session.Send(mqtt.Envelope{Name: ap.name, Message: &mqtt.Report{
		Generation: ap.desired.Generation,
		Radios:     []mqtt.Radio{{Name: "phy1", State: radio.Up, Channel: on, BSSes: []radio.BSS{{BSSID: own, Network: radio.Network{SSID: "home"}}}}},
		Clients:    []mqtt.Client{{MAC: radio.MAC{2, 2, 0, 0, 0, ap.number}, BSSID: own, SignalDBm: -50}},
	}})
}

// A comparedSite has two enrolled APs, which report while the test waits.
type comparedSite struct {
	*troubledSite
	aps []*obedientAP
}

func newComparedSite(t *testing.T) *comparedSite {
	s := &comparedSite{troubledSite: newTroubledSite(t)}
	for i, name := range []string{"hall", "attic"} {
		s.aps = append(s.aps, &obedientAP{name: name, number: byte(i), session: joinAs(t, s.run(0, "", "enroll", name))})
	}
	var change web.SettingsChange
	change.Steering = ownMode
	if _, err := web.Send[web.SettingsChange](t.Context(), s.client(), http.MethodPatch, "/api/v1/settings", change); err != nil {
		t.Fatal(err)
	}
	s.awaitSteering(ownMode)
	return s
}

func (s *comparedSite) client() web.Client {
	client, _ := server.Dir(s.dir).Client("", "")
	return client
}

// press asks for the shortest blocks there are. The first has Roost off.
func (s *comparedSite) press() error {
	_, err := web.Send[web.Comparison](s.t.Context(), s.client(), http.MethodPost, "/api/v1/comparison", web.ComparisonPlan{Rounds: 2, DurationS: 10})
	return err
}

func (s *comparedSite) begin() {
	s.t.Helper()
	if err := s.press(); err != nil {
		s.t.Fatal(err)
	}
	s.awaitSteering(mqtt.Off)
}

func (s *comparedSite) refuses(want string) {
	s.t.Helper()
	if err := s.press(); err == nil || !strings.Contains(err.Error(), want) {
		s.t.Fatalf("a start gave %v, want %q", err, want)
	}
}

func (s *comparedSite) comparison() web.Comparison {
	s.t.Helper()
	return ask[web.Comparison](s.t, s.dir, "comparison")
}

// awaitSteering returns when every AP steers in a mode.
func (s *comparedSite) awaitSteering(mode mqtt.Mode) {
	s.t.Helper()
	eventually(s.t, "steering "+string(mode), func() bool {
		for _, ap := range s.aps {
			ap.step()
		}
		return !slices.ContainsFunc(s.aps, func(ap *obedientAP) bool { return ap.desired.Policy.Steering != mode })
	})
}

// modes gives those in force, which are a trial's while there is one.
func (s *comparedSite) modes() (modes struct{ Steering, Channels, Placement, Sleep mqtt.Mode }) {
	s.t.Helper()
	status := ask[coordinator.Status](s.t, s.dir, "status")
	modes.Steering, modes.Channels, modes.Placement, modes.Sleep = status.Steering, status.Channels, status.Placement, status.Sleep
	return modes
}

func TestAComparisonRunsBothArmsAndGivesTheSiteBack(t *testing.T) {
	s := newComparedSite(t)
	own := s.modes()
	s.begin()
	s.refuses("is running")
	if off := s.modes(); off.Placement != mqtt.Off || off.Channels != mqtt.Off || off.Sleep != mqtt.Off {
		t.Errorf("with Roost off, the modes are %+v", off)
	}
	s.awaitSteering(mqtt.Auto)
	if on := s.modes(); on.Placement != mqtt.Auto || on.Channels != own.Channels {
		t.Errorf("with Roost on, the modes are %+v", on)
	}

	c, err := web.Call[web.Comparison](t.Context(), s.client(), http.MethodDelete, "/api/v1/comparison")
	if err != nil || c.State != web.ComparisonStopped || c.FinishedBlocks != 1 || !strings.Contains(c.Findings.Summary, "No difference can be told") {
		t.Fatalf("the stop gave %+v, %v", c, err)
	}
	if after := s.modes(); after != own {
		t.Errorf("the modes are %+v, and were %+v", after, own)
	}
	s.awaitSteering(ownMode)

	s.stop()
	s.start("plain")
	if kept := s.comparison(); kept.State != c.State || kept.Folder != c.Folder {
		t.Errorf("after a restart it is %+v", kept)
	}
	client := s.client()
	if report := get(t, client.URL+"/experiments/"+c.Folder+"/report.html", client.Token, http.StatusOK); !strings.Contains(report, c.Findings.Summary) {
		t.Errorf("the report lacks %q", c.Findings.Summary)
	}
}

func TestAComparisonEndsWithAKilledCoordinator(t *testing.T) {
	s := newComparedSite(t)
	own := s.modes()
	s.begin()
	s.process.kill()
	s.start("plain")
	if after := s.modes(); after != own {
		t.Errorf("the modes are %+v, and were %+v", after, own)
	}
	s.awaitSteering(ownMode)
	if c := s.comparison(); c.State != web.ComparisonFailed || !strings.Contains(c.Error, "killed") || c.Folder != "" {
		t.Errorf("after the kill it is %+v", c)
	}
	s.begin()
}

func TestAComparisonGivesWayToAPause(t *testing.T) {
	s := newComparedSite(t)
	own := s.modes()
	s.begin()
	s.run(0, "", "pause")
	eventually(t, "its end", func() bool { return s.comparison().State != web.ComparisonRunning })
	if c := s.comparison(); c.State != web.ComparisonStopped || c.Error != "" {
		t.Errorf("after a pause it is %+v", c)
	}
	if settings := ask[web.Settings](t, s.dir, "settings"); !settings.Paused || settings.OnTrial || s.modes().Steering != mqtt.Off {
		t.Errorf("its end has left %+v", settings)
	}
	s.refuses("roost resume")
	s.run(0, "", "resume")
	if after := s.modes(); after != own {
		t.Errorf("the modes are %+v, and were %+v", after, own)
	}
	s.awaitSteering(ownMode)
}

func TestAComparisonLeavesNoAPOffWhenTheCoordinatorStops(t *testing.T) {
	s := newComparedSite(t)
	s.begin()
	s.stop()
	s.awaitSteering(ownMode)
}
