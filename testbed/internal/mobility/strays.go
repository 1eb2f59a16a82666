package mobility

import (
	"fmt"
	"math"
	"slices"

	"roost/internal/common/datafile"
	"roost/internal/common/geo"
)

const (
	// A receiver's glitch is farther than glitchM from the point before, and faster than an airliner.
	glitchM, glitchMPS = 1000, 350
	notDegrees         = "warning: its headings say degrees, but its positions do not fit that, and are read as metres"
)

// A sample keeps the places among which a median is sought.
type sample struct{ xs, ys []float64 }

func (s *sample) add(at geo.Point) {
	if at != (geo.Point{}) && onEarth(at) {
		s.xs, s.ys = append(s.xs, at.X), append(s.ys, at.Y)
	}
}

// median is 0,0 if no place could be a fix.
func (s *sample) median() geo.Point {
	if s.xs == nil {
		return geo.Point{}
	}
	slices.Sort(s.xs)
	slices.Sort(s.ys)
	return geo.Point{X: s.xs[len(s.xs)/2], Y: s.ys[len(s.ys)/2]}
}

func onEarth(at geo.Point) bool { return math.Abs(at.X) <= 180 && math.Abs(at.Y) <= 90 }

func apartM(a, b geo.Point) float64 { return geo.Degrees(a).DistanceM(geo.Degrees(b)) }

// noFix is true for the 0,0 that a receiver writes when it has no position, unless the rest lies there too.
func noFix(at, median geo.Point) bool { return at == geo.Point{} && median.Length() > cityDeg }

func leftOut(noun string, noFixes, glitches int) (notes []string) {
	if noFixes > 0 {
		notes = append(notes, fmt.Sprintf("warning: left out %s with no fix (at 0,0, or empty)", datafile.Count(noFixes, noun)))
	}
	if glitches > 0 {
		notes = append(notes, fmt.Sprintf("warning: left out %s too far from the rest to be true", datafile.Count(glitches, noun)))
	}
	return notes
}

// median is that of about a thousand of the points.
func (p Path) median() geo.Point {
	var s sample
	for i := 0; i < len(p); i += 1 + len(p)/1000 {
		s.add(p[i].At)
	}
	return s.median()
}

// reachable takes a path for degrees, and keeps the points that can be reached from its most typical one.
func (p Path) reachable(isFix func(geo.Point) bool) Path {
	median, anchor := p.median(), -1
	for i, k := range p {
		if isFix(k.At) && (anchor < 0 || k.At.Minus(median).Length() < p[anchor].At.Minus(median).Length()) {
			anchor = i
		}
	}
	if anchor < 0 {
		return nil
	}
	kept := Path{p[anchor]}
	for _, step := range []int{-1, 1} {
		slices.Reverse(kept)
		for i := anchor + step; i >= 0 && i < len(p); i += step {
			if k, last := p[i], kept.end(); isFix(k.At) && apartM(last.At, k.At) <= max(glitchM, glitchMPS*math.Abs(k.S-last.S)) {
				kept = append(kept, k)
			}
		}
	}
	return kept
}

// settleDegrees decides whether a trace is in degrees, judging by all but its stray points. If it is, it loses those.
// named is true if its headings say so.
func (t *Trace) settleDegrees(named bool) {
	var medians sample
	for _, n := range t.Nodes {
		medians.add(n.Path.median())
	}
	median, clean := medians.median(), Trace{}
	var zeros, kept, all int
	for _, n := range t.Nodes {
		for _, k := range n.Path {
			if noFix(k.At, median) {
				zeros++
			}
		}
		all += len(n.Path)
		if n.Path = n.Path.reachable(func(at geo.Point) bool { return onEarth(at) && !noFix(at, median) }); n.Path != nil {
			clean.Nodes, kept = append(clean.Nodes, n), kept+len(n.Path)
		}
	}
	glitches := all - zeros - kept
	switch {
	case kept == 0:
		return
	case t.Degrees, named && glitches < kept, t.looksLikeDegrees():
	case zeros < kept && 10*glitches < kept && clean.looksLikeDegrees(): // without headings, it takes more to tell
	default:
		if named {
			t.note(notDegrees)
		}
		return
	}
	if kept < all {
		for i := range clean.Nodes {
			clean.Nodes[i].trimStays()
		}
	}
	t.Degrees, t.Nodes, t.noFixes = true, clean.Nodes, t.noFixes+zeros
	t.glitches = glitches
}

// trimStays has a node be there only from its first point to its last.
func (n *Node) trimStays() {
	for i, stay := range n.Stays {
		n.Stays[i] = Span{max(stay.FromS, n.Path[0].S), min(stay.ToS, n.Path.end().S)}
	}
	n.Stays = slices.DeleteFunc(n.Stays, func(s Span) bool { return s.ToS < s.FromS })
}

// dropStrays takes from a survey in degrees the scans that lie far from most.
func (s *survey) dropStrays() {
	var all sample
	for _, at := range s.Spots {
		all.add(at)
	}
	var spots []geo.Point
	var signals [][]float64
	median, zeros := all.median(), 0
	for i, at := range s.Spots {
		if noFix(at, median) {
			zeros++
		} else if onEarth(at) && apartM(median, at) <= widestSurveyM {
			spots, signals = append(spots, at), append(signals, s.DBm[i])
		}
	}
	glitches := len(s.Spots) - zeros - len(spots)
	if 2*glitches < len(spots) && inDegrees(geo.Around(spots...), cityDeg) {
		s.Spots, s.DBm, s.noFixes = spots, signals, s.noFixes+zeros
	} else {
		glitches = 0
	}
	s.notes = append(s.notes, leftOut("scan", s.noFixes, glitches)...)
}
