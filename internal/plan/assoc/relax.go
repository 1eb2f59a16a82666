package assoc

import (
	"context"
	"math"
	"slices"

	"roost/internal/common/phy"
)

// A relaxation is the Lagrangian of an objective, as a loss. In place of the rule that each
// client has one radio, a radio earns a reward for each that it takes. In place of the limits on
// airtime, it pays tolls. Each radio then decides alone, and the sum of their losses is a bound.
type relaxation struct {
	*problem
	// menus[r] holds the radio's possible clients, first those of no stream and then by stream.
	menus   [][]menu
	rewards []multiplier
	// tolls[r] is on the radio's load or, for Energy and Balance, on its own airtime.
	tolls []multiplier
	// cliqueTolls are on the sums of airtime or, for Paper, of the shares of the channel that divide equation 3.4.
	cliques     [][]int
	cliqueTolls []multiplier
	// topRate is the most that equation 3.4 can be for each radio.
	topRate []float64
	// These sum up the tolls for each radio, and what it takes under them.
	loadPrices, cliquePrices []float64
	airtimes, cliqueShares   []float64
	open                     []bool
}

// A menu is the offers that a radio can take once it has paid for a stream's airtime.
type menu struct {
	stream  int
	offers  []offer
	surplus float64
}

type offer struct {
	client        int
	airtime, cost float64
}

// A multiplier has the bound's slope along it, and a moving mean of that, which it follows.
type multiplier struct{ value, slope, heading float64 }

// relax leaves out the links that would take more airtime than a ceiling.
func (p *problem) relax(ceiling float64) *relaxation {
	n := len(p.site.Radios)
	x := &relaxation{
		problem: p, menus: make([][]menu, n), rewards: make([]multiplier, len(p.clients)), topRate: make([]float64, n),
		tolls: make([]multiplier, n), loadPrices: make([]float64, n), cliquePrices: make([]float64, n),
		airtimes: make([]float64, n), cliqueShares: make([]float64, n), open: make([]bool, n),
	}
	if p.objective != Live {
		x.cliques = p.cliques()
		x.cliqueTolls = make([]multiplier, len(x.cliques))
	}
	for r, hearers := range p.hearers {
		x.menus[r] = []menu{{stream: none, offers: make([]offer, 0, len(hearers))}}
		if p.objective == Balance {
			x.tolls[r].value = 1 / float64(n)
		}
	}
	for c, cl := range p.clients {
		for i := range cl.links {
			if l := &cl.links[i]; l.airtime+p.streamAirtime(l.stream) <= ceiling+tolerance {
				x.offer(c, l)
			}
		}
	}
	return x
}

func (x *relaxation) offer(c int, l *link) {
	menus := x.menus[l.radio]
	i := slices.IndexFunc(menus, func(m menu) bool { return m.stream == l.stream })
	if i < 0 {
		i, menus = len(menus), append(menus, menu{stream: l.stream})
		x.topRate[l.radio] = max(x.topRate[l.radio], phy.MulticastMbps/topMbps)
	}
	menus[i].offers = append(menus[i].offers, offer{c, x.leastAirtime(c, l), l.cost})
	x.menus[l.radio], x.topRate[l.radio] = menus, max(x.topRate[l.radio], x.mostMbps(c, l)/topMbps)
}

// ascend returns the best bound along a deflected subgradient, with Polyak's steps towards a loss that has been reached.
func (x *relaxation) ascend(ctx context.Context, reached float64) float64 {
	const (
		steps, firstPace, lastPace = 400, 2.5, 0.1
		memory                     = 0.8
		// tollScale makes up for a toll being paid on a small airtime, and a reward in full.
		tollScale = 50
	)
	first := x.evaluate()
	bound := first
	for step := range steps {
		startWasBest := step == steps/4 && bound == first
		if bound >= reached-tolerance || startWasBest || ctx.Err() != nil {
			break
		}
		norm := tolerance + turn(x.rewards, memory) + tollScale*(turn(x.tolls, memory)+turn(x.cliqueTolls, memory))
		length := firstPace * math.Pow(lastPace/firstPace, float64(step)/steps) * (reached - bound) / norm
		advance(x.rewards, length)
		advance(x.tolls, tollScale*length)
		advance(x.cliqueTolls, tollScale*length)
		bound = max(bound, x.evaluate())
	}
	return min(bound, reached)
}

// turn updates the headings, and returns the sum of the squares of the slopes. No multiplier heads under zero.
func turn(multipliers []multiplier, memory float64) (norm float64) {
	for i := range multipliers {
		m := &multipliers[i]
		m.heading = memory*m.heading + (1-memory)*m.slope
		if m.value == 0 && m.heading < 0 {
			m.heading = 0
		}
		if m.value > 0 || m.slope > 0 {
			norm += m.slope * m.slope
		}
	}
	return norm
}

func advance(multipliers []multiplier, length float64) {
	for i, m := range multipliers {
		multipliers[i].value = max(0, m.value+length*m.heading)
	}
}

