package assoc

import (
	"context"
	"math"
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

// leastPeak is a bound that no placement beats: the airtime of the most demanding client.
func (p *problem) leastPeak() (bound float64) {
	empty := p.newState()
	for c, cl := range p.clients {
		least := math.Inf(1)
		for i := range cl.links {
			least = min(least, empty.adds(c, spot{i, none}).airtime)
		}
		bound = max(bound, least)
	}
	return bound
}

func (p *problem) newChain(seed, stream uint64) *chain {
	c := &chain{state: p.newState(), rng: rand.New(rand.NewPCG(seed, stream)), weight: slices.Repeat([]float64{1}, len(p.site.Radios))}
	for r := range p.site.Radios {
		c.awakeCosts = append(c.awakeCosts, p.awakeCost(r))
	}
	for i, cl := range p.clients {
		c.put(i, spot{max(0, cl.now), none})
	}
	c.noiseAt, c.votes = c.rng.Uint32(), make([]float64, len(p.site.Radios))
	return c
}

// sweeps is the effort of a chain, counted in steps so that it repeats. Small sites can afford more.
func (p *problem) sweeps() int {
	const usual, most, usualRadios, maxVisits = 600, 5000, 150, 200_000_000
	links, radios := 1, 1
	for _, hearers := range p.hearers {
		links, radios = links+len(hearers), radios+min(1, len(hearers))
	}
	sweeps := min(max(usual*usualRadios*usualRadios/radios/radios, usual), most)
	switch p.objective {
	case Live: // it starts near its answer, and runs every minute
		sweeps = usual / 5
	case Paper: // its steps cost more
		sweeps /= 5
	}
	return max(10, min(sweeps, maxVisits/links))
}

// run returns the best placement that the chain passes, and its loss.
func (c *chain) run(ctx context.Context) (best placement, least float64) {
	c.save(&best)
	least = c.loss()
	sweep := func() {
		c.sweep()
		c.splitBundles()
		if loss := c.loss(); loss < least-tolerance {
			least = loss
			c.save(&best)
		}
	}
	sweeps, bound := c.sweeps(), c.leastPeak()
	for i := 0; i < sweeps && ctx.Err() == nil && (c.objective != Balance || least > bound+tolerance); i++ {
		c.setPrices(float64(i)/float64(sweeps), least)
		sweep()
	}
	// On a large site some load is over the limit at any moment. Weights that no longer fade end that.
	for i := 0; i < sweeps && ctx.Err() == nil && c.objective == Energy && c.peak() > LoadLimit+tolerance; i++ {
		c.reweigh(LoadLimit, 1, 0)
		sweep()
	}
	c.restore(best)
	c.setPrices(1, least)
	for range 3 { // with no noise, which takes back the moves that only noise made
		c.temperature = 0
		sweep()
	}
	return best, least
}

// setPrices prepares a sweep. progress runs from 0 to 1. The constants were tuned
// on generated sites of 12 to 150 radios.
func (c *chain) setPrices(progress, least float64) {
	cool := func(hot, cold float64) float64 { return hot * math.Pow(cold/hot, progress) }
	switch c.objective {
	case Balance: // only the scale of the peak matters
		c.temperature, c.knee, c.linear, c.perAirtime = cool(0.03, 0.0005)*least*least, 0.8*least, 0.25*least, 0.03*least
		c.reweigh(least-tolerance, 0.993, 1)
	case Energy:
		c.temperature, c.knee, c.linear, c.perAirtime = cool(0.03, 0.004), 0.9*LoadLimit, 0.2, 0.8
		c.reweigh(LoadLimit, 0.985, 0.6)
		for r := range c.awakeCosts { // a radio that has long been awake gives way to an equal one
			target := 1.0
			if c.awake(r) {
				target = 1.15
			}
			c.awakeCosts[r] += (target - c.awakeCosts[r]) / 50
		}
	case Live:
		c.temperature, c.knee, c.perAirtime = cool(0.06, 0.0003), easyLoad, airtimePrice
		for r := range c.weight {
			c.weight[r] = c.strainWeight(r)
		}
	case Paper:
		c.temperature = cool(0.05, 0.0005)
	}
}

// reweigh makes a load over the limit count for more with each sweep, until
// something gives way. The weights of the others fade to a floor.
func (c *chain) reweigh(limit, fade, floor float64) {
	const growth, ceiling = 1.17, 1e6
	for r, load := range c.load {
		if c.awake(r) && load > limit {
			c.weight[r] = min(c.weight[r]*growth, ceiling)
		} else {
			c.weight[r] = max(c.weight[r]*fade, floor)
		}
	}
}
