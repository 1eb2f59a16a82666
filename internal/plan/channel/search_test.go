package channel

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"roost/internal/plan/site"
	"roost/radio"
)

func block(band radio.Band, primary, widthMHz int) radio.Channel {
	c, err := radio.NewChannel(band, primary, widthMHz)
	if err != nil {
		panic(err)
	}
	return c
}

func ours(id string, on radio.Channel, maxWidthMHz int, channels ...int) site.Radio {
	r := site.Radio{ID: id, Channels: channels, MaxWidthMHz: maxWidthMHz}
	r.Run(on)
	return r
}

func theirs(id string, on radio.Channel) site.Radio {
	r := ours(id, on, 0)
	r.Managed = new(false)
	return r
}

// randomSite has a little of everything that a site file can say.
func randomSite(rng *rand.Rand, managed int) *site.Site {
	s := &site.Site{Version: 1, Interference: []site.Edge{}}
	band, channels, widths := radio.Band5, []int{36, 40, 44, 48, 52, 56}, 3
	if rng.IntN(4) == 0 {
		band, channels, widths = radio.Band2, []int{1, 3, 5, 6, 9, 11}, 2
	}
	pick := func() int { return channels[rng.IntN(len(channels))] }
	for i := range managed + rng.IntN(3) {
		on := block(band, pick(), 20<<rng.IntN(widths))
		r := theirs(fmt.Sprint("r", i), on)
		if i < managed {
			skip := pick()
			r = ours(r.ID, on, 20<<rng.IntN(widths), slices.DeleteFunc(slices.Clone(channels), func(n int) bool { return n == skip })...)
			r.Pinned, r.Unscanned, r.RadarChecks = rng.IntN(8) == 0, []int{pick()}, []site.RadarCheck{{Channel: pick(), Seconds: 60}}
			r.Usage = &site.Usage{DemandMbps: 30 * rng.ExpFloat64(), SignalDBm: -40 - 40*rng.Float64(), Streams: 2}
		}
		s.Radios = append(s.Radios, r)
	}
	for _, from := range s.Radios {
		for _, to := range s.Radios {
			if from.ID != to.ID && rng.IntN(managed) < 4 {
				s.Interference = append(s.Interference, site.Edge{From: from.ID, To: to.ID, Cost: min(1, 2*rng.Float64()), RSSIDBm: -50 - 32*rng.Float64()})
			}
		}
	}
	return s
}

