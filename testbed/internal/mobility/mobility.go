// Package mobility makes the paths that simulated clients take, from models and from traces.
package mobility

import (
	"math"
	"math/rand/v2"
	"sort"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
)

// A Knot is a place at a time, in seconds.
type Knot struct {
	S  float64
	At geo.Point
}

// A Path runs straight from knot to knot, and stands still before the first and after the last.
type Path []Knot

// At returns the place at a time.
func (p Path) At(s float64) geo.Point {
	i := sort.Search(len(p), func(i int) bool { return p[i].S > s })
	switch i {
	case 0:
		return p[0].At
	case len(p):
		return p[i-1].At
	}
	return p[i-1].At.Towards(p[i].At, (s-p[i-1].S)/(p[i].S-p[i-1].S))
}

func (p Path) end() Knot { return p[len(p)-1] }

// To adds a walk.
func (p Path) To(at geo.Point, speedMPS float64) Path {
	const leastS = 0.1 // so that a path that goes nowhere still ends
	return append(p, Knot{p.end().S + max(leastS, at.Minus(p.end().At).Length()/speedMPS), at})
}

// Wait adds a pause.
func (p Path) Wait(seconds float64) Path { return append(p, Knot{p.end().S + seconds, p.end().At}) }

// A Walker is the settings that all models share. Each leg's speed and each pause is drawn evenly from its range.
type Walker struct {
	SpeedMPS, PauseS [2]float64
	ForS             float64
	Rand             *rand.Rand
}

func (w Walker) draw(r [2]float64) float64 { return r[0] + w.Rand.Float64()*(r[1]-r[0]) }

// speed is never so low that a leg takes all day, as it may in the textbook model.
func (w Walker) speed() float64 { return max(w.draw(w.SpeedMPS), 0.05) }

// Anywhere returns a function that draws places evenly from a box.
func Anywhere(b geo.Box) func(*rand.Rand) geo.Point {
	return func(rng *rand.Rand) geo.Point {
		return geo.Point{X: b.Min.X + rng.Float64()*(b.Max.X-b.Min.X), Y: b.Min.Y + rng.Float64()*(b.Max.Y-b.Min.Y)}
	}
}

// Waypoint goes from one random place to the next.
func (w Walker) Waypoint(place func(*rand.Rand) geo.Point) Path {
	p := Path{{0, place(w.Rand)}}.Wait(w.Rand.Float64() * w.draw(w.PauseS))
	for p.end().S < w.ForS {
		p = p.To(place(w.Rand), w.speed()).Wait(w.draw(w.PauseS))
	}
	return p
}

// Group follows one of some leaders at up to a distance, as in reference point group mobility.
// Each ten seconds it changes to another with a chance of 1%, and walks over to that.
func (w Walker) Group(leaders []Path, leader int, withinM float64) Path {
	const everyS, changes = 10, 0.01
	near := func(s float64) geo.Point {
		sin, cos := math.Sincos(2 * math.Pi * w.Rand.Float64())
		r := withinM * math.Sqrt(w.Rand.Float64())
		return geo.Point{X: leaders[leader].At(s).X + r*cos, Y: leaders[leader].At(s).Y + r*sin}
	}
	p := Path{{0, near(0)}}
	for s := float64(everyS); s < w.ForS+everyS; s += everyS {
		if w.Rand.Float64() < changes {
			leader = w.Rand.IntN(len(leaders))
		}
		to, reachM := near(s), 1.5*w.SpeedMPS[1]*everyS
		if leaders[leader].At(s) == leaders[leader].At(s-everyS) && p.end().At.Minus(leaders[leader].At(s)).Length() <= withinM {
			to = p.end().At // it rests when the group does
		}
		p = append(p, Knot{s, p.end().At.Towards(to, min(1, reachM/max(to.Minus(p.end().At).Length(), 1e-9)))})
	}
	return p
}

// Streets walks a network of roads. At a junction it goes straight on half of the time, if it can, and pauses at one in ten.
func (w Walker) Streets(n *road.Network) Path {
	const straightDeg, pauses = 30, 0.1
	s := &n.Segments[w.Rand.IntN(len(n.Segments))]
	points := s.Part(w.Rand.Float64()*s.LengthM(), s.LengthM())
	p := Path{{0, points[0]}}
	for p.end().S < w.ForS {
		speed := w.speed()
		for _, at := range points[1:] {
			p = p.To(at, speed)
		}
		if len(s.Next) > 1 && w.Rand.Float64() < pauses {
			p = p.Wait(w.draw(w.PauseS))
		}
		var turns, straight []int
		for _, next := range s.Next {
			if geo.TurnDeg(n.Segments[next].AzimuthDeg(0), s.AzimuthDeg(s.LengthM())) <= straightDeg {
				straight = append(straight, next)
			} else {
				turns = append(turns, next)
			}
		}
		if turns == nil || straight != nil && w.Rand.IntN(2) == 0 {
			turns = straight
		}
		if turns == nil { // a one-way street has left the map, so another vehicle comes in
			turns = []int{w.Rand.IntN(len(n.Segments))}
			p = append(p, Knot{p.end().S, n.Segments[turns[0]].At(0)})
		}
		s = &n.Segments[turns[w.Rand.IntN(len(turns))]]
		points = s.Points
	}
	return p
}

// Lattice returns two-way streets that cut a box into so many blocks.
func Lattice(b geo.Box, columns, rows int) *road.Map {
	m, size := &road.Map{Plane: geo.PlaneAt(geo.LatLon{})}, b.Max.Minus(b.Min)
	m.Ways = make([]road.Way, rows+1+columns+1)
	for i := range rows + 1 {
		for j := range columns + 1 {
			street, avenue, node := &m.Ways[i], &m.Ways[rows+1+j], int32(len(m.Nodes))
			m.Nodes = append(m.Nodes, geo.Point{X: b.Min.X + size.X*float64(j)/float64(columns), Y: b.Min.Y + size.Y*float64(i)/float64(rows)})
			street.Nodes, avenue.Nodes = append(street.Nodes, node), append(avenue.Nodes, node)
		}
	}
	return m
}
