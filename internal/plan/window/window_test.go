package window

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"roost/hcs"
	"roost/internal/common/phy"
	"roost/internal/plan/site"
	"roost/radio"
)

// randomSite has three APs, of which the first two may share a channel, and signals that wander.
func randomSite(seed uint64, clients, slots int) *site.Site {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := &site.Site{Version: 1, Interference: []site.Edge{{From: "0", To: "1", Cost: 1}}}
	for i, primary := range []int{36, 36 + 4*rng.IntN(2), 44} {
		s.Radios = append(s.Radios, site.Radio{ID: fmt.Sprint(i), Band: radio.Band5, Channel: primary})
	}
	for i := range clients {
		c := site.Client{ID: fmt.Sprint("c", i), StartS: rng.IntN(3)}
		dBm := []float64{-70, -65 - 20*rng.Float64(), -65 - 20*rng.Float64()}
		rng.Shuffle(3, func(a, b int) { dBm[a], dBm[b] = dBm[b], dBm[a] })
		for range slots - c.StartS {
			c.Track = append(c.Track, map[string]float64{"0": dBm[0], "1": dBm[1], "2": dBm[2]})
			for ap := range dBm {
				dBm[ap] = min(-40, dBm[ap]+3*rng.NormFloat64())
			}
		}
		s.Clients = append(s.Clients, c)
	}
	return s
}

func solve(t *testing.T, s *site.Site, set func(*Options)) Plan {
	t.Helper()
	o := Default()
	set(&o)
	plan, err := Solve(t.Context(), s, o)
	if err = errors.Join(err, s.Validate()); err != nil {
		t.Fatal(err)
	}
	return plan
}

// alone returns the most megabits that a client gets on any sequence of APs.
func alone(track []map[string]float64, on string, wait, delay int) (best float64) {
	for _, ap := range []string{"0", "1", "2"} {
		left := wait
		if ap != on {
			left = delay
		}
		switch {
		case len(track) == 0:
		case left > 0:
			best = max(best, alone(track[1:], ap, left-1, delay))
		default:
			best = max(best, phy.TableMbps(track[0][ap])+alone(track[1:], ap, 0, delay))
		}
	}
	return best
}

func tries(full uint64) uint64 {
	if testing.Short() { // under emulation
		return max(1, full/20)
	}
	return full
}

func TestOneClientsOptimumAgreesWithEnumeration(t *testing.T) {
	for seed := range tries(30) {
		s, delay := randomSite(seed, 1, 9), int(seed%4)
		track := s.Clients[0].Track
		want := alone(track, "", 0, delay) / float64(len(track))
		plan := solve(t, s, func(o *Options) { o.Method, o.HandoverS = Optimum, delay })
		if math.Abs(plan.MinMbps-want) > 1e-6 || plan.BoundMbps < want-1e-6 || !plan.Optimal {
			t.Errorf("seed %d: got %+v, want %g", seed, plan, want)
		}
	}
}

func TestNoMethodBeatsTheBound(t *testing.T) {
	for seed := range tries(6) {
		s := randomSite(seed, 2+int(tries(2)), 10*int(tries(2)))
		best := solve(t, s, func(o *Options) { o.Method, o.HandoverS = Optimum, 2 })
		for _, method := range []Method{Window, Greedy, KHandover, Hysteresis} {
			for _, forecast := range []Forecast{Trend, Simple, Noisy} {
				plan := solve(t, s, func(o *Options) { o.Method, o.Forecast, o.HandoverS, o.Unshaped = method, forecast, 2, seed%2 == 0 })
				if plan.Optimal || plan.MinMbps > best.BoundMbps+1e-6 || plan.MinMbps <= 0 {
					t.Errorf("seed %d, %s, %s: %g against a bound of %g", seed, method, forecast, plan.MinMbps, best.BoundMbps)
				}
			}
		}
	}
}

func TestTheStaticModelAgreesWithEnumeration(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 200 {
		stations := make([]*station, 1+rng.IntN(5))
		for i := range stations {
			stations[i] = &station{at: rng.IntN(3)}
			for ap := range 3 {
				stations[i].options = append(stations[i].options, option{ap, ap % 2, []float64{phy.TableMbps(-60 - 22*rng.Float64())}})
			}
		}
		k, want := rng.IntN(6), 0.0
		for code := range int(math.Pow(3, float64(len(stations)))) {
			seconds, moves := make([]float64, 2), 0
			for _, s := range stations {
				if seconds[code%3%2] += 1 / s.options[code%3].gain[0]; code%3 != s.at {
					moves++
				}
				code /= 3
			}
			if moves <= k {
				want = max(want, 1/slices.Max(seconds))
			}
		}
		m := newStatic(2, stations)
		if m.solve(k); math.Abs(m.alpha()-want) > 1e-5 {
			t.Fatalf("with k = %d: got %g, want %g", k, m.alpha(), want)
		}
	}
}

