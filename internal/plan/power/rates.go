package power

import (
	"math"
	"math/bits"

	"roost/internal/common/phy"
	"roost/radio"
)

const (
	// 802.11's thresholds for a frame on the primary channel, on a secondary one, and for bare energy.
	primaryDBm, secondaryDBm, energyDBm = -82, -72, -62
	noiseDBm                            = -94 // in 20 MHz
	// A source is sensed for sure doubtDB over the threshold, and not at all that far under it.
	doubtDB = 3
	// wantMbps is one download. More is worth ever less to a client.
	wantMbps = 50
	// leastMbps keeps a client that is out of reach from outweighing all others.
	leastMbps = 1
)

// density turns a beacon's signal into that of data in each 20 MHz of the block.
func density(beaconDBm float64, on radio.Channel) float64 {
	return beaconDBm - 10*math.Log10(float64(on.WidthMHz)/20)
}

// senseDBm is the weakest frame from another block for which a radio holds back.
func senseDBm(own, other radio.Channel) float64 {
	switch {
	case own.Narrow().OverlapMHz(other) == 20:
		return primaryDBm
	case own.OverlapMHz(other)%20 == 0:
		return secondaryDBm
	}
	return energyDBm
}

// The search asks for millions of rates, so they come from tables with a step of half a dB.
const stepsInDB, tableFromDBm, tableSteps = 2, -110, 160

func step(dBm float64) int { return min(max(int((dBm-tableFromDBm)*stepsInDB), 0), tableSteps-1) }

// goodputs is for one stream at 20, 40, 80 and 160 MHz. noiseRiseDB is what a disturbance adds to the noise.
var goodputs, noiseRiseDB = func() (goodputs [4][tableSteps]float64, rise [tableSteps]float64) {
	for i := range tableSteps {
		dBm := tableFromDBm + float64(i)/stepsInDB
		for w := range goodputs {
			goodputs[w][i] = phy.Efficiency * phy.RateMbps(dBm, 20<<w)
		}
		rise[i] = 10 * math.Log10(1+math.Pow(10, (dBm-noiseDBm)/10))
	}
	return goodputs, rise
}()

func goodputMbps(signalDBm float64, widthMHz int) float64 {
	return goodputs[min(bits.Len(uint(widthMHz/40)), len(goodputs)-1)][step(signalDBm)]
}

// share works out with how many a radio takes turns, and reports whether that has changed.
func (m *model) share(i int) (changed bool) {
	n, sharing := &m.nodes[i], 1.0
	for k := range n.sources {
		src := &n.sources[k]
		from := &m.nodes[src.node]
		src.sensed = min(max((src.overDB+from.changeDB()+doubtDB)/(2*doubtDB), 0), 1)
		sharing += src.sensed * from.activity
	}
	changed, n.sharing = sharing != n.sharing, sharing
	return changed
}

// rate works out a radio's cost. The sources that it does not sense send during its frames, and lower their rate.
func (m *model) rate(i int) float64 {
	n := &m.nodes[i]
	var weights, cost float64
	for k := range n.clients {
		weights += n.clients[k].weight
	}
	for k := range n.clients {
		c := &n.clients[k]
		signalDBm := c.signalDBm + n.changeDB()
		clean := max(goodputMbps(signalDBm, c.widthMHz), leastMbps)
		mbps := clean * c.streams
		for j, src := range n.sources {
			if src.sensed == 1 {
				continue
			}
			from := &m.nodes[src.node]
			disturbed := goodputMbps(signalDBm-noiseRiseDB[step(c.disturbanceDBm[j]+from.changeDB())], c.widthMHz)
			mbps *= 1 - (1-src.sensed)*from.activity/from.sharing*(1-disturbed/clean)
		}
		cost += c.weight * (max(1, weights)*n.sharing/max(mbps, leastMbps) + 1.0/wantMbps)
	}
	n.cost = cost
	return cost
}

func (m *model) rateAll() {
	for i := range m.nodes {
		m.share(i)
	}
	for i := range m.nodes {
		m.rate(i)
	}
}

// mbps is the harmonic mean of the clients' throughputs, which the worst-off decide.
func (m *model) mbps() float64 {
	var weights, cost float64
	for _, n := range m.nodes {
		for _, c := range n.clients {
			weights += c.weight
		}
		cost += n.cost
	}
	if cost == 0 {
		return 0
	}
	return weights / cost
}
