package channel

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"roost/internal/plan/site"
	"roost/radio"
)

// blocksAt returns a radio's legal blocks of one width or, if it has none, of the widest below.
func (m *model) blocksAt(r, widthMHz int) []radio.Channel {
	blocks := m.site.Radios[r].Blocks()
	width := blocks[0].WidthMHz
	for _, b := range blocks {
		if b.WidthMHz <= widthMHz {
			width = b.WidthMHz
		}
	}
	if m.site.Radios[r].Pinned {
		return []radio.Channel{m.now[r]}
	}
	return slices.DeleteFunc(blocks, func(b radio.Channel) bool { return b.WidthMHz != width })
}

// lowest returns the first of the channels that cost least.
func lowest(channels []radio.Channel, cost func(radio.Channel) float64) radio.Channel {
	return slices.MinFunc(channels, func(a, b radio.Channel) int { return cmp.Compare(cost(a), cost(b)) })
}

// leastInterfered is the thesis's LIC: each radio in turn takes the 20 MHz
// channel with the fewest sources, outside or placed before it.
func (m *model) leastInterfered(on []radio.Channel) {
	m.unplace(on)
	for _, r := range m.managed {
		on[r] = lowest(m.blocksAt(r, 20), func(c radio.Channel) (n float64) {
			for _, src := range m.sources[r] {
				if src.Cost > 0 && c.OverlapMHz(on[src.Radio]) > 0 {
					n++
				}
			}
			return n
		})
	}
}

// unplace takes the radios that can move off the air.
func (m *model) unplace(on []radio.Channel) {
	for _, r := range m.managed {
		if !m.site.Radios[r].Pinned {
			on[r] = radio.Channel{}
		}
	}
}

// groups is the thesis's reference 16. Managed radios with no direct edge form a
// group. Each group gets 20 MHz, and then twice its width in turn while there is room.
func (m *model) groups(on []radio.Channel) {
	direct := func(a, b int) bool {
		return slices.ContainsFunc(m.sources[a], func(src site.Source) bool { return src.Radio == b && src.Cost == 1 })
	}
	for _, band := range []radio.Band{radio.Band2, radio.Band5, radio.Band6} {
		var groups [][]int
		var blocks []radio.Channel
		for _, r := range m.managed {
			if m.site.Radios[r].Band != band {
				continue
			}
			g := slices.IndexFunc(groups, func(group []int) bool {
				return !slices.ContainsFunc(group, func(o int) bool { return direct(r, o) || direct(o, r) })
			})
			if g < 0 {
				g, groups = len(groups), append(groups, nil)
			}
			groups[g] = append(groups[g], r)
			for _, b := range m.site.Radios[r].Blocks() {
				if !slices.Contains(blocks, b) {
					blocks = append(blocks, b)
				}
			}
		}
		slices.SortFunc(blocks, func(a, b radio.Channel) int { return cmp.Or(a.WidthMHz-b.WidthMHz, a.Center-b.Center) })
		for g, block := range divide(blocks, len(groups)) {
			for _, r := range groups[g] { // one that may not use the block takes its own that is most like it
				on[r] = lowest(m.blocksAt(r, block.WidthMHz), func(c radio.Channel) float64 { return math.Abs(float64(c.Center - block.Center)) })
			}
		}
	}
}

// divide gives n groups a block each. With too few channels, they share them in turn.
func divide(blocks []radio.Channel, n int) []radio.Channel {
	pack := func(widths []int) (packed []radio.Channel) {
		for _, width := range widths {
			i := slices.IndexFunc(blocks, func(b radio.Channel) bool {
				return b.WidthMHz == width && !slices.ContainsFunc(packed, func(p radio.Channel) bool { return p.OverlapMHz(b) > 0 })
			})
			if i < 0 {
				break
			}
			packed = append(packed, blocks[i])
		}
		return packed
	}
	if n == 0 {
		return nil
	}
	widths := slices.Repeat([]int{blocks[0].WidthMHz}, n)
	best := pack(widths)
	if len(best) < n {
		return slices.Repeat(best, n)[:n]
	}
	for g := 0; ; g = (g + 1) % n {
		widths[g] *= 2
		wider := pack(widths)
		if len(wider) < n {
			return best
		}
		best = wider
	}
}

