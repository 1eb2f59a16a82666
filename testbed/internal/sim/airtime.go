package sim

import (
	"cmp"
	"math"
	"slices"

	"roost/radio"
)

// 802.11's thresholds for a frame on the primary channel, on a secondary one, and for bare energy.
const (
	primaryCCADBm   = -82
	secondaryCCADBm = -72
	energyCCADBm    = -62
	// From unheardM on, a radio is under the noise even with no wall.
	unheardM = 300
	// beaconAirtime is what a radio with no traffic takes.
	beaconAirtime = 0.01
	// contentionLoss is the airtime that collisions waste for each rival that is always ready.
	contentionLoss = 0.04
)

// density turns a beacon's signal into that of data in each 20 MHz of the block.
func density(beaconDBm float64, on radio.Channel) float64 {
	return beaconDBm - 10*math.Log10(float64(on.WidthMHz)/20)
}

// senses reports whether r holds back while other sends.
func (r *Radio) senses(other *Radio) bool {
	dBm := density(r.hears(other), other.Channel)
	switch {
	case r.Channel.Narrow().OverlapMHz(other.Channel) == 20:
		return dBm >= primaryCCADBm
	case r.Channel.OverlapMHz(other.Channel)%20 == 0:
		return dBm >= secondaryCCADBm
	}
	return dBm >= energyCCADBm // on 2.4 GHz, a frame from a channel beside cannot be decoded
}

// shareAir finds each radio's airtime and each client's throughput. Radios that
// sense each other take turns. The others collide at the client, which then
// gets the rate that its SINR leaves it. Each depends on the other, so it iterates.
func (w *World) shareAir() {
	rounds := 4 // from the last second's shares
	if w.findRivals() {
		rounds = 16
	}
	for _, r := range w.radios {
		for _, c := range r.served {
			if c.rated != w.layout {
				c.rated = w.layout
				c.findRates(r)
			}
		}
	}
	for range rounds {
		for _, r := range w.radios {
			r.turn = r.findTurn()
			r.airtime += (r.serve() - r.airtime) / 2
		}
	}
}

type tuning struct {
	radio.State
	radio.Channel
	cutDB int
}

// findRivals reports whether any radio has changed.
func (w *World) findRivals() bool {
	if slices.EqualFunc(w.radios, w.tuning, func(r *Radio, t tuning) bool { return t == tuning{r.State, r.Channel, r.cutDB} }) {
		return false
	}
	w.tuning, w.layout = nil, w.layout+1
	for _, r := range w.radios {
		w.tuning, r.rivals, r.hidden = append(w.tuning, tuning{r.State, r.Channel, r.cutDB}), r.rivals[:0], r.hidden[:0]
		for _, other := range w.radios {
			switch {
			case other == r || other.State != radio.Up || r.Channel.OverlapMHz(other.Channel) == 0:
			case r.senses(other):
				r.rivals = append(r.rivals, other)
			default:
				r.hidden = append(r.hidden, other)
			}
		}
	}
	return true
}

// findTurn is the most airtime that the radio can get: rivals that want less
// than it take what they want, and the others take as much as it does.
func (r *Radio) findTurn() float64 {
	uses := make([]float64, 0, 32)
	for _, other := range r.rivals {
		uses = append(uses, other.airtime)
	}
	slices.Sort(uses)
	left := 1.0
	for i, use := range uses {
		if turn := left / float64(len(uses)-i+1); use >= turn {
			return turn
		}
		left -= use
	}
	return left
}

// serve divides the radio's turn by weight among the clients that want more, and returns the airtime used.
func (r *Radio) serve() float64 {
	if r.State != radio.Up {
		return 0
	}
	if r.ap.Outside {
		return min(r.turn, max(r.Offered, beaconAirtime))
	}
	waste := 1.0
	for _, other := range r.rivals {
		waste += contentionLoss * min(1, other.airtime/r.turn)
	}
	for _, c := range r.served {
		c.goodput = goodputMbps(c.cleanMbps) / waste
		for _, j := range c.jammers {
			c.goodput *= 1 - j.radio.airtime*j.loss
		}
		c.goodput = max(c.goodput, 1e-3)
	}
	need := func(c *Client) float64 { return c.DemandMbps / c.goodput }
	slices.SortStableFunc(r.served, func(a, b *Client) int { return cmp.Compare(need(a)/float64(a.Weight), need(b)/float64(b.Weight)) })
	left, weights := r.turn-beaconAirtime, 0
	for _, s := range r.streams() {
		const multicastKbps = 6000
		left -= float64(s.Kbps) / multicastKbps
	}
	left = max(0, left)
	for _, c := range r.served {
		weights += c.Weight
	}
	for _, c := range r.served {
		share := min(need(c), left*float64(c.Weight)/float64(weights))
		c.Mbps, left, weights = share*c.goodput, left-share, weights-c.Weight
	}
	return r.turn - left
}

// A jammer is a radio that the client's own does not sense, and the share of the rate that it costs.
type jammer struct {
	radio *Radio
	loss  float64
}

func (c *Client) findRates(r *Radio) {
	signal, width := c.hears(r), min(r.Channel.WidthMHz, 80)
	c.cleanMbps, c.jammers = linkMbps(signal, noiseDBm, width, c.Streams), c.jammers[:0]
	for _, other := range r.hidden {
		// A partial overlap on 2.4 GHz lets in part of the power. Any other ruins the frame.
		part := min(1, float64(r.Channel.OverlapMHz(other.Channel))/20)
		if c.world.Measured == nil && other.ap.At.distance(c.At) > unheardM {
			continue
		}
		if dBm := density(c.hears(other), other.Channel) + 10*math.Log10(part); dBm > noiseDBm-6 && c.cleanMbps > 0 {
			c.jammers = append(c.jammers, jammer{other, 1 - linkMbps(signal, addDB(dBm, noiseDBm), width, c.Streams)/c.cleanMbps})
		}
	}
}

// busy is the share of the time that the radio finds its channel in use.
func (r *Radio) busy() float64 {
	busy := r.airtime
	for _, other := range r.rivals {
		busy += other.airtime
	}
	return min(1, busy)
}
