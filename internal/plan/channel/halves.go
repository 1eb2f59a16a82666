package channel

import (
	"context"
	"math"
	"slices"
	"sync"
)

const (
	// From minHalved radios on, luck evens out, and the better of two chains is hardly better than one.
	// The chains then share one plan, and each works on half of it.
	minHalved = 400
	// sweepsInTurn is how many they make before they tell each other of their moves.
	sweepsInTurn = 6
)

// halves gives each chain the nodes of one half. That of the yielding chain lacks those that are linked to the other half,
// so that no two neighbors move at once. Nodes are in breadth-first order, which keeps that border thin.
func (p *problem) halves(yielding int) (halves [chains][]int) {
	half := func(i int) int { return i * chains / len(p.nodes) }
	for i, n := range p.nodes {
		onBorder := slices.ContainsFunc(n.links, func(l link) bool { return half(int(l.other)) != half(i) })
		if !onBorder || half(i) != yielding {
			halves[half(i)] = append(halves[half(i)], i)
		}
	}
	return halves
}

// annealHalves cools one plan. The chains take turns to yield the border.
func (s *search) annealHalves(ctx context.Context, sweeps int) {
	worth, turns := s.meanWorth(), sweeps/sweepsInTurn
	shares := [chains][chains][]int{s.halves(0), s.halves(1)}
	plan := slices.Clone(s.best)
	for turn := 0; turn < turns && ctx.Err() == nil; turn++ {
		temperature := worth * s.hot * math.Pow(s.cold/s.hot, float64(turn)/float64(turns))
		share := shares[turn%chains]
		var wg sync.WaitGroup
		for i, c := range s.chains {
			wg.Go(func() {
				c.follow(plan)
				c.sweep(share[i], sweepsInTurn, temperature)
			})
		}
		wg.Wait()
		for i, c := range s.chains {
			for _, n := range share[i] {
				plan[n] = c.choice[n]
			}
		}
	}
	s.polish(plan)
}

// follow is reset for an assignment that differs little.
func (c *chain) follow(a assignment) {
	for i, k := range a {
		c.move(i, k)
	}
}

func (c *chain) sweep(nodes []int, times int, temperature float64) {
	for range times {
		for _, i := range nodes {
			c.move(i, c.draw(i, temperature))
		}
	}
}
