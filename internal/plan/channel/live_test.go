package channel

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"roost/internal/plan/site"
	"roost/radio"
)

func TestWhatLiveWeighs(t *testing.T) {
	on := func(primary int) radio.Channel { return block(radio.Band5, primary, 20) }
	type air = map[radio.Channel]float64
	limit149 := func(dBm int) func(*site.Radio) {
		return func(r *site.Radio) {
			r.PowerLimits = []site.PowerLimit{{Channel: 36, MaxDBm: 23}, {Channel: 149, MaxDBm: dBm}}
		}
	}
	for _, c := range []struct {
		name    string
		radio   site.Radio
		change  func(*site.Radio)
		outside air
		want    string
	}{
		{"two idle neighbors are better than a busy one", ours("a", on(36), 20, 36, 40), nil, air{on(36): 0.9, on(40): 0.1, block(radio.Band5, 40, 40): 0.1}, "40/20"},
		{"a small gain is not worth a switch", ours("a", on(36), 20, 36, 40), nil, air{on(36): 0.32, on(40): 0.3}, "36/20"},
		{"a fair gain is", ours("a", on(36), 20, 36, 52), nil, air{on(36): 0.2}, "52/20"},
		{"but not a radar check", ours("a", on(36), 20, 36, 52), func(r *site.Radio) { r.RadarChecks = []site.RadarCheck{{Channel: 52, Seconds: 600}} }, air{on(36): 0.2}, "36/20"},
		{"unscanned is not empty", ours("a", on(36), 20, 36, 40), func(r *site.Radio) { r.Unscanned = []int{40} }, air{on(36): 0.5}, "36/20"},
		{"a radio keeps to its width", ours("a", on(36), 40, 36, 40, 44, 48), nil, air{on(36): 0.5}, "44/40"},
		{"a partial overlap counts", ours("a", block(radio.Band2, 1, 20), 20, 1, 6, 11), nil, air{block(radio.Band2, 2, 20): 0.6, block(radio.Band2, 9, 20): 0.6}, "6/20"},
		{"a weak channel is not worth a quiet neighbor", ours("a", on(36), 20, 36, 149), limit149(14), air{on(36): 0.2}, "36/20"},
		{"a strong one is", ours("a", on(36), 20, 36, 149), limit149(30), air{on(36): 0.2}, "149/20"},
		{"2.4 GHz keeps to the grid", ours("a", block(radio.Band2, 6, 20), 20, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14), nil,
			air{block(radio.Band2, 1, 20): 0.5, block(radio.Band2, 6, 20): 0.9, block(radio.Band2, 11, 20): 0.6}, "1/20"},
		{"a block with no PSC is not taken", ours("a", block(radio.Band6, 5, 20), 20, 1, 5, 9, 21), nil, air{block(radio.Band6, 5, 20): 0.9, block(radio.Band6, 21, 20): 0.2}, "21/20 (6 GHz)"},
		{"144 is no primary", ours("a", on(140), 40, 140, 144), nil, nil, "140/40"},
		{"an illegal channel is left", ours("a", on(36), 20, 40), nil, air{on(40): 1}, "40/20"},
	} {
		if c.change != nil {
			c.change(&c.radio)
		}
		if got := channelsOf(solve(t, among(c.radio, c.outside), Options{})); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

// clique is n radios on channel 36 that all hear each other.
func clique(n int, channels ...int) *site.Site {
	s := &site.Site{Version: 1}
	for i := range n {
		s.Radios = append(s.Radios, ours(fmt.Sprint(i), block(radio.Band5, 36, 20), 80, channels...))
		for j := range i {
			s.Interference = append(s.Interference, site.Edge{From: fmt.Sprint(i), To: fmt.Sprint(j), Cost: 1}, site.Edge{From: fmt.Sprint(j), To: fmt.Sprint(i), Cost: 1})
		}
	}
	return s
}

func TestTheBusyRadioGetsTheWideBlock(t *testing.T) {
	for busy := range 3 {
		s := clique(3, 36, 40, 44, 48, 149)
		s.Clients = []site.Client{{ID: "c", DownMbps: 80, RSSIDBm: map[string]float64{fmt.Sprint(busy): -50}}}
		s.Clients = append(s.Clients, site.Client{ID: "d", DownMbps: 10, RSSIDBm: map[string]float64{fmt.Sprint((busy + 1) % 3): -50}})
		plan := solve(t, s, Options{})
		if on := plan.Radios[busy].Channel; on.WidthMHz != 80 || on.OverlapMHz(plan.Radios[(busy+1)%3].Channel) > 0 {
			t.Errorf("with radio %d busy: %s", busy, channelsOf(plan))
		}
	}
}

func TestTheGrid(t *testing.T) {
	for _, c := range [][2][]int{
		{{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14}, {1, 6, 11}}, {{13, 9, 5, 1}, {1, 5, 9, 13}},
		{{1, 7, 13}, {1, 7, 13}}, {{1, 4, 8, 11}, {1, 11}}, {{6, 11, 14}, {6, 11}}, {{3, 4}, {3}}, {{14}, nil},
	} {
		if got := grid(c[0]); !slices.Equal(got, c[1]) {
			t.Errorf("%v: got %v, want %v", c[0], got, c[1])
		}
	}
}

func TestRadiosInOneAPKeepAGapUnderLiveOnly(t *testing.T) {
	on := block(radio.Band5, 36, 80)
	channels := []int{36, 40, 44, 48, 52, 56, 60, 64, 100, 104, 108, 112}
	s := &site.Site{Version: 1, Radios: []site.Radio{ours("hall/radio1", on, 80, channels...), ours("hall/radio2", on, 80, channels...)}}
	if got := channelsOf(solve(t, s, Options{})); got != "100/80 36/80" {
		t.Errorf("got %s", got)
	}
	if plan := solve(t, s, Options{Objective: Paper}); len(plan.Changes()) > 0 || plan.Score != 2*175.5 {
		t.Errorf("equation 2.4 gives %+v", plan)
	}
}

// The search for large sites has no proof to fall back on.
func TestEveryAPOfALargeSiteKeepsItsGap(t *testing.T) {
	s := clique(24, 36, 40, 44, 48, 52, 56, 60, 64, 149, 153, 157, 161)
	name := func(id string) string { i := s.Index()[id]; return fmt.Sprintf("ap%d/%d", i/2, i%2) }
	for i, e := range s.Interference {
		s.Interference[i].From, s.Interference[i].To = name(e.From), name(e.To)
	}
	for i, r := range s.Radios {
		s.Radios[i].ID = name(r.ID)
	}
	for pair := range slices.Chunk(solve(t, s, Options{}).Radios, 2) {
		if deafness(pair[0].Channel, pair[1].Channel) >= touchDeafness {
			t.Errorf("got %v", pair)
		}
	}
}

func TestStrainHelpsTheWorstOff(t *testing.T) {
	var worst [2]float64 // the share of its peak that it gets, with strain and without
	for seed := range uint64(40) {
		s := randomSite(rand.New(rand.NewPCG(seed, 9)), 6)
		m, _ := newModel(s, Live)
		for i := range worst {
			on, least := slices.Clone(m.now), 1.0
			searchAll(t.Context(), split(s, m.sources, m.objective), Options{}, on)
			for _, r := range m.managed {
				least = min(least, m.worth(r, on).Mbps/m.objective.(*live).radios[r].wantMbps())
			}
			worst[i] += least
			clear(m.objective.(*live).strain)
		}
	}
	if worst[0] < 1.05*worst[1] {
		t.Errorf("got %v", worst)
	}
}

func TestAFallbackNeedsNoRadarAndAvoidsTheNeighbors(t *testing.T) {
	all := func(string) bool { return true }
	s := clique(2, 36, 40, 44, 48, 52, 56)
	s.Radios[0].Run(block(radio.Band5, 52, 40))
	s.Radios[0].Pinned = true
	s.Radios[1].Run(block(radio.Band5, 36, 40))
	if got := fmt.Sprint(Fallbacks(s, all)); got != "map[0:44/40]" {
		t.Errorf("got %s", got)
	}
	s = clique(2, 36, 52, 56, 149)
	s.Radios[0].Channel, s.Radios[1].Channel = 52, 56
	for _, s.Interference = range [][]site.Edge{s.Interference, {}} {
		if got := fmt.Sprint(Fallbacks(s, all)); got != "map[0:36/20 1:149/20]" {
			t.Errorf("for two on radar channels: got %s", got)
		}
	}
	for i := range s.Radios {
		s.Radios[i].Unscanned = []int{36, 149}
		s.Radios[i].PowerLimits = []site.PowerLimit{{Channel: 36, MaxDBm: 20}, {Channel: 52, MaxDBm: 24}, {Channel: 56, MaxDBm: 24}, {Channel: 149, MaxDBm: 30}}
	}
	if got := fmt.Sprint(Fallbacks(s, all)); got != "map[0:149/20 1:36/20]" {
		t.Errorf("for two that have never scanned, where one block has more power: got %s", got)
	}
}
