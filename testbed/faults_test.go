package testbed

import (
	"encoding/json"
	"flag"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"roost/apd"
	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

var faultSeeds = flag.Int("seeds", 200, "how many seeds TestFaults runs")

const (
	stormFor, calmFor = 8 * time.Minute, 7 * time.Minute
	// A client is stranded after strandedAfter with no AP, which allows for a radar check and its own looks.
	strandedAfter = 75 * time.Second
	// repairedWithin allows for a waking that fails, both steps of a repair, and an apd that dies during them.
	repairedWithin = 3 * time.Minute
	// A client gets at most budget requests in budgetSpan.
	budget, budgetSpan = 8, 5 * time.Minute
)

// A storm is a small site under every fault that a seed draws, and the rules that must hold in it.
type storm struct {
	*sim.Site
	*rand.Rand
	config config.Config
	raging bool
	// loss is the share of messages that are dropped, and again of those that are doubled or late.
	loss  float64
	cut   map[string]time.Duration
	saved map[string][]byte
	story []string

	// leased is when each radio's sleep must end, and dimmed when its cut in power must.
	leased, dimmed map[string]time.Duration
	radios         map[*sim.Radio]*watchedRadio
	clients        map[*sim.Client]*watched
}

type watchedRadio struct {
	switches, announcements, scans int
	// free is when it last had no link, calm when it was last off the radar channels, and served when it last did or slept.
	free, calm, served time.Duration
}

type watched struct {
	linked, covered time.Duration
	on              *sim.BSS
	asked           []time.Duration
	requests        int
}

func newStorm(seed uint64) *storm {
	w, rng := sim.NewWorld(seed), rand.New(rand.NewPCG(seed, 9))
	for i := range 3 {
		ap := w.AddAP(fmt.Sprint("ap", i), sim.Point{X: 22 * float64(i)})
		ap.AddRadio(sim.Channel(radio.Band5, []int{36, 36, 52}[rng.IntN(3)], 20<<rng.IntN(2)), sim.Staff).MaxWidthMHz = 40 << rng.IntN(2)
	}
	w.APs[1].AddRadio(sim.Channel(radio.Band2, 1, 20), sim.Staff)
	w.APs[1].OneHostapd, w.APs[1].OneWiphy, w.APs[0].ETSI = rng.IntN(2) == 0, rng.IntN(2) == 0, true
	for i, kind := range []sim.Kind{sim.Sticky, sim.IPhone, sim.Deaf, sim.Gadget, sim.Sticky, sim.Intel}[:2+rng.IntN(5)] {
		c := sim.Client{Kind: kind, Network: sim.Staff, At: sim.Point{X: 44 * rng.Float64(), Y: 3}, DemandMbps: []float64{0.2, 2, 30}[rng.IntN(3)], SpeedMPS: 1}
		c.VLAN = rng.IntN(3) == 0
		if i%2 == 0 {
			c.Roam = func(_ sim.Point, rng *rand.Rand) ([]sim.Point, time.Duration) {
				if w.Now() > stormFor {
					return nil, time.Hour
				}
				return []sim.Point{{X: 44 * rng.Float64(), Y: 3}}, time.Duration(20+rng.IntN(120)) * time.Second
			}
		}
		w.AddClient(c)
	}
	c := config.Default()
	c.Channels.Mode, c.Channels.Allowed5G, c.Placement.PeriodS = mqtt.Auto, []int{36, 40, 44, 48, 52, 56, 149, 153}, 20
	c.Channels.Radios = []config.Radio{{ID: "ap1/phy1", Pinned: true}}
	if rng.IntN(3) > 0 {
		c.Sleep.Mode = mqtt.Auto
	}
	if seed%3 == 2 {
		crowd(w, &c, rng)
	}
	s := &storm{
		Site: sim.NewSite(w, c), Rand: rng, config: c, raging: true, cut: map[string]time.Duration{}, saved: map[string][]byte{},
		leased: map[string]time.Duration{}, dimmed: map[string]time.Duration{}, radios: map[*sim.Radio]*watchedRadio{}, clients: map[*sim.Client]*watched{},
	}
	for _, c := range w.Clients {
		s.clients[c] = &watched{}
	}
	for _, ap := range w.APs {
		for _, r := range ap.Fitted {
			s.radios[r] = &watchedRadio{}
			if rng.IntN(4) == 0 { // most switches are those of the first plan
				s.makeFragile(r, s.upTo(stormFor))
			}
		}
	}
	s.Tap, s.StepEvery = s.carry, time.Second/2
	return s
}

// crowd makes power control worth while: all radios share one block, and the outer APs have a busy client close by.
func crowd(w *sim.World, c *config.Config, rng *rand.Rand) {
	c.Sleep.Mode, c.Power.Mode, c.Power.SettleS = mqtt.Off, mqtt.Auto, 20
	c.Channels.Allowed5G = []int{36}
	for _, ap := range w.APs {
		ap.Fitted[0].Restart(sim.Channel(radio.Band5, 36, 20))
		ap.Fitted[0].IgnoresPower = rng.IntN(8) == 0
	}
	for _, ap := range []*sim.AP{w.APs[0], w.APs[2]} {
		w.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: sim.Point{X: ap.At.X, Y: -2}, DemandMbps: 200})
	}
}

