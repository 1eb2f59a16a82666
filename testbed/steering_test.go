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

var guests = radio.Network{SSID: "guests", Security: radio.Personal}

// apart is far enough that a client beside one AP is weak at the next.
const apart = 45

// A corridor is APs in a row, each on its own 5 GHz channel. Every other one has a guest network.
type corridor struct {
	*sim.Site
	t *testing.T
}

func newCorridor(t *testing.T, aps int, settings ...func(*config.Config)) corridor {
	w := sim.NewWorld(1)
	for i := range aps {
		networks := []radio.Network{sim.Staff, guests}[:2-i%2]
		primary := []int{36, 40, 44, 48, 149, 153, 157, 161, 165}[i]
		w.AddAP(fmt.Sprint("ap", i), sim.Point{X: float64(apart * i)}).AddRadio(sim.Channel(radio.Band5, primary, 20), networks...)
	}
	c := config.Default()
	c.Channels.Mode = mqtt.Off
	for _, set := range settings {
		set(&c)
	}
	s := corridor{sim.NewSite(w, c), t}
	s.Run(20 * time.Second)
	return s
}

// plain is the paper's method, which goes by the signal.
func plain(c *config.Config) { c.Steering.Method = mqtt.MethodHGMA }

func with(set func(*config.Config)) config.Config {
	c := config.Default()
	set(&c)
	return c
}

func (s corridor) bss(ap int) *sim.BSS { return s.APs[ap].Fitted[0].BSSes[0] }

func (s corridor) add(kind sim.Kind, ap int) *sim.Client {
	c := s.AddClient(sim.Client{Kind: kind, Network: sim.Staff, At: sim.Point{X: float64(apart * ap), Y: 2}, DemandMbps: 1, SpeedMPS: 1.4})
	s.Run(30 * time.Second)
	return c
}

func (s corridor) walk(c *sim.Client, ap int) {
	c.Walk(sim.Point{X: float64(apart * ap), Y: 2})
	s.Run(2 * time.Minute)
}

// moves walks a client, and expects that one request takes it there.
func (s corridor) moves(c *sim.Client, ap int) {
	s.t.Helper()
	before := c.TransitionRequests
	if s.walk(c, ap); c.BSS != s.bss(ap) || c.TransitionRequests != before+1 || c.Drops > 0 {
		s.t.Fatalf("the walk to ap%d ended on %s after %d requests and %d drops:\n%s", ap, c.BSS.Radio.ID(), c.TransitionRequests-before, c.Drops, history(s.Site))
	}
}

func history(s *sim.Site) string {
	var b strings.Builder
	for _, e := range s.Events {
		fmt.Fprintln(&b, e.Time.Format(time.TimeOnly), e)
	}
	return b.String()
}

func told(t *testing.T, s *sim.Site, text string) {
	t.Helper()
	if !strings.Contains(history(s), text) {
		t.Errorf("no event says %q:\n%s", text, history(s))
	}
}

func listed(b *sim.BSS) (list []string) {
	for _, report := range b.Neighbors {
		list = append(list, fmt.Sprintf("ap%d@%d", report[3], report[11]))
	}
	return list
}

func kind(base sim.Kind, change func(*sim.Kind)) sim.Kind {
	change(&base)
	return base
}

func TestAWalkerIsMovedAndMeasuresLessOnceLearned(t *testing.T) {
	s := newCorridor(t, 9, plain)
	c := s.add(sim.Sticky, 4)
	var measured []int
	for range 5 {
		before := len(s.Events)
		s.moves(c, 5)
		for _, e := range s.Events[before:] {
			if _, counts, ok := strings.Cut(e.Reason, "measuring "); ok {
				measured = append(measured, int(counts[0]-'0'))
			}
		}
		s.moves(c, 4)
	}
	if measured[0] != 3 || measured[len(measured)-1] != 1 {
		t.Errorf("neighbors measured: %v", measured)
	}
	if got := listed(s.bss(4)); len(got) != 6 || got[0] != "ap5@153" {
		t.Errorf("ap4 lists %v", got)
	}
	told(t, s.Site, "it moved as asked")
}

func TestASearchWidensWhenTheHabitIsWrong(t *testing.T) {
	s := newCorridor(t, 3)
	c := s.add(sim.Sticky, 1)
	for range 4 {
		s.moves(c, 2)
		s.moves(c, 1)
	}
	s.moves(c, 0)
}

