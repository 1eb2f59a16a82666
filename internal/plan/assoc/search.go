package assoc

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
)

// chains is fixed, so that a plan does not depend on the machine.
const chains = 2

// search returns the best placement found, and whether it is proved optimal.
func (p *problem) search(ctx context.Context, seed uint64) (*state, bool) {
	s, best := p.newChain(seed, 0).state, placement{}
	s.save(&best)
	if p.prove(ctx, &best, glanceBudget) {
		s.restore(best)
		return s, true
	}
	var found [chains]placement
	var losses [chains]float64
	var wg sync.WaitGroup
	for i := range chains {
		wg.Go(func() { found[i], losses[i] = p.newChain(seed, uint64(i)).run(ctx) })
	}
	wg.Wait()
	best = found[slices.Index(losses[:], slices.Min(losses[:]))]
	budget := proofBudget
	if p.objective == Live { // it runs every minute, and nobody waits for a proof
		budget = glanceBudget
	}
	optimal := p.prove(ctx, &best, budget)
	s.restore(best)
	return s, optimal || p.objective == Balance && s.peak() <= p.leastPeak()+tolerance
}

func (p *problem) newChain(seed, stream uint64) *chain {
	n := len(p.site.Radios)
	c := &chain{state: p.newState(), rng: rand.New(rand.NewPCG(seed, stream)), effort: p.effort(stream), prices: p.newPrices(), votes: make([]float64, n)}
	c.district = district{0, n}
	for i, cl := range p.clients {
		c.put(i, spot{max(0, cl.now), none})
	}
	c.noiseAt = c.rng.Uint32()
	return c
}

// An effort is the work of a chain, counted in steps so that it repeats.
type effort struct {
	// A district of a large site gets inARow of the sweeps at a time, while it is in the cache.
	sweeps, inARow int
	// These are a radio's chances in a sweep. The clients of a hot one always get their turns.
	turns, emptying, waking float64
	// soft is the share of Paper's sweeps that price a softened peak.
	soft float64
}

// efforts were tuned with the prices, on generated sites of 150 radios.
var efforts = map[Objective]effort{
	Balance: {sweeps: 800, inARow: 4, turns: 0.2, emptying: 0.06},
	Energy:  {sweeps: 600, inARow: 20, turns: 0.18, emptying: 0.33},
	Paper:   {sweeps: 54, inARow: 6, turns: 1, emptying: 0.5, waking: 0.15, soft: 0.9},
	// Live starts near its answer, and runs every minute.
	Live: {sweeps: 120, inARow: 12, turns: 1, emptying: 1, waking: 1},
}

// effort gives a small site more than the usual, since it can afford that.
func (p *problem) effort(stream uint64) effort {
	const usualRadios, fewRadios, mostTimes, maxVisits = 150, 16, 8, 200_000_000
	links, radios := 1, 1
	for _, hearers := range p.hearers {
		links, radios = links+len(hearers), radios+min(1, len(hearers))
	}
	e := efforts[p.objective]
	if p.objective != Live {
		e.sweeps = min(max(e.sweeps*usualRadios*usualRadios/radios/radios, e.sweeps), mostTimes*e.sweeps)
	}
	if p.objective == Paper && radios <= fewRadios {
		e.sweeps, e.emptying, e.waking = 1000, 1, 1
		if stream == 0 { // with so few loads, a softened peak misleads as often as it helps
			e.soft = 0
		}
	}
	e.sweeps = max(10, min(e.sweeps, maxVisits/links))
	return e
}

// districtLinks is about as many as fit a processor's cache.
const districtLinks = 8192

// A district is a range of radios.
type district struct{ first, end int }

// districts divides the site into parts of about districtLinks.
func (p *problem) districts() []district {
	all, links := []district{{}}, 0
	for r, hearers := range p.hearers {
		if links > districtLinks {
			all, links = append(all, district{first: r}), 0
		}
		all[len(all)-1].end, links = r+1, links+len(hearers)
	}
	return all
}

// run returns the best placement that the chain passes, and its loss.
func (c *chain) run(ctx context.Context) (best placement, least float64) {
	c.save(&c.best)
	c.least = c.loss()
	c.anneal(ctx)
	c.district = district{0, len(c.members)}
	// On a large site some load is over the limit at any moment. Weights that no longer fade end that.
	for i := 0; i < c.effort.sweeps && ctx.Err() == nil && c.objective == Energy && c.overloaded(); i++ {
		c.reweigh(LoadLimit, 1, 0)
		c.sweepOverloads()
		c.keepIfBest()
	}
	c.restore(c.best)
	c.setPrices(1)
	c.temperature, c.effort.turns = 0, 1
	for range 3 { // with no noise, which takes back the moves that only noise made
		c.sweep()
		c.keepIfBest()
	}
	return c.best, c.least
}

// anneal sweeps with less and less noise.
func (c *chain) anneal(ctx context.Context) {
	districts, bound := c.districts(), c.leastPeak()
	sweeps, inARow := c.effort.sweeps, 1
	if len(districts) > 1 {
		inARow = c.effort.inARow
	}
	for done := 0; done < sweeps && ctx.Err() == nil; done += inARow {
		for _, c.district = range districts {
			for i := done; i < min(done+inARow, sweeps); i++ {
				c.setPrices(float64(i) / float64(sweeps))
				c.sweep()
				if c.objective == Balance { // a low peak lasts only a moment
					c.keepIfBest()
				}
			}
		}
		if c.objective != Balance {
			c.keepIfBest()
		} else if c.least <= bound+tolerance {
			return
		}
	}
}

func (c *chain) keepIfBest() {
	c.splitBundles()
	if loss := c.loss(); loss < c.least-tolerance {
		c.least = loss
		c.save(&c.best)
	}
}
