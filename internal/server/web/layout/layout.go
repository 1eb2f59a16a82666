// Package layout finds places on a map for APs, from how well they hear each other.
package layout

import (
	"math"
	"slices"
)

// A Point is a place, as shares of the map's width and height from its top left.
type Point struct {
	X float64 `json:"x"`
	Y float64 `json:"y"`
}

// A Link joins two APs, by their numbers.
type Link struct {
	A, B      int
	SignalDBm float64
}

// A spring wants its other end at a length.
type spring struct {
	to     int
	length float64
}

// length grows more slowly than path loss would have it, since walls add more to the loss than to the distance.
func length(dBm float64) float64 { return math.Pow(10, (-40-min(max(dBm, -95), -40))/70) }

// distances returns the shortest ways from one AP. Those that cannot be reached are a little beyond the farthest.
func distances(springs [][]spring, from int) []float64 {
	d := slices.Repeat([]float64{math.Inf(1)}, len(springs))
	d[from] = 0
	for todo := []int{from}; len(todo) > 0; todo = todo[1:] {
		for _, s := range springs[todo[0]] {
			if way := d[todo[0]] + s.length; way < d[s.to]-1e-9 {
				d[s.to], todo = way, append(todo, s.to)
			}
		}
	}
	beyond := length(-95)
	for _, way := range d {
		if !math.IsInf(way, 1) {
			beyond = max(beyond, way+1)
		}
	}
	for i := range d {
		d[i] = min(d[i], beyond)
	}
	return d
}

// Place returns a point for each of n APs, wider than high. The same links give the same points.
func Place(n int, links []Link) []Point {
	if len(links) == 0 {
		return grid(n)
	}
	springs := make([][]spring, n)
	for _, l := range links {
		springs[l.A], springs[l.B] = append(springs[l.A], spring{l.B, length(l.SignalDBm)}), append(springs[l.B], spring{l.A, length(l.SignalDBm)})
	}
	// Distances to a few pivots, each far from those before it, hold the whole in shape.
	const maxPivots = 24
	var pivots []int
	var away [][]float64
	for nearest := distances(springs, 0); len(pivots) < min(n, maxPivots); {
		p := slices.Index(nearest, slices.Max(nearest))
		pivots, away = append(pivots, p), append(away, distances(springs, p))
		for i, d := range away[len(away)-1] {
			if len(pivots) == 1 || d < nearest[i] {
				nearest[i] = d
			}
		}
	}
	points := make([]Point, n)
	for i := range points {
		along := func(a, b int) float64 {
			a, b = a%len(pivots), b%len(pivots)
			return (away[a][i]*away[a][i] - away[b][i]*away[b][i]) / (2 * max(1, away[a][pivots[b]]))
		}
		const goldenAngle = 2.39996 // so that no two start in one place
		points[i] = Point{along(0, 1) + math.Cos(goldenAngle*float64(i))/2, along(2, 3) + math.Sin(goldenAngle*float64(i))/2}
		for k, p := range pivots {
			if p != i {
				springs[i] = append(springs[i], spring{p, away[k][i]})
			}
		}
	}
	relax(points, springs)
	return fit(points)
}

// relax is stress majorization: each point goes to the weighted mean of where its springs want it.
func relax(points []Point, springs [][]spring) {
	const sweeps = 150
	for range sweeps {
		for i, p := range points {
			var x, y, weights float64
			for _, s := range springs[i] {
				q, weight := points[s.to], 1/s.length
				scale := s.length / max(1e-9, math.Sqrt((p.X-q.X)*(p.X-q.X)+(p.Y-q.Y)*(p.Y-q.Y)))
				x, y, weights = x+weight*(q.X+scale*(p.X-q.X)), y+weight*(q.Y+scale*(p.Y-q.Y)), weights+weight
			}
			points[i] = Point{x / weights, y / weights}
		}
	}
}

// fit turns the points to fill the smallest box, with the first one in its top left quarter, and scales that to the map.
func fit(points []Point) (best []Point) {
	least := math.Inf(1)
	for degrees := 0.0; degrees < 180; degrees += 3 {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		xs, ys := make([]float64, len(points)), make([]float64, len(points))
		for i, p := range points {
			xs[i], ys[i] = p.X*cos-p.Y*sin, p.X*sin+p.Y*cos
		}
		width, height := slices.Max(xs)-slices.Min(xs), slices.Max(ys)-slices.Min(ys)
		if area := (width + 1) * (height + 1); width >= height && area < least {
			least, best = area, nil
			margin := 0.03 + 0.25/math.Sqrt(float64(len(points))) // for an AP's clients and its name
			spread(xs, width/(1-2*margin))
			spread(ys, max(height, width/2)/(1-2*margin)) // a row stays a row
			for i := range points {
				best = append(best, Point{xs[i], ys[i]})
			}
		}
	}
	return best
}

func spread(values []float64, size float64) {
	middle, scale := (slices.Max(values)+slices.Min(values))/2, 1/max(size, 1e-9)
	if values[0] > middle {
		scale = -scale
	}
	for i, v := range values {
		values[i] = math.Round(1e4*(0.5+scale*(v-middle))) / 1e4
	}
}

func grid(n int) (points []Point) {
	columns := int(math.Ceil(math.Sqrt(1.5 * float64(n))))
	columns = max(1, min(columns, n))
	rows := (n + columns - 1) / columns
	for i := range n {
		points = append(points, Point{(float64(i%columns) + 0.5) / float64(columns), (float64(i/columns) + 0.5) / float64(rows)})
	}
	return points
}
