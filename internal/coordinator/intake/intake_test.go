package intake_test

import (
	"testing"
	"time"

	"roost/internal/coordinator/sitetest"
	"roost/mqtt"
)

func TestTheLatestAssociationWins(t *testing.T) {
	s := sitetest.New(t, "", 36, 44)
	mac := s.Devices[0].Join(1, 0)
	s.Run(time.Minute)
	s.Devices[1].Join(1, 0) // and a goes on listing it
	s.Run(5 * time.Second)
	s.Told("a/r -> b/r: it moved by itself")
	if got := s.Clients[mac].Radio().ID; got != "b/r" || sitetest.Last[mqtt.Handover](s, "a").Client != mac {
		t.Errorf("it is on %s", got)
	}
}

func TestNoAPSpeaksForAnothersBSS(t *testing.T) {
	s := sitetest.New(t, "", 36, 44)
	s.Devices[1].BSSes = s.Devices[0].BSSes
	s.Devices[1].Join(1, 0)
	s.Run(time.Second)
	if got := s.RadioID(s.Devices[0].BSSID()); got != "a/r" || len(s.Clients) > 0 {
		t.Errorf("it is %s's, with %d clients", got, len(s.Clients))
	}
}

func TestWhatFallsSilentGoesOfflineAndIsThenForgotten(t *testing.T) {
	s := sitetest.New(t, "", 36)
	s.Devices[0].Join(1, 0)
	s.Run(time.Second)
	s.Devices[0].Silent = true
	s.Run(time.Minute)
	s.Told("offline: it has stopped reporting")
	s.Step(s.Now.Add(8 * 24 * time.Hour))
	if n := len(s.APs) + len(s.BSSes) + len(s.Clients) + len(s.Histories); n > 0 {
		t.Errorf("%d things are left", n)
	}
}