func (s *storm) upTo(d time.Duration) time.Duration { return time.Duration(s.Int64N(int64(d))) }

// carry drops, doubles and delays. A late message is overtaken, and may reach a later process.
func (s *storm) carry(e *mqtt.Envelope) bool {
	m, toHub := *e, false
	switch e.Message.(type) {
	case *mqtt.Status, *mqtt.Report, *mqtt.Survey, *mqtt.Sighting, *mqtt.Event:
		toHub = true
	}
	deliver := func() {
		if leases, ok := m.Message.(*mqtt.Leases); ok {
			for _, name := range leases.Asleep {
				s.leased[m.Name+"/"+name] = s.Now() + time.Duration(leases.ForS)*time.Second
			}
			for _, p := range leases.Powers {
				s.dimmed[m.Name+"/"+p.Radio] = s.Now() + time.Duration(leases.ForS)*time.Second
			}
		}
		s.Deliver(m, toHub)
	}
	draw := s.Float64()
	switch {
	case !s.raging || s.Now() >= s.cut[e.Name] && draw >= 3*s.loss:
		deliver()
	case s.Now() < s.cut[e.Name] || draw < s.loss:
	case draw < 2*s.loss:
		deliver()
		fallthrough
	default:
		s.After(s.upTo(30*time.Second), deliver)
	}
	return false
}

func (s *storm) strike() {
	i := s.IntN(len(s.APs))
	ap, pause := s.APs[i], s.upTo(90*time.Second)
	r := ap.Fitted[s.IntN(len(ap.Fitted))]
	var what string
	switch fault := s.IntN(11); {
	case fault == 0:
		s.loss = s.Float64() / 3
		what = fmt.Sprintf("a loss of %.2f", s.loss)
	case fault == 1:
		s.cut[ap.Name], what = s.Now()+pause, "a partition of "+ap.Name
	case fault == 2 && s.Agents[i] != nil:
		what = "the death of " + ap.Name + "'s apd"
		s.killAgent(i, pause/4)
	case fault == 3 && s.Coordinator != nil:
		what = "the death of the coordinator"
		s.killCoordinator(pause)
	case fault == 4:
		r.Restart()
		what = "a restart of " + r.ID()
	case fault == 5 && r.Channel.Primary >= 52 && r.Channel.Primary <= 144 && r.State == radio.Up:
		r.Radar(sim.Channel(radio.Band5, 149, 20))
		what = "radar on " + r.ID()
	case fault == 6:
		r.RefusesSwitch, what = true, "refusals by "+r.ID()
		s.After(pause, func() { r.RefusesSwitch = false })
	case fault == 7:
		s.Skew, what = s.Skew+pause*time.Duration(1+1000*s.IntN(2)), "a leap of the coordinator's clock"
	case fault == 8:
		s.Leap(ap, pause)
		what = "a leap of the clock of " + ap.Name
	case fault == 9 && !r.Backhaul:
		r.Backhaul, what = true, "a mesh link on "+r.ID()
		s.After(pause, func() { r.Backhaul = false })
	case fault == 10:
		s.makeFragile(r, pause)
		return
	default:
		return
	}
	s.tell(what, pause)
}

func (s *storm) tell(what string, pause time.Duration) {
	s.story = append(s.story, fmt.Sprintf("%s: %s (%s)", s.Now(), what, pause.Round(time.Second)))
}

// makeFragile has each switch or waking take a radio down for a time, so that hostapd or netifd must restart it.
func (s *storm) makeFragile(r *sim.Radio, d time.Duration) {
	r.SwitchDamage, r.WakeDamage = sim.NeedsHostapd+sim.Damage(s.IntN(2)), sim.Damage(s.IntN(3))
	s.After(d, func() { r.SwitchDamage, r.WakeDamage = sim.Unharmed, sim.Unharmed })
	s.tell(fmt.Sprintf("damage %d by switching and %d by waking to %s", r.SwitchDamage, r.WakeDamage, r.ID()), d)
}