// evaluate returns the bound of the present multipliers, and sets their slopes.
func (x *relaxation) evaluate() (bound float64) {
	for c := range x.rewards {
		bound += x.rewards[c].value
		x.rewards[c].slope = 1
	}
	clear(x.loadPrices)
	clear(x.cliquePrices)
	for r, sharers := range x.sharers {
		addTo(sharers, x.loadPrices, x.tolls[r].value)
	}
	for i, clique := range x.cliques {
		addTo(clique, x.cliquePrices, x.cliqueTolls[i].value)
	}
	for r := range x.menus {
		bound += x.decide(r)
	}
	if x.objective == Balance {
		return x.settlePeak(bound)
	}
	for r := range x.tolls {
		bound -= x.settleToll(r)
	}
	room := LoadLimit
	if x.objective == Paper {
		room = 1
	}
	for i, clique := range x.cliques {
		bound -= room * x.cliqueTolls[i].value
		x.cliqueTolls[i].slope = sumOver(clique, x.cliqueShares) - room
	}
	return bound
}

// decide lets a radio take the offers that pay, or sleep, and returns its loss.
func (x *relaxation) decide(r int) (loss float64) {
	var price, evenGain, rateGain float64
	switch x.objective {
	case Energy: // only a radio that is awake has room of its own
		loss, price = 1-LoadLimit*x.tolls[r].value, x.tolls[r].value+x.cliquePrices[r]
	case Balance:
		price = x.tolls[r].value + x.cliquePrices[r]
	case Live:
		loss, price = x.awakeCost(r), airtimePrice+x.loadPrices[r]
	case Paper: // airtime is in peak loads, and may be anything from 0 to 1 whoever the clients are
		evenGain = max(0, x.weights.Even*float64(len(x.victims[r]))-x.loadPrices[r])
		rateGain = max(0, x.weights.Rate*x.topRate[r]-x.cliquePrices[r])
		loss = x.weights.Awake - evenGain - rateGain
	}
	for i := range x.menus[r] {
		m := &x.menus[r][i]
		surplus := -price * x.streamAirtime(m.stream)
		for _, o := range m.offers {
			gain := x.rewards[o.client].value - o.cost - price*o.airtime
			surplus += (gain + math.Abs(gain)) / 2 // max(0, gain), with no branch
		}
		m.surplus = surplus
		loss -= max(0, surplus)
	}
	x.open[r] = loss < 0 && len(x.hearers[r]) > 0
	if !x.open[r] {
		x.airtimes[r], x.cliqueShares[r] = 0, 0
		return 0
	}
	airtime := x.takeOffers(r, price)
	x.airtimes[r], x.cliqueShares[r] = airtime, airtime
	if x.objective == Paper {
		x.airtimes[r], x.cliqueShares[r] = allIfItPays(evenGain), allIfItPays(rateGain)
	}
	return loss
}

func allIfItPays(gain float64) (share float64) {
	if gain > 0 {
		return 1
	}
	return 0
}

// takeOffers counts the offers that pay as served, and returns their airtime.
func (x *relaxation) takeOffers(r int, price float64) (airtime float64) {
	for _, m := range x.menus[r] {
		if m.surplus <= 0 {
			continue
		}
		airtime += x.streamAirtime(m.stream)
		for _, o := range m.offers {
			if reward := &x.rewards[o.client]; reward.value > o.cost+price*o.airtime {
				reward.slope--
				airtime += o.airtime
			}
		}
	}
	return airtime
}

// settleToll sets the slope of a radio's toll, and returns what the toll refunds for the load that is allowed.
func (x *relaxation) settleToll(r int) (refund float64) {
	toll := &x.tolls[r]
	switch x.objective {
	case Live: // the strain is at least its tangent with the toll as its slope
		spare, over := easyLoad-x.site.Radios[r].Background, toll.value/x.strainWeight(r)/2
		toll.slope = sumOver(x.sharers[r], x.airtimes) - spare - over
		return toll.value * (spare + over/2)
	case Paper:
		toll.slope = sumOver(x.sharers[r], x.airtimes) - 1
		return toll.value
	}
	toll.slope = 0
	if x.open[r] {
		toll.slope = x.airtimes[r] - LoadLimit
	}
	return 0 // decide has counted it
}

// settlePeak sets the slopes of Balance's tolls, and returns its bound. No toll is on more airtime
// than the peak, so the peak is at least what is paid over the sum of the tolls.
func (x *relaxation) settlePeak(paid float64) (bound float64) {
	sum := tolerance
	for _, tolls := range [][]multiplier{x.tolls, x.cliqueTolls} {
		for _, toll := range tolls {
			sum += toll.value
		}
	}
	bound = paid / sum
	for r := range x.tolls {
		x.tolls[r].slope = x.airtimes[r] - bound
	}
	for i, clique := range x.cliques {
		x.cliqueTolls[i].slope = sumOver(clique, x.airtimes) - bound
	}
	return bound
}
