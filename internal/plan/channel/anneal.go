package channel

import (
	"math"
	"math/rand/v2"
	"slices"
)

// A chain is one run of simulated annealing. Each step redraws one radio's
// block from all its options at once (a heat bath): one pass over its neighbors
// prices them all, where a plain step prices a single move and mostly rejects it.
type chain struct {
	*problem
	rng    *rand.PCG
	choice assignment
	state  []state
	// For each block, what the radio in hand would suffer from the neighbors on
	// it, and what it would cost them.
	sums   []sum
	values []float64
}

// A state is what a step must know of a neighbor.
type state struct {
	gain, knee, strain float64
	x                  float64 // its sharing factor
	block              int32
}

type sum struct{ load, harm float64 }

func newChain(p *problem, start assignment, seed, stream uint64) *chain {
	c := &chain{
		problem: p, rng: rand.NewPCG(seed, stream), state: make([]state, len(p.nodes)),
		sums: make([]sum, len(p.blocks)), values: make([]float64, len(p.blocks)),
	}
	c.reset(start)
	return c
}

func (c *chain) reset(a assignment) {
	c.choice = slices.Clone(a)
	for i := range c.nodes {
		o := &c.nodes[i].options[a[i]]
		c.state[i] = state{o.gain, o.knee, o.strain, c.sharing(a, i, o), o.block}
	}
}

// price fills values with the objective, up to a constant, for each option of
// node i, and returns the best. Harm is taken as linear in a partial overlap.
func (c *chain) price(i int) (best int) {
	n := &c.nodes[i]
	sums, own := c.sums, c.overlap[c.state[i].block]
	clear(sums)
	for _, l := range n.links {
		s := &c.state[l.other]
		x := s.x - l.out*own[s.block]
		d := s.knee + x
		sum := &sums[s.block]
		sum.load += l.in
		sum.harm += l.out * (s.gain/(d*(d+l.out)) + s.strain*(2*x+l.out))
	}
	values := c.values[:len(n.options)]
	for k := range n.options {
		o := &n.options[k]
		x, harm := o.base, 0.0
		for _, t := range c.touches[o.block] {
			x += float64(t.share) * sums[t.block].load
			harm += float64(t.share) * sums[t.block].harm
		}
		if n.siblings != nil {
			harm += c.deafnessCost(c.choice, i, o.block, 0, len(c.nodes))
		}
		values[k] = o.at(x) - harm
		if values[k] > values[best] {
			best = k
		}
	}
	return best
}

// draw picks an option of node i with a chance that falls off with its price.
func (c *chain) draw(i int, temperature float64) int {
	const negligible = 8 // temperatures below the best
	best := c.price(i)
	values := c.values[:len(c.nodes[i].options)]
	top, total := values[best], 0.0
	for k, v := range values {
		if gap := (top - v) / temperature; gap < negligible {
			total += decay(gap)
		}
		values[k] = total
	}
	pick := float64(c.rng.Uint64()>>11) / (1 << 53) * total
	for k, upTo := range values {
		if pick < upTo {
			return k
		}
	}
	return best
}

// decay is close to exp(-x), at a fraction of its cost.
func decay(x float64) float64 {
	y := 1 - x/32
	y *= y
	y *= y
	y *= y
	y *= y
	return y * y
}

func (c *chain) move(i, to int) {
	if to == c.choice[i] {
		return
	}
	o := &c.nodes[i].options[to]
	was, now := c.overlap[c.state[i].block], c.overlap[o.block]
	x := o.base
	for _, l := range c.nodes[i].links {
		s := &c.state[l.other]
		s.x += l.out * (now[s.block] - was[s.block])
		x += l.in * now[s.block]
	}
	c.choice[i], c.state[i] = to, state{o.gain, o.knee, o.strain, x, o.block}
}

// cool sweeps over the nodes while the temperature falls from one value to another.
func (c *chain) cool(sweeps int, from, to float64) {
	step := math.Pow(to/from, 1/float64(sweeps))
	for t := from; sweeps > 0; sweeps, t = sweeps-1, t*step {
		for i := range c.nodes {
			c.move(i, c.draw(i, t))
		}
	}
}

// around is the part of the objective that node i's choice can change.
func (c *chain) around(i int) float64 {
	value := func(j int) float64 { return c.nodes[j].options[c.choice[j]].at(c.state[j].x) }
	total := value(i) - c.deafnessCost(c.choice, i, c.state[i].block, 0, len(c.nodes))
	for _, l := range c.nodes[i].links {
		total += value(int(l.other))
	}
	return total
}

// climb makes single moves while they gain, and undoes changes that gain nothing.
func (c *chain) climb() {
	const maxRounds = 50
	for round, moved := 0, true; moved && round < maxRounds; round++ {
		moved = false
		for i := range c.nodes {
			moved = c.try(i, c.price(i), tolerance) || moved
			if running := c.nodes[i].running; running >= 0 {
				moved = c.try(i, running, -tolerance/2) || moved
			}
		}
	}
}

// try keeps a move if it gains more than least.
func (c *chain) try(i, to int, least float64) bool {
	from := c.choice[i]
	if to == from {
		return false
	}
	before := c.around(i)
	c.move(i, to)
	if c.around(i) > before+least {
		return true
	}
	c.move(i, from)
	return false
}
