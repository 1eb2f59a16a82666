package channel

import (
	"cmp"
	"math"
	"slices"

	"roost/internal/plan/site"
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
	fallbacks, taken := map[string]radio.Channel{}, map[radio.Channel]int{}
	for _, r := range m.managed {
		if !needsRadar(m.now[r]) || !wanted(s.Radios[r].ID) {
			continue
		}
		free, top := s.Radios[r], math.Inf(-1)
		free.Pinned = false
		for _, on[r] = range slices.DeleteFunc(free.Blocks(), needsRadar) {
			worth := m.worth(r, on)
			score := worth.Score - worth.Mbps*riskOfSharing(&free, on[r], taken)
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

// riskOfSharing is the part of a block's throughput that other radios' fallbacks may take. A radio on a radar channel does not
// scan, so one that has never listened on the block may be beside any of them. For the others it only breaks ties.
func riskOfSharing(r *site.Radio, block radio.Channel, taken map[radio.Channel]int) float64 {
	others := 0
	for other, radios := range taken {
		if other.OverlapMHz(block) > 0 {
			others += radios
		}
	}
	chance := 1e-4
	if slices.Contains(r.Unscanned, block.Primary) {
		chance = 0.5
	}
	return chance * float64(others) / float64(others+1)
}

// needsRadar is true of the channels that need radar detection in most countries.
func needsRadar(c radio.Channel) bool {
	return c.Band == radio.Band5 && c.Center >= 50 && c.Center <= 144
}