// passing is a client at rest on AP 0, which for two seconds hears AP 1 better.
func passing() *site.Site {
	s := randomSite(1, 1, 3)
	c := &s.Clients[0]
	c.Radio, c.StartS, c.Track = "0", 0, slices.Repeat([]map[string]float64{{"0": -66, "1": -80}}, 20)
	c.Track[9], c.Track[10] = map[string]float64{"0": -70, "1": -66}, map[string]float64{"0": -70, "1": -66}
	return s
}

func TestAGlimpseFoolsGreedyButNotTheWindow(t *testing.T) {
	const stay = (18*52 + 2*39) / 20.0
	for _, c := range []struct {
		set   func(*Options)
		joins int
		mbps  float64
	}{
		{func(o *Options) { o.Method = Greedy }, 2, 15 * 52 / 20.0}, // out for 2 slots, and back in 3
		{func(o *Options) { o.Method, o.F = Hysteresis, 0.8 }, 2, 15 * 52 / 20.0},
		{func(o *Options) { o.Method = Hysteresis }, 0, stay},
		{func(o *Options) { o.Method, o.K = KHandover, 0 }, 0, stay},
		{func(o *Options) { o.Forecast, o.WindowS = Simple, 5 }, 0, stay},
		{func(o *Options) { o.Forecast, o.Error = Noisy, 0 }, 0, stay},
	} {
		if got := solve(t, passing(), c.set).Clients[0]; len(got.Joins) != c.joins || math.Abs(got.Mbps-c.mbps) > 1e-6 {
			t.Errorf("got %+v, want %d joins and %g Mbit/s", got, c.joins, c.mbps)
		}
	}
}

func TestMemoryMakesUpForThePast(t *testing.T) {
	s := randomSite(1, 2, 3)
	good := slices.Repeat([]map[string]float64{{"0": -50}}, 40)
	s.Clients[0] = site.Client{ID: "steady", Radio: "0", Track: good}
	s.Clients[1] = site.Client{ID: "late", Radio: "0", Track: append(make([]map[string]float64, 15), good[15:]...)}
	with, without := solve(t, s, func(*Options) {}), solve(t, s, func(o *Options) { o.MemoryS = 0 })
	if with.MinMbps < 1.4*without.MinMbps {
		t.Errorf("%g with memory, and %g without", with.MinMbps, without.MinMbps)
	}
}

func TestDecide(t *testing.T) {
	habit := hcs.History{Count: 20, Dwell: time.Minute}
	for name, c := range map[string]struct {
		here, there   Link
		interruptionS float64
		free          float64
		to            int
	}{
		"walking away":             {Link{TrendDB: -1, HasTrend: true}, Link{SignalDBm: -64}, 1.5, 1, 1},
		"coming back":              {Link{TrendDB: 2, HasTrend: true}, Link{SignalDBm: -66, TrendDB: -2, HasTrend: true}, 1.5, 1, 0},
		"a slow handover":          {Link{HasTrend: true}, Link{SignalDBm: -66}, 6, 1, 0},
		"a busy target":            {Link{HasTrend: true}, Link{SignalDBm: -60}, 1.5, 0.3, 0},
		"a weak target":            {Link{TrendDB: -0.8, HasTrend: true}, Link{SignalDBm: -75}, 1.5, 1, 0},
		"that others have gone to": {Link{TrendDB: -0.8, HasTrend: true}, Link{SignalDBm: -75, Habit: habit}, 1.5, 1, 1},
	} {
		c.here.SignalDBm, c.there.Radio = -72, 1
		m := Mover{Client: &site.Client{InterruptionS: c.interruptionS}, Dwell: time.Minute, Links: []Link{c.here, c.there}}
		if d := Decide(make([]site.Radio, 2), []float64{1, c.free}, []Mover{m})[0]; d.To != c.to || d.Mbps < d.StayMbps-1e-9 {
			t.Errorf("%s: got %+v", name, d)
		}
	}
}

func TestBadInput(t *testing.T) {
	s := randomSite(1, 2, 10)
	s.Clients[1].Track = []map[string]float64{{"0": -90}}
	if plan := solve(t, s, func(*Options) {}); len(plan.Clients) != 1 || !slices.Equal(plan.Unserved, []string{"c1"}) || plan.MinMbps == 0 {
		t.Errorf("got %+v", plan)
	}
	o := Default()
	o.F = 7
	if _, err := Solve(t.Context(), s, o); !errors.Is(err, ErrInput) {
		t.Errorf("an f of 7 gave %v", err)
	}
	s.Clients = slices.Repeat(s.Clients, 100)
	s.Clients[0].StartS = 80_000
	if _, err := Solve(t.Context(), s, Default()); !errors.Is(err, ErrInput) {
		t.Errorf("a huge run gave %v", err)
	}
}
