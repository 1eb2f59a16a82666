package mobility

import (
	"math"

	"roost/internal/common/geo"
)

// FastestMPS is more than a train makes.
const FastestMPS = 100

// Box holds every point of the trace.
func (t *Trace) Box() geo.Box {
	b := geo.Around(t.Nodes[0].Path[0].At)
	for _, n := range t.Nodes {
		for _, k := range n.Path {
			b = geo.Around(b.Min, b.Max, k.At)
		}
	}
	return b
}

// Span runs from the trace's first point to its last.
func (t *Trace) Span() Span {
	all := Span{math.Inf(1), math.Inf(-1)}
	for _, n := range t.Nodes {
		all = Span{min(all.FromS, n.Path[0].S), max(all.ToS, n.Path.end().S)}
	}
	return all
}

// SpeedMPS is the nodes' mean from their first point to their last.
func (t *Trace) SpeedMPS() float64 {
	metres, seconds := t.walk(straightM)
	return metres / max(seconds, 1e-9)
}

func straightM(a, b geo.Point) float64 { return a.Minus(b).Length() }

// ruler measures in metres while the trace is in its file's units.
func (t *Trace) ruler() func(a, b geo.Point) float64 {
	if t.Degrees {
		return apartM
	}
	return straightM
}

// walk sums the nodes' steps.
func (t *Trace) walk(lengthM func(a, b geo.Point) float64) (metres, seconds float64) {
	for _, n := range t.Nodes {
		for i, k := range n.Path[1:] {
			if before := n.Path[i]; k.S > before.S {
				metres, seconds = metres+lengthM(before.At, k.At), seconds+k.S-before.S
			}
		}
	}
	return metres, seconds
}

// jumps counts the steps that are too fast. It allows each a second, since noise makes shorter ones seem so.
func (t *Trace) jumps() (count int) {
	lengthM := t.ruler()
	for _, n := range t.Nodes {
		for i, k := range n.Path[1:] {
			if before := n.Path[i]; k.S > before.S && lengthM(before.At, k.At) > FastestMPS*max(1, k.S-before.S) {
				count++
			}
		}
	}
	return count
}

// looksLikeDegrees is true if all happens within a metre, and at a speed that would be possible in degrees.
func (t *Trace) looksLikeDegrees() bool {
	const metresPerDegree = 111_000
	speed, span := t.SpeedMPS(), 1.0
	if speed == 0 {
		span = cityDeg
	}
	return inDegrees(t.Box(), span) && speed*metresPerDegree < 10*FastestMPS
}

// cityDeg is about ten kilometres. As metres, it is too little for a site.
const cityDeg = 0.1

// inDegrees reports whether a box is on earth, and smaller than a span without being a point.
func inDegrees(b geo.Box, span float64) bool {
	size := b.Max.Minus(b.Min).Length()
	return size > 0 && size < span && geo.Degrees(b.Min).Validate() == nil && geo.Degrees(b.Max).Validate() == nil
}

// Move changes every place.
func (t *Trace) Move(to func(geo.Point) geo.Point) {
	for _, n := range t.Nodes {
		for i := range n.Path {
			n.Path[i].At = to(n.Path[i].At)
		}
	}
}

// StartAt makes a time the trace's second 0.
func (t *Trace) StartAt(s float64) {
	for _, n := range t.Nodes {
		for i := range n.Path {
			n.Path[i].S -= s
		}
		for i, stay := range n.Stays {
			n.Stays[i] = Span{stay.FromS - s, stay.ToS - s}
		}
	}
}

// PresentS is how much of a span the node is there for.
func (n Node) PresentS(during Span) (seconds float64) {
	if n.Stays == nil {
		return during.ToS - during.FromS
	}
	for _, stay := range n.Stays {
		seconds += max(0, min(stay.ToS, during.ToS)-max(stay.FromS, during.FromS))
	}
	return seconds
}

// Moves reports whether the node changes its place during a span.
func (n Node) Moves(during Span) bool {
	for i, k := range n.Path[1:] {
		if before := n.Path[i]; k.At != before.At && k.S > during.FromS && before.S < during.ToS {
			return true
		}
	}
	return false
}
