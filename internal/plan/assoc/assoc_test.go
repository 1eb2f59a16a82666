package assoc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"roost/internal/common/phy"
	"roost/internal/plan/site"
	"roost/radio"
)

var objectives = []Objective{Live, Paper, Balance, Energy}

func rounds(full int) uint64 {
	if testing.Short() { // under emulation
		return uint64(max(1, full/20))
	}
	return uint64(full)
}

// randomSite has shared channels, multicast and, with antennas, MU-MIMO.
func randomSite(seed uint64, radios, clients, antennas int) *site.Site {
	rng := rand.New(rand.NewPCG(seed, 0))
	s := &site.Site{Version: 1, Interference: []site.Edge{}, Groups: []site.Group{{ID: "g0", RateMbps: 1}, {ID: "g1", RateMbps: 0.5}}}
	for i := range radios {
		s.Radios = append(s.Radios, site.Radio{ID: fmt.Sprint("r", i), Band: radio.Band5, Channel: 36 + 4*rng.IntN(3), Antennas: antennas, MaySleep: rng.IntN(2) == 0})
		for j := range radios {
			if i != j && rng.IntN(radios) < 3 {
				s.Interference = append(s.Interference, site.Edge{From: fmt.Sprint("r", i), To: fmt.Sprint("r", j), Cost: min(1, 3*rng.Float64())})
			}
		}
	}
	for i := range clients {
		c := site.Client{ID: fmt.Sprint("c", i), RSSIDBm: map[string]float64{}, DownMbps: 8 * rng.Float64(), UpMbps: rng.Float64()}
		for k := range 4 {
			c.Radio = fmt.Sprint("r", rng.IntN(radios))
			c.RSSIDBm[c.Radio] = float64(-45 - rng.IntN(41-4*k))
		}
		if rng.IntN(4) == 0 {
			c.Group = fmt.Sprint("g", rng.IntN(2))
		}
		s.Clients = append(s.Clients, c)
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

// A grouping gives each radio its clients, in MU-MIMO groups.
type grouping map[string][][]site.Client

// judge is the thesis's arithmetic, written from its equations and apart from the planner's sums.
func judge(s *site.Site, g grouping) (figures map[Objective]float64, legal bool) {
	airtime, meanMbps := map[string]float64{}, map[string]float64{}
	for _, r := range s.Radios {
		send := func(group []site.Client) (nu, sum float64) {
			n, k := float64(max(1, r.Antennas)), float64(len(group))
			for _, c := range group {
				mbps := phy.TableMbps(c.RSSIDBm[r.ID] + 10*math.Log10((n-k+1)/k/n))
				if mbps == 0 || k > n || c.RSSIDBm[r.ID] == 0 || k > 1 && c.Group != "" {
					return math.Inf(1), 0
				}
				nu, sum = max(nu, c.DownMbps/mbps), sum+mbps
			}
			return nu, sum
		}
		var rates []float64
		carried := map[string]bool{}
		for _, group := range g[r.ID] {
			nu, sum := send(group)
			for i, c := range group {
				without, _ := send(slices.Delete(slices.Clone(group), i, i+1))
				alone, mbps := send(group[i : i+1])
				if math.IsInf(nu, 1) || nu > without+alone+1e-9 {
					return nil, false
				}
				if c.Group == "" {
					airtime[r.ID] += c.UpMbps / mbps
				}
			}
			if name := group[0].Group; name == "" {
				airtime[r.ID], rates = airtime[r.ID]+nu, append(rates, sum)
			} else if !carried[name] {
				airtime[r.ID], rates, carried[name] = airtime[r.ID]+s.Groups[name[1]-'0'].RateMbps/6.5, append(rates, 6.5), true
			}
		}
		for _, mbps := range rates {
			meanMbps[r.ID] += mbps / float64(len(rates))
		}
	}
	var peak, largest, sum, speed, awake float64
	for _, r := range s.Radios {
		load, sharers := airtime[r.ID], 1.0
		for _, e := range s.Interference {
			if e.To == r.ID && e.Cost == 1 && s.Radios[s.Index()[e.From]].Channel == r.Channel {
				load, sharers = load+airtime[e.From], sharers+float64(min(1, len(g[e.From])))
			}
		}
		if sum, largest = sum+load, max(largest, load); len(g[r.ID]) > 0 {
			peak, speed, awake = max(peak, load), speed+meanMbps[r.ID]/65/sharers, awake+1
		}
	}
	return map[Objective]float64{Balance: peak, Energy: awake, Paper: 0.3*speed + 0.3*sum/largest - 0.4*awake}, true
}

func groupingOf(s *site.Site, plan Plan) grouping {
	g := grouping{}
	for _, choice := range plan.Clients {
		if ids := append([]string{choice.ID}, choice.With...); choice.ID == slices.Min(ids) {
			g[choice.Radio] = append(g[choice.Radio], slices.DeleteFunc(slices.Clone(s.Clients), func(c site.Client) bool { return !slices.Contains(ids, c.ID) }))
		}
	}
	return g
}

// enumerate returns the best figure for each objective. Energy's is infinite if no plan keeps to the limit.
func enumerate(s *site.Site) map[Objective]float64 {
	best, g := map[Objective]float64{Balance: math.Inf(1), Energy: math.Inf(1), Paper: math.Inf(-1)}, grouping{}
	var try func(rest []site.Client)
	try = func(rest []site.Client) {
		if len(rest) == 0 {
			if f, legal := judge(s, g); legal {
				if best[Balance], best[Paper] = min(best[Balance], f[Balance]), max(best[Paper], f[Paper]); f[Balance] <= LoadLimit {
					best[Energy] = min(best[Energy], f[Energy])
				}
			}
			return
		}
		for id := range rest[0].RSSIDBm {
			groups := g[id]
			for i, group := range groups {
				if len(group) < s.Radios[0].Antennas {
					g[id] = slices.Clone(groups)
					g[id][i] = append(slices.Clip(group), rest[0])
					try(rest[1:])
				}
			}
			g[id] = append(slices.Clip(groups), rest[:1])
			try(rest[1:])
			g[id] = groups
		}
	}
	try(s.Clients)
	return best
}

func TestSearchAgreesWithEnumeration(t *testing.T) {
	bundled := 0
	for seed := range rounds(40) {
		s := randomSite(seed, 3, 6, []int{4, 1, 2}[seed%3])
		for o, want := range enumerate(s) {
			plan := solve(t, s, Options{Objective: o})
			figures, legal := judge(s, groupingOf(s, plan))
			if math.IsInf(want, 1) {
				continue
			}
			if !legal || !plan.Optimal || math.Abs(figures[o]-want) > 1e-6 || math.Abs(plan.Score-want) > 1e-6 {
				t.Errorf("seed %d, %s: got %+v, which has %v; want %g", seed, o, plan, figures, want)
			}
			if slices.ContainsFunc(plan.Clients, func(c Choice) bool { return c.With != nil }) {
				bundled++
			}
		}
	}
	if bundled == 0 {
		t.Error("no plan uses MU-MIMO")
	}
}

// The chains must be good without the proof, since large sites have only them.
func TestChainsComeCloseToTheProof(t *testing.T) {
	for seed := range rounds(24) {
		o := objectives[seed%4]
		p := newProblem(randomSite(seed, 5, 9, 1+2*int(seed/4%2)), Options{Objective: o})
		best, found := p.newChain(seed, 0).run(t.Context())
		s := p.newState()
		proved := p.prove(t.Context(), &best, proofBudget)
		if s.restore(best); !proved || found > s.loss()+0.03*math.Abs(s.loss()) {
			t.Errorf("seed %d, %s: a chain has %g, and the proof (%t) %g", seed, o, found, proved, s.loss())
		}
	}
}

func TestEveryMethodGivesALegalPlanThatRepeats(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes minutes with emulated floats")
	}
	for seed := range rounds(6) {
		s := randomSite(seed, 12, 40, 1+3*int(seed%2))
		best := solve(t, s, Options{Objective: Balance})
		for _, o := range []Options{
			{Objective: Paper}, {Objective: Energy}, {Objective: Balance}, {Objective: Balance, Method: Greedy}, {Objective: Energy, Method: Greedy},
			{Objective: Balance, Method: Strongest}, {Objective: Balance, Method: Efficiency}, {Objective: Balance, Method: Thresholds}, {Objective: Balance, Method: Groups},
		} {
			plan := solve(t, s, o)
			figures, legal := judge(s, groupingOf(s, plan))
			if !legal || len(plan.Clients) != 40 || math.Abs(figures[Balance]-plan.PeakLoad) > 1e-9 || plan.PeakLoad < 0.98*best.PeakLoad {
				t.Errorf("seed %d, %+v: a peak of %g, which has %v; the best is %g", seed, o, plan.PeakLoad, figures, best.PeakLoad)
			}
			if seed == 0 && !reflect.DeepEqual(plan, solve(t, s, o)) {
				t.Errorf("%+v does not repeat", o)
			}
		}
	}
}

func TestLiveKeepsFixedClientsAndRestsOnceApplied(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes minutes with emulated floats")
	}
	for seed := range rounds(20) {
		s := randomSite(seed, 10, 40, 1)
		for i := range 10 {
			s.Clients[i].Fixed = true
		}
		for round := range 2 {
			moves := 0
			for i, choice := range solve(t, s, Options{}).Clients {
				c := &s.Clients[i]
				if choice.Radio == c.Radio {
					continue
				}
				if moves++; c.Fixed || c.RSSIDBm[choice.Radio] < min(defaultFloorDBm, c.RSSIDBm[c.Radio]) {
					t.Errorf("seed %d: %+v goes to %s", seed, c, choice.Radio)
				}
				c.Radio = choice.Radio
			}
			if (moves == 0) != (round == 1) {
				t.Errorf("seed %d: %d moves in round %d", seed, moves, round)
			}
		}
	}
}