func TestClientsThatMeasureOddlyAreMovedToo(t *testing.T) {
	for name, k := range map[string]sim.Kind{
		"signed RCPI":         kind(sim.Sticky, func(k *sim.Kind) { k.SignedRCPI = true }),
		"passive only":        kind(sim.Sticky, func(k *sim.Kind) { k.Modes = k.Modes[:1] }),
		"refuses active mode": kind(sim.Sticky, func(k *sim.Kind) { k.Broken = []radio.BeaconMode{radio.Active} }),
	} {
		t.Run(name, func(t *testing.T) {
			s := newCorridor(t, 2)
			c := s.add(k, 0)
			s.moves(c, 1)
			s.moves(c, 0)
		})
	}
}

func TestWhoIsLeftAlone(t *testing.T) {
	nothing := func(*config.Config) {}
	manner := func(m sim.Manner) sim.Kind { return kind(sim.Sticky, func(k *sim.Kind) { k.Manner = m }) }
	for _, c := range []struct {
		why      string
		kind     sim.Kind
		set      func(*config.Config)
		requests int
	}{
		{"no 802.11v", manner(sim.Legacy), func(c *config.Config) { c.Steering.Escalate = new(true) }, 0},
		{"nothing is moved unmeasured", kind(sim.Sticky, func(k *sim.Kind) { k.Modes = nil }), plain, 0},
		{"its network is exempt", sim.Sticky, func(c *config.Config) { c.Steering.ExemptSSIDs = []radio.SSID{"staff"} }, 0},
		{"it is exempt", sim.Sticky, func(c *config.Config) { c.Steering.ExemptClients = []radio.MAC{{2, 0xc1, 0, 0, 0, 1}} }, 0},
		{"steer proposed", sim.Sticky, func(c *config.Config) { c.Steering.Mode = mqtt.Propose }, 0},
		{"it ignored the request; it is left alone for 12 h", manner(sim.Ignores), nothing, 3},
		{"it refused: no reason given; it is left alone for 12 h", manner(sim.Refuses), plain, 3},
		{"it accepted, but stayed; it is left alone for 12 h", manner(sim.Lies), nothing, 3},
		{"it refused", manner(sim.NeedsTimer), plain, 3},
	} {
		t.Run(c.why, func(t *testing.T) {
			s := newCorridor(t, 2, c.set)
			client := s.add(c.kind, 0)
			s.walk(client, 1)
			s.Run(time.Hour)
			if client.BSS != s.bss(0) || client.Drops > 0 || client.TransitionRequests != c.requests {
				t.Errorf("%d requests and %d drops", client.TransitionRequests, client.Drops)
			}
			told(t, s.Site, c.why)
		})
	}
}

func TestEscalationMovesAClientThatNeedsATimer(t *testing.T) {
	s := newCorridor(t, 2, plain, func(c *config.Config) { c.Steering.Escalate = new(true) })
	c := s.add(sim.Intel, 0)
	if s.walk(c, 1); c.BSS != s.bss(1) || c.TransitionRequests != 2 || c.Kicks > 0 {
		t.Errorf("%d requests and %d kicks:\n%s", c.TransitionRequests, c.Kicks, history(s.Site))
	}
}

func TestAClientBetweenTwoPoorAPsDoesNotBounce(t *testing.T) {
	for method, why := range map[mqtt.Method]string{mqtt.MethodHGMA: "a gain of 8 dB is needed", mqtt.MethodWindow: "no other BSS is likely to pay"} {
		s := newCorridor(t, 2, func(c *config.Config) { c.Steering.Method = method })
		c := s.add(sim.Sticky, 0)
		c.Walk(sim.Point{X: apart / 2, Y: 35})
		if s.Run(2 * time.Hour); c.Roams > 0 || c.BeaconRequests > 80 {
			t.Errorf("%s: %d roams and %d beacon requests in two hours", method, c.Roams, c.BeaconRequests)
		}
		told(t, s.Site, why)
	}
}

func TestAGuestGetsOnlyGuestCandidates(t *testing.T) {
	s := newCorridor(t, 3)
	c := s.AddClient(sim.Client{Kind: sim.Sticky, Network: guests, At: sim.Point{Y: 2}, DemandMbps: 1, SpeedMPS: 1.4})
	if s.walk(c, 2); c.BSS != s.APs[2].Fitted[0].BSSes[1] || c.TransitionRequests != 1 {
		t.Errorf("%d requests:\n%s", c.TransitionRequests, history(s.Site))
	}
	if got := listed(s.APs[0].Fitted[0].BSSes[1]); !slices.Equal(got, []string{"ap2@44"}) {
		t.Errorf("the guest list is %v", got)
	}
}

