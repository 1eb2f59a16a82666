package assoc

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A chain is one run of the search. It moves by taking a few clients out and
// putting each back at its cheapest spot, with noise. Prices stand in for the
// objective where that is flat, as a peak and a count are nearly everywhere.
type chain struct {
	*state
	rng         *rand.Rand
	temperature float64
	// A load costs weight·over·(linear+over), where over is its part beyond knee.
	knee, linear float64
	weight       []float64
	perAirtime   float64
	awakeCosts   []float64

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

func (c *chain) strain(load float64) float64 {
	if over := load - c.knee; over > 0 {
		return over * (c.linear + over)
	}
	return 0
}

// price is what it costs to put a client at a spot.
func (c *chain) price(client int, to spot) float64 {
	l, d := &c.clients[client].links[to.link], c.adds(client, to)
	if c.objective == Paper {
		return -c.paperGain(l.radio, d)
	}
	r := l.radio
	price := l.cost + c.perAirtime*d.airtime
	always := c.objective == Live // which counts the loads of empty radios too
	if cable := c.cableOf[r]; cable != none && c.objective == Live {
		mbps, capacity := c.carried[cable], c.cableMbps[cable]
		price += cableCost((mbps+c.addsToCable(l))/capacity) - cableCost(mbps/capacity)
	}
	if !c.awake(r) {
		price += c.awakeCosts[r]
		if !always {
			price += c.weight[r] * c.strain(c.load[r])
		}
	}
	for _, v := range c.victims[r] {
		if load := c.load[v]; load+d.airtime > c.knee && (always || v == r || c.awake(v)) {
			price += c.weight[v] * (c.strain(load+d.airtime) - c.strain(load))
		}
	}
	return price
}

// place puts a client at its cheapest spot, and returns the price. The radio to
// shun is only for a client with no other. Waking the one to favor, or starting
// a stream there, counts as paid for.
func (c *chain) place(client, shun, favor int) float64 {
	best, paid, least := spot{none, none}, 0.0, math.Inf(1)
	c.noiseAt = c.noiseAt*1664525 + 1013904223 // a step of a linear congruential generator
	noiseAt, links := int(c.noiseAt>>22), c.clients[client].links
	consider := func(to spot) {
		price, l := c.price(client, to), &links[to.link]
		noiseAt++
		appeal := price - c.temperature*gumbel[noiseAt%len(gumbel)]
		if l.radio == favor && (l.stream != none || !c.awake(favor)) {
			appeal = -math.MaxFloat64
		}
		if appeal < least {
			best, paid, least = to, price, appeal
		}
	}
	for i := range links {
		if links[i].radio == shun && len(links) > 1 {
			continue
		}
		consider(spot{i, none})
		if links[i].antennas > 1 {
			c.mates(&links[i], func(mate int) {
				if c.fits(client, spot{i, mate}) {
					consider(spot{i, mate})
				}
			})
		}
	}
	c.put(client, best)
	return paid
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

// sweep gives each client a turn, and then tries the moves that no single client gains by.
func (c *chain) sweep() {
	for client := range c.clients {
		if links := c.clients[client].links; len(links) > 1 || links[0].antennas > 1 {
			c.take(client)
			c.place(client, none, none)
		}
	}
	for r := range c.members {
		if !c.awake(r) {
			if c.objective == Paper || c.objective == Live && c.awakeCosts[r] > 0 {
				c.tryWaking(r)
			}
			continue
		}
		if viewer := c.members[r][c.rng.IntN(len(c.members[r]))]; c.link(viewer).stream != none {
			c.tryGathering(viewer)
		} else if c.awakeCosts[r] > 0 || c.objective == Paper || c.load[r] > c.knee {
			c.tryEmptying(r)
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
		if slices.ContainsFunc(links, func(l link) bool { return l.radio != r && c.awake(l.radio) }) && c.rng.IntN(len(c.moved)) > 0 {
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
