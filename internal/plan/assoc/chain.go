package assoc

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A chain is one run of the search. It moves by taking a few clients out and
// putting each back at its cheapest spot, with noise.
type chain struct {
	*state
	prices
	effort effort
	rng    *rand.Rand
	// district is where it sweeps.
	district
	// best is the best placement so far, and least its loss.
	best  placement
	least float64

	noiseAt uint32
	moved   []int
	origins []spot
	votes   []float64
}

// gumbel holds quantiles of the noise under which the cheapest spot is a Boltzmann draw.
var gumbel = func() (table [1024]float64) {
	for i, place := range rand.New(rand.NewPCG(0, 0)).Perm(len(table)) {
		table[place] = -math.Log(-math.Log((float64(i) + 0.5) / float64(len(table))))
	}
	return table
}()

// A bid is a spot with its price, and that price with noise.
type bid struct {
	spot
	price, noisy float64
}

// place puts a client at its cheapest spot, and returns the price. The radio to
// shun is only for a client with no other. Waking the one to favor, or starting
// a stream there, counts as paid for.
func (c *chain) place(client, shun, favor int) float64 {
	best := bid{noisy: math.Inf(1)}
	c.noiseAt = c.noiseAt*1664525 + 1013904223 // a step of a linear congruential generator
	noiseAt, links, signed := c.noiseAt>>22, c.clients[client].links, c.objective == Paper
	for i := range links {
		l := &links[i]
		if l.radio == shun && len(links) > 1 {
			continue
		}
		if l.radio == favor && (l.stream != none || !c.awake(favor)) {
			best = bid{spot{i, none}, c.price(client, spot{i, none}), 0}
			break
		}
		noiseAt++
		noise := c.temperature * gumbel[noiseAt%uint32(len(gumbel))]
		budget := best.noisy + noise
		if signed || c.leastPrice(l) < budget {
			if price := c.priceUpTo(l, c.alone(l), budget); price < budget {
				best = bid{spot{i, none}, price, price - noise}
			}
		}
		if l.antennas > 1 {
			best = c.bidForBundles(client, i, best)
		}
	}
	c.put(client, best.spot)
	return best.price
}

// bidForBundles returns the best of a bid and those for joining a bundle on a link.
func (c *chain) bidForBundles(client, link int, best bid) bid {
	c.mates(&c.clients[client].links[link], func(mate int) {
		to := spot{link, mate}
		if !c.fits(client, to) {
			return
		}
		price := c.price(client, to)
		if noisy := price - c.temperature*gumbel[c.rng.IntN(len(gumbel))]; noisy < best.noisy {
			best = bid{to, price, noisy}
		}
	})
	return best
}

// shake takes the clients in moved out and places them again, and undoes that unless it pays.
func (c *chain) shake(shun, favor int) {
	change := 0.0
	c.origins = c.origins[:0]
	for _, client := range c.moved {
		from := c.take(client)
		change, c.origins = change-c.price(client, from), append(c.origins, from)
	}
	// No price is under zero, but for equation 3.8, so a shake can be given up early.
	allowed, placed := c.temperature*c.rng.ExpFloat64(), 0
	for ; placed < len(c.moved) && (change <= allowed || c.objective == Paper); placed++ {
		change += c.place(c.moved[placed], shun, favor)
	}
	if change <= allowed {
		return
	}
	for _, client := range c.moved[:placed] {
		c.take(client)
	}
	for i, client := range slices.Backward(c.moved) {
		c.put(client, c.origins[i])
	}
}

// sweep gives clients their turns, and then tries the moves that no single client gains by.
func (c *chain) sweep() {
	for r := c.first; r < c.end; r++ {
		if c.awake(r) && (c.chance(c.effort.turns) || c.peakAround(r) > c.hotLoad) {
			c.giveTurns(r)
		}
	}
	for r := c.first; r < c.end; r++ {
		gainsBySleep := c.awakeCosts[r] > 0 || c.objective == Paper
		if !c.awake(r) {
			if gainsBySleep && c.chance(c.effort.waking) {
				c.tryWaking(r)
			}
			continue
		}
		if viewer := c.members[r][c.rng.IntN(len(c.members[r]))]; c.link(viewer).stream != none {
			c.tryGathering(viewer)
		} else if (gainsBySleep || c.load[r] > c.knee) && c.chance(c.effort.emptying) {
			c.tryEmptying(r)
		}
	}
}

func (c *chain) chance(p float64) bool { return p == 1 || p > 0 && c.rng.Float64() < p }

// giveTurns lets each client of a radio choose afresh.
func (c *chain) giveTurns(r int) {
	c.moved = append(c.moved[:0], c.members[r]...)
	for _, client := range c.moved {
		if links := c.clients[client].links; len(links) > 1 || links[0].antennas > 1 {
			c.take(client)
			c.place(client, none, none)
		}
	}
}

// sweepOverloads gives a turn only to the clients that add to a load over the limit.
func (c *chain) sweepOverloads() {
	for r := range c.members {
		if c.awake(r) && c.peakAround(r) > LoadLimit+tolerance {
			c.giveTurns(r)
		}
	}
}

// tryGathering takes a client's stream off its radio.
func (c *chain) tryGathering(viewer int) {
	from, links := c.link(viewer), c.clients[viewer].links
	c.moved = append(c.moved[:0], viewer)
	for _, client := range c.members[from.radio] {
		if client != viewer && c.link(client).stream == from.stream {
			c.moved = append(c.moved, client)
		}
	}
	c.shake(from.radio, links[c.rng.IntN(len(links))].radio)
}

// tryEmptying moves all clients off a radio. If some hear no other that is awake,
// it wakes in its place the one that most of those hear.
func (c *chain) tryEmptying(r int) {
	c.moved = append(c.moved[:0], c.members[r]...)
	favor, most := none, 0.0
	for _, client := range c.moved {
		links := c.clients[client].links
		if c.hearsAwake(links, r) && c.rng.IntN(len(c.moved)) > 0 {
			continue
		}
		for _, l := range links {
			if c.awake(l.radio) {
				continue
			}
			if c.votes[l.radio] == 0 {
				c.votes[l.radio] = c.rng.Float64() // to break ties
			}
			c.votes[l.radio]++
			if c.votes[l.radio] > most {
				favor, most = l.radio, c.votes[l.radio]
			}
		}
	}
	for _, client := range c.moved {
		for _, l := range c.clients[client].links {
			c.votes[l.radio] = 0
		}
	}
	c.shake(r, favor)
}

func (c *chain) hearsAwake(links []link, except int) bool {
	for i := range links {
		if r := links[i].radio; r != except && c.awake(r) {
			return true
		}
	}
	return false
}

// tryWaking offers a sleeping radio to some of the clients that hear it.
func (c *chain) tryWaking(r int) {
	const some = 8
	c.moved = c.moved[:0]
	for _, client := range c.hearers[r] {
		if c.rng.IntN(len(c.hearers[r])) < some {
			c.moved = append(c.moved, client)
		}
	}
	c.shake(none, r)
}
