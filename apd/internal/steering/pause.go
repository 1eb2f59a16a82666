package steering

import (
	"math"
	"time"
)

// The first pause after a search that moves nobody. Each further one doubles it.
const (
	signalPause = 10 * time.Second
	bandPause   = time.Minute
)

// A pause spaces out searches that find nothing, until the signal changes.
type pause struct {
	since     time.Duration
	length    time.Duration
	signalDBm float64
}

func (p *pause) extend(now time.Duration, signalDBm float64, first time.Duration) {
	const doublings, fallingDB = 6, 3
	switch {
	case p.moved(signalDBm):
		p.length = 0
	case p.signalDBm-signalDBm >= fallingDB: // far out, a walker's signal falls slowly
		p.length /= 2
	}
	*p = pause{now, min(max(first, 2*p.length), first<<doublings), signalDBm}
}

// moved reports whether the client is somewhere else than at its last search.
// After many empty searches that takes more, or fading alone would do it.
func (p *pause) moved(signalDBm float64) bool {
	const movedDB = 5
	return math.Abs(signalDBm-p.signalDBm) >= movedDB+min(5, p.length.Minutes()*2)
}

func (p *pause) holds(now time.Duration, signalDBm float64) bool {
	const least = 2 * time.Second
	return now < p.since+p.length && (now-p.since < least || !p.moved(signalDBm))
}