// acs is hostapd's automatic channel selection, with the radios restarted one
// after another: each keeps its width, and takes the block that it finds least busy.
func (m *model) acs(on []radio.Channel) {
	radios := newLive(m.site, m.sources).radios
	for _, r := range m.managed {
		band := m.site.Radios[r].Band
		busy := func(number int) (share float64) {
			here := radio.Channel{Band: band, Primary: number, WidthMHz: 20, Center: number}
			for _, src := range m.sources[r] {
				if src.Cost == 1 && here.OverlapMHz(on[src.Radio]) == 20 {
					share += radios[src.Radio].activity
				}
			}
			return min(1, share)
		}
		weights := []float64{1} // by distance in channel numbers
		if band == radio.Band2 {
			weights = []float64{1, 0.85, 0.55}
		}
		on[r] = lowest(m.blocksAt(r, m.now[r].WidthMHz), func(c radio.Channel) float64 {
			const noise = 1e-9 // which hostapd adds, so that 1, 6 and 11 win on an empty band too
			var sum, total float64
			for _, number := range c.Span() {
				for n := max(1, number-len(weights)+1); n < number+len(weights); n++ {
					weight := weights[max(n-number, number-n)]
					sum, total = sum+weight*(busy(n)+noise), total+weight
				}
			}
			if isUsual(c) {
				sum *= 0.8
			}
			return sum / total
		})
		if band != radio.Band2 && !m.site.Radios[r].Pinned {
			on[r].Primary = slices.MinFunc(on[r].Span(), func(a, b int) int { return cmp.Compare(busy(a), busy(b)) })
		}
	}
}

func isUsual(c radio.Channel) bool {
	return c.Band == radio.Band2 && (c.Primary == 1 || c.Primary == 6 || c.Primary == 11)
}

// openWiFi is OpenWiFi's unmanaged_aware pass. The radios that hear most go
// first. Each keeps its width, and counts an outside radio twice and a placed one of ours once.
func (m *model) openWiFi(on []radio.Channel, seed uint64) {
	entries := make([]int, len(on))
	for _, r := range m.managed {
		for _, src := range m.sources[r] {
			if src.Cost == 1 {
				entries[r] += max(1, m.now[src.Radio].WidthMHz/20)
			}
		}
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	m.unplace(on)
	for _, r := range slices.SortedStableFunc(slices.Values(m.managed), func(a, b int) int { return entries[b] - entries[a] }) {
		weight := func(c radio.Channel) (sum float64) {
			for _, src := range m.sources[r] {
				if src.Cost < 1 {
					continue
				}
				other := on[src.Radio]
				n := float64(c.OverlapMHz(other) / 20)
				if c.Band == radio.Band2 && other.Band == c.Band && max(c.Primary-other.Primary, other.Primary-c.Primary) <= 4 {
					n = 1
				}
				sum += n
				if !m.site.Radios[src.Radio].IsManaged() {
					sum += n
				}
			}
			return sum
		}
		blocks := m.blocksAt(r, m.now[r].WidthMHz)
		free := slices.DeleteFunc(slices.Clone(blocks), func(c radio.Channel) bool { return weight(c) > 0 })
		if slices.ContainsFunc(free, isUsual) {
			free = slices.DeleteFunc(free, func(c radio.Channel) bool { return !isUsual(c) })
		}
		switch {
		case weight(m.now[r]) == 0 && slices.ContainsFunc(blocks, func(c radio.Channel) bool { return sameBlock(c, m.now[r]) }):
			on[r] = m.now[r]
		case len(free) > 0:
			on[r] = free[rng.IntN(len(free))]
		default:
			on[r] = lowest(blocks, weight)
		}
	}
}
