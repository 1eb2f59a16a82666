package road

import (
	"context"
	"slices"

	"roost/internal/plan/milp"
)

// A flow is one unit that is sent through a coverage graph, with a binary variable for each edge.
type flow struct {
	nodes []stretch
	into  [][]milp.Var
}

// solve gives all the segments to CBC as one model, so that it starts only once.
func (n *Network) solve(ctx context.Context, segments []Segment, atM float64, serving int, c Conditions) ([]Schedule, error) {
	var model milp.Model
	flows, schedules := make([]flow, len(segments)), make([]Schedule, len(segments))
	for i := range segments {
		flows[i] = n.addFlow(&model, &segments[i], atM, serving, c)
	}
	if !slices.ContainsFunc(flows, func(f flow) bool { return len(f.nodes) > 0 }) {
		return schedules, nil
	}
	answer, err := model.Maximize(ctx, 0)
	if err != nil {
		return nil, err
	}
	for i, f := range flows {
		var path []stretch
		for k, b := range f.nodes {
			if slices.ContainsFunc(f.into[k], answer.Chosen) {
				path = append(path, b)
			}
		}
		schedules[i] = n.along(path, atM, serving, c)
	}
	return schedules, nil
}

func (n *Network) addFlow(model *milp.Model, s *Segment, atM float64, serving int, c Conditions) flow {
	nodes := n.ahead(s, atM, c)
	var start milp.Expr
	balance, into := make([]milp.Expr, len(nodes)), make([][]milp.Var, len(nodes))
	enter := func(from, i int) milp.Var {
		z := model.Binary(-n.weight(from, nodes[i].place, c))
		balance[i], into[i] = balance[i].Plus(1, z), append(into[i], z)
		return z
	}
	for i, b := range nodes {
		if b.holds(atM) {
			start = start.Plus(1, enter(serving, i))
		}
		for j, a := range nodes[:i] {
			if a.leadsTo(b) {
				z := enter(a.place, i)
				balance[j] = balance[j].Plus(-1, z)
			}
		}
	}
	model.Equal(start, 1)
	for i, b := range nodes {
		if b.toM < s.LengthM()-touchM {
			model.Equal(balance[i], 0)
		}
	}
	return flow{nodes, into}
}
