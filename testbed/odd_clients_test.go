package testbed

import (
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

func TestAMoveBetweenTheBandsOfOneHostapdIsAGoodMove(t *testing.T) {
	w := sim.NewWorld(1)
	ap := w.AddAP("home", sim.Point{})
	ap.OneHostapd = true
	low, high := ap.AddRadio(sim.Channel(radio.Band2, 1, 20), sim.Staff), ap.AddRadio(on5(36, 80), sim.Staff)
	c := w.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: sim.Point{X: 4}, DemandMbps: 200})
	c.Join(low.BSSes[0])
	s := sim.NewSite(w, config.Default())
	s.Run(2 * time.Minute)
	told(t, s, "it arrived within")
	told(t, s, "it moved as asked")
	if c.BSS.Radio != high || strings.Contains(history(s), "steer failed") {
		t.Errorf("it is on %s:\n%s", c.BSS.Radio.Channel, history(s))
	}
}

func TestClientsThatAreServedOddlyAreMovedToo(t *testing.T) {
	for name, change := range map[string]func(*sim.Kind){
		"dialog token 0": func(k *sim.Kind) { k.ZeroToken = true },
		"a VLAN":         func(k *sim.Kind) { k.VLAN = true },
	} {
		t.Run(name, func(t *testing.T) {
			s := newCorridor(t, 2)
			c := s.add(kind(sim.Sticky, change), 0)
			s.moves(c, 1)
			s.moves(c, 0)
		})
	}
}

func TestABridgeIsOnlyMovedToWhereItCanBridge(t *testing.T) {
	s := newCorridor(t, 2)
	c := s.add(kind(sim.Sticky, func(k *sim.Kind) { k.FourAddress = true }), 0)
	s.walk(c, 1)
	if c.TransitionRequests > 0 {
		t.Errorf("it was sent to a BSS without WDS:\n%s", history(s.Site))
	}
	s.bss(1).WDS = true
	s.moves(c, 1)
}

func TestTheUplinkOfOurOwnRepeaterIsNeverSteered(t *testing.T) {
	s := newCorridor(t, 2)
	c := s.add(sim.Sticky, 0)
	s.APs[1].Fitted[0].Traits = radio.Traits{Backhaul: true, Uplink: c.MAC}
	s.Run(10 * time.Second)
	s.walk(c, 1)
	told(t, s.Site, "it is exempt")
	if c.TransitionRequests > 0 {
		t.Errorf("it was asked to move:\n%s", history(s.Site))
	}
}

func TestTheClientsOfAnMLDAreLeftAlone(t *testing.T) {
	s := newCorridor(t, 2)
	s.bss(0).MultiLink = true
	c := s.add(sim.Sticky, 0)
	s.walk(c, 1)
	told(t, s.Site, "Wi-Fi 7 multi-link network")
	if c.TransitionRequests+c.BeaconRequests > 0 || len(s.bss(0).Neighbors) > 0 {
		t.Errorf("it was not left alone:\n%s", history(s.Site))
	}
}

func TestADriverThatCannotSendForAWhileMarksNoClientUnable(t *testing.T) {
	s := newCorridor(t, 2)
	c := s.add(sim.Sticky, 0)
	s.moves(c, 1)
	s.Run(5 * time.Minute)
	r := s.APs[1].Fitted[0]
	r.Mute = true
	if err := s.Coordinator.Steer(c.MAC, "ap0/phy0"); err != nil {
		t.Fatal(err)
	}
	s.Run(10 * time.Second)
	r.Mute = false
	s.Run(time.Minute)
	s.moves(c, 0)
}

func TestAClientWithTableModeOnlyIsNotCalledSteerable(t *testing.T) {
	s := newCorridor(t, 2, func(c *config.Config) { c.Channels.Mode = mqtt.Propose }) // its first sighting tells
	c := s.add(kind(sim.Sticky, func(k *sim.Kind) { k.Modes = []radio.BeaconMode{radio.Table} }), 0)
	s.Run(time.Minute)
	if known, _ := s.Coordinator.Client(c.MAC); known.Steerable || !known.Present {
		t.Errorf("got %+v", known)
	}
}

func TestAWeakClientIsNeverSaidToHaveAFairSignal(t *testing.T) {
	for want, modes := range map[string][]radio.BeaconMode{"no beacon reports": nil, "found nothing better": sim.Sticky.Modes} {
		s := newCorridor(t, 2, plain)
		c := s.add(kind(sim.Sticky, func(k *sim.Kind) { k.Modes = modes }), 0)
		c.Walk(sim.Point{X: -40})
		s.Run(time.Minute)
		for range 60 {
			s.Run(10 * time.Second)
			known, _ := s.Coordinator.Client(c.MAC)
			if !strings.Contains(known.Why, want) && !strings.Contains(known.Why, "measuring") {
				t.Fatalf("at %d dBm it stays because %s", known.SignalDBm, known.Why)
			}
		}
	}
}
