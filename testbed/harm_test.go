package testbed

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"roost/apd"
	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// addStranger adds someone else's AP nearby. Hearing it shows that a radio's scans work.
func addStranger(w *sim.World, on radio.Channel) {
	ap := w.AddAP(fmt.Sprint("stranger", len(w.APs)), sim.Point{Y: 25})
	ap.Outside = true
	ap.AddRadio(on, guests).Offered = 0.1
}

// A bench is one AP's apd, with the test in the coordinator's place.
type bench struct {
	*sim.Site
	t      *testing.T
	report mqtt.Report
	survey mqtt.Survey
	orders int64
}

func newBench(t *testing.T, w *sim.World) *bench {
	b := &bench{Site: sim.NewSite(w, config.Default()), t: t}
	b.Tap = func(e *mqtt.Envelope) bool {
		switch m := e.Message.(type) {
		case *mqtt.Report:
			b.report = *m
		case *mqtt.Survey:
			b.survey = *m
		case *mqtt.Desired, *mqtt.Leases:
			return false
		}
		return true
	}
	b.send(&mqtt.Desired{Generation: 1, Policy: mqtt.DefaultPolicy()})
	return b
}

func (b *bench) send(m mqtt.Message) { b.Deliver(mqtt.Envelope{Name: "ap0", Message: m}, false) }

// order is what any coordinator sends, also one that knows nothing of fixed radios.
func (b *bench) order(on radio.Channel) {
	b.orders++
	b.send(&mqtt.Desired{Generation: 1 + b.orders, Policy: mqtt.DefaultPolicy(), Orders: []mqtt.Order{{ID: b.orders, Radio: "phy0", Channel: on}}})
}

// restartApd restarts it with what it has stored.
func (b *bench) restartApd() {
	saved, _ := b.Agents[0].Save()
	must(b.StartAgent(b.APs[0], apd.Config{MQTT: mqtt.Config{Broker: "sim"}}).Load(saved))
}

func (b *bench) finds(want string) {
	b.t.Helper()
	if got := fmt.Sprint(b.survey.Checks); !strings.Contains(got, want) {
		b.t.Errorf("no check says %q: %s", want, got)
	}
}

var fixedTraits = map[string]radio.Traits{"mesh, client or WDS": {Backhaul: true}, "multi-link": {MultiLink: true}}

func TestApdNeverSwitchesOrSleepsAFixedRadio(t *testing.T) {
	for why, traits := range fixedTraits {
		w, radios := emptyRoom(on5(52, 20))
		r := radios[0]
		r.Traits = traits
		b := newBench(t, w)
		b.order(on5(149, 20))
		b.Run(time.Minute)
		if got := b.report.Radios[0].Switch; got.Outcome != mqtt.Failed || !strings.Contains(got.Error, why) {
			t.Errorf("the order ended in %+v", got)
		}
		b.finds(why)
		b.send(&mqtt.Desired{Generation: 9, Policy: mqtt.DefaultPolicy(), Fallbacks: []mqtt.Fallback{{Radio: "phy0", Channel: on5(149, 20)}}})
		r.Radar(on5(36, 20))
		b.Run(10 * time.Second)
		b.send(&mqtt.Leases{ForS: 120, Asleep: []string{"phy0"}})
		b.Run(time.Minute)
		if r.Announcements > 0 || r.State != radio.Up || r.Channel != on5(36, 20) {
			t.Errorf("with a %s link it is %s on %s:\n%s", why, r.State, r.Channel, history(b.Site))
		}
	}
}

func TestAStoredPlanYieldsToALinkThatIsAddedLater(t *testing.T) {
	w, radios := emptyRoom(on5(36, 20))
	r, b := radios[0], newBench(t, w)
	b.order(on5(149, 20))
	b.Run(time.Minute)
	r.Backhaul = true
	r.Restart()
	b.restartApd()
	b.Run(time.Minute)
	r.Backhaul = false
	r.Restart()
	b.Run(time.Minute)
	if r.Announcements != 1 || r.State != radio.Up || r.Channel != on5(36, 20) {
		t.Errorf("after %d switches it is %s on %s", r.Announcements, r.State, r.Channel)
	}
}

func TestALinkThatComesDuringARolloutStopsIt(t *testing.T) {
	w, radios := room(on5(36, 80), on5(36, 80))
	s := sim.NewSite(w, config.Default())
	s.Run(5 * time.Minute)
	p, err := s.Coordinator.Apply(0)
	if err != nil || len(p.Changes) == 0 {
		t.Fatalf("got %+v, %v", p, err)
	}
	radios[0].Backhaul, radios[1].Backhaul = true, true
	s.Run(3 * time.Minute)
	for _, r := range radios {
		if r.State != radio.Up || r.Channel != on5(36, 80) {
			t.Errorf("%s is %s on %s:\n%s", r.ID(), r.State, r.Channel, history(s))
		}
	}
}

