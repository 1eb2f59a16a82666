package testbed

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// A hall is APs 6 m apart that all cover all of it, each on its own channel.
type hall struct {
	*sim.Site
	t      *testing.T
	radios []*sim.Radio
}

func sleeping(c *config.Config) { c.Sleep.Mode = mqtt.Auto }

func newHall(t *testing.T, aps int, settings ...func(*config.Config)) hall {
	var channels []radio.Channel
	for i := range aps {
		channels = append(channels, on5(36+4*i, 20))
	}
	w, radios := emptyRoom(channels...)
	c := config.Default()
	c.Channels.Allowed5G = []int{36, 40, 44, 48}
	for _, set := range settings {
		set(&c)
	}
	return hall{sim.NewSite(w, c), t, radios}
}

// add puts clients beside an AP.
func (h hall) add(n int, kind sim.Kind, ap int, mbps float64) (clients []*sim.Client) {
	for range n {
		clients = append(clients, h.AddClient(sim.Client{Kind: kind, Network: sim.Staff, At: sim.Point{X: 6 * float64(ap), Y: 1}, DemandMbps: mbps, SpeedMPS: 1.4}))
	}
	return clients
}

func (h hall) awake() (n int) {
	for _, r := range h.radios {
		if !r.Asleep {
			n++
		}
	}
	return n
}

func (h hall) expectAwake(want int, when string) {
	h.t.Helper()
	if got := h.awake(); got != want {
		h.t.Fatalf("%s, %d radios are awake, not %d:\n%s", when, got, want, history(h.Site))
	}
}

func radiosOf(clients []*sim.Client) (radios []*sim.Radio) {
	for _, c := range clients {
		if !slices.Contains(radios, c.BSS.Radio) {
			radios = append(radios, c.BSS.Radio)
		}
	}
	return radios
}

func roams(clients []*sim.Client) (n int) {
	for _, c := range clients {
		n += c.Roams
	}
	return n
}

func TestACrowdIsSpreadAndThenLeftAlone(t *testing.T) {
	spreadCrowd(t, newHall(t, 3), "pays for")
	spreadCrowd(t, newHall(t, 3, plain), "to relieve ap0/phy0")
}

func spreadCrowd(t *testing.T, h hall, why string) {
	legacy := h.add(2, kind(sim.Sticky, func(k *sim.Kind) { k.Manner = sim.Legacy }), 0, 15)
	crowd := h.add(10, sim.Sticky, 0, 15)
	for _, c := range h.Clients {
		c.Join(h.radios[0].BSSes[0])
	}
	h.Run(10 * time.Second)
	before := h.Throughput().Total
	h.Run(10 * time.Minute)
	moves := roams(crowd)
	if got := h.Throughput().Total; got < 179 || before > 140 || len(radiosOf(crowd)) < 2 {
		t.Errorf("%g Mbit/s after %g:\n%s", got, before, history(h.Site))
	}
	if h.Run(3 * time.Hour); roams(crowd) != moves || moves > 10 || roams(legacy)+legacy[0].TransitionRequests > 0 {
		t.Errorf("%d moves, and %d by the end:\n%s", moves, roams(crowd), history(h.Site))
	}
	noDrops(t, h.Site)
	told(t, h.Site, why)
}

func TestAQuietSiteMovesAndSurveysNobody(t *testing.T) {
	h := newHall(t, 3, func(c *config.Config) { c.Channels.ClientReportS = 0 })
	c := h.add(6, sim.Sticky, 0, 2)[0]
	if h.Run(time.Hour); roams(h.Clients) > 0 || c.BeaconRequests > 0 {
		t.Errorf("%d moves and %d beacon requests", roams(h.Clients), c.BeaconRequests)
	}
}

func TestClientsAreNotHerdedWithinOneChannel(t *testing.T) {
	w, _ := room(slices.Repeat([]radio.Channel{on5(36, 80)}, 6)...)
	s := sim.NewSite(w, config.Default())
	if s.Run(time.Hour); roams(w.Clients) > 0 {
		t.Error(history(s))
	}
}

