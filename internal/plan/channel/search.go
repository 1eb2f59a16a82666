package channel

import (
	"context"
	"math"
	"slices"
	"sync"

	"roost/radio"
)

// tolerance is the least difference in score that counts.
const tolerance = 1e-7

const (
	// chains is fixed, so that a plan does not depend on the machine.
	chains = 2
	stages = 20
	// warm is the share of a radio's mean worth at which a short pass starts.
	warm = 0.1
	// Effort is counted in links and options visited, not in time, so that it
	// repeats. A site gets minSweeps, and more while this budget lasts.
	minSweeps, maxSweeps = 2600, 12000
	sweepBudget          = 25_000_000
)

// work is the cost of one sweep.
func (p *problem) work() (visits int64) {
	for _, n := range p.nodes {
		visits += int64(len(n.links) + 2*len(n.options))
	}
	return visits
}

// A search looks for a problem's best assignment.
type search struct {
	*problem
	chains [chains]*chain
	best   assignment
	top    float64
}

// newSearch starts from the running plan.
func newSearch(p *problem, seed uint64) *search {
	s := &search{problem: p, top: math.Inf(-1)}
	for i := range s.chains {
		s.chains[i] = newChain(p, p.start(), seed, uint64(i))
	}
	s.polish(p.start())
	return s
}

// solve returns the best assignment found, and whether it is proved optimal. If
// ctx ends first, it returns the best so far. siteWork is the work of the whole site.
func (p *problem) solve(ctx context.Context, seed uint64, siteWork int64) (best assignment, optimal bool) {
	s := newSearch(p, seed)
	sweeps := int(min(max(sweepBudget/siteWork, minSweeps), maxSweeps))

	if len(p.nodes) <= maxProved {
		// A short, warm pass gives the proof a plan to beat.
		s.anneal(ctx, minSweeps/12, warm)
		found, proved := p.prove(ctx, s.best, proofBudget*p.work()/siteWork)
		s.polish(found)
		if proved {
			return s.best, true
		}
	}
	if len(p.nodes) >= minHalved {
		s.annealHalves(ctx, 2*sweeps) // a sweep costs each chain under half as much
	} else {
		s.anneal(ctx, sweeps, p.hot)
	}
	return s.best, false
}

// polish climbs from an assignment, and offers the result.
func (s *search) polish(a assignment) {
	s.chains[0].reset(a)
	s.chains[0].climb()
	s.offer(s.chains[0].choice)
}

// offer keeps an assignment if it beats the best, and returns its score.
func (s *search) offer(a assignment) float64 {
	score := s.score(a)
	if score > s.top+tolerance {
		s.best, s.top = slices.Clone(a), score
	}
	return score
}

// anneal cools the chains side by side. They explore alone for the first half;
// from then on, both go on after each stage from the one that has done better.
func (s *search) anneal(ctx context.Context, sweeps int, from float64) {
	worth := s.meanWorth()
	temperature := func(stage int) float64 { return worth * from * math.Pow(s.cold/from, float64(stage)/stages) }
	for stage := 0; stage < stages && ctx.Err() == nil; stage++ {
		var cooled [chains]assignment
		var wg sync.WaitGroup
		for i, c := range s.chains {
			wg.Go(func() {
				c.cool(sweeps/stages, temperature(stage), temperature(stage+1))
				cooled[i] = slices.Clone(c.choice)
				c.climb()
			})
		}
		wg.Wait()
		var scores [chains]float64
		for i, c := range s.chains {
			scores[i] = s.offer(c.choice)
		}
		leader := slices.Index(scores[:], slices.Max(scores[:]))
		for i, c := range s.chains {
			if stage >= stages/2 {
				i = leader
			}
			c.reset(cooled[i])
		}
	}
}

func (s *search) meanWorth() float64 {
	total := tolerance
	for i := range s.nodes {
		o := &s.nodes[i].options[s.best[i]]
		x := s.sharing(s.best, i, o)
		total += o.gain/(o.knee+x) + o.strain*x*x
	}
	return total / float64(len(s.nodes))
}

// searchAll puts each managed radio's block in on, and reports whether that is proved optimal. The bound is zero unless o asks for it.
func searchAll(ctx context.Context, problems []*problem, o Options, on []radio.Channel) (optimal bool, bound float64) {
	var work int64
	for _, p := range problems {
		work += p.work()
	}
	optimal = true
	for _, p := range problems {
		best, proved := p.solve(ctx, o.Seed, work)
		optimal = optimal && proved
		p.place(best, on)
		switch {
		case o.Bound && proved:
			bound += p.score(best)
		case o.Bound:
			bound += p.bound(best, clusterBudget)
		}
	}
	return optimal, bound
}
