package testbed

import (
	"slices"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/jobs/outside"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// play takes a turn each second for a time, the first with the acts, and returns the last tick with all the events.
func (s corridor) play(d time.Duration, turn outside.Turn) (tick outside.Tick) {
	s.t.Helper()
	var events []outside.Event
	for turn.Observe = true; d >= 0; d -= time.Second {
		var err error
		if tick, err = s.Coordinator.Play(turn); err != nil {
			s.t.Fatal(err)
		}
		turn.Acts, events = nil, append(events, tick.Events...)
		s.Run(time.Second)
	}
	tick.Events = events
	return tick
}

func acts(list ...outside.Act) outside.Turn { return outside.Turn{Acts: list} }

func says(tick outside.Tick, text string) bool {
	return slices.ContainsFunc(tick.Events, func(e outside.Event) bool { return strings.Contains(e.Reason, text) })
}

func TestAnOutsidePolicySeesMeasuresAndMoves(t *testing.T) {
	s := newCorridor(t, 2)
	c := s.add(sim.Sticky, 0)
	c.Walk(farOut)
	tick := s.play(2*time.Minute, outside.Turn{})
	if got := tick.Clients[0]; c.TransitionRequests+c.BeaconRequests > 0 || !got.Ready || got.DBm > -78 || got.AgeS > 2 || len(tick.Radios) != 2 {
		t.Fatalf("Roost's own steering did not stand back, or the tick is wrong: %+v", tick)
	}
	tick = s.play(3*time.Second, acts(outside.Act{Do: outside.Measure, Client: c.MAC, Radio: "ap1/phy0"}))
	if heard := tick.Clients[0].Heard; len(heard) != 1 || heard[0].Radio != "ap1/phy0" || heard[0].DBm < -62 {
		t.Fatalf("it heard %+v", heard)
	}
	move := func(to string) outside.Act {
		return outside.Act{Do: outside.Move, Client: c.MAC, Radio: to, Imminent: true}
	}
	if tick = s.play(2*time.Second, acts(move("ap1/phy0"))); c.BSS != s.bss(1) || !says(tick, "it moved as asked") {
		t.Fatalf("%+v", tick)
	}
	if tick = s.play(time.Second, acts(move("ap0/phy0"), move("ap9/phy0"))); c.TransitionRequests != 1 || !says(tick, "only just joined") || !says(tick, "is no radio") {
		t.Errorf("the gate or the coordinator let something pass: %+v", tick.Events)
	}
}

func TestOnlyTestClientsAreSparedTheGatesPauses(t *testing.T) {
	h := newHall(t, 2)
	s, clients := corridor{h.Site, t}, h.add(2, sim.Sticky, 0, 1)
	legacy := h.add(1, kind(sim.Sticky, func(k *sim.Kind) { k.Manner = sim.Legacy }), 0, 1)[0]
	s.Run(time.Minute)
	for range 30 {
		turn := outside.Turn{TestClients: []radio.MAC{clients[0].MAC, legacy.MAC}}
		for _, c := range h.Clients {
			to := h.radios[1-slices.Index(h.radios, c.BSS.Radio)]
			turn.Acts = append(turn.Acts, outside.Act{Do: outside.Move, Client: c.MAC, Radio: to.ID(), Imminent: true})
		}
		s.play(time.Second, turn)
	}
	if clients[0].Roams < 29 || clients[1].Roams > 12 || legacy.TransitionRequests > 0 {
		t.Errorf("%d, %d and %d", clients[0].Roams, clients[1].Roams, legacy.TransitionRequests)
	}
}

func TestTheSiteIsRoostsAgainHoweverAPolicyEnds(t *testing.T) {
	for name, end := range map[string]func(corridor){
		"it says so":           func(s corridor) { _, _ = s.Coordinator.Play(outside.Turn{End: true}) },
		"it falls silent":      func(corridor) {},
		"the coordinator dies": func(s corridor) { s.Coordinator = nil },
		"the owner pauses": func(s corridor) {
			s.Coordinator.Configure(with(func(c *config.Config) { c.Steering.Mode = mqtt.Propose }))
		},
	} {
		s := newCorridor(t, 3)
		r := s.bss(0).Radio
		s.play(5*time.Second, acts(outside.Act{Do: outside.Channel, Radio: r.ID(), Channel: 149}, outside.Act{Do: outside.Neighbors, Radio: r.ID(), List: []string{"ap2/phy0"}}))
		if r.Channel.Primary != 149 || !slices.Equal(listed(s.bss(0)), []string{"ap2@44"}) {
			t.Fatalf("it is on %s, and lists %v", r.Channel, listed(s.bss(0)))
		}
		end(s)
		s.Run(30 * time.Second)
		saved, err := s.Agents[0].Save()
		if r.Channel.Primary != 36 || len(listed(s.bss(0))) != 2 || err != nil || strings.Contains(string(saved), "plans") {
			t.Errorf("%s: it is on %s, lists %v, and has saved %s", name, r.Channel, listed(s.bss(0)), saved)
		}
	}
}

func TestAnOutsidePolicyCannotSwitchWhatNoPlanCould(t *testing.T) {
	s := newCorridor(t, 2)
	s.bss(1).Radio.Backhaul = true
	s.Run(20 * time.Second)
	for want, act := range map[string]outside.Act{"the radio is fixed": {Radio: "ap1/phy0", Channel: 149}, "DFS": {Radio: "ap0/phy0", Channel: 52}, "channel: ": {Radio: "ap0/phy0", Channel: 6}} {
		act.Do = outside.Channel
		if tick := s.play(3*time.Second, acts(act)); !says(tick, want) || s.bss(0).Radio.Announcements+s.bss(1).Radio.Announcements > 0 {
			t.Errorf("%+v: %+v", act, tick.Events)
		}
	}
}