// killAgent restarts an apd with its latest state, an older one, or none.
func (s *storm) killAgent(i int, pause time.Duration) {
	ap := s.APs[i]
	if s.IntN(2) == 0 {
		s.saved[ap.Name], _ = s.Agents[i].Save()
	}
	s.StopAgent(ap)
	s.After(pause, func() {
		if a := s.StartAgent(ap, apd.Config{MQTT: mqtt.Config{Broker: "sim"}}); s.saved[ap.Name] != nil {
			must(a.Load(s.saved[ap.Name]))
		}
	})
}

// killCoordinator does the same, with another setting, and a clock that may be years off.
func (s *storm) killCoordinator(pause time.Duration) {
	if s.IntN(2) == 0 {
		s.saved[""], _ = s.Coordinator.Save()
	}
	s.Coordinator = nil
	s.After(pause, func() {
		s.config.Steering.MarginDB = 6 + s.IntN(5)
		s.Skew += []time.Duration{0, 0, -time.Hour, -20000 * time.Hour, 20000 * time.Hour}[s.IntN(5)]
		if s.StartCoordinator(s.config); s.saved[""] != nil {
			must(s.Coordinator.Load(s.saved[""]))
		}
	})
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}

func (s *storm) checkRadios() error {
	for _, ap := range s.APs {
		for _, r := range ap.Fitted {
			// apd looks at its radios every two seconds.
			if r.Asleep && s.Now() > s.leased[r.ID()]+3*time.Second {
				return fmt.Errorf("%s sleeps past its lease", r.ID())
			}
			if r.Power().CutDB() > 0 && s.Now() > s.dimmed[r.ID()]+3*time.Second {
				return fmt.Errorf("%s is at %d dBm past its lease", r.ID(), r.Power().DBm)
			}
			w := s.radios[r]
			if err := w.check(s.Now(), r); err != nil {
				return err
			}
			if r.Switches == w.switches {
				continue
			}
			w.switches = r.Switches
			for _, number := range r.Channel.Span() {
				i := slices.IndexFunc(r.Allowed, func(al radio.Allowed) bool { return al.Number == number })
				if i < 0 || r.Allowed[i].Radar == radio.Barred || r.Channel.Validate() != nil || r.Channel.WidthMHz > r.MaxWidthMHz ||
					!slices.Contains(s.config.Channels.Allowed5G, number) || r.Channel.Band == radio.Band2 {
					return fmt.Errorf("%s was put on %s", r.ID(), r.Channel)
				}
			}
		}
	}
	return nil
}

// check holds a radio to what apd must leave alone, and must bring back.
func (w *watchedRadio) check(now time.Duration, r *sim.Radio) error {
	if !r.Backhaul {
		w.free = now
	}
	if r.Channel.Band != radio.Band5 || r.Channel.Primary < 52 || r.Channel.Primary > 144 {
		w.calm = now
	}
	if r.State != radio.Down || r.Asleep {
		w.served = now
	}
	const notice = 3 * time.Second // apd looks at its radios every two seconds
	switch {
	case r.Announcements > w.announcements && now-w.free > notice:
		return fmt.Errorf("%s was switched under its mesh link", r.ID())
	case r.Power().CutDB() > 0 && now-w.free > notice:
		return fmt.Errorf("%s is at %d dBm under its mesh link", r.ID(), r.Power().DBm)
	case r.Scans > w.scans && now-w.calm > notice:
		return fmt.Errorf("%s scanned from %s", r.ID(), r.Channel)
	case now-w.served > repairedWithin:
		return fmt.Errorf("%s has been down since %s", r.ID(), w.served)
	}
	w.announcements, w.scans = r.Announcements, r.Scans
	return nil
}

func (s *storm) checkClients() error {
	for _, c := range s.Clients {
		w := s.clients[c]
		if w.on != nil && w.on.Radio.Asleep && c.BSS == nil {
			return fmt.Errorf("%s went to sleep under %s", w.on.Radio.ID(), c.MAC)
		}
		if w.on = c.BSS; c.BSS != nil {
			w.linked = s.Now()
		}
		const weakFor = 10 * time.Second // apd smooths a signal, and then reads its radio again
		if c.BSS == nil || !c.Uncovered(float64(s.config.Steering.WeakDBm)) {
			w.covered = s.Now()
		} else if s.Now()-w.covered > weakFor {
			return fmt.Errorf("%s is weak, since %s is at %d dBm", c.MAC, c.BSS.Radio.ID(), c.BSS.Radio.Power().DBm)
		}
		const climbWithin, rungs = 2 * time.Second, 4 // the rungs of one ladder are one asking
		if n := len(w.asked); c.TransitionRequests > w.requests && (n == 0 || s.Now()-w.asked[n-1] > climbWithin) {
			w.asked = append(w.asked, s.Now())
		}
		w.requests = c.TransitionRequests
		switch n := len(w.asked); {
		case w.requests > rungs*n:
			return fmt.Errorf("%s had %d requests in %d askings", c.MAC, w.requests, n)
		case c.Kicks > 0 || s.Now()-w.linked > strandedAfter:
			return fmt.Errorf("%s is stranded", c.MAC)
		case n > 0 && c.Manner == sim.Legacy, n > budget && s.Now()-w.asked[n-1-budget] < budgetSpan:
			return fmt.Errorf("%s was asked to move at %s", c.MAC, w.asked)
		}
	}
	return nil
}