// pair is two radios on their own channels, and clients that hear both well.
func pair(mbps ...float64) *site.Site {
	s := &site.Site{Version: 1, Radios: []site.Radio{{ID: "a", Band: radio.Band5, Channel: 36, MaySleep: true}, {ID: "b", Band: radio.Band5, Channel: 40, MaySleep: true}}}
	for i, demand := range mbps {
		s.Clients = append(s.Clients, site.Client{ID: fmt.Sprint(i), Radio: "a", DownMbps: demand, RSSIDBm: map[string]float64{"a": -50, "b": -55}})
	}
	return s
}

func TestSleepHasHysteresis(t *testing.T) {
	for _, c := range []struct {
		load         float64
		asleep, want bool
	}{{0.4, false, true}, {0.58, false, false}, {0.58, true, true}, {0.72, true, false}} {
		s := pair(65*c.load/2, 65*c.load/2)
		if s.Radios[1].Asleep = c.asleep; !c.asleep {
			s.Clients[1].Radio = "b"
		}
		if plan := solve(t, s, Options{}); (len(plan.Asleep) == 1) != c.want {
			t.Errorf("%+v: got %+v", c, plan)
		}
	}
}

func TestACoverStaysAwake(t *testing.T) {
	s := pair(1)
	s.Covers, s.Clients[0].Fixed = [][]string{{"b"}}, true
	for _, o := range objectives {
		if plan := solve(t, s, Options{Objective: o}); len(plan.Asleep) > 0 || len(plan.Clients) != 1 {
			t.Errorf("%s: got %+v", o, plan)
		}
	}
}

