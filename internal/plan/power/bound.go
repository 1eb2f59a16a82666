package power

import "math"

// boundMbps is a mean that no powers within the radios' ranges exceed. Each radio is given its best power, and the best of both
// ends of its sources' ranges: it takes turns with them as if they sent the least, and is spared their frames as if they sent the most.
// It leaves the model with no plan.
func (m *model) boundMbps() float64 {
	least, full := func(n *node) int { return n.leastDBm }, func(n *node) int { return n.fullDBm }
	m.setAll(least)
	fewest := make([]float64, len(m.nodes))
	for i := range m.nodes {
		m.share(i)
		fewest[i] = m.nodes[i].sharing
	}
	m.setAll(full)
	m.rateAll()
	m.setAll(least)
	for i := range m.nodes {
		n := &m.nodes[i]
		most, lowest := n.sharing, math.Inf(1)
		n.sharing = fewest[i]
		for ; n.dBm <= n.fullDBm; n.dBm++ {
			lowest = min(lowest, m.rate(i))
		}
		n.dBm, n.sharing, n.cost = n.leastDBm, most, lowest
	}
	return m.mbps()
}

func (m *model) setAll(dBm func(*node) int) {
	for i := range m.nodes {
		m.nodes[i].dBm = dBm(&m.nodes[i])
	}
}
