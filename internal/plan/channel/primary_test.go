package channel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"roost/internal/plan/site"
	"roost/radio"
)

// The figures have AP a on 80 MHz and AP b on 40 MHz of that. Each holds over a
// range of signals, and wherever the primaries start.
func TestTheThesisFigures(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 6))
	for range 200 {
		for _, c := range []struct {
			figure          string
			bonding         site.Bonding
			lowDBm, highDBm float64
			gap             int
		}{
			// b hears a on its primary. a hears b on a primary, but not on a secondary.
			{"2.2, total invading", site.Static, -75.9, -69.1, 0},
			// a's power is spread too thin for b to hear, and a hears b on its primary.
			{"2.3, partial invading", site.Static, -78.9, -76.1, 12},
			{"2.4, dynamic bonding", site.Dynamic, -82, -40, 12},
		} {
			a := ours("a", block(radio.Band5, 36+4*rng.IntN(4), 80), 80)
			b := ours("b", block(radio.Band5, 36+4*rng.IntN(4), 40), 40)
			a.Bonding, b.Bonding = c.bonding, c.bonding
			dBm := c.lowDBm + (c.highDBm-c.lowDBm)*rng.Float64()
			s := &site.Site{Radios: []site.Radio{a, b}, Interference: []site.Edge{{From: "a", To: "b", Cost: 1, RSSIDBm: dBm}, {From: "b", To: "a", Cost: 1, RSSIDBm: dBm}}}
			on := []radio.Channel{running(&a), running(&b)}
			choosePrimaries(s, s.Sources(), on, nil)
			if gap := max(on[0].Primary-on[1].Primary, on[1].Primary-on[0].Primary); gap != c.gap {
				t.Fatalf("figure %s at %.1f dBm: got %v", c.figure, dBm, on)
			}
		}
	}
}

func TestPrimariesAgreeWithEnumeration(t *testing.T) {
	for seed := range rounds(200) {
		s := randomSite(rand.New(rand.NewPCG(seed, 7)), 4)
		m, _ := newModel(s, Paper)
		p := newPrimaries(s, m.sources, slices.Clone(m.now), nil)
		total := func() (sum float64) {
			for a := range p.on {
				sum += p.term(a)
			}
			return sum
		}
		top := math.Inf(-1)
		var try func(r int)
		try = func(r int) {
			if r == len(p.on) {
				top = max(top, total())
				return
			}
			for _, p.on[r].Primary = range p.choices[r] {
				try(r + 1)
			}
		}
		try(0)
		if choosePrimaries(s, m.sources, p.on, nil); math.Abs(total()-top) > 1e-6 {
			t.Errorf("seed %d: got %g, want %g", seed, total(), top)
		}
	}
}
