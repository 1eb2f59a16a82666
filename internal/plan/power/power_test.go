package power

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"roost/internal/plan/site"
	"roost/radio"
)

// scatter puts APs on few channels in a square, with clients near them, and some APs that are pinned or someone else's.
func scatter(seed uint64, aps int, sideM float64) *site.Site {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := &site.Site{Version: 1, Interference: []site.Edge{}}
	var places []complex128
	for i := range aps {
		r := site.Radio{ID: fmt.Sprint("ap", i), Band: radio.Band5, Channel: 36 + 4*rng.IntN(2), WidthMHz: 20, Pinned: i%7 == 5}
		r.Power = site.Power{DBm: 14 + rng.IntN(7), MaxDBm: 20}
		if i%7 == 6 {
			r.Managed = new(false)
		}
		if i%7 == 4 {
			r.PowerLimits = []site.PowerLimit{{Channel: r.Channel, MaxDBm: 17}}
		}
		s.Radios, places = append(s.Radios, r), append(places, complex(sideM*rng.Float64(), sideM*rng.Float64()))
	}
	signal := func(from int, at complex128) float64 {
		d := at - places[from]
		return math.Round(float64(s.Radios[from].DBm) - 50 - 35*math.Log10(max(1, math.Hypot(real(d), imag(d)))))
	}
	for i, r := range s.Radios {
		for k := range s.Radios {
			if dBm := signal(k, places[i]); k != i && dBm > -90 {
				s.Interference = append(s.Interference, site.Edge{From: s.Radios[k].ID, To: r.ID, RSSIDBm: dBm, Cost: min(1, max(0, dBm+83))})
			}
		}
		for n := range rng.IntN(4) {
			at := places[i] + complex(4*rng.NormFloat64(), 4*rng.NormFloat64())
			c := site.Client{ID: fmt.Sprint(r.ID, "-", n), DownMbps: 30 * rng.Float64(), RSSIDBm: map[string]float64{}}
			for k := range s.Radios {
				if dBm := signal(k, at); dBm > -90 {
					c.RSSIDBm[s.Radios[k].ID] = dBm
				}
			}
			if r.IsManaged() && c.RSSIDBm[r.ID] != 0 && n > 0 {
				c.Radio = r.ID
			}
			s.Clients = append(s.Clients, c)
		}
	}
	return s
}