func TestProposingChangesNothing(t *testing.T) {
	h := newHall(t, 4, func(c *config.Config) { c.Placement.Mode, c.Sleep.Mode = mqtt.Propose, mqtt.Propose })
	for _, c := range h.add(6, sim.Sticky, 0, 15) {
		c.Join(h.radios[0].BSSes[0])
	}
	if h.Run(20 * time.Minute); roams(h.Clients) > 0 || h.awake() < 4 {
		t.Errorf("%d moves, and %d awake", roams(h.Clients), h.awake())
	}
	told(t, h.Site, "steer proposed")
	told(t, h.Site, "sleep proposed")
}

func TestAStaleReportMovesNobody(t *testing.T) {
	h := newHall(t, 2, plain)
	crowd := h.add(6, sim.Sticky, 0, 20)
	for _, c := range crowd {
		c.Join(h.radios[0].BSSes[0])
	}
	// The clients lose the other AP between their survey and the wish.
	wished := false
	h.Tap = func(e *mqtt.Envelope) bool {
		if m, ok := e.Message.(*mqtt.Leases); ok && slices.ContainsFunc(m.Wishes, func(w mqtt.Wish) bool { return !w.Measure }) {
			wished = true
			for _, c := range crowd {
				c.Deaf = []int{40}
			}
		}
		return true
	}
	h.Run(20 * time.Minute)
	if !wished || slices.ContainsFunc(crowd, func(c *sim.Client) bool { return c.TransitionRequests > 0 }) {
		t.Errorf("wished: %t\n%s", wished, history(h.Site))
	}
	told(t, h.Site, "it does not hear that BSS now")
}

func TestTheStoryOfTheThesis(t *testing.T) {
	h := newHall(t, 4, sleeping)
	var viewers []*sim.Client
	for ap := range 4 {
		viewers = append(viewers, h.add(1, sim.Sticky, ap, 0.01)...)
	}
	users := h.add(3, sim.Sticky, 1, 5)
	h.Run(5 * time.Second)
	for _, c := range viewers {
		c.Watch(radio.Stream{Group: netip.MustParseAddr("239.1.1.1"), Kbps: 1000})
	}
	h.Run(10 * time.Minute)
	h.expectAwake(1, "with few clients")
	if got := listed(viewers[0].BSS); got != nil {
		t.Errorf("its neighbor list has the sleepers %v", got)
	}

	users = append(users, h.add(7, sim.Sticky, 2, 20)...)
	if h.Run(15 * time.Minute); h.awake() < 3 || h.Throughput().Total < 154 {
		t.Errorf("with many, %d radios give %g Mbit/s:\n%s", h.awake(), h.Throughput().Total, history(h.Site))
	}
	noDrops(t, h.Site)

	for _, c := range users {
		c.SwitchOff()
	}
	h.Run(12 * time.Minute)
	h.expectAwake(1, "when they have left")
	noDrops(t, h.Site)
	if saved := h.Coordinator.Status().SavedRadioHours; len(radiosOf(viewers)) != 1 || saved < 0.5 || saved > 3*h.Now().Hours() {
		t.Errorf("the viewers are on %d radios, and %g radio-hours are saved", len(radiosOf(viewers)), saved)
	}
}

func TestViewersAreGatheredUnlessEachGetsACopy(t *testing.T) {
	for copies, want := range map[bool]int{false: 1, true: 3} {
		h := newHall(t, 3)
		for ap, r := range h.radios {
			r.MulticastToUnicast = copies
			c := h.add(1, sim.Sticky, ap, 0.01)[0]
			c.Join(r.BSSes[0])
			h.Run(time.Second)
			c.Watch(radio.Stream{Group: netip.MustParseAddr("ff15::1"), Kbps: 3000})
		}
		h.Run(10 * time.Minute)
		if s := h.Coordinator.Site(); len(radiosOf(h.Clients)) != want || len(s.Groups) != 1 || s.Clients[0].Group != "ff15::1" {
			t.Errorf("with copies %t, on %d radios: %+v\n%s", copies, len(radiosOf(h.Clients)), s.Clients, history(h.Site))
		}
	}
}

