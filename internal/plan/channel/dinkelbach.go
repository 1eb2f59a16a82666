package channel

import (
	"context"
	"math"
	"slices"

	"roost/internal/plan/milp"
	"roost/radio"
)

// dinkelbach is Algorithm 1 of the thesis, on CBC. The method is exact for one
// ratio but not for a sum of them, and need not settle, so its best round is kept.
func (m *model) dinkelbach(ctx context.Context, on []radio.Channel) error {
	const maxRounds, settled = 10, 1e-5
	for _, p := range split(m.site, m.sources, paper{}) {
		q, top := make([]float64, len(p.nodes)), math.Inf(-1)
		for round, moved := 0, true; moved && round < maxRounds; round++ {
			a, err := p.solveLinear(ctx, q)
			if err != nil {
				return err
			}
			moved = false
			for i := range p.nodes {
				o := &p.nodes[i].options[a[i]]
				ratio := o.at(p.sharing(a, i, o))
				q[i], moved = ratio, moved || math.Abs(ratio-q[i]) > settled
			}
			if score := p.score(a); score > top {
				top = score
				p.place(a, on)
			}
		}
	}
	return nil
}

// solveLinear is equations 2.7 to 2.13. It is kinder to the solver than the
// thesis: a pair of blocks has one product for both directions, and none if they
// do not overlap. A product only costs, so it needs no upper bounds, nor to be whole.
func (p *problem) solveLinear(ctx context.Context, q []float64) (assignment, error) {
	var model milp.Model
	x := make([][]milp.Var, len(p.nodes))
	for i, n := range p.nodes {
		for _, o := range n.options {
			x[i] = append(x[i], model.Binary(o.gain-q[i]*o.base))
		}
		model.Equal(milp.Sum(x[i]...), 1)
	}
	for i, n := range p.nodes {
		for _, l := range n.links {
			cost := q[i]*l.in + q[l.other]*l.out
			if int(l.other) < i || cost == 0 {
				continue
			}
			for k, own := range n.options {
				for j, other := range p.nodes[l.other].options {
					if p.overlap[own.block][other.block] > 0 {
						model.AtMost(milp.Sum(x[i][k], x[l.other][j]).Plus(-1, model.Real(-cost)), 1)
					}
				}
			}
		}
	}
	solution, err := model.Maximize(ctx, 0)
	if err != nil {
		return nil, err
	}
	a := make(assignment, len(p.nodes))
	for i := range a {
		a[i] = max(0, slices.IndexFunc(x[i], solution.Chosen))
	}
	return a, nil
}