func (s *storm) run(d time.Duration) error {
	for end := s.Now() + d; s.Now() < end; {
		const meanGap = 25 * time.Second
		if s.raging && s.upTo(meanGap) < s.StepEvery {
			s.strike()
		}
		s.Run(s.StepEvery)
		if err := s.checkRadios(); err != nil {
			return err
		}
		if err := s.checkClients(); err != nil {
			return err
		}
	}
	return nil
}

// differs returns what the coordinator and the APs do not agree on.
func (s *storm) differs(policies map[string]mqtt.Policy) error {
	status := s.Coordinator.Status()
	if len(status.APs) != len(s.APs) || status.Applying {
		return fmt.Errorf("it knows %d APs, and applying is %t", len(status.APs), status.Applying)
	}
	for i, ap := range status.APs {
		if !ap.Online || !reflect.DeepEqual(policies[ap.Name], s.config.Policy()) {
			return fmt.Errorf("%s is online (%t) with %+v", ap.Name, ap.Online, policies[ap.Name])
		}
		for k, r := range ap.Radios {
			real := s.APs[i].Fitted[k]
			if r.Channel != real.Channel || real.Asleep != (r.State == radio.Asleep) || !real.Asleep && real.State != radio.Up {
				return fmt.Errorf("%s is %s on %s, and is taken to be %s on %s", r.ID, real.State, real.Channel, r.State, r.Channel)
			}
			for _, report := range real.BSSes[0].Neighbors {
				const channelByte = 11
				other := s.APs[report[3]].Fitted[report[4]]
				if !real.Asleep && (other.Asleep || int(report[channelByte]) != other.Channel.Primary) {
					return fmt.Errorf("%s lists %s wrongly", r.ID, other.ID())
				}
			}
		}
	}
	for _, c := range s.Clients {
		if known, _ := s.Coordinator.Client(c.MAC); c.BSS == nil || known.Radio != c.BSS.Radio.ID() || !known.Present {
			return fmt.Errorf("%s is taken to be on %s", c.MAC, known.Radio)
		}
	}
	return nil
}

// converge waits for half a minute in which all agree.
func (s *storm) converge() error {
	var last error
	for end, agreed := s.Now()+calmFor, 0; s.Now() < end; {
		if err := s.run(10 * time.Second); err != nil {
			return err
		}
		policies := map[string]mqtt.Policy{}
		for i, a := range s.Agents {
			var state struct{ Policy mqtt.Policy }
			data, _ := a.Save()
			must(json.Unmarshal(data, &state))
			policies[s.APs[i].Name] = state.Policy
		}
		if err := s.differs(policies); err != nil {
			agreed, last = 0, err
		} else if agreed++; agreed > 3 {
			return nil
		}
	}
	return fmt.Errorf("it does not converge: %w", last)
}

// TestFaults/seed=N replays one seed, if -seeds is over N.
func TestFaults(t *testing.T) {
	t.Parallel()
	var ran, cut atomic.Int64
	t.Cleanup(func() {
		t.Logf("power was cut under %d of %d seeds", cut.Load(), ran.Load())
		if cut.Load() < ran.Load()/20 {
			t.Error("that checks too little")
		}
	})
	for seed := range uint64(*faultSeeds) {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			ran.Add(1)
			s := newStorm(seed)
			err := s.run(stormFor)
			if s.raging = false; err == nil {
				err = s.run(90 * time.Second) // the longest pause
			}
			if err == nil {
				err = s.converge()
			}
			if slices.ContainsFunc(s.APs, func(ap *sim.AP) bool { return ap.Fitted[0].PowerChanges > 0 }) {
				cut.Add(1)
			}
			if err != nil {
				t.Errorf("at %s: %v", s.Now(), err)
				t.Log("after these faults:\n" + strings.Join(s.story, "\n"))
				for _, e := range s.Events[max(0, len(s.Events)-25):] {
					t.Log(e.Time.Format(time.TimeOnly), e)
				}
			}
		})
	}
}