// withAPs puts some radios of a random site into one AP, and gives their channels power limits.
func withAPs(rng *rand.Rand, s *site.Site) *site.Site {
	ids := map[string]string{}
	for i := range s.Radios {
		r := &s.Radios[i]
		ids[r.ID] = fmt.Sprintf("ap%d/%s", rng.IntN(3), r.ID)
		r.ID = ids[r.ID]
		for _, number := range r.Channels {
			r.PowerLimits = append(r.PowerLimits, site.PowerLimit{Channel: number, MaxDBm: 14 + rng.IntN(16)})
		}
	}
	for i, e := range s.Interference {
		s.Interference[i].From, s.Interference[i].To = ids[e.From], ids[e.To]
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
	for _, c := range plan.Radios {
		r := s.Radios[s.Index()[c.ID]]
		if c.Validate() != nil || r.Pinned && c.Channel != c.From || !slices.ContainsFunc(r.Blocks(), func(b radio.Channel) bool { return sameBlock(b, c.Channel) }) {
			t.Fatalf("%+v gives %+v the channel %s", o, r, c.Channel)
		}
	}
	return plan
}

func enumerate(s *site.Site, o Objective) float64 {
	m, _ := newModel(s, o)
	on, top := slices.Clone(m.now), math.Inf(-1)
	var try func(rest []int)
	try = func(rest []int) {
		if len(rest) == 0 {
			top = max(top, m.rate(on).Score)
			return
		}
		for _, on[rest[0]] = range m.blocks(&s.Radios[rest[0]]) {
			try(rest[1:])
		}
	}
	try(m.managed)
	return top
}

func rounds(full int) uint64 {
	if testing.Short() { // under emulation
		return uint64(max(1, full/20))
	}
	return uint64(full)
}

func TestSearchAgreesWithEnumeration(t *testing.T) {
	for seed := range rounds(120) {
		rng := rand.New(rand.NewPCG(seed, 0))
		s := randomSite(rng, 1+int(seed%5))
		if seed%2 == 1 {
			s = withAPs(rng, s)
		}
		for _, o := range []Objective{Paper, Live} {
			plan, want := solve(t, s, Options{Objective: o}), enumerate(s, o)
			if !plan.Optimal || math.Abs(plan.Score-want) > 1e-5 {
				t.Errorf("seed %d, %s: got %g (optimal: %t), want %g", seed, o, plan.Score, plan.Optimal, want)
			}
		}
	}
}

// Each half of the search must be right without the other.
func TestProofAndAnnealingAgreeOnLargerSites(t *testing.T) {
	for seed := range rounds(20) {
		m, _ := newModel(randomSite(rand.New(rand.NewPCG(seed, 1)), 10), []Objective{Paper, Live}[seed%2])
		for _, p := range split(m.site, m.sources, m.objective) {
			exact, proved := p.prove(t.Context(), p.start(), math.MaxInt64)
			annealed := newSearch(p, seed)
			annealed.anneal(t.Context(), maxSweeps, p.hot) // what so small a site gets
			if want := p.score(exact); !proved || annealed.top > want+1e-6 || annealed.top < want-0.005*math.Abs(want) {
				t.Errorf("seed %d: annealing gives %g, and the proof %g", seed, annealed.top, want)
			}
		}
	}
}

func TestIncrementalSharingDoesNotDrift(t *testing.T) {
	m, _ := newModel(randomSite(rand.New(rand.NewPCG(1, 2)), 30), Live)
	for _, p := range split(m.site, m.sources, m.objective) {
		c := newChain(p, p.start(), 1, 0)
		c.cool(200, 100, 10)
		for i := range p.nodes {
			if want := p.sharing(c.choice, i, &p.nodes[i].options[c.choice[i]]); math.Abs(c.state[i].x-want) > 1e-9 {
				t.Errorf("node %d has %g, want %g", i, c.state[i].x, want)
			}
		}
	}
}

func TestALargePlanRepeatsAndStaysOnceApplied(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes minutes with emulated floats")
	}
	for seed := range rounds(4) {
		s := randomSite(rand.New(rand.NewPCG(seed, 3)), 40)
		plan := solve(t, s, Options{Seed: seed})
		if again := solve(t, s, Options{Seed: seed}); plan.Optimal || !slices.Equal(plan.Radios, again.Radios) {
			t.Errorf("seed %d: optimal is %t, and a second run gives %g against %g", seed, plan.Optimal, again.Score, plan.Score)
		}
		for i, c := range plan.Radios {
			s.Radios[i].Run(c.Channel)
		}
		if next := solve(t, s, Options{Seed: seed + 1}); len(next.Changes()) > 0 {
			t.Errorf("seed %d: the next plan changes %v", seed, next.Changes())
		}
	}
}

func TestAStoppedSearchGivesItsBestSoFar(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	stop()
	s := randomSite(rand.New(rand.NewPCG(1, 4)), 15)
	for i := range s.Radios {
		s.Radios[i].Channels, s.Radios[i].MaxWidthMHz = nil, 0 // so that what runs is legal
	}
	if plan, err := Solve(ctx, s, Options{}); err != nil || len(plan.Radios) != 15 || plan.Score < plan.Running.Score {
		t.Errorf("got %+v, %v", plan, err)
	}
}

// thesis is Table 5.1: four managed APs, and up to four others.
func thesis(outside ...radio.Channel) *site.Site {
	s := &site.Site{Version: 1}
	for i := range 4 {
		s.Radios = append(s.Radios, ours(fmt.Sprint(i), block(radio.Band5, 36, 20), 80, 36, 40, 44, 48))
	}
	for i, on := range outside {
		s.Radios = append(s.Radios, theirs(fmt.Sprint(4+i), on))
	}
	for victim, row := range [][]float64{{0, 1, 1, 1, 1, 1, 1, 1}, {1, 0, 1, .13, .36, 1, 1, 1}, {1, 1, 0, .21, .11, .24, 1, 1}, {1, .15, .23, 0, .09, .13, .25, 1}} {
		for source, cost := range row[:len(s.Radios)] {
			if cost > 0 {
				s.Interference = append(s.Interference, site.Edge{From: fmt.Sprint(source), To: fmt.Sprint(victim), Cost: cost})
			}
		}
	}
	return s
}

func thesisScenarios() []*site.Site {
	on := func(primary, widthMHz int) radio.Channel { return block(radio.Band5, primary, widthMHz) }
	return []*site.Site{thesis(), thesis(on(44, 20), on(40, 20), on(44, 20), on(36, 20)), thesis(on(36, 40), on(44, 40), on(36, 40), on(44, 40))}
}

func TestTheThesisScenarios(t *testing.T) {
	for i, s := range thesisScenarios() {
		if plan, want := solve(t, s, Options{Objective: Paper}), []string{"343.17", "223.99", "198.21"}[i]; fmt.Sprintf("%.2f", plan.Score) != want || !plan.Optimal {
			t.Errorf("scenario %d: got %+v, want %s", i+1, plan, want)
		}
	}
}
