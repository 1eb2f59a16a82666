package testbed

import (
	"testing"
	"time"

	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

func TestApdLeavesAStationWithAScheduleAloneUntilItFallsSilent(t *testing.T) {
	s := newCorridor(t, 2)
	c, link := s.add(sim.Sticky, 0), s.Link("van")
	c.Walk(sim.Point{X: apart, Y: 2})
	for range 12 {
		link.Send(mqtt.Envelope{Name: "van", Message: &mqtt.StationReport{Client: c.MAC, Scheduled: true}})
		s.Run(10 * time.Second)
	}
	if told(t, s.Site, "it follows a schedule of its own"); c.TransitionRequests > 0 {
		t.Error("it was asked to move")
	}
	if s.Run(2 * time.Minute); c.BSS != s.bss(1) {
		t.Errorf("it is still left alone:\n%s", history(s.Site))
	}
}

func TestAStationsScansReachThePlanners(t *testing.T) {
	s := newCorridor(t, 2)
	c, link := s.add(sim.Kind{Manner: sim.Legacy, RoamDBm: -90, Bands: sim.Sticky.Bands, Streams: 1}, 0), s.Link("laptop")
	now, _ := s.Coordinator.Client(c.MAC)
	for range 5 {
		link.Send(mqtt.Envelope{Name: "laptop", Message: &mqtt.StationReport{Client: c.MAC, FreqsMHz: []int{5180, 5200}, Signals: []mqtt.Signal{
			{BSSID: s.bss(0).BSSID, FreqMHz: 5180, DBm: now.SignalDBm}, {BSSID: s.bss(1).BSSID, FreqMHz: 5200, DBm: -71},
		}}})
		s.Run(10 * time.Minute)
	}
	site := s.Coordinator.Site()
	if got := site.Clients[0].RSSIDBm[s.bss(1).Radio.ID()]; got != -71 || len(site.Interference) != 2 {
		t.Errorf("the site has %v, and the edges %v", site.Clients[0], site.Interference)
	}
}

func TestTheDirectoryHasOnlyTheStationsNetworks(t *testing.T) {
	s := newCorridor(t, 3)
	link := s.Link("guest")
	link.Send(mqtt.Envelope{Name: "guest", Message: &mqtt.Query{SSIDs: []radio.SSID{guests.SSID}}})
	s.Run(time.Second)
	places := link.Receive()[0].Message.(*mqtt.Directory).Places
	if len(places) != 2 || places[1].Address != s.APs[2].Fitted[0].BSSes[1].BSSID || places[1].FreqMHz != 5220 {
		t.Errorf("got %+v", places)
	}
}