func TestABusyNeighborThatCannotCarryTheDemandIsPassedOver(t *testing.T) {
	w := sim.NewWorld(1)
	for i, at := range []sim.Point{{}, {X: apart, Y: 5}, {X: apart, Y: -14}} {
		w.AddAP(fmt.Sprint("ap", i), at).AddRadio(sim.Channel(radio.Band5, 36+4*i, 20), sim.Staff)
	}
	for range 10 {
		w.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: sim.Point{X: apart, Y: 8}, DemandMbps: 50})
	}
	s := corridor{sim.NewSite(w, config.Default()), t}
	c := s.add(sim.Sticky, 0)
	c.SetDemand(25)
	s.Run(time.Minute)
	c.SpeedMPS = 100
	if s.walk(c, 1); c.BSS != s.bss(2) {
		t.Errorf("it ended on %s:\n%s", c.BSS.Radio.ID(), history(s.Site))
	}
}

func TestTheOtherBandIsJudgedByThroughput(t *testing.T) {
	for band, primary := range map[radio.Band]int{radio.Band5: 36, radio.Band6: 5} {
		w := sim.NewWorld(1)
		ap := w.AddAP("home", sim.Point{})
		low, high := ap.AddRadio(sim.Channel(radio.Band2, 1, 20), sim.Staff), ap.AddRadio(sim.Channel(band, primary, 80), sim.Staff)
		both := kind(sim.Sticky, func(k *sim.Kind) { k.Bands = []radio.Band{radio.Band2, band} })
		c := w.AddClient(sim.Client{Kind: both, Network: sim.Staff, At: sim.Point{X: 4}, DemandMbps: 5, SpeedMPS: 1.4})
		c.Join(low.BSSes[0])
		s := sim.NewSite(w, with(plain))
		if s.Run(2 * time.Minute); c.BSS.Radio != high {
			t.Fatalf("beside the AP it is on %s:\n%s", c.BSS.Radio.Channel, history(s))
		}
		c.Walk(sim.Point{X: 75})
		if s.Run(10 * time.Minute); c.BSS.Radio != low || c.Roams != 2 || c.Drops > 0 {
			t.Errorf("far away it is on %s after %d roams:\n%s", c.BSS.Radio.Channel, c.Roams, history(s))
		}
	}
}

func TestAnExemptNetworkIsNotTouched(t *testing.T) {
	s := newCorridor(t, 3, func(c *config.Config) { c.Steering.ExemptSSIDs = []radio.SSID{guests.SSID} })
	if b := s.APs[0].Fitted[0].BSSes; len(b[0].Neighbors) != 2 || b[1].Neighbors != nil {
		t.Errorf("the lists are %v and %v", listed(b[0]), listed(b[1]))
	}
}

func TestNeighborListsFollowAChannelChange(t *testing.T) {
	s := newCorridor(t, 2)
	s.APs[1].Fitted[0].Tune(sim.Channel(radio.Band5, 157, 40))
	if s.Run(3 * time.Second); !slices.Equal(listed(s.bss(0)), []string{"ap1@157"}) {
		t.Errorf("ap0 lists %v", listed(s.bss(0)))
	}
}

func TestSteeringOutlivesTheCoordinatorAndARestart(t *testing.T) {
	s := newCorridor(t, 3)
	c := s.add(sim.Sticky, 1)
	s.moves(c, 2)
	s.moves(c, 1)
	s.Coordinator = nil
	saved, err := s.Agents[1].Save()
	if err == nil {
		err = s.StartAgent(s.APs[1], apd.Config{MQTT: mqtt.Config{Broker: "sim"}}).Load(saved)
	}
	if s.bss(1).Neighbors = nil; err != nil {
		t.Fatal(err)
	}
	if s.Run(time.Hour); !slices.Equal(listed(s.bss(1)), []string{"ap2@44", "ap0@36"}) {
		t.Errorf("ap1 lists %v", listed(s.bss(1)))
	}
	for _, ap := range []int{2, 1, 0, 1} {
		s.moves(c, ap)
	}
}

func TestAPsWithNoCoordinatorFindEachOther(t *testing.T) {
	s := newCorridor(t, 2)
	for _, ap := range s.APs {
		s.StartAgent(ap, apd.Config{})
	}
	s.moves(s.add(sim.Sticky, 0), 1)
}

func TestTheOfficeRepeatsFromItsSeedAndHarmsNobody(t *testing.T) {
	run := func() *sim.Site {
		s := sim.NewSite(sim.Office.Build(3), config.Default())
		s.Run(10 * time.Minute)
		return s
	}
	s := run()
	if history(s) != history(run()) {
		t.Error("two runs differ")
	}
	told(t, s, "it moved as asked")
	for _, c := range s.Clients {
		if c.Kicks > 0 || c.Manner == sim.Legacy && c.TransitionRequests > 0 {
			t.Errorf("%s had %d requests and %d kicks", c.MAC, c.TransitionRequests, c.Kicks)
		}
	}
}
