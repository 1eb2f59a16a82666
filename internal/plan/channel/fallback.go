package channel

import (
	"cmp"
	"math"
	"slices"

	"roost/internal/site"
	"roost/radio"
)

// Fallbacks gives each radio that runs on a radar channel its best block that
// needs no radar detection. One radar often hits several radios, so each counts
// on those before it being on their fallbacks. A pin is no reason to have none;
// only the radios that are not wanted go without.
func Fallbacks(s *site.Site, wanted func(id string) bool) map[string]radio.Channel {
	m, _ := newModel(s, Live)
	victims, on := make([][]int, len(s.Radios)), slices.Clone(m.now)
	for _, r := range m.managed {
		for _, src := range m.sources[r] {
			victims[src.Radio] = append(victims[src.Radio], r)
		}
	}
	fallbacks, taken := map[string]radio.Channel{}, map[radio.Channel]float64{}
	for _, r := range m.managed {
		if !needsRadar(m.now[r]) || !wanted(s.Radios[r].ID) {
			continue
		}
		free, top := s.Radios[r], math.Inf(-1)
		free.Pinned = false
		for _, on[r] = range slices.DeleteFunc(free.Blocks(), needsRadar) {
			// Radios that have only been on radar channels may never have heard each other.
			score := m.worth(r, on).Score - 1e-3*taken[on[r]]
			for _, v := range victims[r] {
				score += m.worth(v, on).Score
			}
			if score > top {
				fallbacks[free.ID], top = on[r], score
			}
		}
		on[r] = cmp.Or(fallbacks[free.ID], m.now[r])
		taken[on[r]]++
	}
	return fallbacks
}

// needsRadar is true of the channels that need radar detection in most countries.
func needsRadar(c radio.Channel) bool {
	return c.Band == radio.Band5 && c.Center >= 50 && c.Center <= 144
}