func TestARadioThatOurActTakesDownIsRepaired(t *testing.T) {
	acts := map[string]func(*bench, *sim.Radio, sim.Damage){
		"a switch": func(b *bench, r *sim.Radio, d sim.Damage) {
			r.SwitchDamage = d
			b.order(on5(149, 20))
		},
		"a switch by an apd that then dies": func(b *bench, r *sim.Radio, d sim.Damage) {
			r.SwitchDamage = d
			b.order(on5(149, 20))
			b.Run(3 * time.Second)
			b.StartAgent(b.APs[0], apd.Config{MQTT: mqtt.Config{Broker: "sim"}})
		},
		"a waking": func(b *bench, r *sim.Radio, d sim.Damage) {
			r.WakeDamage = d
			b.send(&mqtt.Leases{ForS: 20, Asleep: []string{"phy0"}})
		},
	}
	for name, act := range acts {
		for damage, want := range map[sim.Damage]string{sim.NeedsHostapd: "hostapd restarted it on 36/20", sim.NeedsNetifd: "netifd restarted it on 36/20"} {
			t.Run(name+", "+want, func(t *testing.T) {
				w, radios := emptyRoom(on5(36, 20))
				b := newBench(t, w)
				b.Run(time.Minute)
				act(b, radios[0], damage)
				b.Run(100 * time.Second)
				told(t, b.Site, want)
				if r := radios[0]; r.State != radio.Up || r.Channel != on5(36, 20) {
					t.Errorf("it is %s on %s", r.State, r.Channel)
				}
			})
		}
	}
}

func TestARadioBeyondRepairIsAWarningWithItsFix(t *testing.T) {
	w, radios := emptyRoom(on5(36, 20))
	radios[0].SwitchDamage = sim.BeyondRepair
	b := newBench(t, w)
	b.order(on5(149, 20))
	b.Run(3 * time.Hour)
	b.finds("FAIL radio phy0 is off the air run wifi")
	if n := strings.Count(history(b.Site), "repair failed"); n != 1 {
		t.Errorf("%d events tell of it:\n%s", n, history(b.Site))
	}
	if got := fmt.Sprint(b.Coordinator.Status().Warnings); !strings.Contains(got, "ap0/phy0 is off the air. Unless you turned it off, run wifi on ap0") {
		t.Errorf("the warnings are %s", got)
	}
}

func TestARadioThatOthersTookDownIsLeftDown(t *testing.T) {
	w, radios := emptyRoom(on5(36, 20))
	b := newBench(t, w)
	b.order(on5(149, 20))
	b.Run(time.Minute)
	radios[0].State = radio.Down
	b.order(on5(44, 20))
	b.Run(time.Hour)
	if radios[0].State != radio.Down || b.report.Radios[0].Switch.Outcome != mqtt.Failed {
		t.Errorf("it is %s:\n%s", radios[0].State, history(b.Site))
	}
}

func TestAPlanThatBreaksItsRadioAfterEachRestartIsDropped(t *testing.T) {
	w, radios := emptyRoom(on5(36, 20))
	r, b := radios[0], newBench(t, w)
	b.order(on5(149, 20))
	b.Run(time.Minute)
	r.SwitchDamage = sim.NeedsHostapd
	r.Restart()
	b.Run(time.Hour)
	if r.State != radio.Up || r.Announcements != 2 {
		t.Errorf("it is %s after %d switches", r.State, r.Announcements)
	}
}

func TestASwappedPrimaryIsAGoodSwitch(t *testing.T) {
	w, radios := emptyRoom(on5(36, 40))
	radios[0].SwapsPrimary = true
	b := newBench(t, w)
	b.order(on5(52, 40)) // its radar check restarts the radio
	b.Run(2 * time.Minute)
	if got := b.report.Radios[0]; got.Switch.Outcome != mqtt.Done || got.Channel != on5(56, 40) {
		t.Errorf("it is on %s after %+v", got.Channel, got.Switch)
	}
}

func TestWhenARadioScans(t *testing.T) {
	for name, c := range map[string]struct {
		on          radio.Channel
		traits      radio.Traits
		least, most int
	}{
		"empty":                      {on5(36, 20), radio.Traits{}, 600, 720},
		"empty, with a mesh":         {on5(36, 20), radio.Traits{Backhaul: true}, 25, 28},
		"empty, with an MLD's link":  {on5(36, 20), radio.Traits{MultiLink: true}, 25, 28},
		"on a radar channel":         {on5(100, 20), radio.Traits{}, 0, 0},
		"with radar in half a block": {on5(36, 160), radio.Traits{}, 0, 0},
	} {
		w, radios := emptyRoom(c.on)
		w.APs[0].ETSI, radios[0].Traits = true, c.traits
		b := newBench(t, w)
		b.Run(59 * time.Minute)
		if n := radios[0].Scans; n < c.least || n > c.most || !b.survey.Radios[0].Swept {
			t.Errorf("%s: %d scans in an hour, and swept is %t", name, n, b.survey.Radios[0].Swept)
		}
	}
}

