// Package phy estimates what a link can carry.
package phy

import "slices"

// Efficiency is the share of the PHY rate that is left for data after
// preambles, acknowledgements and contention, with aggregation.
const Efficiency = 0.7

// MulticastMbps is the rate of a multicast frame.
const MulticastMbps = 6.5

// steps is the 802.11n rate of one stream at 20 MHz against the standard's
// minimum sensitivity, which is Table 5.2 of the thesis. The first step is ours:
// real receivers hold the lowest rate some way below the minimum.
var steps = [...]struct{ dBm, mbps float64 }{
	{-90, 0}, {-82, 6.5}, {-79, 13}, {-77, 19.5}, {-74, 26}, {-70, 39}, {-66, 52}, {-65, 58.5}, {-64, 65},
}

// widths gives each width's data subcarriers as a multiple of 20 MHz's 52, and
// the extra signal that it needs.
var widths = [...]struct {
	mhz              int
	carriers, needDB float64
}{{20, 1, 0}, {40, 108.0 / 52, 3}, {80, 234.0 / 52, 6}, {160, 468.0 / 52, 9}}

// RateMbps estimates one stream's PHY rate on a block of the given width. A
// weak link falls back to a narrower block, so width never lowers the rate.
func RateMbps(signalDBm float64, widthMHz int) float64 {
	best := 0.0
	for _, w := range widths {
		if w.mhz <= widthMHz {
			best = max(best, w.carriers*narrowMbps(signalDBm-w.needDB))
		}
	}
	return best
}

// narrowMbps interpolates, so that one dB never makes a jump.
func narrowMbps(dBm float64) float64 {
	if dBm <= steps[0].dBm {
		return 0
	}
	for i, high := range steps[1:] {
		if low := steps[i]; dBm < high.dBm {
			return low.mbps + (high.mbps-low.mbps)*(dBm-low.dBm)/(high.dBm-low.dBm)
		}
	}
	return steps[len(steps)-1].mbps
}

// TableMbps is Table 5.2 of the thesis at 20 MHz, step by step.
func TableMbps(signalDBm float64) float64 {
	for _, step := range slices.Backward(steps[1:]) {
		if signalDBm >= step.dBm {
			return step.mbps
		}
	}
	return 0
}
