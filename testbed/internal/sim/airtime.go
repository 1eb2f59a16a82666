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
	case r.Channel.Narrow().OverlapMHz(other.Channel) > 0:
		return dBm >= energyCCADBm // on 2.4 GHz, a frame from a channel beside cannot be decoded
	}
	return false
}

// avoids reports whether r senses other on a secondary channel alone. It then goes on sending, on a narrower block.
func (r *Radio) avoids(other *Radio) bool {
	return r.Channel.Narrow().OverlapMHz(other.Channel) == 0 && density(r.hears(other), other.Channel) >= secondaryCCADBm
}

// clearMHz is the width of the widest block around r's primary channel that other does not reach into.
func (r *Radio) clearMHz(other *Radio) int {
	if r.Channel.WidthMHz > 40 && Channel(r.Channel.Band, r.Channel.Primary, 40).OverlapMHz(other.Channel) == 0 {
		return 40
	}
	return 20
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
			case other.avoids(r): // and so it is never in the way
			case r.senses(other):
				r.rivals = append(r.rivals, other)
			default:
				r.hidden = append(r.hidden, other)
			}
		}
	}
	return true
}

// findTurn is the most airtime that the radio can get: rivals that want less than their share
// take what they want, and the others win the air as often as it does, each for a burst of its own.
func (r *Radio) findTurn() float64 {
	rivals, bursts := append(make([]*Radio, 0, 32), r.rivals...), r.burst()
	for _, other := range rivals {
		bursts += other.burst()
	}
	slices.SortFunc(rivals, func(a, b *Radio) int { return cmp.Compare(a.airtime/a.burst(), b.airtime/b.burst()) })
	left := 1.0
	for _, other := range rivals {
		if other.airtime/other.burst() >= left/bursts {
			break
		}
		left, bursts = left-other.airtime, bursts-other.burst()
	}
	return left * r.burst() / bursts
}

// burst is the mean length of its bursts, in µs.
func (r *Radio) burst() float64 { return cmp.Or(r.burstMicroseconds, longestBurstMicroseconds) }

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
		waste += contentionLoss * min(1, other.airtime/other.burst()*r.burst()/r.turn)
	}
	for _, c := range r.served {
		c.goodput = goodputMbps(c.cleanMbps) / waste
		for _, j := range c.jammers {
			c.goodput *= j.leaves()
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
	var shares, bursts float64
	for _, c := range r.served {
		share := min(need(c), left*float64(c.Weight)/float64(weights))
		c.Mbps, left, weights = share*c.goodput, left-share, weights-c.Weight
		shares, bursts = shares+share, bursts+share/burstMicroseconds(c.cleanMbps)
	}
	if bursts > 0 {
		r.burstMicroseconds = shares / bursts
	}
	return r.turn - left
}

// A jammer is a radio that the client's own does not wait for, and the share of the goodput that it costs while it sends.
type jammer struct {
	radio   *Radio
	loss    float64
	avoided bool
}

// leaves is the share of the goodput that is left. A sender that does not sense the jammer
// must choose one rate: the one that survives it, or the full one, which fails while it sends.
func (j jammer) leaves() float64 {
	if j.avoided {
		return 1 - j.radio.airtime*j.loss
	}
	return 1 - min(j.radio.airtime, j.loss)
}

func (c *Client) findRates(r *Radio) {
	signal, width := c.hears(r), min(r.Channel.WidthMHz, 80)
	rate := func(disturbanceDBm float64, widthMHz int) float64 {
		return linkMbps(signal, disturbanceDBm, r.Channel.Band, widthMHz, c.Streams)
	}
	c.cleanMbps, c.jammers = rate(noiseDBm, width), c.jammers[:0]
	jam := func(other *Radio, mbps float64) {
		if mbps < c.cleanMbps {
			c.jammers = append(c.jammers, jammer{other, 1 - goodputMbps(mbps)/goodputMbps(c.cleanMbps), r.avoids(other)})
		}
	}
	for _, other := range r.hidden {
		if r.avoids(other) {
			jam(other, rate(noiseDBm, r.clearMHz(other)))
			continue
		}
		if c.world.Measured == nil && other.ap.At.distance(c.At) > unheardM {
			continue
		}
		// A partial overlap on 2.4 GHz lets in part of the power. Any other ruins the frame.
		part := min(1, float64(r.Channel.OverlapMHz(other.Channel))/20)
		if dBm := density(c.hears(other), other.Channel) + 10*math.Log10(part); dBm > noiseDBm-6 {
			jam(other, rate(addDB(dBm, noiseDBm), width))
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
