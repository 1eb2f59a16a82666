package channel

import (
	"cmp"
	"context"
	"math"
	"slices"

	"roost/radio"
)

// dinkelbach is Algorithm 1 of the thesis, on CBC, from the plan of LIC after a greedy climb. The method is exact for
// one ratio but not for a sum of them, and need not settle, so its best round is kept.
func (m *model) dinkelbach(ctx context.Context, on []radio.Channel, o Options) error {
	const maxRounds = 10
	m.leastInterfered(on)
	for _, p := range split(m.site, m.sources, paper{}) {
		greedy := newChain(p, p.find(on), 0, 0)
		greedy.climb()
		a, top := greedy.choice, p.score(greedy.choice)
		p.place(a, on)
		var tried [][]float64
		for range cmp.Or(o.Rounds, maxRounds) {
			q := p.ratios(a)
			if slices.ContainsFunc(tried, func(old []float64) bool { return slices.Equal(old, q) }) {
				break // it has settled, or goes round in a circle
			}
			tried = append(tried, q)
			var err error
			a, err = p.solveLinear(ctx, q, a, o.SolverLimit)
			if err != nil {
				return err
			}
			if score := p.score(a); score > top {
				top = score
				p.place(a, on)
			}
		}
	}
	return nil
}

// find is the inverse of place.
func (p *problem) find(on []radio.Channel) assignment {
	a := make(assignment, len(p.nodes))
	for i, n := range p.nodes {
		a[i] = max(0, slices.IndexFunc(n.options, func(o option) bool { return sameBlock(p.blocks[o.block], on[n.radio]) }))
	}
	return a
}

// ratios gives each node's term of equation 2.4, rounded so that equal ones compare equal.
func (p *problem) ratios(a assignment) []float64 {
	const settled = 1e-5
	q := make([]float64, len(p.nodes))
	for i := range p.nodes {
		o := &p.nodes[i].options[a[i]]
		q[i] = settled * math.Round(o.at(p.sharing(a, i, o))/settled)
	}
	return q
}
