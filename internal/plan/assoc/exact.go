package assoc

import (
	"context"
	"math"
)

const (
	// A proof is tried up to maxProved clients with a choice, for proofBudget
	// placements of one: a few tenths of a second at most.
	maxProved   = 24
	proofBudget = 3_000_000
	// glanceBudget is tried before any search. It settles most homes, in a fraction of a search's time.
	glanceBudget = 20_000
)

// A prover tries every placement that could beat the best.
type prover struct {
	*state
	ctx    context.Context
	budget int
	best   *placement
	least  float64
}

// prove improves best, and reports whether it is then optimal.
func (p *problem) prove(ctx context.Context, best *placement, budget int) bool {
	s := &prover{state: p.newState(), ctx: ctx, budget: budget, best: best}
	s.restore(*best)
	s.least = s.loss()
	var free []int
	for c, cl := range s.clients {
		if len(cl.links) > 1 || cl.links[0].antennas > 1 {
			free = append(free, c)
		}
	}
	if len(free) > maxProved {
		return false
	}
	for _, c := range free {
		s.take(c)
	}
	s.budget /= 1 + len(s.members)/8 // each placement is scored over all radios
	return s.branch(free)
}

func (s *prover) branch(rest []int) (finished bool) {
	s.budget--
	if s.budget < 0 || s.budget%4096 == 0 && s.ctx.Err() != nil {
		return false
	}
	// Only in equation 3.8 can one more client make a placement better.
	if (len(rest) == 0 || s.objective != Paper) && s.loss() >= s.least-tolerance {
		return true
	}
	if len(rest) == 0 {
		for c := range s.clients {
			if s.next[c] != c && !s.candidate(s.bundleOf(c)) {
				return true
			}
		}
		s.least = s.loss()
		s.save(s.best)
		return true
	}
	c := rest[0]
	for i := range s.clients[c].links {
		spots := []spot{{i, none}}
		s.mates(&s.clients[c].links[i], func(mate int) { spots = append(spots, spot{i, mate}) })
		for _, to := range spots {
			if math.IsInf(s.adds(c, to).airtime, 1) {
				continue
			}
			s.put(c, to)
			finished := s.branch(rest[1:])
			s.take(c)
			if !finished {
				return false
			}
		}
	}
	return true
}