func TestUnservedClientsAndTooMuchDemand(t *testing.T) {
	s := pair(60, 60, 60, 1, 1)
	s.Clients[3] = site.Client{ID: "far", RSSIDBm: map[string]float64{"a": -83}}
	s.Clients[4].Radio, s.Clients[4].Network, s.Radios[0].Networks, s.Radios[1].Networks = "", "guests", []string{"staff"}, []string{}
	for _, o := range objectives {
		plan := solve(t, s, Options{Objective: o})
		warnings := strings.Join(plan.Warnings, "\n")
		if len(plan.Clients) != 3 || !slices.Equal(plan.Unserved, []string{"far", "4"}) || !strings.Contains(warnings, "beyond capacity") {
			t.Errorf("%s: got %+v", o, plan)
		}
		if o == Energy && (plan.Optimal || math.Abs(plan.PeakLoad-120.0/65) > 1e-9 || !strings.Contains(warnings, "lowest peak")) {
			t.Errorf("energy does not fall back on balance: %+v", plan)
		}
	}
	if plan := solve(t, &site.Site{Version: 1, Radios: []site.Radio{}}, Options{Objective: Paper}); plan.Score != 0 {
		t.Errorf("an empty site gives %+v", plan)
	}
}

func TestTheBaselinesFollowTheirRules(t *testing.T) {
	for _, c := range []struct {
		method Method
		site   *site.Site
		want   string
	}{
		{Strongest, pair(30, 30), "aa"}, {Efficiency, pair(1, 1), "ba"}, {Thresholds, pair(30, 30), "ba"}, {Thresholds, pair(5, 5), "aa"}, {Groups, pair(1, 1), "ab"},
		{Greedy, pair(30, 30), "ba"},
	} {
		got := ""
		for _, choice := range solve(t, c.site, Options{Objective: Balance, Method: c.method}).Clients {
			got += choice.Radio
		}
		if got != c.want {
			t.Errorf("%s: got %s, want %s", c.method, got, c.want)
		}
	}
}

func TestGreedySwitchesOffWhatIsNotNeeded(t *testing.T) {
	for mbps, want := range map[float64]int{20: 1, 30: 2} {
		s := pair(mbps, mbps)
		s.Clients[1].RSSIDBm["b"] = -40
		if plan := solve(t, s, Options{Objective: Energy, Method: Greedy}); len(plan.Radios) != want || plan.PeakLoad > LoadLimit {
			t.Errorf("%g Mbit/s each: got %+v", mbps, plan)
		}
	}
}

func TestASiteOfSeveralDistrictsIsPlannedAllOver(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes minutes with emulated floats")
	}
	const pairs = 2100
	s := &site.Site{Version: 1, Interference: []site.Edge{}}
	for i := range pairs {
		a, b := fmt.Sprint("a", i), fmt.Sprint("b", i)
		s.Radios = append(s.Radios, site.Radio{ID: a, Band: radio.Band5, Channel: 36}, site.Radio{ID: b, Band: radio.Band5, Channel: 40})
		for k := range 4 {
			s.Clients = append(s.Clients, site.Client{ID: fmt.Sprint(i, "/", k), Radio: a, DownMbps: 13, RSSIDBm: map[string]float64{a: -50, b: -55}})
		}
	}
	slices.Reverse(s.Clients)
	if n := len(newProblem(s, Options{}).districts()); n < 2 {
		t.Fatalf("it has %d districts", n)
	}
	if plan := solve(t, s, Options{}); math.Abs(plan.PeakLoad-0.4) > 1e-9 {
		t.Errorf("the peak is %g", plan.PeakLoad)
	} else if !slices.EqualFunc(plan.Clients, s.Clients, func(a Choice, b site.Client) bool { return a.ID == b.ID }) {
		t.Error("the plan does not list the clients as the site does")
	}
}
