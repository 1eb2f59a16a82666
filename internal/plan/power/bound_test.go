package power

import "testing"

// bestMbps tries every power of the nodes from first on.
func (m *model) bestMbps(first int) (best float64) {
	if first == len(m.nodes) {
		m.rateAll()
		return m.mbps()
	}
	n := &m.nodes[first]
	for dBm := n.leastDBm; dBm <= n.fullDBm; dBm++ {
		n.dBm = dBm
		best = max(best, m.bestMbps(first+1))
	}
	return best
}

func TestNoPowersBeatTheBound(t *testing.T) {
	seeds, shares := uint64(40), 0.0
	if testing.Short() { // under emulation
		seeds = 4
	}
	for seed := range seeds {
		s := scatter(seed, 3+int(seed%2), 10+float64(seed))
		on, _ := channelsOf(t.Context(), s, Options{})
		plan, best := solve(t, s, Options{WeakDBm: -72, Bound: true}), newModel(s, on, -72).bestMbps(0)
		if plan.BoundMbps < best-1e-9 || plan.Mbps > best+1e-9 {
			t.Errorf("seed %d: the plan has %g, the best powers %g, and the bound is %g", seed, plan.Mbps, best, plan.BoundMbps)
		}
		shares += best / plan.BoundMbps
	}
	if mean := shares / float64(seeds); mean < 0.85 {
		t.Errorf("the best powers reach only %.2f of the bound", mean)
	}
}
