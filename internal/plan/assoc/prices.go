package assoc

import (
	"math"
	"slices"
)

// prices stand in for the objective where that is flat, as a peak and a count are nearly everywhere.
type prices struct {
	temperature float64
	// A load costs weight·over·(linear+over), where over is its part beyond knee.
	knee, linear float64
	weight       []float64
	// emptyCounts is true if the load of a radio with no client costs too.
	emptyCounts            bool
	perAirtime, awakeCosts []float64
	// A radio is hot if its airtime is part of a load over hotLoad.
	hotLoad float64
	// exact makes equation 3.8 its own price.
	exact bool
}

func (p *problem) newPrices() prices {
	n := len(p.site.Radios)
	all := prices{weight: slices.Repeat([]float64{1}, n), emptyCounts: p.objective == Live || p.objective == Paper, perAirtime: make([]float64, n)}
	for r := range n {
		all.awakeCosts = append(all.awakeCosts, p.awakeCost(r))
		switch p.objective {
		case Live:
			all.weight[r], all.perAirtime[r] = p.strainWeight(r), airtimePrice
		case Energy: // airtime that is saved is room for the clients of another radio
			all.perAirtime[r] = 1.8
		}
	}
	return all
}

func (c *chain) strain(load float64) float64 {
	if over := load - c.knee; over > 0 {
		return over * (c.linear + over)
	}
	return 0
}

// price is what it costs to put a client at a spot.
func (c *chain) price(client int, to spot) float64 {
	return c.priceUpTo(&c.clients[client].links[to.link], c.adds(client, to), math.Inf(1))
}

// priceUpTo is the price of a share on a link. It stops adding once that is over the budget.
func (c *chain) priceUpTo(l *link, d share, budget float64) (price float64) {
	r := l.radio
	switch {
	case c.exact:
		return -c.paperGain(r, d)
	case c.objective == Paper:
		price = -c.rateGain(r, d)
	case c.objective == Live && c.cableOf[r] != none:
		mbps, capacity := c.carried[c.cableOf[r]], c.cableMbps[c.cableOf[r]]
		price = cableCost((mbps+c.addsToCable(l))/capacity) - cableCost(mbps/capacity)
	}
	price += l.cost + c.perAirtime[r]*d.airtime
	if !c.awake(r) {
		price += c.awakeCosts[r]
		if !c.emptyCounts {
			price += c.weight[r] * c.strain(c.load[r])
		}
	}
	for _, v := range c.victims[r] {
		if load := c.load[v]; load+d.airtime > c.knee && (c.emptyCounts || v == r || c.awake(v)) {
			price += c.weight[v] * (c.strain(load+d.airtime) - c.strain(load))
			if price > budget {
				break
			}
		}
	}
	return price
}

// leastPrice is the part of a link's price that is quick to find, and settles most. It is not for Paper.
func (c *chain) leastPrice(l *link) float64 {
	price := l.cost + c.perAirtime[l.radio]*l.airtime
	if !c.awake(l.radio) {
		return price + c.awakeCosts[l.radio]
	}
	return price
}

// setPrices prepares a sweep of the district. progress runs from 0 to 1.
// The constants were tuned on generated sites of 150 radios.
func (c *chain) setPrices(progress float64) {
	cool := func(hot, cold float64) float64 { return hot * math.Pow(cold/hot, progress) }
	switch c.objective {
	case Balance: // only the scale of the peak matters
		least := c.least
		c.temperature, c.knee, c.linear, c.hotLoad = cool(0.026, 0.00045)*least*least, 0.65*least, 0.27*least, 0.97*least
		fill(c.perAirtime, 0.032*least)
		c.reweigh(least-tolerance, 0.997, 1)
	case Energy:
		c.temperature, c.knee, c.linear, c.hotLoad = cool(0.03, 0.003), 0.9*LoadLimit, 0.15, LoadLimit
		c.reweigh(LoadLimit, 0.988, 0.6)
		for r := c.first; r < c.end; r++ { // a radio that has long been awake gives way to an equal one
			target := 1.0
			if c.awake(r) {
				target = 1.14
			}
			c.awakeCosts[r] += (target - c.awakeCosts[r]) / 50
		}
	case Live:
		c.temperature, c.knee = cool(0.06, 0.0003), easyLoad
	case Paper:
		c.temperature, c.exact = cool(0.05, 0.0005), progress >= c.effort.soft || c.loadSum < 1e-6
		if !c.exact {
			c.temperature = cool(0.015, 0.0005)
			c.softenPeak(cool(0.45, 0.035))
		}
	}
}

// softenPeak prices the second term of equation 3.8 for one sweep. Airtime earns what it adds to
// the sum of the loads. The peak's price is spread over the loads in a band under it, given as
// a share of it, so that each of them gains by falling and not only the highest.
func (c *chain) softenPeak(band float64) {
	const pressure = 1.3 // with less, noise lifts the peak
	sum, largest := c.spread()
	c.knee = (1 - band) * largest
	over := 0.0
	for r, load := range c.load {
		c.perAirtime[r] = -c.weights.Even * float64(len(c.victims[r])) / largest
		over += max(0, load-c.knee)
	}
	fill(c.weight, pressure*c.weights.Even*sum/(largest*largest*over))
}

// reweigh makes a load over the limit count for more with each sweep, until
// something gives way. The weights of the others fade to a floor.
func (c *chain) reweigh(limit, fade, floor float64) {
	const growth, ceiling = 1.17, 1e6
	for r := c.first; r < c.end; r++ {
		if c.awake(r) && c.load[r] > limit {
			c.weight[r] = min(c.weight[r]*growth, ceiling)
		} else {
			c.weight[r] = max(c.weight[r]*fade, floor)
		}
	}
}

func fill(values []float64, value float64) {
	for i := range values {
		values[i] = value
	}
}