func TestSleepIsALease(t *testing.T) {
	h := newHall(t, 3, sleeping)
	h.add(1, sim.Sticky, 0, 1)
	h.Run(5 * time.Minute)
	h.expectAwake(1, "at first")
	h.Tap = func(e *mqtt.Envelope) bool { _, lease := e.Message.(*mqtt.Leases); return !lease }
	h.Run(37 * time.Second)
	h.expectAwake(3, "with the coordinator silent")
	told(t, h.Site, "its lease ran out")
	h.Tap = nil
	h.Run(2 * time.Minute)
	h.expectAwake(1, "with it back")
}

func TestWhatNeverSleeps(t *testing.T) {
	for name, c := range map[string]struct {
		set     func(*config.Config)
		prepare func(hall)
	}{
		"a backhaul":     {nil, func(h hall) { h.radios[1].Backhaul = true; h.Run(5 * time.Second); h.radios[1].Backhaul = false }},
		"a listed radio": {func(c *config.Config) { c.Sleep.KeepAwake = []string{"ap1/phy0"} }, func(hall) {}},
		"a radar channel": {nil, func(h hall) {
			h.radios[1].Tune(on5(52, 20))
		}},
		"the only one with an SSID": {nil, func(h hall) { h.radios[1].BSSes[0].Network = guests }},
		"the only cover of a place": {nil, func(h hall) {
			c := h.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: sim.Point{X: 34}})
			c.Deaf = []int{36, 44}
			h.Run(3 * time.Minute)
			c.SwitchOff()
		}},
		"the radio of a client that cannot measure": {nil, func(h hall) {
			c := h.add(1, kind(sim.Sticky, func(k *sim.Kind) { k.Manner, k.Modes = sim.Legacy, nil }), 1, 0)[0]
			c.Join(h.radios[1].BSSes[0])
			h.Run(3 * time.Minute)
			c.SwitchOff()
		}},
	} {
		t.Run(name, func(t *testing.T) {
			if c.set == nil {
				c.set = func(*config.Config) {}
			}
			h := newHall(t, 3, sleeping, c.set)
			h.add(1, kind(sim.Sticky, func(k *sim.Kind) { k.Manner = sim.Legacy }), 0, 1)[0].Join(h.radios[0].BSSes[0])
			c.prepare(h)
			if h.Run(time.Hour + 7*time.Minute); strings.Contains(history(h.Site), "sleep done      ap1") || !strings.Contains(history(h.Site), "sleep done      ap2") {
				t.Error(history(h.Site))
			}
		})
	}
}

func TestABandStaysAwakeForAClientThatHasNoOther(t *testing.T) {
	for _, gadget := range []bool{false, true} {
		w := sim.NewWorld(1)
		ap := w.AddAP("home", sim.Point{})
		low, high := ap.AddRadio(sim.Channel(radio.Band2, 1, 20), sim.Staff), ap.AddRadio(on5(36, 80), sim.Staff)
		w.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: sim.Point{X: 3}, DemandMbps: 30}).Join(high.BSSes[0])
		c := config.Default()
		sleeping(&c)
		s := sim.NewSite(w, c)
		if gadget { // it is gone before its place is known
			visitor := w.AddClient(sim.Client{Kind: sim.Gadget, Network: sim.Staff, At: sim.Point{X: 3}})
			s.Run(40 * time.Second)
			visitor.SwitchOff()
		}
		if s.Run(10 * time.Minute); low.Asleep == gadget {
			t.Errorf("with a gadget %t:\n%s", gadget, history(s))
		}
	}
}

