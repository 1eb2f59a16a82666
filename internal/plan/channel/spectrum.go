package channel

import (
	"slices"

	"roost/radio"
)

// maxBlocks is what an index of one byte holds. A problem is on one band, and the widest has 115 blocks.
const maxBlocks = 256

// A spectrum is a problem's blocks, and how they overlap.
type spectrum struct {
	blocks []radio.Channel
	// overlap[a][b] is for two blocks.
	overlap [][]float64
	// byLow and byHigh list the blocks in the order of their lower and of their upper edges.
	byLow, byHigh []uint8
	// partial[a] lists the blocks whose overlap with a is neither 0 nor 1. It is nil if there are none at all, as on 5 and 6 GHz.
	partial [][]partial
}

// A reach names the blocks that overlap one: the first begun of byLow, without the first ended of byHigh.
type reach struct{ begun, ended uint8 }

// A partial overlap differs from a full one by excess, which may be negative.
type partial struct {
	block  uint8
	excess float64
}

// index returns a block's place in blocks, and adds it if it is new.
func (s *spectrum) index(block radio.Channel) uint8 {
	i := slices.Index(s.blocks, block)
	if i < 0 {
		i, s.blocks = len(s.blocks), append(s.blocks, block)
	}
	return uint8(i)
}

func (s *spectrum) lowMHz(b uint8) int  { return s.blocks[b].CenterMHz() - s.blocks[b].WidthMHz/2 }
func (s *spectrum) highMHz(b uint8) int { return s.lowMHz(b) + s.blocks[b].WidthMHz }

// findOverlaps completes a spectrum that has all its blocks, and returns the reach of each.
func (s *spectrum) findOverlaps(obj objective) []reach {
	reaches := make([]reach, len(s.blocks))
	partials := make([][]partial, len(s.blocks))
	for a := range uint8(len(s.blocks)) {
		row := make([]float64, len(s.blocks))
		for b := range uint8(len(s.blocks)) {
			row[b] = obj.overlap(s.blocks[a], s.blocks[b], true)
			if row[b] != 0 && row[b] != 1 {
				partials[a] = append(partials[a], partial{b, row[b] - 1})
				s.partial = partials
			}
			if s.lowMHz(b) < s.highMHz(a) {
				reaches[a].begun++
			}
			if s.highMHz(b) <= s.lowMHz(a) {
				reaches[a].ended++
			}
		}
		s.overlap, s.byLow, s.byHigh = append(s.overlap, row), append(s.byLow, a), append(s.byHigh, a)
	}
	slices.SortStableFunc(s.byLow, func(a, b uint8) int { return s.lowMHz(a) - s.lowMHz(b) })
	slices.SortStableFunc(s.byHigh, func(a, b uint8) int { return s.highMHz(a) - s.highMHz(b) })
	return reaches
}

// lowEdgesMHz lists the blocks' lower edges, each once.
func (s *spectrum) lowEdgesMHz() (edges []int) {
	for _, b := range s.byLow {
		edges = append(edges, s.lowMHz(b))
	}
	return slices.Compact(edges)
}
