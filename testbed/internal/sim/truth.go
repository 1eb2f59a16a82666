package sim

import (
	"slices"
	"time"

	"roost/radio"
)

// What follows is what no AP can know. Only a ceiling or an outside judge may ask.

// A Change is a client's next demand, and when it comes.
type Change struct {
	At   time.Duration
	Mbps float64
}

// A Ghost is a client in a place where it will be.
type Ghost struct {
	Client
	rates map[*Radio]ghostRate
}

type ghostRate struct {
	mbps    float64
	jammers []jammer
}

// Ahead returns the client at a time. It holds until a radio changes its channel.
func (c *Client) Ahead(at time.Duration) *Ghost {
	g := &Ghost{Client{Kind: c.Kind, At: c.At, world: c.world}, map[*Radio]ghostRate{}}
	if c.Track != nil {
		g.At = c.Track(at)
	}
	return g
}

// Hears is a radio's mean signal there, or the noise if the client cannot use it.
func (g *Ghost) Hears(r *Radio) float64 {
	if !g.canUse(r.Channel) || r.State != radio.Up {
		return noiseDBm
	}
	return g.hears(r)
}

// GoodputMbps is what it would get from all of a radio's airtime.
func (g *Ghost) GoodputMbps(r *Radio) float64 {
	rate, known := g.rates[r]
	if !known {
		g.jammers = nil
		g.findRates(r)
		rate = ghostRate{goodputMbps(g.cleanMbps), g.jammers}
		g.rates[r] = rate
	}
	for _, j := range rate.jammers {
		rate.mbps *= j.leaves()
	}
	return rate.mbps
}

// AirFor is the most airtime that a client can get from a radio, beside the others that it serves.
func (r *Radio) AirFor(c *Client) float64 {
	left, sharers := r.turn, len(r.served)
	if c.BSS == nil || c.BSS.Radio != r {
		sharers++
	}
	for _, other := range r.served { // the least needy come first
		if need := other.DemandMbps / max(other.goodput, 1e-3); other != c && need < left/float64(sharers) {
			left, sharers = left-need, sharers-1
		}
	}
	return left / float64(sharers)
}

// MoveTakes is how long a request that names one radio keeps the client away.
func (c *Client) MoveTakes(r *Radio) time.Duration {
	if onRadar(r.Channel) {
		return listenTakes + c.world.Join.Total()
	}
	return probeTakes + c.world.Join.Total()
}

// Served lists the clients that are on the radio.
func (r *Radio) Served() []*Client { return slices.Clone(r.served) }

// Hears is another radio's mean signal here.
func (r *Radio) Hears(other *Radio) float64 { return r.hears(other) }

// Overhears is another client's mean signal here. It has no shadowing, and needs a world with walls in place of measured signals.
func (c *Client) Overhears(other *Client, band radio.Band) float64 {
	return apDBm + uplinkDB - c.world.lossDB(other.At, c.At) + bandDB(band)
}

// Guest returns a client that stands for those of an outside radio. It is not in the world.
func (w *World) Guest(r *Radio) *Client {
	const awayM = 8
	return &Client{Kind: Deaf, At: Point{r.ap.At.X + awayM, r.ap.At.Y}, DemandMbps: 1000, world: w}
}
