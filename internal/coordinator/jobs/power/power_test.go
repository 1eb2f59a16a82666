package power

import (
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/sitetest"
	"roost/mqtt"
	"roost/radio"
)

type rig struct {
	*sitetest.Site
	t   *testing.T
	job *Job
}

// newRig has two APs that share a channel and hear each other faintly, each with a busy client close by.
func newRig(t *testing.T, mode string) rig {
	s := sitetest.New(t, "[power]\nsettle_s = 300\nmode = \""+mode+`"`, 36, 36)
	r := rig{s, t, New(s.View)}
	s.Jobs, s.HeardDBm = []job.Job{r.job}, -76
	for i, a := range s.Devices {
		a.Power = radio.Power{DBm: 20, FullDBm: 20}
		a.Join(byte(i), 30_000)
		a.Clients[0].SignalDBm = -40
	}
	return r
}

// run has the APs follow their leases.
func (r rig) run(d time.Duration) {
	for range d / time.Second {
		r.Run(time.Second)
		for _, a := range r.Devices {
			a.Power.DBm = a.Power.FullDBm
			for _, p := range sitetest.Last[mqtt.Leases](r.Site, a.Name).Powers {
				a.Power.DBm = p.DBm
			}
		}
	}
}

func (r rig) expect(when string, dBm int) {
	r.t.Helper()
	if got := r.Devices[0].Power.DBm; got != dBm {
		r.t.Fatalf("%s: %d dBm, not %d (%s)", when, got, dBm, r.job.WhyFull(r.Radio("a/r")))
	}
}

const cutDBm = 11

func cutRig(t *testing.T) rig {
	r := newRig(t, "auto")
	r.run(4 * time.Minute)
	r.expect("before the clients have been watched", 20)
	r.run(5 * time.Minute)
	r.expect("at first", cutDBm)
	return r
}

func TestACutStandsThoughScansNowShowLess(t *testing.T) {
	r := cutRig(t)
	for range 4 {
		r.run(time.Hour)
		r.expect("hours later", cutDBm)
	}
	for _, e := range r.Snapshot().Interference {
		if e.RSSIDBm != -85 || e.Cost != 0 {
			t.Errorf("the edge is %+v", e)
		}
	}
	if dBm := r.Snapshot().Clients[0].RSSIDBm["a/r"]; dBm != -49 {
		t.Errorf("the client is taken to hear %g dBm", dBm)
	}
	if cutDB := sitetest.Last[mqtt.Peers](r.Site, "b").Peers[0].CutDB; cutDB != 9 {
		t.Errorf("its peer is told of a cut of %d dB", cutDB)
	}
}

func TestFullPowerReturnsAtOnce(t *testing.T) {
	for reason, harm := range map[string]func(r rig){
		"b is offline":       func(r rig) { r.Devices[1].Silent = true; r.Tell("b", &mqtt.Status{}) },
		"b/r is off the air": func(r rig) { r.Devices[1].State = radio.Down },
		"b/r, which sleeps":  func(r rig) { r.Devices[1].State = radio.Asleep },
		"b/r has vanished":   func(r rig) { r.Devices[1].Radio.Name = "" },
		"mesh":               func(r rig) { r.Devices[0].Backhaul = true },
		"another channel":    func(r rig) { r.Devices[0].Channel = sitetest.Channel(44) },
		"driver ignores":     func(r rig) { r.Devices[0].PowerHeld = "its driver ignores it" },
		"no longer on auto": func(r rig) {
			c := r.Config
			c.Power.Mode = mqtt.Off
			r.Intake.Configure(c)
		},
	} {
		t.Run(reason, func(t *testing.T) {
			r := cutRig(t)
			harm(r)
			r.run(2 * time.Second)
			r.expect("two seconds later", 20)
			r.Told(reason)
			r.run(2 * time.Hour)
			r.expect("two hours later", 20)
		})
	}
}

func TestAPlaceIsCoveredAfterItsClientHasGone(t *testing.T) {
	r := cutRig(t)
	a := r.Devices[0]
	a.Join(9, 0)
	a.Clients[1].SignalDBm, a.Clients[1].Steerable = -66, false
	r.run(70 * time.Second)
	r.expect("with a far client", 17)
	a.Clients = a.Clients[:1]
	r.run(3 * time.Hour)
	if a.Power.DBm < 17 {
		t.Errorf("it is back at %d dBm", a.Power.DBm)
	}
	restarted := newRig(t, "auto")
	if err := restarted.job.Restore(r.job.Save()); err != nil {
		t.Fatal(err)
	}
	restarted.run(time.Minute)
	if least := restarted.job.leastDBm(restarted.Radio("a/r")); least != 17 {
		t.Errorf("after a restart it may go down to %d dBm", least)
	}
}

func TestWhatApdHasRaisedIsNotCutAgain(t *testing.T) {
	r := cutRig(t)
	r.Devices[0].Power.DBm = 18
	r.Tell("a", &mqtt.Event{Kind: mqtt.KindPower, Outcome: mqtt.Done, Radio: "r", Client: radio.MAC{6, 9}, Reason: "a client would be weak"})
	r.Run(3 * time.Second)
	r.run(time.Second)
	r.expect("after apd's word", 18)
}

func TestProposeChangesNothing(t *testing.T) {
	r := newRig(t, "propose")
	r.run(10 * time.Minute)
	r.expect("in the mode propose", 20)
	r.Told("power proposed")
	if dBm := r.job.ProposedDBm(r.Radio("a/r")); dBm != cutDBm {
		t.Errorf("%d dBm is proposed", dBm)
	}
}

func TestAnOlderApdIsLeftAlone(t *testing.T) {
	r := newRig(t, "auto")
	r.Devices[0].Power = radio.Power{}
	r.run(10 * time.Minute)
	if leases := sitetest.Last[mqtt.Leases](r.Site, "a"); leases.Powers != nil || !strings.Contains(r.job.WhyFull(r.Radio("a/r")), "does not tell") {
		t.Errorf("it is sent %+v", leases)
	}
}
