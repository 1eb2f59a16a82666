package testbed

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/server/overrides"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

func pairAt(metres float64, c config.Config, clients ...sim.Client) *sim.Site {
	w := sim.NewWorld(1)
	for i, name := range []string{"hall", "attic"} {
		w.AddAP(name, sim.Point{X: metres * float64(i)}).AddRadio(sim.Channel(radio.Band5, 36+8*i, 20), sim.Staff)
	}
	for _, client := range clients {
		client.Network, client.DemandMbps = sim.Staff, 1
		w.AddClient(client)
	}
	return sim.NewSite(w, c)
}

func TestWarningsNameAHoleAndABouncer(t *testing.T) {
	restless := sim.Kind{Manner: sim.Legacy, RoamDBm: -60, RoamGainDB: 1, Bands: sim.Sticky.Bands, Streams: 1}
	s := pairAt(70, config.Default(),
		sim.Client{Kind: sim.Sticky, At: sim.Point{X: 5}}, sim.Client{Kind: sim.Sticky, At: sim.Point{X: -60}},
		sim.Client{Kind: restless, Track: func(now time.Duration) sim.Point { return sim.Point{X: 30 + 10*float64(now/(90*time.Second)%2)} }})
	s.Run(time.Minute)
	if w := s.Coordinator.Status().Warnings; len(w) > 0 {
		t.Errorf("too soon: %v", w)
	}
	s.Run(9 * time.Minute)
	w := s.Coordinator.Status().Warnings
	if len(w) != 2 || w[0].Client != s.Clients[1].MAC || !strings.Contains(w[0].Problem, "coverage hole") || !strings.Contains(w[1].Problem, "bounces between") {
		t.Error(w)
	}
	if now, _ := s.Coordinator.Client(s.Clients[2].MAC); !strings.Contains(fmt.Sprint(now.Readings), "hall/") || !strings.Contains(fmt.Sprint(now.Readings), "attic/") {
		t.Error(now.Readings)
	}
}

func TestAMoveByHandStandsAgainstThePlan(t *testing.T) {
	c := config.Default()
	c.Placement.Objective, c.Placement.PeriodS = "balance", 10
	s := pairAt(20, c, sim.Client{Kind: sim.Sticky, At: sim.Point{X: 5}}, sim.Client{Kind: sim.Sticky, At: sim.Point{X: 15}})
	s.Run(2 * time.Minute)
	if err := s.Coordinator.Steer(s.Clients[0].MAC, "attic/phy0"); err != nil {
		t.Fatal(err)
	}
	// It declines advice for a weaker BSS, and follows the imminent bit.
	if s.Run(20 * time.Minute); s.Clients[0].BSS.Radio.ID() != "attic/phy0" || s.Clients[0].TransitionRequests != 2 {
		t.Errorf("it is on %s after %d requests", s.Clients[0].BSS.Radio.ID(), s.Clients[0].TransitionRequests)
	}
}

func TestAPauseWakesEveryRadioAndStopsSteering(t *testing.T) {
	c := config.Default()
	c.Sleep.Mode = mqtt.Auto
	s := pairAt(20, c, sim.Client{Kind: sim.Sticky, At: sim.Point{X: 5}})
	if s.Run(5 * time.Minute); !s.Radio("attic/phy0").Asleep {
		t.Fatal("no radio sleeps")
	}
	s.Coordinator.Configure(overrides.AllOff.Put(c))
	if s.Run(3 * time.Second); s.Radio("attic/phy0").State != radio.Up {
		t.Error("it has not woken")
	}
	phone := s.Clients[0]
	asked := phone.BeaconRequests
	phone.Track = func(time.Duration) sim.Point { return sim.Point{X: 50} }
	if s.Run(10 * time.Minute); phone.TransitionRequests > 0 || phone.BeaconRequests > asked || s.Radio("attic/phy0").Asleep {
		t.Errorf("%+v", phone)
	}
}
