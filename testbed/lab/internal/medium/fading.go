//go:build linux

package medium

import (
	"math"
	"math/rand/v2"
)

// retryLimit is 802.11's default of dot11ShortRetryLimit: the tries that a frame for one receiver gets.
const retryLimit = 7

// fading is Rayleigh's. The power of each try is drawn from an exponential distribution
// around the link's signal, and the frame arrives if that reaches the receiver's sensitivity.
type fading struct {
	sensitivityDBm int
	rng            *rand.Rand
}

// Fade makes all links lose frames, the more the weaker they are. Tries take no
// time, fade independently, and do not depend on a frame's rate or length.
func (m *Medium) Fade(sensitivityDBm int, seed uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.fading = &fading{sensitivityDBm, rand.New(rand.NewPCG(seed, 0))}
}

// send tries a frame until it arrives, up to a limit. With no fading, the first try does.
func (f *fading) send(dBm, limit int) (tries int, arrived bool) {
	if f == nil {
		return 1, true
	}
	needed := math.Pow(10, float64(f.sensitivityDBm-dBm)/10)
	for try := range limit {
		if f.rng.ExpFloat64() >= needed {
			return try + 1, true
		}
	}
	return limit, false
}
