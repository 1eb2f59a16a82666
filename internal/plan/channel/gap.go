package channel

import (
	"roost/internal/plan/site"
	"roost/radio"
)

// A radio that sends deafens one beside it, also outside its own block. These
// are the shares of its throughput that such a radio is taken to lose.
const (
	// One overlap is worse than two blocks that touch.
	overlapDeafness, touchDeafness = 0.7, 0.3
	// skirtDeafness is for a gap that is narrower than the wider block, whose spectral mask reaches that far.
	skirtDeafness = 0.015
	leastGapMHz   = 20
	// deafnessPrice is in peak demands, so that no width makes up for a missing gap.
	deafnessPrice = 3
)

// deafness is for two radios side by side.
func deafness(a, b radio.Channel) float64 {
	gapMHz := max(a.CenterMHz()-b.CenterMHz(), b.CenterMHz()-a.CenterMHz()) - (a.WidthMHz+b.WidthMHz)/2
	switch {
	case gapMHz < 0:
		return overlapDeafness
	case gapMHz < leastGapMHz:
		return touchDeafness
	}
	return skirtDeafness * max(0, 1-float64(gapMHz)/float64(max(a.WidthMHz, b.WidthMHz)))
}

// gapPrice is what a radio pays for each unit of deafness from a source. It is zero unless the two are side by side.
func (l *live) gapPrice(r int, src site.Source) float64 {
	beside := src.Cost == 1 && src.RSSIDBm != 0 && src.RSSIDBm >= site.SameAPDBm
	if other := &l.site.Radios[src.Radio]; !beside || !other.IsManaged() || other.Band != l.site.Radios[r].Band {
		return 0
	}
	return deafnessPrice * l.radios[r].wantMbps()
}

// A sibling is a node beside another, and what the two together pay for a unit of deafness.
type sibling struct {
	other int32
	price float64
}

// deafnessCost is what node i on a block, and those of its siblings from first up to end, pay for each other.
func (p *problem) deafnessCost(a assignment, i int, block uint8, first, end int) (cost float64) {
	for _, s := range p.nodes[i].siblings {
		if other := int(s.other); other >= first && other < end {
			cost += s.price * deafness(p.blocks[block], p.blocks[p.nodes[other].options[a[other]].block])
		}
	}
	return cost
}