func TestTheRadiosOfOneWiphyTakeTurnsToScan(t *testing.T) {
	w, _ := emptyRoom(on5(36, 20))
	ap := w.APs[0]
	ap.OneWiphy = true
	for _, band := range []radio.Band{radio.Band2, radio.Band6} {
		ap.AddRadio(sim.Channel(band, 1, 20), sim.Staff)
		addStranger(w, sim.Channel(band, 9, 20))
	}
	addStranger(w, on5(165, 20))
	b := newBench(t, w)
	b.Run(time.Minute)
	for i, r := range b.survey.Radios {
		if !r.Swept || len(r.Scanned) != len(ap.Fitted[i].Allowed) {
			t.Errorf("%s has scanned %v, and swept is %t", r.Name, r.Scanned, r.Swept)
		}
	}
	b.order(on5(44, 20))
	b.Run(5 * time.Second)
	if got := b.report.Radios[0].Switch; got.Outcome != mqtt.Done || len(b.survey.Radios) != 3 {
		t.Errorf("a switch between the scans ends in %+v", got)
	}
}

func TestADriverIsDistrusted(t *testing.T) {
	run := func(q sim.Quirks) (*bench, *sim.Radio) {
		w, radios := room(on5(36, 40))
		addStranger(w, on5(149, 20))
		b := newBench(t, w)
		radios[0].DeafScans = q.DeafScans
		b.Run(2 * time.Minute)
		radios[0].Quirks = q
		b.Run(4 * time.Minute)
		return b, radios[0]
	}
	if b, r := run(sim.Quirks{}); len(b.survey.Checks) != 1 || len(b.survey.Radios[0].Scanned) != len(r.Allowed) || b.report.Radios[0].Load == nil || r.Dumps < 235 {
		t.Errorf("a good driver gives %+v, after %d dumps", b.survey, r.Dumps)
	}
	b, _ := run(sim.Quirks{DeafScans: true})
	b.finds("warn scans phy0 has never heard a network on another channel")
	if got := b.survey.Radios[0].Scanned; !slices.Equal(got, []int{36, 40}) {
		t.Errorf("a deaf radio vouches for %v", got)
	}
	b, _ = run(sim.Quirks{DeadCounters: true})
	b.finds("warn counters phy0 has channel counters that stand still")
	if got := b.report.Radios[0].Load; got != nil {
		t.Errorf("dead counters give the load %+v", got)
	}
	b, r := run(sim.Quirks{DumpTakes: 300 * time.Millisecond})
	b.finds("takes 300 ms to list its clients, so it is asked every 6.0 s")
	if r.Dumps > 45 || len(b.report.Clients) != 1 || strings.Count(history(b.Site), "join") > 1 {
		t.Errorf("a slow driver had %d dumps:\n%s", r.Dumps, history(b.Site))
	}
}

func TestAPlanWhoseRadioFailsSoonAfterEachSwitchIsDropped(t *testing.T) {
	for name, c := range map[string]struct {
		fail func(*sim.Radio)
		most int
	}{
		"hostapd crashes, and procd restarts it": {func(r *sim.Radio) { r.Restart() }, 3},
		"it stays down until it is repaired":     {func(r *sim.Radio) { r.State = radio.Down }, 1},
	} {
		w, radios := emptyRoom(on5(36, 20))
		r, b := radios[0], newBench(t, w)
		b.order(on5(149, 20))
		for range 120 {
			b.Run(5 * time.Second)
			if r.State == radio.Up && r.Channel == on5(149, 20) {
				c.fail(r)
			}
		}
		if r.State != radio.Up || r.Channel != on5(36, 20) || r.Announcements > c.most {
			t.Errorf("%s: it is %s on %s after %d switches", name, r.State, r.Channel, r.Announcements)
		}
	}
}

func TestAPlanOutlastsAnyNumberOfRestartsThatAreNotItsFault(t *testing.T) {
	w, radios := emptyRoom(on5(36, 20))
	r, b := radios[0], newBench(t, w)
	b.order(on5(149, 20))
	for range 5 {
		b.Run(time.Minute)
		r.Restart()
		b.Run(10 * time.Second)
		r.Restart()
	}
	b.Run(time.Minute)
	if r.Channel != on5(149, 20) {
		t.Errorf("it is on %s:\n%s", r.Channel, history(b.Site))
	}
}

func TestARadioWithALinkGetsOneRoundOfRepair(t *testing.T) {
	w, radios := emptyRoom(on5(36, 20))
	r, b := radios[0], newBench(t, w)
	r.SwitchDamage = sim.BeyondRepair
	b.order(on5(149, 20))
	b.Run(5 * time.Second)
	r.Backhaul = true
	b.Run(2 * time.Minute)
	told(t, b.Site, "repair failed")
	r.Channel = on5(44, 20) // any restart would undo this
	b.Run(3 * time.Hour)
	if r.Channel != on5(44, 20) {
		t.Errorf("it was restarted again, on %s", r.Channel)
	}
}
