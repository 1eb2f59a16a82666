package testbed

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"roost/apd"
	"roost/internal/coordinator/config"
	"roost/internal/plan/channel"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

func on5(primary, widthMHz int) radio.Channel { return sim.Channel(radio.Band5, primary, widthMHz) }

func auto() config.Config {
	c := config.Default()
	c.Channels.Mode = mqtt.Auto
	return c
}

// emptyRoom is APs that all hear each other.
func emptyRoom(channels ...radio.Channel) (w *sim.World, radios []*sim.Radio) {
	w = sim.NewWorld(1)
	for i, on := range channels {
		radios = append(radios, w.AddAP(fmt.Sprint("ap", i), sim.Point{X: 6 * float64(i)}).AddRadio(on, sim.Staff))
	}
	return w, radios
}

// room gives each a client.
func room(channels ...radio.Channel) (*sim.World, []*sim.Radio) {
	w, radios := emptyRoom(channels...)
	for i, r := range radios {
		w.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: w.APs[i].At, DemandMbps: 40}).Join(r.BSSes[0])
	}
	return w, radios
}

func noDrops(t *testing.T, s *sim.Site) {
	t.Helper()
	if i := slices.IndexFunc(s.Clients, func(c *sim.Client) bool { return c.Drops > 0 }); i >= 0 {
		t.Errorf("%s was dropped:\n%s", s.Clients[i].MAC, history(s))
	}
}

func TestAProposalWaitsForApplyAndGoesAFewRadiosAtATime(t *testing.T) {
	w, _ := room(slices.Repeat([]radio.Channel{on5(36, 80)}, 8)...)
	s := sim.NewSite(w, config.Default())
	s.Run(3 * time.Hour)
	before := w.Throughput().Total
	p, err := s.Coordinator.Apply(0)
	if w.Switches() > 0 || err != nil || len(p.Changes) < 4 {
		t.Fatalf("%d switches, and then %+v, %v", w.Switches(), p, err)
	}
	most := 0
	for range 600 {
		s.Run(s.StepEvery)
		busy := 0
		for _, ap := range s.Coordinator.Status().APs {
			if ap.Radios[0].Switch.Outcome == mqtt.Requested {
				busy++
			}
		}
		most = max(most, busy)
	}
	for _, c := range p.Changes {
		if got := w.Radio(c.ID).Channel; got != c.Channel {
			t.Errorf("%s is on %s, not %s", c.ID, got, c.Channel)
		}
	}
	if noDrops(t, s); most == 0 || most > 3 || w.Throughput().Total < before {
		t.Errorf("%d at once, and %g Mbit/s after %g", most, w.Throughput().Total, before)
	}
}

func TestANewWidthOnTheSamePrimaryDropsNobody(t *testing.T) {
	w, radios := room(on5(36, 80))
	c := auto()
	c.Channels.Allowed5G = []int{36}
	s := sim.NewSite(w, c)
	if s.Run(5 * time.Minute); radios[0].Channel != on5(36, 20) {
		t.Errorf("it is on %s:\n%s", radios[0].Channel, history(s))
	}
	noDrops(t, s)
}

func TestAFailedSwitchIsRolledBackAndNotTriedForEver(t *testing.T) {
	for why, fault := range map[string]func(*sim.Radio, *sim.Client){
		"hostapd refused CHAN_SWITCH":                      func(r *sim.Radio, _ *sim.Client) { r.RefusesSwitch = true },
		"hostapd accepted the switch, but the radio is up": func(r *sim.Radio, _ *sim.Client) { r.IgnoresSwitch = true },
		"1 of its 1 active clients did not follow":         func(_ *sim.Radio, c *sim.Client) { c.Deaf = []int{149, 153, 157, 161} },
	} {
		t.Run(why, func(t *testing.T) {
			w, radios := room(on5(36, 80), on5(36, 80))
			w.APs[1].Outside, radios[1].Offered, w.Clients[1].Bands = true, 1, nil
			addStranger(w, on5(165, 20))
			fault(radios[0], w.Clients[0])
			s := sim.NewSite(w, auto())
			s.Run(5 * time.Hour)
			if told(t, s, why); radios[0].Channel != on5(36, 80) || w.Clients[0].BSS == nil || strings.Count(history(s), "rolling back") > 3 {
				t.Errorf("it ended on %s:\n%s", radios[0].Channel, history(s))
			}
		})
	}
}

func TestAHiddenPairIsFoundAndSeparated(t *testing.T) {
	w := sim.NewWorld(1)
	a, b := w.AddAP("a", sim.Point{}).AddRadio(on5(36, 80), sim.Staff), w.AddAP("b", sim.Point{X: 80}).AddRadio(on5(36, 80), sim.Staff)
	for i, r := range []*sim.Radio{a, b} {
		w.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: sim.Point{X: 37 + 6*float64(i)}, DemandMbps: 200}).Join(r.BSSes[0])
	}
	s := sim.NewSite(w, auto())
	s.Run(10 * time.Second)
	before := w.Throughput().Total
	if s.Run(2 * time.Hour); a.Channel.OverlapMHz(b.Channel) > 0 || w.Throughput().Total < 1.5*before {
		t.Errorf("%s and %s give %g Mbit/s after %g:\n%s", a.Channel, b.Channel, w.Throughput().Total, before, history(s))
	}
	if edges := s.Coordinator.Site().Interference; len(edges) != 2 || edges[0].Cost == 1 || edges[0].RSSIDBm != 0 {
		t.Errorf("the edges are %+v", edges)
	}
}

