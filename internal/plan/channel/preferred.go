package channel

import (
	"slices"

	"roost/internal/plan/site"
	"roost/radio"
)

const (
	// Channels this many numbers apart do not overlap.
	channelStep = 4
	// lastOFDM2G is the highest channel on 2.4 GHz that is not for 802.11b alone.
	lastOFDM2G = 13
)

// isPSC is true of the preferred scanning channels of 6 GHz, where clients look for APs.
func isPSC(number int) bool { return number%16 == 5 }

// isCommon5G is false of the channels that came late to 5 GHz, and that many clients lack.
func isCommon5G(number int) bool { return number != 144 && number <= 165 }

// grid returns the 2.4 GHz channels, of those listed, to plan on. That is 1, 6
// and 11, unless the list lacks one of those and has more that do not overlap.
func grid(listed []int) []int {
	var usual, packed []int
	for _, n := range slices.Compact(slices.Sorted(slices.Values(listed))) {
		if n == 1 || n == 6 || n == 11 {
			usual = append(usual, n)
		}
		if n <= lastOFDM2G && (packed == nil || n >= packed[len(packed)-1]+channelStep) {
			packed = append(packed, n)
		}
	}
	if len(usual) >= min(3, len(packed)) {
		return usual
	}
	return packed
}

// preference returns a test for the primaries that a radio should be given.
func preference(r *site.Radio) func(number int) bool {
	switch r.Band {
	case radio.Band5:
		return isCommon5G
	case radio.Band6:
		return isPSC
	}
	numbers := grid(r.Channels)
	if slices.ContainsFunc(r.Also, func(b site.Block) bool { return b.Channel == lastOFDM2G }) {
		numbers = append(numbers, lastOFDM2G)
	}
	return func(number int) bool { return slices.Contains(numbers, number) }
}

// preferredBlocks returns a radio's legal blocks that hold a preferred primary,
// and the one that it runs. If none holds one, it returns them all.
func preferredBlocks(r *site.Radio) []radio.Channel {
	blocks, now, prefers := r.Blocks(), running(r), preference(r)
	suits := func(b radio.Channel) bool { return slices.ContainsFunc(b.Span(), prefers) }
	if r.Band == radio.Band5 || !slices.ContainsFunc(blocks, suits) { // on 5 GHz, to list a rare channel is to ask for it
		return blocks
	}
	return slices.DeleteFunc(blocks, func(b radio.Channel) bool { return !suits(b) && !sameBlock(b, now) })
}

// preferredPrimaries returns those of a block, which may be none.
func preferredPrimaries(r *site.Radio, block radio.Channel) []int {
	prefers := preference(r)
	return slices.DeleteFunc(block.Span(), func(number int) bool { return !prefers(number) })
}

// isStray is true of a radio that runs off the PSCs, or on neither 1, 6, 11 nor
// 1, 5, 9, 13, and overlaps another of ours there. One that troubles none is left as its owner set it.
func isStray(s *site.Site, r *site.Radio, sources []site.Source) bool {
	now := running(r)
	onFourChannelGrid := r.Band == radio.Band2 && now.Primary%channelStep == 1
	exempt := r.Pinned || r.Band == radio.Band5 || onFourChannelGrid
	if exempt || now == (radio.Channel{}) || preference(r)(now.Primary) {
		return false
	}
	return slices.ContainsFunc(sources, func(src site.Source) bool {
		other := &s.Radios[src.Radio]
		return src.Cost > 0 && other.IsManaged() && now.OverlapMHz(running(other)) > 0
	})
}
