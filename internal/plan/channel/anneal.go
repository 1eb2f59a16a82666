package channel

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
)

// A chain is one run of simulated annealing. Each step redraws one radio's
// block from all its options at once (a heat bath): one pass over its neighbors
// prices them all, where a plain step prices a single move and mostly rejects it.
type chain struct {
	*problem
	rng    *rand.PCG
	choice assignment
	state  []state
	// on sums the neighbors of the radio in hand by their block. begun[k] sums the first k blocks of byLow, and ended[k] those of byHigh.
	on, begun, ended [maxBlocks]sum
	// extras is by option.
	extras [maxBlocks]sum
}

// A state is what a step must know of a neighbor.
type state struct {
	gain, knee, strain float64
	x                  float64 // its sharing factor
	block              uint8
}

// A sum is what a radio would suffer from some neighbors if it overlapped them, and what it would cost them.
type sum struct{ load, harm float64 }

func (s sum) plus(o sum) sum { return sum{s.load + o.load, s.harm + o.harm} }

func (s sum) minus(o sum) sum { return sum{s.load - o.load, s.harm - o.harm} }

func newChain(p *problem, start assignment, seed, stream uint64) *chain {
	c := &chain{problem: p, rng: rand.NewPCG(seed, stream), state: make([]state, len(p.nodes))}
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

// survey sums up node i's neighbors. Harm is taken as linear in a partial overlap.
func (c *chain) survey(i int) {
	state, own := c.state, c.overlap[c.state[i].block]
	clear(c.on[:len(own)])
	for _, l := range c.nodes[i].links {
		s := &state[l.other]
		x := s.x - l.out*own[s.block]
		d := s.knee + x
		harm := l.out * (s.gain/(d*(d+l.out)) + s.strain*(2*x+l.out))
		on := &c.on[s.block]
		*on = on.plus(sum{l.in, harm})
	}
	var begun, ended sum
	byHigh := c.byHigh[:len(c.byLow)]
	for k, b := range c.byLow {
		begun, ended = begun.plus(c.on[b]), ended.plus(c.on[byHigh[k]])
		c.begun[uint8(k+1)], c.ended[uint8(k+1)] = begun, ended
	}
}

// noises holds quantiles, shuffled. If each value gets Gumbel noise times a temperature, the largest is a draw from Boltzmann's
// distribution, with no exponential to compute. This noise has a shorter tail, which wastes fewer steps on hopeless moves.
var noises = sync.OnceValue(func() []float32 {
	const shape = 0.3 // Gumbel's is the limit at zero
	noise := make([]float32, 1<<12)
	for i := range noise {
		exponential := -math.Log((float64(i) + 0.5) / float64(len(noise)))
		noise[i] = float32((1 - math.Pow(exponential, shape)) / shape)
	}
	rand.New(rand.NewPCG(0, 0)).Shuffle(len(noise), func(i, j int) { noise[i], noise[j] = noise[j], noise[i] })
	return noise
})

// draw picks an option of node i, with a chance that falls off with what the objective loses by it.
// At a temperature of zero, that is the best.
func (c *chain) draw(i int, temperature float64) (best int) {
	c.survey(i)
	options, noise := c.nodes[i].options, noises()
	first := (c.rng.Uint64() >> 32) * uint64(len(noise)-len(options)) >> 32
	noise = noise[first:][:len(options)]
	irregular := c.partial != nil || c.nodes[i].siblings != nil
	if irregular {
		c.findExtras(i)
	}
	value := func(k int) float64 {
		o := &options[k]
		s := c.begun[o.begun].minus(c.ended[o.ended])
		if irregular {
			s = s.plus(c.extras[k])
		}
		return o.at(o.base+s.load) - s.harm
	}
	// The present option mostly wins, so starting from it makes the comparison below predictable.
	best = c.choice[i]
	top := value(best) + temperature*float64(noise[best])
	for k := range options {
		if v := value(k) + temperature*float64(noise[k]); v > top {
			best, top = k, v
		}
	}
	return best
}

// findExtras works out what partial overlaps and siblings add to each option of node i.
func (c *chain) findExtras(i int) {
	for k, o := range c.nodes[i].options {
		extra := sum{harm: c.deafnessCost(c.choice, i, o.block, 0, len(c.nodes))}
		if c.partial != nil {
			for _, p := range c.partial[o.block] {
				extra = extra.plus(sum{p.excess * c.on[p.block].load, p.excess * c.on[p.block].harm})
			}
		}
		c.extras[k] = extra
	}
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

// climb makes single moves while they gain, and then undoes changes that gain nothing.
func (c *chain) climb() {
	const maxRounds = 50
	for round, moved := 0, true; moved && round < maxRounds; round++ {
		moved = c.improve() || c.undo()
	}
}

func (c *chain) improve() (moved bool) {
	for i := range c.nodes {
		moved = c.try(i, c.draw(i, 0), tolerance) || moved
	}
	return moved
}

func (c *chain) undo() (moved bool) {
	for i := range c.nodes {
		if running := c.nodes[i].running; running >= 0 {
			moved = c.try(i, running, -tolerance/2) || moved
		}
	}
	return moved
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
