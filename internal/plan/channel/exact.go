package channel

import (
	"context"
	"math"
	"slices"
)

const (
	// maxProved is the most radios for which a proof is tried, and proofBudget
	// the options that it may weigh: about a tenth of a second.
	maxProved   = 20
	proofBudget = 12_000_000
)

// A prover is a branch and bound search. Since a radio only loses by another's
// presence, the best score of the last k radios alone bounds what they can add.
// It solves those tails from the shortest to the whole (a Russian doll search).
type prover struct {
	*problem
	ctx    context.Context
	budget int64
	first  int
	choice assignment
	// x[i][k] is node i's sharing factor on option k, from the nodes placed so far.
	x    [][]float64
	tail []float64
	best assignment
	top  float64
}

func newProver(ctx context.Context, p *problem, budget int64) *prover {
	n := len(p.nodes)
	s := &prover{problem: p, ctx: ctx, budget: budget, choice: make(assignment, n), tail: make([]float64, n+1)}
	for _, nd := range p.nodes {
		x := make([]float64, len(nd.options))
		for k, o := range nd.options {
			x[k] = o.base
		}
		s.x = append(s.x, x)
	}
	return s
}

// prove returns an assignment at least as good as known, and whether it is optimal.
func (p *problem) prove(ctx context.Context, known assignment, budget int64) (assignment, bool) {
	s := newProver(ctx, p, budget)
	proved := s.solveTails(known) == 0
	if s.first > 0 { // it stopped in a tail, whose best is no assignment of the whole
		return known, false
	}
	return s.best, proved
}

// solveTails returns the first node of the longest tail that it could solve.
func (s *prover) solveTails(known assignment) (from int) {
	for s.first = len(s.nodes) - 1; s.first >= 0; s.first-- {
		s.best, s.top = known, s.tailScore(known)
		if !s.branch(s.first) {
			break
		}
		s.tail[s.first] = s.top
	}
	return s.first + 1
}

func (s *prover) tailScore(a assignment) float64 {
	copy(s.choice, a)
	for i := s.first; i < len(a); i++ {
		s.spread(i, 1)
	}
	score := s.placed(len(a))
	for i := s.first; i < len(a); i++ {
		s.spread(i, -1)
	}
	return score
}

// placed is the worth of the nodes from first up to end.
func (s *prover) placed(end int) (total float64) {
	for i := s.first; i < end; i++ {
		o := &s.nodes[i].options[s.choice[i]]
		total += o.at(s.x[i][s.choice[i]]) - s.deafnessCost(s.choice, i, o.block, s.first, i)
	}
	return total
}

// spread adds node i's cost to its neighbors, or with sign -1 takes it back.
func (s *prover) spread(i int, sign float64) {
	overlap := s.overlap[s.nodes[i].options[s.choice[i]].block]
	for _, l := range s.nodes[i].links {
		if int(l.other) < s.first {
			continue
		}
		options, x := s.nodes[l.other].options, s.x[l.other]
		for k := range options {
			x[k] += sign * l.out * overlap[options[k].block]
		}
		s.budget -= int64(len(options))
	}
}

// alone is the sum of what each node from start on could get if the others stayed away.
func (s *prover) alone(start int) (total float64) {
	for i := start; i < len(s.nodes); i++ {
		best := math.Inf(-1)
		for k := range s.nodes[i].options {
			best = max(best, s.nodes[i].options[k].at(s.x[i][k]))
		}
		total += best
		s.budget -= int64(len(s.x[i]))
	}
	return total
}

// branch tries every option of node i. It returns false if it had to stop early.
func (s *prover) branch(i int) bool {
	placed := s.placed(i)
	if i == len(s.nodes) {
		if placed > s.top+tolerance {
			s.best, s.top = slices.Clone(s.choice), placed
		}
		return true
	}
	if i > s.first && placed+s.tail[i] <= s.top+tolerance {
		return true
	}
	rest := placed + min(s.tail[i+1], s.alone(i+1))
	if s.budget < 0 || s.ctx.Err() != nil {
		return false
	}
	for k := range s.nodes[i].options {
		if rest+s.nodes[i].options[k].at(s.x[i][k]) <= s.top+tolerance {
			continue
		}
		s.choice[i] = k
		s.spread(i, 1)
		finished := s.branch(i + 1)
		s.spread(i, -1)
		if !finished {
			return false
		}
	}
	return true
}