func solve(t *testing.T, s *site.Site, o Options) Plan {
	t.Helper()
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	plan, err := Solve(t.Context(), s, o)
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

// run returns the site as it would be measured under a plan.
func run(s *site.Site, plan Plan) *site.Site {
	after := &site.Site{Version: 1, Radios: append([]site.Radio{}, s.Radios...), Interference: []site.Edge{}}
	change, index := map[string]float64{}, s.Index()
	for _, c := range plan.Radios {
		change[c.ID], after.Radios[index[c.ID]].DBm = float64(c.DBm-c.FromDBm), c.DBm
	}
	for _, e := range s.Interference {
		e.RSSIDBm += change[e.From]
		after.Interference = append(after.Interference, e)
	}
	for _, c := range s.Clients {
		was := c.RSSIDBm
		c.RSSIDBm = map[string]float64{}
		for id, dBm := range was {
			c.RSSIDBm[id] = dBm + change[id]
		}
		after.Clients = append(after.Clients, c)
	}
	return after
}

func TestAPlanKeepsTheLimitsAndTheCover(t *testing.T) {
	cut := 0
	for seed := range uint64(200) {
		s := scatter(seed, 14, 40)
		plan, index := solve(t, s, Options{}), s.Index()
		lowered := map[string]bool{}
		for _, c := range plan.Radios {
			r, most := s.Radios[index[c.ID]], 20
			if r.PowerLimits != nil {
				most = 17
			}
			if c.DBm > most || c.DBm < most-MaxCutDB || r.Pinned && c.DBm != r.DBm {
				t.Fatalf("seed %d: %+v for %+v", seed, c, r)
			}
			lowered[c.ID] = c.DBm < min(most, r.DBm)
			if lowered[c.ID] {
				cut++
			}
		}
		for _, c := range run(s, plan).Clients {
			if lowered[c.Radio] && c.RSSIDBm[c.Radio] < -72+MarginDB {
				t.Fatalf("seed %d: %s is left with %g dBm", seed, c.ID, c.RSSIDBm[c.Radio])
			}
		}
		if again := solve(t, s, Options{}); !reflect.DeepEqual(plan, again) {
			t.Fatalf("seed %d gives two plans", seed)
		}
	}
	if cut < 200 {
		t.Errorf("only %d radios were cut, so little was checked", cut)
	}
}

func TestAPlanThatRunsIsKept(t *testing.T) {
	for seed := range uint64(100) {
		s := scatter(seed, 14, 40)
		for i := range s.Clients { // one with no radio would be given another
			if s.Clients[i].Radio == "" {
				s.Clients[i].RSSIDBm = nil
			}
		}
		for i := range s.Radios {
			s.Radios[i].Airtime = new(0.8)
			s.Radios[i].Usage = &site.Usage{DemandMbps: 10, SignalDBm: -45, Streams: 2}
		}
		after := run(s, solve(t, s, Options{}))
		if again := solve(t, after, Options{}); again.Mbps > 1.1*again.RunningMbps {
			t.Errorf("seed %d: a second plan finds %.1f Mbit/s over %.1f", seed, again.Mbps, again.RunningMbps)
		}
	}
}

func TestATryCostsWhatAFreshCountSays(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for seed := range uint64(20) {
		s := scatter(seed, 20, 60)
		on, _ := channelsOf(t.Context(), s, Options{})
		m := newModel(s, on, -72)
		search := searcher{model: m, priceOfDB: make([]float64, len(m.nodes)), marked: make([]int, len(m.nodes))}
		for range 30 {
			search.set(rng.IntN(len(m.nodes)), 5+rng.IntN(16))
		}
		stepwise := m.mbps()
		m.rateAll()
		if math.Abs(stepwise-m.mbps()) > 1e-9 {
			t.Errorf("seed %d: %g by steps, and %g afresh", seed, stepwise, m.mbps())
		}
	}
}

// pair is two APs on one channel, each with a busy client.
func pair(betweenDBm, clientDBm float64) *site.Site {
	s := &site.Site{Version: 1}
	for _, ids := range [][2]string{{"a", "b"}, {"b", "a"}} {
		s.Radios = append(s.Radios, site.Radio{ID: ids[0], Band: radio.Band5, Channel: 36})
		s.Interference = append(s.Interference, site.Edge{From: ids[1], To: ids[0], Cost: 1, RSSIDBm: betweenDBm})
		s.Clients = append(s.Clients, site.Client{ID: "on " + ids[0], Radio: ids[0], DownMbps: 30, RSSIDBm: map[string]float64{ids[0]: clientDBm, ids[1]: betweenDBm}})
	}
	return s
}

func powers(p Plan) (list []int) {
	for _, c := range p.Radios {
		list = append(list, c.DBm)
	}
	return list
}

func TestPowerIsCutOnlyWhereThatPays(t *testing.T) {
	apart, held := pair(-76, -40), pair(-76, -40)
	apart.Radios[1].Channel = 149
	held.Radios[0].MinDBm, held.Radios[1].Pinned = 20, true
	spent := pair(-76, -40)
	spent.Radios[0].Power, spent.Radios[1].Channel = site.Power{DBm: 10, MaxDBm: 20}, 149
	for name, c := range map[string]struct {
		*site.Site
		want string
	}{
		"two that can get out of each other's range": {pair(-76, -40), "[11 11]"},
		"too close for that":                         {pair(-50, -40), "[20 20]"},
		"clients at the edge":                        {pair(-76, -70), "[20 20]"},
		"on channels of their own":                   {apart, "[20 20]"},
		"held by a far place, and by a mesh":         {held, "[20 20]"},
		"a cut that has lost its reason":             {spent, "[20 20]"},
	} {
		if got := fmt.Sprint(powers(solve(t, c.Site, Options{}))); got != c.want {
			t.Errorf("%s: %s, not %s", name, got, c.want)
		}
	}
}

func TestBaselines(t *testing.T) {
	s := pair(-50, -61)
	for i, dBm := range []float64{-60, -64, -68} {
		id := fmt.Sprint("more", i)
		s.Radios = append(s.Radios, site.Radio{ID: id, Band: radio.Band5, Channel: 149})
		s.Interference = append(s.Interference, site.Edge{From: "a", To: id, Cost: 1, RSSIDBm: dBm})
	}
	for method, want := range map[Method]int{Full: 20, Third: 14, OpenWiFiAP: 18, OpenWiFiClient: 12} {
		if got := solve(t, s, Options{Method: method}).Radios[0].DBm; got != want {
			t.Errorf("%s gives %d dBm, not %d", method, got, want)
		}
	}
}

func TestAPlannedChannelBringsItsOwnLimit(t *testing.T) {
	s := &site.Site{Version: 1, Radios: []site.Radio{{ID: "a", Band: radio.Band5, Channels: []int{149}, PowerLimits: []site.PowerLimit{{Channel: 149, MaxDBm: 14}}}}}
	if got := solve(t, s, Options{}).Radios[0]; got.Primary != 149 || got.DBm != 14 {
		t.Errorf("the plan is %+v", got)
	}
}

func TestALimitOnPartOfABlockHoldsAndIsToldOf(t *testing.T) {
	s := pair(-76, -70)
	s.Radios[0].WidthMHz, s.Radios[0].PowerLimits = 80, []site.PowerLimit{{Channel: 44, MaxDBm: 14}}
	if plan := solve(t, s, Options{}); plan.Radios[0].DBm != 14 || len(plan.Warnings) != 1 {
		t.Errorf("the plan is %+v", plan)
	}
}

func TestATrackIsCoveredToo(t *testing.T) {
	s := pair(-76, -40)
	s.Clients[0].Track = []map[string]float64{{"a": -40}, {"a": -67, "b": -80}}
	if got := solve(t, s, Options{}).Radios[0]; got.LeastDBm != 18 || got.DBm < 18 {
		t.Errorf("the plan is %+v", got)
	}
}
