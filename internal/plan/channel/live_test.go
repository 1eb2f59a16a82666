package channel

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"roost/internal/site"
	"roost/radio"
)

func TestWhatLiveWeighs(t *testing.T) {
	on := func(primary int) radio.Channel { return block(radio.Band5, primary, 20) }
	type air = map[radio.Channel]float64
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

func TestStrainHelpsTheWorstOff(t *testing.T) {
	var worst [2]float64 // the share of its peak that it gets, with strain and without
	for seed := range uint64(40) {
		s := randomSite(rand.New(rand.NewPCG(seed, 9)), 6)
		m, _ := newModel(s, Live)
		for i := range worst {
			on, least := slices.Clone(m.now), 1.0
			searchAll(t.Context(), split(s, m.sources, m.objective), 0, on)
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
	s := clique(2, 36, 40, 44, 48, 52, 56)
	s.Radios[0].Run(block(radio.Band5, 52, 40))
	s.Radios[0].Pinned = true
	s.Radios[1].Run(block(radio.Band5, 36, 40))
	if got := fmt.Sprint(Fallbacks(s)); got != "map[0:44/40]" {
		t.Errorf("got %s", got)
	}
	s = clique(2, 36, 52, 56, 149)
	s.Radios[0].Channel, s.Radios[1].Channel = 52, 56
	for _, s.Interference = range [][]site.Edge{s.Interference, {}} {
		if got := fmt.Sprint(Fallbacks(s)); got != "map[0:36/20 1:149/20]" {
			t.Errorf("for two on radar channels: got %s", got)
		}
	}
}
