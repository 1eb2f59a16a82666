package trends

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"roost/internal/coordinator"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

var (
	quiet    = log.New(io.Discard, "", 0)
	midnight = time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC)
	phone    = radio.MAC{6, 1}
)

// A rig is a site of one radio.
type rig struct {
	*Recorder
	t       *testing.T
	now     time.Time
	clients []coordinator.ClientSample
}

func newRig(t *testing.T) *rig {
	s := Open(filepath.Join(t.TempDir(), "trends.db"), quiet)
	t.Cleanup(func() { _ = s.Close() })
	return &rig{NewRecorder(s), t, midnight, []coordinator.ClientSample{{MAC: phone, Link: model.Link{Radio: "a/r", DBm: -60, RateKbps: 100_000}, Mbps: 8, OfferMbps: 50}}}
}

func (r *rig) Sample(yield func(coordinator.RadioSample)) {
	yield(coordinator.RadioSample{ID: "a/r", Busy: 0.25, Clients: r.clients})
}

func (r *rig) run(d time.Duration) {
	for end := r.now.Add(d); r.now.Before(end); r.now = r.now.Add(sampleEvery) {
		r.Step(r.now, r)
	}
}

func (r *rig) hear(e mqtt.Event) { r.Hear(coordinator.Event{Time: r.now, Event: e}) }

func (r *rig) flush() {
	if err := r.store.Flush(r.now); err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) chart(subject, span string) Chart {
	r.t.Helper()
	s, _ := ParseSpan(span)
	c, err := r.store.Chart(subject, s, r.now)
	if err != nil {
		r.t.Fatal(err)
	}
	return c
}

func (r *rig) effect() Effect {
	s, _ := ParseSpan("day")
	e, err := r.store.Effect(s, r.now)
	if err != nil {
		r.t.Fatal(err)
	}
	return e
}

func TestEveryTierHasTheSameTotalsWrittenOrNot(t *testing.T) {
	r, rng := newRig(t), rand.New(rand.NewPCG(1, 1))
	roams := 0
	for range 50 {
		r.clients[0].Weak = rng.IntN(4) == 0
		r.run(time.Minute)
		if rng.IntN(3) == 0 {
			r.hear(mqtt.Event{Kind: mqtt.KindHandover, Client: phone})
			roams++
		}
		if rng.IntN(5) == 0 {
			before := r.chart(phone.String(), "day")
			r.flush()
			if after := r.chart(phone.String(), "day"); !reflect.DeepEqual(before, after) {
				t.Fatalf("writing changed %+v to %+v", before, after)
			}
		}
	}
	for span, points := range map[string]int{"hour": 50, "day": 4, "week": 1, "year": 1} {
		for _, subject := range []string{Site, phone.String()} {
			c, counted := r.chart(subject, span), 0
			for _, p := range c.Points {
				counted += p.Roams
				if *p.SignalDBm != -60 || p.Mbps != 8 || p.Clients != 1 {
					t.Errorf("%s, %s: %+v", subject, span, p)
				}
			}
			if counted != roams || len(c.Points) != points {
				t.Errorf("%s, %s: %d roams of %d, in %d points", subject, span, counted, roams, len(c.Points))
			}
		}
	}
	if p := r.chart("a/r", "week").Points[0]; p.AirtimePct != 25 {
		t.Errorf("the radio has %+v", p)
	}
}

func TestOldStepsGoButNotAtALeapOfTheClock(t *testing.T) {
	r := newRig(t)
	r.run(5 * time.Hour)
	r.flush()
	end := r.now
	r.now = r.now.AddDate(10, 0, 0)
	r.run(time.Minute)
	r.flush()
	var minutes int
	if err := r.store.db.QueryRow("SELECT count(*) FROM series WHERE step_s = 60 AND subject = 'site'").Scan(&minutes); err != nil || minutes != 180 {
		t.Errorf("%d minutes are kept: %v", minutes, err)
	}
	r.now = end
	if n := len(r.chart(Site, "week").Points); n != 5 {
		t.Errorf("%d hours are left", n)
	}
}

func TestALargeSiteHasLongerSteps(t *testing.T) {
	r := newRig(t)
	for i := range 3000 {
		r.clients = append(r.clients, coordinator.ClientSample{MAC: radio.MAC{8, byte(i >> 8), byte(i)}, Link: model.Link{DBm: -50}})
	}
	r.run(2 * time.Minute)
	if client, own := r.chart(phone.String(), "hour"), r.chart("a/r", "hour"); client.StepS != 3600 || len(client.Points) != 1 || own.StepS != 60 {
		t.Errorf("the client has %+v, and the radio %+v", client, own)
	}
}

