package channel

import (
	"context"
	"slices"
)

// clusterBudget is the options that the proof of one cluster may weigh. That is a few hundredths of what the search for its radios takes.
const clusterBudget = 50_000

// bound returns a score that no assignment exceeds. A radio only loses by another's presence, so the sum of the best scores
// of disjoint clusters is one. Each cluster takes in radios for as long as its best score can be proved within the budget.
func (p *problem) bound(known assignment, budget int64) (total float64) {
	taken := make([]bool, len(p.nodes))
	for first := range p.nodes {
		if taken[first] {
			continue
		}
		members := p.cluster(first, taken)
		slices.Reverse(members) // the prover starts from the end
		part, start := p.restrict(members, known)
		s := newProver(context.Background(), part, budget)
		from := s.solveTails(start)
		total += s.tail[from]
		for _, i := range members[from:] {
			taken[i] = true
		}
	}
	return total
}

// cluster grows from one node, each time by the free node that has the heaviest links to those in it.
func (p *problem) cluster(first int, taken []bool) []int32 {
	members := []int32{int32(first)}
	pull := map[int32]float64{}
	for len(members) < maxProved {
		for _, l := range p.nodes[members[len(members)-1]].links {
			if !taken[l.other] && !slices.Contains(members, l.other) {
				pull[l.other] += l.in + l.out
			}
		}
		if len(pull) == 0 {
			break
		}
		next, top := int32(-1), 0.0
		for i, weight := range pull {
			if weight > top || weight == top && i < next {
				next, top = i, weight
			}
		}
		members = append(members, next)
		delete(pull, next)
	}
	return members
}

// restrict returns the problem and the assignment of some nodes, with all others off the air.
func (p *problem) restrict(members []int32, a assignment) (*problem, assignment) {
	part, kept := &problem{spectrum: p.spectrum}, assignment{}
	for _, i := range members {
		n := node{options: p.nodes[i].options}
		for _, l := range p.nodes[i].links {
			if at := slices.Index(members, l.other); at >= 0 {
				n.links = append(n.links, link{int32(at), l.in, l.out})
			}
		}
		for _, s := range p.nodes[i].siblings {
			if at := slices.Index(members, s.other); at >= 0 {
				n.siblings = append(n.siblings, sibling{int32(at), s.price})
			}
		}
		part.nodes, kept = append(part.nodes, n), append(kept, a[i])
	}
	return part, kept
}
