package power

import (
	"context"
	"slices"
)

const (
	// priceShare of a radio's cost is added for each dB that it is cut, so that none is cut for nothing.
	priceShare = 0.003
	// A busy radio that a crowd of others hear earns creditShare for each.
	crowd, creditShare = 6, 0.012
	// leastGain is what a change must save of the cost of the radios that it concerns. Noise gives less.
	leastGain, routineGain = 0.05, 0.15
	maxPasses              = 4
	// strideDB is the step of a radio's coarse tries.
	strideDB = 3
)

// A searcher improves one part of a model.
type searcher struct {
	*model
	part []int
	// gain is the least that a change must bring.
	gain float64
	// priceOfDB is by node.
	priceOfDB []float64
	// touched lists the nodes that a try concerns. marked[i] is the try that last listed node i.
	touched []int
	marked  []int
	tries   int
}

// search plans each part of the site whose radios disturb no other's.
func (m *model) search(ctx context.Context, routine bool) {
	s := searcher{model: m, gain: leastGain, priceOfDB: make([]float64, len(m.nodes)), marked: make([]int, len(m.nodes))}
	if routine {
		s.gain = routineGain
	}
	for _, s.part = range m.parts() {
		s.improve(ctx)
	}
}

func (m *model) parts() (parts [][]int) {
	seen := make([]bool, len(m.nodes))
	for first := range m.nodes {
		var part, waiting []int
		add := func(i int) {
			if !seen[i] && m.nodes[i].managed {
				seen[i], part, waiting = true, append(part, i), append(waiting, i)
			}
		}
		add(first)
		for len(waiting) > 0 {
			n := &m.nodes[waiting[0]]
			waiting = waiting[1:]
			for _, src := range n.sources {
				add(src.node)
			}
			for _, victim := range n.victims {
				add(victim)
			}
		}
		if part != nil {
			parts = append(parts, part)
		}
	}
	return parts
}

// improve descends from what runs, and from the least power. Two radios that sense each other gain only if both go down,
// which no single step from above can find.
func (s *searcher) improve(ctx context.Context) {
	running := s.powers(func(n *node) int { return n.dBm })
	full := s.powers(func(n *node) int { return n.fullDBm })
	least := s.powers(func(n *node) int { return n.leastDBm })
	s.put(full)
	for _, i := range s.part {
		s.priceOfDB[i] = s.nodes[i].priceOfDB()
	}
	best, bestCost := running, (1-s.gain)*s.put(running)
	if fullCost := s.put(full); (1-leastGain)*fullCost <= bestCost { // a cut that has stopped paying is taken back
		best, bestCost = full, (1-s.gain)*fullCost
	}
	for _, start := range [][]int{running, least} {
		s.put(start)
		s.descend(ctx)
		found := s.powers(func(n *node) int { return n.dBm })
		if cost := s.put(found); cost < bestCost {
			best, bestCost = found, cost
		}
	}
	s.put(best)
}

// priceOfDB is what a cut costs beyond what the model sees, at full power. In a crowd that is a credit: a quieter radio also spares
// the clients that it disturbs unmeasured, and lets the next channel plan use its block again.
func (n *node) priceOfDB() float64 {
	crowding := min(1, float64(len(n.heardAt))/crowd)
	return (priceShare - creditShare*n.activity*crowding*crowding) * n.cost
}

func (s *searcher) powers(of func(*node) int) []int {
	list := make([]int, len(s.part))
	for k, i := range s.part {
		list[k] = of(&s.nodes[i])
	}
	return list
}

// put gives the part its powers, and returns their cost.
func (s *searcher) put(powers []int) (cost float64) {
	for k, i := range s.part {
		s.nodes[i].dBm = powers[k]
	}
	for _, i := range s.part {
		s.share(i)
	}
	for _, i := range s.part {
		cost += s.rate(i) + s.priceOfDB[i]*float64(s.nodes[i].fullDBm-s.nodes[i].dBm)
	}
	return cost
}

func (s *searcher) descend(ctx context.Context) {
	for pass, moved := 0, true; pass < maxPasses && moved && ctx.Err() == nil; pass++ {
		moved = false
		for _, i := range s.part {
			if s.tune(i, pass == 0) {
				moved = true
			}
		}
	}
}

// tune gives one radio its best power among those near its own or, if wide, among coarse steps over its whole range.
func (s *searcher) tune(i int, wide bool) (moved bool) {
	n := &s.nodes[i]
	from := n.dBm
	tries := []int{from - strideDB, from - 1, from + 1, from + strideDB}
	if wide {
		tries = []int{n.leastDBm}
		for dBm := n.fullDBm; dBm > n.leastDBm; dBm -= strideDB {
			tries = append(tries, dBm)
		}
	}
	tries = slices.DeleteFunc(tries, func(dBm int) bool { return dBm == from || dBm < n.leastDBm || dBm > n.fullDBm })
	const rounding = 1e-12
	best, bestChange, change := from, -rounding, 0.0
	for _, dBm := range tries {
		change += s.set(i, dBm)
		if change < bestChange {
			best, bestChange = dBm, change
		}
	}
	if n.dBm != best {
		s.set(i, best)
	}
	return best != from
}

// set changes one radio's power, and returns what that adds to the cost. A victim that then sends more or less disturbs its own victims otherwise.
func (s *searcher) set(i, dBm int) (change float64) {
	n := &s.nodes[i]
	change = s.priceOfDB[i] * float64(n.dBm-dBm)
	n.dBm = dBm
	s.tries++
	s.touched = s.touched[:0]
	s.touch(i)
	for _, victim := range n.victims {
		s.touch(victim)
		if s.share(victim) {
			s.touch(s.nodes[victim].victims...)
		}
	}
	for _, k := range s.touched {
		was := s.nodes[k].cost
		change += s.rate(k) - was
	}
	return change
}

func (s *searcher) touch(nodes ...int) {
	for _, i := range nodes {
		if s.marked[i] != s.tries {
			s.marked[i], s.touched = s.tries, append(s.touched, i)
		}
	}
}
