package geo

import (
	"math"
	"slices"
)

// A Box is a rectangle between its south-west and north-east corners.
type Box struct{ Min, Max Point }

// Around returns the smallest box that holds the points. There must be one.
func Around(points ...Point) Box {
	b := Box{points[0], points[0]}
	for _, p := range points[1:] {
		b = Box{Point{min(b.Min.X, p.X), min(b.Min.Y, p.Y)}, Point{max(b.Max.X, p.X), max(b.Max.Y, p.Y)}}
	}
	return b
}

// Grown adds a margin on every side.
func (b Box) Grown(metres float64) Box {
	return Box{Point{b.Min.X - metres, b.Min.Y - metres}, Point{b.Max.X + metres, b.Max.Y + metres}}
}

// Middle is the box's centre.
func (b Box) Middle() Point { return b.Min.Towards(b.Max, 0.5) }

// Meets reports whether two boxes share a point.
func (b Box) Meets(o Box) bool {
	return b.Min.X <= o.Max.X && o.Min.X <= b.Max.X && b.Min.Y <= o.Max.Y && o.Min.Y <= b.Max.Y
}

// A Grid finds the boxes that meet a box. Each is filed among squares of about
// its own size, so a cell of ten kilometres costs no more than an AP.
type Grid struct {
	boxes []Box
	// levels holds the squares by size: each level's are twice as wide as the last's.
	levels []map[square][]int32
}

type square struct{ x, y int32 }

const smallestSquareM = 256

func squareAt(p Point, level int) square {
	width := float64(int64(smallestSquareM) << level)
	return square{int32(math.Floor(p.X / width)), int32(math.Floor(p.Y / width))}
}

// Add files a box under the next index.
func (g *Grid) Add(b Box) {
	level := 0
	for width := float64(smallestSquareM); width < max(b.Max.X-b.Min.X, b.Max.Y-b.Min.Y); width *= 2 {
		level++
	}
	for len(g.levels) <= level {
		g.levels = append(g.levels, map[square][]int32{})
	}
	at := squareAt(b.Min, level)
	g.levels[level][at] = append(g.levels[level][at], int32(len(g.boxes)))
	g.boxes = append(g.boxes, b)
}

// Meeting returns the indexes of the boxes that meet b, in order.
func (g *Grid) Meeting(b Box) (found []int) {
	for level, squares := range g.levels {
		low, high := squareAt(b.Min, level), squareAt(b.Max, level)
		// A box is filed by its south-west corner, and reaches into the next square at most.
		for x := low.x - 1; x <= high.x && len(squares) > 0; x++ {
			for y := low.y - 1; y <= high.y; y++ {
				for _, i := range squares[square{x, y}] {
					if g.boxes[i].Meets(b) {
						found = append(found, int(i))
					}
				}
			}
		}
	}
	slices.Sort(found)
	return found
}
