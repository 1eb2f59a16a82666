package channel

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"roost/internal/plan/milp"
)

// A linear program is equations 2.7 to 2.13, in a form that is much kinder to the solver. The thesis has a product for each
// pair of blocks. Here a link has one variable, which is 1 if both its radios cover any one frequency. It only costs, so it need not be whole.
type linear struct {
	*problem
	milp.Model
	// chosen is by node and option, and overlaps by link, with the lower node first.
	chosen   [][]milp.Var
	overlaps map[[2]int32]milp.Var
}

// solveLinear is one round of Dinkelbach's method. If CBC finds nothing within a limit, it returns the start.
func (p *problem) solveLinear(ctx context.Context, q []float64, start assignment, limit time.Duration) (assignment, error) {
	m := newLinear(p, q)
	for i, k := range start {
		m.Start(m.chosen[i][k])
	}
	solution, err := m.Maximize(ctx, limit)
	if limit > 0 && errors.Is(err, milp.ErrNoSolution) {
		return start, nil
	}
	if err != nil {
		return nil, err
	}
	a := make(assignment, len(p.nodes))
	for i := range a {
		a[i] = max(0, slices.IndexFunc(m.chosen[i], solution.Chosen))
	}
	return a, nil
}

func newLinear(p *problem, q []float64) *linear {
	m := &linear{problem: p, chosen: make([][]milp.Var, len(p.nodes)), overlaps: map[[2]int32]milp.Var{}}
	for i, n := range p.nodes {
		for _, o := range n.options {
			m.chosen[i] = append(m.chosen[i], m.Binary(o.gain-q[i]*o.base))
		}
		m.Equal(milp.Sum(m.chosen[i]...), 1)
	}
	var cliques [][]int32
	for i := range int32(len(p.nodes)) {
		for _, l := range p.nodes[i].links {
			if i < l.other {
				m.overlaps[[2]int32{i, l.other}] = m.Real(-q[i]*l.in - q[l.other]*l.out)
				cliques = append(cliques, []int32{i, l.other})
			}
		}
	}
	for i := range int32(len(p.nodes)) {
		cliques = append(cliques, m.cliquesAround(i)...)
	}
	slices.SortFunc(cliques, slices.Compare)
	edges := p.lowEdgesMHz() // two blocks that overlap both cover the higher of their lower edges
	for _, clique := range slices.CompactFunc(cliques, slices.Equal) {
		for _, mhz := range edges {
			m.limitSharing(clique, mhz)
		}
	}
	return m
}

// cliquesAround grows a clique from a node, along its heaviest links, and returns each stage in order.
func (m *linear) cliquesAround(i int32) (cliques [][]int32) {
	const leastCost = 0.5 // of both directions. Lighter links add rows, and hardly tighten the relaxation
	clique := []int32{i}
	for _, l := range slices.SortedStableFunc(slices.Values(m.nodes[i].links), func(a, b link) int { return cmp.Compare(b.in+b.out, a.in+a.out) }) {
		unlinked := func(j int32) bool {
			_, linked := m.overlaps[[2]int32{min(j, l.other), max(j, l.other)}]
			return !linked
		}
		if l.in+l.out > leastCost && !slices.ContainsFunc(clique, unlinked) {
			clique = append(clique, l.other)
			cliques = append(cliques, slices.Sorted(slices.Values(clique)))
		}
	}
	return cliques
}

// limitSharing says that if k nodes of a clique cover a frequency, at least k-1 of its links overlap.
func (m *linear) limitSharing(clique []int32, mhz int) {
	var e milp.Expr
	for at, i := range clique {
		for k, o := range m.nodes[i].options {
			if m.lowMHz(o.block) <= mhz && mhz < m.highMHz(o.block) {
				e = e.Plus(1, m.chosen[i][k])
			}
		}
		for _, j := range clique[:at] {
			e = e.Plus(-1, m.overlaps[[2]int32{j, i}])
		}
	}
	m.AtMost(e, 1)
}
