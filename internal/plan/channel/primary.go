package channel

import (
	"math"
	"slices"

	"roost/internal/plan/site"
	"roost/radio"
)

const (
	// secondaryDBm is the carrier sense threshold of a secondary channel. That of
	// a primary is site.HeardDBm.
	secondaryDBm = -72
	// maxGap is the thesis's Δm: the distance between the ends of 160 MHz.
	maxGap = 7
	// maxEnumerated is the most combinations of primaries that are all tried.
	maxEnumerated = 4096
)

// primaries picks each radio's primary within its block, by equation 2.16.
type primaries struct {
	on []radio.Channel // for every radio of the site
	// choices lists each radio's possible primaries. The first wins a tie.
	choices [][]int
	// pulls[a] has the weights w·δ of the sources that overlap radio a, and
	// victims[b] the radios that b is a source of.
	pulls   [][]pull
	victims [][]int
}

type pull struct {
	source int
	weight float64
}

// choosePrimaries sets the primaries in on. Unless l is nil, it says which a radio may have.
func choosePrimaries(s *site.Site, sources [][]site.Source, on []radio.Channel, l *live) {
	p := newPrimaries(s, sources, on, l)
	seen := make([]bool, len(on))
	for r := range on {
		if group := p.group(r, seen); len(group) > 0 {
			p.solve(group)
		}
	}
}

func newPrimaries(s *site.Site, sources [][]site.Source, on []radio.Channel, l *live) *primaries {
	p := &primaries{on: on, choices: make([][]int, len(on)), pulls: make([][]pull, len(on)), victims: make([][]int, len(on))}
	for a := range s.Radios {
		r, now := &s.Radios[a], running(&s.Radios[a])
		choices := on[a].Span()
		if l != nil {
			choices = l.primaries(a, on[a])
		}
		if i := slices.Index(choices, now.Primary); i >= 0 {
			choices = slices.Delete(choices, i, i+1)
			switch {
			case !sameBlock(on[a], now): // a new width on the same primary takes two switches
				choices = append(choices, now.Primary)
			case r.Pinned || !r.IsManaged():
				choices = []int{now.Primary}
			default:
				choices = slices.Insert(choices, 0, now.Primary)
			}
		}
		p.choices[a], on[a].Primary = choices, choices[0]
		for _, src := range sources[a] {
			b := src.Radio
			if !r.IsManaged() || on[a].OverlapMHz(on[b]) == 0 {
				continue
			}
			// The thesis prints |1+Wa-Wb|, which is zero for one pair of widths
			// although its text wants the weight to grow with their difference.
			weight := 1 + math.Abs(float64(on[a].WidthMHz-on[b].WidthMHz))/20
			ab, ba := beacons(sources, a, src)
			if invades(r, on[a], on[b], ab, ba) || invades(&s.Radios[b], on[b], on[a], ba, ab) {
				weight = -maxGap
			}
			p.pulls[a], p.victims[b] = append(p.pulls[a], pull{b, weight * src.Cost}), append(p.victims[b], a)
		}
	}
	return p
}

// beacons returns a's beacon at its source and the source's at a. Where only one
// is known the link is taken to be symmetric. Zero is unknown.
func beacons(sources [][]site.Source, a int, src site.Source) (ab, ba float64) {
	ab, ba = src.RSSIDBm, src.RSSIDBm
	back := sources[src.Radio]
	if i, ok := slices.BinarySearchFunc(back, a, func(s site.Source, a int) int { return s.Radio - a }); ok && back[i].RSSIDBm != 0 {
		ab = back[i].RSSIDBm
	}
	if ba == 0 {
		ba = ab
	}
	return ab, ba
}

// invades reports total invading (the thesis's section 2.2.3): b defers to a,
// but a hears b only if they share a primary. A radio spreads its power over its block.
func invades(r *site.Radio, a, b radio.Channel, aAtB, bAtA float64) bool {
	if r.Bonding == site.Dynamic || a.WidthMHz == 20 || aAtB == 0 {
		return false
	}
	aAtB -= 10 * math.Log10(float64(a.WidthMHz)/20)
	bAtA -= 10 * math.Log10(float64(b.WidthMHz)/20)
	return aAtB >= site.HeardDBm && bAtA >= site.HeardDBm && bAtA < secondaryDBm
}

// term is radio a's part of equation 2.16. The fairness term has no meaning
// unless some gap counts in favour, and is then left out.
func (p *primaries) term(a int) float64 {
	var sum, largest float64
	for _, pl := range p.pulls[a] {
		t := pl.weight * math.Abs(float64(p.on[a].Primary-p.on[pl.source].Primary)) / 4
		sum, largest = sum+t, max(largest, t)
	}
	if largest > 0 {
		sum += sum / largest
	}
	return sum
}

// affected returns the radios whose terms depend on any of the given ones.
func (p *primaries) affected(radios ...int) []int {
	list := slices.Clone(radios)
	for _, r := range radios {
		list = append(list, p.victims[r]...)
	}
	slices.Sort(list)
	return slices.Compact(list)
}

// group returns the radios with a choice that r's choice is tied to, unless r is seen.
func (p *primaries) group(r int, seen []bool) (group []int) {
	visit := func(r int) {
		if !seen[r] && len(p.choices[r]) > 1 {
			seen[r], group = true, append(group, r)
		}
	}
	visit(r)
	for done := 0; done != len(group); done++ { // the group grows meanwhile
		for _, a := range p.affected(group[done]) {
			visit(a)
			for _, pl := range p.pulls[a] {
				visit(pl.source)
			}
		}
	}
	return group
}

// solve enumerates a small group. A large one is improved a radio at a time,
// and a pair at a time where the two want the same primary.
func (p *primaries) solve(group []int) {
	combinations := 1
	for _, r := range group {
		combinations = min(combinations*len(p.choices[r]), maxEnumerated+1)
	}
	if combinations <= maxEnumerated {
		p.enumerate(group...)
		return
	}
	const maxRounds = 8
	for round, moved := 0, true; moved && round < maxRounds; round++ {
		moved = false
		for _, r := range group {
			moved = p.enumerate(r) || moved
			for _, pl := range p.pulls[r] {
				if pl.weight < 0 && p.on[r].Primary != p.on[pl.source].Primary {
					moved = p.enumerate(r, pl.source) || moved
				}
			}
		}
	}
}

// enumerate gives the radios their best primaries, and reports whether that is a change.
func (p *primaries) enumerate(radios ...int) (changed bool) {
	affected := p.affected(radios...)
	best, top := make([]int, len(radios)), math.Inf(-1)
	weigh := func() (better bool) {
		score := 0.0
		for _, a := range affected {
			score += p.term(a)
		}
		better = score > top+tolerance
		if better {
			for i, r := range radios {
				best[i] = p.on[r].Primary
			}
			top = score
		}
		return better
	}
	var try func(i int)
	try = func(i int) {
		if i == len(radios) {
			changed = weigh() || changed
			return
		}
		for _, primary := range p.choices[radios[i]] {
			p.on[radios[i]].Primary = primary
			try(i + 1)
		}
	}
	weigh()
	try(0)
	for i, r := range radios {
		p.on[r].Primary = best[i]
	}
	return changed
}
