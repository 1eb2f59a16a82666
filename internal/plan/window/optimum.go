package window

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// optimum solves the dynamic model with all of the future known. It returns the
// best plan that it finds, in the horizon, and a bound that no plan beats.
//
// The bound is Lagrangian. Give each station a weight and each cell a price: then
// α·Σ weights is at most Σ prices, plus each station's best path when it buys
// airtime wherever that is worth the price. The weights and prices are tuned by
// exponentiated subgradients, and the paths that they lead to seed the search.
func (h *horizon) optimum(ctx context.Context) (bound float64) {
	const steps, searchEvery, kicks = 3000, 500, 80
	best := &incumbent{}
	h.solve(0.1, 4)
	h.refine(best, 0)
	alpha := max(best.alpha, 1e-6)
	weights := slices.Repeat([]float64{1}, len(h.stations))
	prices := slices.Repeat([]float64{alpha * float64(len(h.stations)) / float64(len(h.cells))}, len(h.cells))
	bought, paths := make([]float64, len(h.cells)), make([][]step, len(h.stations))
	bound = math.Inf(1)
	for n := 1; n <= steps && ctx.Err() == nil && bound > best.alpha*(1+1e-6); n++ {
		pace := 0.3 * math.Pow(0.01, float64(n)/steps)
		var total, weight float64
		clear(bought)
		for i, s := range h.stations {
			price := func(o *option, slot int) float64 { return prices[o.domain*h.slots+slot] }
			paths[i] = s.bestPath(h.slots, func(o *option, slot int) float64 { return max(0, weights[i]*o.gain[slot]-price(o, slot)) })
			mean := 0.0
			for t, st := range paths[i] {
				if st.gain == 0 {
					continue
				}
				if o := &s.options[st.option]; weights[i]*st.gain > price(o, t) {
					total, mean = total+weights[i]*st.gain-price(o, t), mean+st.gain
					bought[o.domain*h.slots+t]++
				}
			}
			weight += weights[i]
			weights[i] *= math.Exp(-pace / 4 * min(1, mean/min(bound, 2*alpha)-1))
		}
		for i, price := range prices {
			total += price
			prices[i] = max(price*math.Exp(pace*min(2, bought[i]-1)), 1e-9*weight)
		}
		bound = min(bound, total/weight)
		if n%searchEvery == 0 {
			h.restart(paths)
			h.refine(best, 0)
		}
	}
	rng := rand.New(rand.NewPCG(1, 0))
	for n := 0; n < kicks && ctx.Err() == nil && bound > best.alpha*(1+1e-6); n++ {
		h.kick(best, rng)
	}
	h.restart(best.paths)
	for i, s := range h.stations {
		for t, share := range best.shares[i] {
			h.give(s, t, share)
		}
	}
	h.commit()
	return max(bound, best.alpha)
}

// An incumbent is the best plan so far.
type incumbent struct {
	alpha  float64
	paths  [][]step
	shares [][]float64
}

// kick sends one station another way, with no regard for the others, and has them answer first.
func (h *horizon) kick(best *incumbent, rng *rand.Rand) {
	i, paths := rng.IntN(len(h.stations)), slices.Clone(best.paths)
	s := h.stations[i]
	from, length, liking := s.first+rng.IntN(s.end-s.first), 1+rng.IntN(s.end-s.first), map[*option]float64{}
	for o := range s.options {
		liking[&s.options[o]] = rng.Float64()
	}
	paths[i] = s.bestPath(h.slots, func(o *option, slot int) float64 {
		switch {
		case max(slot-from, from-slot) < length:
			return liking[o] * o.gain[slot]
		case o == &s.options[best.paths[i][slot].option]:
			return o.gain[slot]
		}
		return o.gain[slot] / 2
	})
	h.restart(paths)
	h.refine(best, i+1)
}

// restart puts the stations on new paths, with no airtime.
func (h *horizon) restart(paths [][]step) {
	for i, s := range h.stations {
		clear(s.share)
		s.mean = s.past
		h.adopt(s, paths[i])
	}
	for i := range h.cells {
		h.cells[i].level = math.Inf(1)
	}
}

// refine lets the stations respond, from the given one on, while the minimum
// hardens. It keeps the result if it is the best.
func (h *horizon) refine(best *incumbent, first int) {
	const stages = 24
	h.level(2)
	scale := max(h.alpha(), 1e-3)
	for stage := range stages {
		h.softness = scale * 0.1 * math.Pow(0.01, float64(stage)/stages)
		h.level(20)
		for i := range h.stations {
			h.respond(h.stations[(first+i)%len(h.stations)], []float64{0, 0.3, 1, -0.3}[stage%4])
		}
	}
	h.level(200)
	if h.alpha() > best.alpha || best.paths == nil {
		*best = incumbent{alpha: h.alpha()}
		for _, s := range h.stations {
			best.paths, best.shares = append(best.paths, s.path), append(best.shares, slices.Clone(s.share))
		}
	}
}