func TestAMoveIsJudgedOnceAndALossIsShown(t *testing.T) {
	r := newRig(t)
	r.run(time.Minute)
	r.clients[0].Left, r.clients[0].Joined = model.Link{Radio: "b/r", DBm: -70, RateKbps: 130_000}, r.now
	r.hear(mqtt.Event{Kind: mqtt.KindSteer, Outcome: mqtt.Failed, Client: phone})
	r.hear(mqtt.Event{Kind: mqtt.KindSteer, Outcome: mqtt.Done, Client: phone})
	for range 2 {
		r.run(5 * time.Minute)
		if e := r.effect(); fmt.Sprint(e.Asked, e.Followed, e.Judged, e.Slower, e.MedianGainDB, e.MedianGainMbps, e.EarlierWeakPct) != "2 1 1 1 10 -30 <nil>" {
			t.Errorf("got %+v", e)
		}
		r.flush()
	}
	if len(r.chart(phone.String(), "hour").Moves) != 1 || len(r.chart(radio.MAC{6, 2}.String(), "hour").Moves) != 0 {
		t.Error("the move is marked on the wrong chart")
	}
}

func TestAPlanIsMeasuredOnlyIfTheDataCanCarryThat(t *testing.T) {
	for unmeasured, disturb := range map[string]func(*rig){
		"": func(*rig) {},
		"too many clients came or went meanwhile":                    func(r *rig) { r.clients = append(r.clients, coordinator.ClientSample{OfferMbps: 900}) },
		"another change followed too soon":                           func(r *rig) { r.hear(mqtt.Event{Kind: mqtt.KindPower, Outcome: mqtt.Requested}) },
		"there were too few minutes with clients before or after it": func(r *rig) { r.clients = nil },
	} {
		r := newRig(t)
		r.run(20 * time.Minute)
		r.hear(mqtt.Event{Kind: mqtt.KindPlan, Outcome: mqtt.Proposed, Value: 30})
		r.hear(mqtt.Event{Kind: mqtt.KindChannel, Outcome: mqtt.Done})
		r.clients[0].OfferMbps = 60
		r.run(time.Minute)
		r.hear(mqtt.Event{Kind: mqtt.KindPlan, Outcome: mqtt.Done})
		r.flush()
		disturb(r)
		r.run(13 * time.Minute)
		c := r.effect().Changes[0]
		if c.Unmeasured != unmeasured || *c.PredictedPct != 30 || (c.MeasuredPct == nil) == (unmeasured == "") {
			t.Errorf("got %+v, not %q", c, unmeasured)
		}
		if unmeasured == "" && math.Abs(*c.MeasuredPct-20) > 1e-6 {
			t.Errorf("it gained %g%%", *c.MeasuredPct)
		}
	}
}

func TestADamagedFileIsSetAsideAndNamed(t *testing.T) {
	r := newRig(t)
	r.run(3 * time.Hour)
	path := r.store.path
	if err := r.store.Close(); err != nil {
		t.Fatal(err)
	}
	data, _ := os.ReadFile(path)
	copy(data[4096:], bytes.Repeat([]byte{0xee}, len(data)))
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	r.store = Open(path, quiet)
	defer func() { _ = r.store.Close() }()
	r.run(time.Minute)
	r.flush()
	if n := len(r.chart(Site, "hour").Points); n != 1 || r.store.Problem() == nil {
		t.Errorf("%d points, and the problem is %v", n, r.store.Problem())
	}
}

func TestWhatCannotBeWrittenWaits(t *testing.T) {
	r, dir := newRig(t), filepath.Join(t.TempDir(), "later")
	r.store = Open(filepath.Join(dir, "trends.db"), quiet)
	defer func() { _ = r.store.Close() }()
	r.run(5 * time.Minute)
	if r.store.Flush(r.now) == nil || r.store.Problem() == nil || os.Mkdir(dir, 0o700) != nil {
		t.Fatal("no fault was told of")
	}
	r.flush()
	if n := len(r.chart(Site, "hour").Points); n != 5 || r.store.Problem() != nil {
		t.Errorf("%d points, and the problem is %v", n, r.store.Problem())
	}
}
