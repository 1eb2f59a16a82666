package placement

import (
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/sitetest"
	"roost/mqtt"
	"roost/radio"
)

// overloaded has two busy clients on a, and none on b.
func overloaded(t *testing.T, toml string) (*sitetest.Site, []radio.MAC) {
	s := sitetest.New(t, toml, 36, 44)
	s.Jobs = []job.Job{NewWindow(s.View), NewSurvey(s.View), NewPlanner(s.View)}
	clients := []radio.MAC{s.Devices[0].Join(1, 18_000), s.Devices[0].Join(2, 18_000)}
	s.Run(20 * time.Second)
	return s, clients
}

func wishes(s *sitetest.Site) []mqtt.Wish { return sitetest.Last[mqtt.Leases](s, "a").Wishes }

func movesTo(s *sitetest.Site, to radio.MAC) (n int) {
	for _, w := range wishes(s) {
		if w.To == to {
			n++
		}
	}
	return n
}

func TestAFullRadiosClientsAreSurveyedAndThenSpread(t *testing.T) {
	for toml, want := range map[string]int{"": 1, "placement.mode = 'propose'": 0} {
		s, clients := overloaded(t, toml)
		if got := wishes(s); len(got) != 2 || !got[0].Measure || !got[1].Measure {
			t.Fatalf("the wishes are %+v", got)
		}
		for _, mac := range clients {
			s.Hear(s.Devices[0], mac, -52)
		}
		s.Run(90 * time.Second)
		if got := movesTo(s, s.Devices[1].BSSID()); got != want {
			t.Errorf("with %q, %d are to move: %+v", toml, got, wishes(s))
		}
		if want == 0 {
			s.Told("steer proposed")
		}
	}
}

func TestNobodyIsPlacedWhileChannelsSwitch(t *testing.T) {
	s, clients := overloaded(t, "")
	s.Arbiter.Settle(job.Rollout{Active: true})
	for _, mac := range clients {
		s.Hear(s.Devices[0], mac, -52)
	}
	s.Run(90 * time.Second)
	if movesTo(s, s.Devices[1].BSSID()) > 0 {
		t.Errorf("the wishes are %+v", wishes(s))
	}
}

func TestAQuestionIsAnsweredAtOnce(t *testing.T) {
	s, clients := overloaded(t, "")
	a, b := s.Devices[0].BSSID(), s.Devices[1].BSSID()
	s.Tell("a", &mqtt.Sighting{Client: clients[0], Signals: []mqtt.Signal{{BSSID: a, DBm: -80}, {BSSID: b, DBm: -45}}, Question: &mqtt.Question{To: b, TrendDB: -1}})
	s.Run(time.Second)
	if got := wishes(s)[0]; got.To != b || got.Reason != job.WhyForecast {
		t.Errorf("the answer is %+v", got)
	}
}

func TestAMoveByHandIsChecked(t *testing.T) {
	s, clients := overloaded(t, "")
	for to, want := range map[string]string{"a/r": "already", "c/r": "no radio"} {
		if _, err := ByHand(s.Site, clients[0], to); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("to %s: %v", to, err)
		}
	}
	if wish, err := ByHand(s.Site, clients[0], "b/r"); err != nil || wish.(job.Steer).To != s.Devices[1].BSSID() {
		t.Errorf("got %+v, %v", wish, err)
	}
}