func TestAWeakClientWakesANeighborAndALookFindsAnUnservedOne(t *testing.T) {
	for _, c := range []struct {
		x      float64
		within time.Duration
		why    string
	}{{60, time.Minute, "is weak on ap0/phy0"}, {140, 16 * time.Minute, "to look for clients"}} {
		s := newCorridor(t, 2, sleeping, func(c *config.Config) { c.Channels.Mode, c.Sleep.KeepAwake = mqtt.Propose, []string{"ap0/phy0"} })
		if s.Run(3 * time.Minute); !s.APs[1].Fitted[0].Asleep {
			t.Fatal(history(s.Site))
		}
		client := s.AddClient(sim.Client{Kind: sim.Sticky, Network: sim.Staff, At: sim.Point{X: c.x}, DemandMbps: 1})
		if s.Run(c.within); client.BSS != s.bss(1) {
			t.Fatal(history(s.Site))
		}
		if s.Run(time.Hour); client.Drops > 0 {
			t.Error(history(s.Site))
		}
		told(t, s.Site, c.why)
	}
}

func TestTheCoordinatorsWindowDecidesForAWalker(t *testing.T) {
	s := newCorridor(t, 2, plain)
	c := s.add(sim.Sticky, 0)
	for _, ap := range []int{1, 0, 1} { // fading can hide a walk from the AP, which then does not ask
		s.moves(c, ap)
	}
	told(t, s.Site, "pays for its interruption")
	if got := s.Coordinator.Site().Clients[0].InterruptionS; got <= 0 || got > 1 {
		t.Errorf("its interruption is %g s", got)
	}
	// With no answer, the AP goes ahead by itself.
	s.Tap = func(e *mqtt.Envelope) bool { _, lease := e.Message.(*mqtt.Leases); return !lease }
	s.moves(c, 0)
}

func TestTheCoordinatorsWindowVetoesAMoveThatWouldNotPay(t *testing.T) {
	movedAt := func(interruption time.Duration) (x float64, s corridor) {
		s = newCorridor(t, 2, plain)
		c := s.add(kind(sim.Sticky, func(k *sim.Kind) { k.Interruption = interruption }), 0)
		s.moves(c, 1)
		s.moves(c, 0)
		before := c.TransitionRequests
		for c.Walk(sim.Point{X: apart, Y: 2}); c.TransitionRequests == before && s.Now() < time.Hour; {
			s.Run(time.Second)
		}
		return c.At.X, s
	}
	quick, _ := movedAt(0)
	slow, s := movedAt(6 * time.Second)
	if slow <= quick+3 {
		t.Errorf("a quick client is moved at %.0f m, and a slow one at %.0f m:\n%s", quick, slow, history(s.Site))
	}
	told(t, s.Site, "leaves no move that pays")
}

func TestRatesAreEnforcedOnlyIfAskedAndOnlyUnderALease(t *testing.T) {
	for _, enforce := range []bool{false, true} {
		h := newHall(t, 1, func(c *config.Config) { c.Placement.EnforceRates = enforce })
		heavy, light := h.add(1, sim.Sticky, 0, 100)[0], h.add(3, sim.Sticky, 0, 10)[0]
		if h.Run(5 * time.Minute); (heavy.Weight > light.Weight) != enforce {
			t.Errorf("enforced %t: the weights are %d and %d", enforce, heavy.Weight, light.Weight)
		}
		if demand := h.Coordinator.Site().Clients[0].DownMbps; demand < 1.2*heavy.Mbps {
			t.Errorf("a client held to %g Mbit/s is taken to want %g", heavy.Mbps, demand)
		}
		h.Coordinator = nil
		if h.Run(40 * time.Second); heavy.Weight != radio.UsualWeight || light.Weight != radio.UsualWeight {
			t.Errorf("with no coordinator the weights are %d and %d", heavy.Weight, light.Weight)
		}
	}
}
