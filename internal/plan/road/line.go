package road

import (
	"math"
	"slices"

	"roost/internal/common/geo"
)

// A Line is a run of straight paths. Places on it are given in metres from its start.
type Line struct {
	Points []geo.Point
	atM    []float64
}

// NewLine takes two points or more.
func NewLine(points []geo.Point) Line {
	l := Line{points, make([]float64, len(points))}
	for i := 1; i < len(points); i++ {
		l.atM[i] = l.atM[i-1] + points[i].Minus(points[i-1]).Length()
	}
	return l
}

// LengthM is the whole length.
func (l Line) LengthM() float64 { return l.atM[len(l.atM)-1] }

// path returns the index of the point that ends the path at m.
func (l Line) path(m float64) int {
	i, _ := slices.BinarySearch(l.atM, max(m, math.SmallestNonzeroFloat64))
	return min(i, len(l.atM)-1)
}

// At returns the point at m.
func (l Line) At(m float64) geo.Point {
	i := l.path(m)
	if l.atM[i] == l.atM[i-1] {
		return l.Points[i]
	}
	return l.Points[i-1].Towards(l.Points[i], (m-l.atM[i-1])/(l.atM[i]-l.atM[i-1]))
}

// AzimuthDeg returns the direction at m.
func (l Line) AzimuthDeg(m float64) float64 {
	i := l.path(m)
	return l.Points[i].Minus(l.Points[i-1]).AzimuthDeg()
}

// Part returns the points from one place to another.
func (l Line) Part(fromM, toM float64) []geo.Point {
	return slices.Concat([]geo.Point{l.At(fromM)}, l.Points[l.path(fromM):l.path(toM)], []geo.Point{l.At(toM)})
}

// nearest returns the place on the line that is nearest to p, and how far that is.
func (l Line) nearest(p geo.Point) (atM, offM float64) {
	offM = math.Inf(1)
	for i := 1; i < len(l.Points); i++ {
		a, b, length := l.Points[i-1], l.Points[i], l.atM[i]-l.atM[i-1]
		if length == 0 {
			continue
		}
		share := min(max(p.Minus(a).Dot(b.Minus(a))/(length*length), 0), 1)
		if off := p.Minus(a.Towards(b, share)).Length(); off < offM {
			atM, offM = l.atM[i-1]+share*length, off
		}
	}
	return atM, offM
}

// chord returns where the straight line from a, in the direction of a unit vector, runs inside a circle.
func chord(a, unit, centre geo.Point, radiusM float64) (fromM, toM float64, ok bool) {
	to := centre.Minus(a)
	foot := to.Dot(unit)
	half := radiusM*radiusM - to.Dot(to) + foot*foot
	if half <= 0 {
		return 0, 0, false
	}
	half = math.Sqrt(half)
	return foot - half, foot + half, true
}

// inside returns the part of the path to point i that lies in a circle (equations 4.3 to 4.6).
func (l Line) inside(i int, centre geo.Point, radiusM float64) (fromM, toM float64, ok bool) {
	a, length := l.Points[i-1], l.atM[i]-l.atM[i-1]
	if length == 0 {
		return 0, 0, false
	}
	fromM, toM, ok = chord(a, geo.Point{}.Towards(l.Points[i].Minus(a), 1/length), centre, radiusM)
	fromM, toM = max(l.atM[i-1]+fromM, l.atM[i-1]), min(l.atM[i-1]+toM, l.atM[i])
	return fromM, toM, ok && fromM < toM
}
