package channel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"roost/internal/plan/site"
	"roost/radio"
)

func TestAStepSeesTheSharingOfEveryOption(t *testing.T) {
	for seed := range rounds(40) {
		m, _ := newModel(randomSite(rand.New(rand.NewPCG(seed, 11)), 12), []Objective{Paper, Live}[seed%2])
		for _, p := range split(m.site, m.sources, m.objective) {
			c := newChain(p, p.start(), seed, 0)
			for i, n := range p.nodes {
				c.survey(i)
				c.findExtras(i)
				for k, o := range n.options {
					got := o.base + c.begun[o.begun].minus(c.ended[o.ended]).plus(c.extras[k]).load
					if want := p.sharing(c.choice, i, &o); math.Abs(got-want) > 1e-9 {
						t.Errorf("seed %d: node %d has %g on %s, want %g", seed, i, got, p.blocks[o.block], want)
					}
				}
			}
		}
	}
}

func TestEveryBandsBlocksHaveAnIndex(t *testing.T) {
	numbers := make([]int, 255)
	for i := range numbers {
		numbers[i] = i
	}
	for _, band := range []radio.Band{radio.Band2, radio.Band5, radio.Band6} {
		if n := len(radio.Blocks(band, numbers, 320)); n == 0 || n >= maxBlocks {
			t.Errorf("%s GHz has %d blocks", band, n)
		}
	}
}

func TestHalvesTakeInEveryNodeAndNoTwoNeighbors(t *testing.T) {
	m, _ := newModel(corridor(60), Paper)
	for _, p := range split(m.site, m.sources, m.objective) {
		moves := make([]bool, len(p.nodes))
		for yielding := range chains {
			halves := p.halves(yielding)
			for _, i := range slices.Concat(halves[:]...) {
				moves[i] = true
			}
			for _, i := range halves[0] {
				if slices.ContainsFunc(p.nodes[i].links, func(l link) bool { return slices.Contains(halves[1], int(l.other)) }) {
					t.Errorf("node %d moves at the same time as a neighbor", i)
				}
			}
		}
		if i := slices.Index(moves, false); i >= 0 {
			t.Errorf("node %d never moves", i)
		}
	}
}

// corridor has radios in a row, each disturbed by the six on either side.
func corridor(radios int) *site.Site {
	s, rng := &site.Site{Version: 1}, rand.New(rand.NewPCG(1, 13))
	for i := range radios {
		s.Radios = append(s.Radios, ours(fmt.Sprint(i), block(radio.Band5, 36, 20), 80, 36, 40, 44, 48, 52, 56, 60, 64))
		for k := max(0, i-6); k < i; k++ {
			cost := min(1, 2*rng.Float64())
			s.Interference = append(s.Interference, site.Edge{From: fmt.Sprint(i), To: fmt.Sprint(k), Cost: cost}, site.Edge{From: fmt.Sprint(k), To: fmt.Sprint(i), Cost: cost})
		}
	}
	return s
}

func TestHalvesPlanAsWellAsTwoChains(t *testing.T) {
	if testing.Short() {
		t.Skip("it takes minutes with emulated floats")
	}
	m, _ := newModel(corridor(100), Paper)
	p := split(m.site, m.sources, m.objective)[0]
	whole, halved, again := newSearch(p, 1), newSearch(p, 1), newSearch(p, 1)
	climbed := whole.top
	whole.anneal(t.Context(), minSweeps, p.hot)
	halved.annealHalves(t.Context(), 2*minSweeps)
	again.annealHalves(t.Context(), 2*minSweeps)
	if halved.top-climbed < 0.9*(whole.top-climbed) || whole.top <= climbed || !slices.Equal(halved.best, again.best) {
		t.Errorf("a climb gives %g, two chains %g, and halves %g and then %g", climbed, whole.top, halved.top, again.top)
	}
}