func TestRadarIsEscapedRememberedAndOutwaited(t *testing.T) {
	w, radios := room(on5(52, 80), on5(36, 80), on5(149, 80))
	r := radios[0]
	c := auto()
	c.Channels.Allowed5G = []int{36, 40, 44, 48, 52, 56, 60, 64, 149, 153, 157, 161}
	c.Channels.Radios = []config.Radio{{ID: "ap1/phy0", Pinned: true}, {ID: "ap2/phy0", Pinned: true}}
	w.Clients[1].DemandMbps, w.Clients[2].DemandMbps = 200, 20
	s := sim.NewSite(w, c)
	s.Run(10 * time.Minute)
	for _, bar := range []time.Duration{30 * time.Minute, 2 * time.Hour} {
		r.Radar(on5(100, 80)) // which would take a minute's check
		if s.Run(10 * time.Second); r.State != radio.Up || r.Channel.Center != 155 {
			t.Fatalf("after radar it is %s on %s:\n%s", r.State, r.Channel, history(s))
		}
		if s.Run(bar - time.Minute); r.Channel.Center != 155 {
			t.Fatalf("it left for %s within %s:\n%s", r.Channel, bar, history(s))
		}
		if s.Run(10 * time.Minute); r.State != radio.Up || r.Channel.Center != 58 {
			t.Fatalf("after %s it is %s on %s:\n%s", bar, r.State, r.Channel, history(s))
		}
	}
	told(t, s, "planned because a channel is free of radar again")
}

func TestTheFallbackNeedsNoCoordinator(t *testing.T) {
	w, radios := room(on5(52, 80))
	s := sim.NewSite(w, auto())
	s.Run(5 * time.Minute)
	s.Coordinator = nil
	saved, _ := s.Agents[0].Save()
	if err := s.StartAgent(w.APs[0], apd.Config{MQTT: mqtt.Config{Broker: "sim"}}).Load(saved); err != nil {
		t.Fatal(err)
	}
	s.Run(time.Minute)
	radios[0].Radar(on5(100, 80))
	if s.Run(10 * time.Second); radios[0].State != radio.Up || radios[0].Channel.Center != 42 {
		t.Errorf("it is %s on %s", radios[0].State, radios[0].Channel)
	}
}

func TestARadioThatCannotScanKeepsItsNeighbors(t *testing.T) {
	w, radios := room(on5(36, 80), on5(36, 80))
	s := sim.NewSite(w, config.Default())
	s.StepEvery = time.Second
	s.Run(5 * time.Minute)
	radios[0].Tune(on5(52, 80))
	radios[1].Tune(on5(100, 80))
	s.Run(25 * time.Hour) // a visit vouches for a channel for a day
	saved, _ := s.Coordinator.Save()
	if s.StartCoordinator(config.Default()); s.Coordinator.Load(saved) != nil {
		t.Fatal("the memory does not load")
	}
	s.Run(2 * time.Minute)
	if got := s.Coordinator.Site(); len(got.Interference) != 2 || got.Interference[0].Cost != 1 || len(got.Radios[0].Unscanned) != len(got.Radios[0].Channels) {
		t.Errorf("got %+v", got)
	}
}

func TestARestartGoesBackToThePlanButNotAgainstTheOwner(t *testing.T) {
	w, radios := room(on5(36, 20))
	s := sim.NewSite(w, auto())
	s.Run(5 * time.Minute)
	r, planned := radios[0], radios[0].Channel
	r.Restart()
	if s.Run(15 * time.Second); r.Channel != planned || planned.WidthMHz != 80 {
		t.Errorf("it is on %s, and the plan was %s", r.Channel, planned)
	}
	saved, _ := s.Agents[0].Save() // and a reboot
	if r.Restart(); s.StartAgent(w.APs[0], apd.Config{MQTT: mqtt.Config{Broker: "sim"}}).Load(saved) != nil {
		t.Fatal("the state does not load")
	}
	if s.Run(5 * time.Second); r.Channel != planned {
		t.Errorf("after a reboot it is on %s", r.Channel)
	}
	r.Restart(on5(165, 20))
	if s.Run(time.Minute); r.Channel != on5(165, 20) || s.Coordinator.Site().Radios[0].Channel != 165 {
		t.Errorf("the owner chose 165/20, and it is on %s", r.Channel)
	}
}

// At the worst AP it does not, as docs/reference/results.md says.
func TestLiveBeatsACSAndOpenWiFiInTotal(t *testing.T) {
	t.Parallel()
	var sums [3]float64
	for i, method := range []channel.Method{channel.Search, channel.ACS, channel.OpenWiFi} {
		for seed := range uint64(8) {
			trial := sim.ChannelTrial{Building: sim.Office, Options: channel.Options{Objective: channel.Live, Method: method}, WidthMHz: 80}
			w, err := trial.Run(1 + seed)
			must(err)
			sums[i] += w.Throughput().Total
		}
		if i > 0 && sums[0] <= sums[i] {
			t.Errorf("live gives %.0f, and %s %.0f", sums[0], method, sums[i])
		}
	}
}

func TestAQuietDayChangesNothing(t *testing.T) {
	t.Parallel()
	if settling, day := sim.QuietDay(1); settling == 0 || day > 0 {
		t.Errorf("%d switches to settle, and %d in the day after", settling, day)
	}
}
