package testbed

import (
	"strings"
	"testing"
	"time"

	"roost/apd"
	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// farOut is past the next AP, where the first one's signal is close to failing.
var farOut = sim.Point{X: apart + 8, Y: 2}

// aside is where the first AP has -74 dBm, and the next -60.
var aside = sim.Point{X: 32, Y: 2}

// downloadMbps is a little less than a corridor's AP carries beside it, and more than it does aside.
const downloadMbps = 130

func noSamples(c *config.Config) { c.Channels.ClientReportS = 0 }

func TestACallOnASufficientLinkIsLeftAlone(t *testing.T) {
	s := newCorridor(t, 2, func(c *config.Config) { c.Channels.Mode, c.Channels.ClientReportS = mqtt.Propose, 0 })
	s.Run(2 * time.Minute)
	c := s.add(sim.Sticky, 0)
	c.Calling, c.Away.AP = true, 0
	c.Walk(aside)
	if s.Run(2 * time.Hour); c.TransitionRequests+c.BeaconRequests > 0 || c.Away.AP > 0 {
		t.Errorf("%d requests, %d beacon requests and %s of AP scans:\n%s", c.TransitionRequests, c.BeaconRequests, c.Away.AP, history(s.Site))
	}
	told(t, s.Site, "its demand is met")
	c.Calling = false
	c.SetDemand(downloadMbps)
	if s.Run(time.Minute); c.BSS != s.bss(1) {
		t.Errorf("its download stays:\n%s", history(s.Site))
	}
	c.SetDemand(0.01)
	if s.Run(30 * time.Minute); c.Away.AP == 0 {
		t.Error("the AP does not scan once it is idle")
	}
}

func TestAnIdleClientIsMovedForWhatItUsuallyWants(t *testing.T) {
	s := newCorridor(t, 2, noSamples)
	c := s.add(sim.Sticky, 0)
	c.SetDemand(downloadMbps)
	s.Run(time.Minute)
	c.SetDemand(0.01)
	c.Walk(aside)
	if s.Run(2 * time.Minute); c.BSS != s.bss(1) || c.BusyAway > 0 {
		t.Errorf("it is on %s, and was away for %s while busy:\n%s", c.BSS.Radio.ID(), c.BusyAway, history(s.Site))
	}
	told(t, s.Site, "it is idle, wants 130")
}

func TestAClientWithoutBeaconReportsIsAdvised(t *testing.T) {
	for name, k := range map[string]sim.Kind{
		"advertises none": kind(sim.Sticky, func(k *sim.Kind) { k.Modes, k.RandomProbes = nil, true }),
		"refuses each":    kind(sim.Sticky, func(k *sim.Kind) { k.Broken, k.RandomProbes = k.Modes, true }),
	} {
		s := newCorridor(t, 3)
		c := s.add(k, 0)
		c.Walk(farOut)
		if s.Run(3 * time.Minute); c.BSS != s.bss(1) || c.Drops > 0 {
			t.Errorf("%s: it is on %s:\n%s", name, c.BSS.Radio.ID(), history(s.Site))
		}
		told(t, s.Site, "it is left to check a list")
	}
}

func TestALearnedWalkNeedsNoBeaconRequest(t *testing.T) {
	requests := func(without ...mqtt.Part) int {
		s := newCorridor(t, 5, noSamples, func(c *config.Config) { c.Steering.Without = without })
		c := s.add(kind(sim.Sticky, func(k *sim.Kind) { k.RandomProbes = true }), 2)
		c.SetDemand(90)
		var before int
		for range 5 {
			before = c.BeaconRequests
			for _, ap := range []int{3, 2} {
				if s.walk(c, ap); c.BSS != s.bss(ap) {
					t.Fatalf("it did not reach ap%d:\n%s", ap, history(s.Site))
				}
			}
		}
		return c.BeaconRequests - before
	}
	if learned, unlearned := requests(), requests(mqtt.PartTables); learned > 0 || unlearned == 0 {
		t.Errorf("%d beacon requests on the last walk, and %d without the tables", learned, unlearned)
	}
}

func TestATimerIsTheLastResort(t *testing.T) {
	unmeasured := kind(sim.Intel, func(k *sim.Kind) { k.Modes, k.RandomProbes = nil, true })
	for name, c := range map[string]struct {
		kind     sim.Kind
		escalate *bool
		mbps     float64
		moved    bool
	}{
		"in need":     {sim.Intel, nil, downloadMbps, true},
		"not in need": {sim.Intel, nil, 1, false},
		"forbidden":   {sim.Intel, new(false), downloadMbps, false},
		"unmeasured":  {unmeasured, nil, downloadMbps, false},
		"ignores":     {kind(sim.Intel, func(k *sim.Kind) { k.Manner = sim.Ignores }), nil, downloadMbps, false},
	} {
		s := newCorridor(t, 2, func(set *config.Config) { set.Steering.Escalate = c.escalate })
		client := s.add(c.kind, 0)
		client.SetDemand(c.mbps)
		client.Walk(aside)
		s.Run(time.Hour)
		timed := strings.Contains(history(s.Site), "it needs a timer")
		if timed != c.moved || client.BSS == s.bss(1) != c.moved || client.Kicks > 0 || client.TransitionRequests > 10 {
			t.Errorf("%s: %d requests and %d kicks:\n%s", name, client.TransitionRequests, client.Kicks, history(s.Site))
		}
		if c.moved {
			told(t, s.Site, "the imminent bit, with no timer")
		}
	}
}

func TestATimerThatDidHarmIsNeverRepeated(t *testing.T) {
	s := newCorridor(t, 3)
	c := s.add(kind(sim.Sticky, func(k *sim.Kind) { k.Manner = sim.Refuses }), 0)
	c.SetDemand(downloadMbps)
	for _, ap := range []int{1, 2, 1, 0, 1, 2, 0} {
		s.walk(c, ap)
		s.Run(20 * time.Minute)
		s.StartCoordinator(config.Default())
		for i, restarted := range s.APs {
			saved, err := s.Agents[i].Save()
			if err == nil {
				err = s.StartAgent(restarted, apd.Config{MQTT: mqtt.Config{Broker: "sim"}}).Load(saved)
			}
			if err != nil {
				t.Fatal(err)
			}
		}
	}
	if c.Kicks != 1 {
		t.Errorf("%d kicks:\n%s", c.Kicks, history(s.Site))
	}
}

func TestARoamAfterARefusalIsTheClientsOwn(t *testing.T) {
	s := newCorridor(t, 2, func(c *config.Config) { c.Steering.Escalate = new(false) })
	c := s.add(kind(sim.Intel, func(k *sim.Kind) { k.RoamDBm = -76 }), 0)
	c.SetDemand(downloadMbps)
	s.walk(c, 1)
	told(t, s.Site, "it refused")
	told(t, s.Site, "it moved by itself")
	if strings.Contains(history(s.Site), "as asked") {
		t.Error(history(s.Site))
	}
}

func TestOthersMakeRoomForAClientThatCannotBeMoved(t *testing.T) {
	h := newHall(t, 2, func(c *config.Config) { c.Placement.Mode = mqtt.Off })
	legacy := h.add(1, kind(sim.Sticky, func(k *sim.Kind) { k.Manner = sim.Legacy }), 0, 110)[0]
	light := h.add(1, sim.Sticky, 0, 40)[0]
	h.Run(time.Second)
	legacy.Join(h.radios[0].BSSes[0])
	light.Join(h.radios[0].BSSes[0])
	if h.Run(10 * time.Minute); legacy.Mbps < 109 || light.Mbps < 39 || light.Roams > 2 {
		t.Errorf("they get %.0f and %.0f Mbit/s:\n%s", legacy.Mbps, light.Mbps, history(h.Site))
	}
	told(t, h.Site, "where others lack its airtime")
}

func TestAClientThatObeysIsNoLongerLeftToCheck(t *testing.T) {
	s := newCorridor(t, 2, noSamples)
	c := s.add(kind(sim.Sticky, func(k *sim.Kind) { k.Manner, k.Modes, k.RandomProbes = sim.Obeys, nil, true }), 0)
	c.SetDemand(downloadMbps)
	for range 5 {
		c.Walk(sim.Point{X: -33}) // away from both, where the other is all but lost
		s.Run(5 * time.Minute)
		s.walk(c, 0)
	}
	if known, _ := s.Coordinator.Client(c.MAC); !known.Record.Obeys || c.TransitionRequests > 2 {
		t.Errorf("%d requests, and %+v:\n%s", c.TransitionRequests, known.Record, history(s.Site))
	}
}

func TestOnlyTheSitesClientsProbesLeaveAnAP(t *testing.T) {
	s := newCorridor(t, 2)
	ours := s.add(sim.IPhone, 0)
	stranger := s.AddClient(sim.Client{Kind: sim.IPhone, Network: radio.Network{SSID: "elsewhere"}, At: sim.Point{X: 20}})
	passed := map[radio.MAC]int{}
	s.Tap = func(e *mqtt.Envelope) bool {
		if m, ok := e.Message.(*mqtt.Readings); ok {
			for _, r := range m.Readings {
				passed[r.Client]++
			}
		}
		return true
	}
	ours.Walk(sim.Point{X: apart / 2, Y: 30})
	if s.Run(5 * time.Minute); passed[ours.MAC] == 0 || passed[stranger.MAC] > 0 {
		t.Error(passed)
	}
}

func TestACallOnAChannelThatOthersFillIsNotTakenForShort(t *testing.T) {
	s := newCorridor(t, 2, noSamples)
	c := s.add(sim.Intel, 0)
	c.SetDemand(90)
	s.Run(time.Minute)
	c.SetDemand(0.1)
	c.Calling = true
	s.Run(time.Minute)
	stranger := s.AddAP("stranger", sim.Point{Y: 10})
	stranger.Outside = true
	stranger.AddRadio(s.bss(0).Radio.Channel, guests).Offered = 1
	s.Agents = append(s.Agents, nil)
	if s.Run(10 * time.Minute); c.TransitionRequests+c.BeaconRequests > 0 {
		t.Error(history(s.Site))
	}
}

func TestACrowdIsSurveyedForAPlanOnlyIfAsked(t *testing.T) {
	for _, c := range []struct {
		clients      int
		crowds, want bool
	}{{6, true, false}, {40, true, true}, {40, false, false}} {
		h, surveyed := newHall(t, 2, func(set *config.Config) { set.Placement.Crowds = c.crowds }), false
		h.Tap = func(e *mqtt.Envelope) bool {
			m, ok := e.Message.(*mqtt.Sighting)
			surveyed = surveyed || ok && m.Complete
			return true
		}
		h.add(c.clients, sim.Sticky, 0, 60)
		if h.Run(10 * time.Minute); surveyed != c.want {
			t.Errorf("%+v, surveyed: %t", c, surveyed)
		}
	}
}
