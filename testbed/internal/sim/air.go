package sim

import (
	"math"

	"roost/radio"
)

const (
	// apDBm is the thesis's transmit power. A client sends a little less.
	apDBm    = 18
	uplinkDB = -3
	// floorDBm is the weakest beacon that can be decoded.
	floorDBm = -90
	noiseDBm = -94 // in 20 MHz
	// fadingDB is the spread of one reading around the true signal.
	fadingDB = 1.5
)

// A Point is a place, in metres.
type Point struct{ X, Y float64 }

func (p Point) distance(q Point) float64 { return math.Hypot(p.X-q.X, p.Y-q.Y) }

// A Wall weakens every signal that crosses it.
type Wall struct {
	From, To Point
	LossDB   float64
}

func (w Wall) crosses(p, q Point) bool {
	left := func(a, b, c Point) bool { return (b.X-a.X)*(c.Y-a.Y) > (b.Y-a.Y)*(c.X-a.X) }
	return left(p, q, w.From) != left(p, q, w.To) && left(w.From, w.To, p) != left(w.From, w.To, q)
}

// signal is a transmitter's mean signal at a place, on 5 GHz.
func (w *World) signal(from *AP, at Point) float64 {
	if w.Measured != nil {
		return w.Measured(from.index, at)
	}
	return apDBm - w.lossDB(from.At, at) + w.ShadowDB*w.shadow(from.index, at)
}

// lossDB is that of the IEEE's TGn models, with the walls: free space up to 5 m, and 35 dB a decade from there.
func (w *World) lossDB(from, at Point) float64 {
	const lossAt1mDB, breakM = 46.7, 5
	d := max(1, from.distance(at))
	loss := lossAt1mDB + 20*math.Log10(breakM)
	if d < breakM {
		loss += 20 * math.Log10(d/breakM)
	} else {
		loss += 35 * math.Log10(d/breakM)
	}
	for _, wall := range w.Walls {
		if wall.crosses(from, at) {
			loss += wall.LossDB
		}
	}
	return loss
}

// bandDB is a band's signal over that on 5 GHz.
func bandDB(b radio.Band) float64 {
	switch b {
	case radio.Band2:
		return 6.6
	case radio.Band6:
		return -1.5
	default:
		return 0
	}
}

// shadow is a smooth random field with a spread of one, fixed for each AP and seed.
func (w *World) shadow(ap int, at Point) float64 {
	const cellM = 6
	x, y := at.X/cellM, at.Y/cellM
	x0, y0 := math.Floor(x), math.Floor(y)
	var sum, squares float64
	for _, corner := range [4]Point{{x0, y0}, {x0 + 1, y0}, {x0, y0 + 1}, {x0 + 1, y0 + 1}} {
		weight := (1 - math.Abs(x-corner.X)) * (1 - math.Abs(y-corner.Y))
		h := mix(mix(mix(w.seed+uint64(ap))+uint64(int64(corner.X))) + uint64(int64(corner.Y)))
		// Three uniform numbers add up to nearly a normal one.
		const mask = 1<<21 - 1
		normal := 2 * (float64(h&mask+h>>21&mask+h>>42&mask)/mask - 1.5)
		sum, squares = sum+weight*normal, squares+weight*weight
	}
	return sum / math.Sqrt(squares)
}

func mix(x uint64) uint64 {
	const odd = 0x9e3779b97f4a7c15 // 2^64 over the golden ratio
	x = (x + odd) * odd
	x = (x ^ x>>32) * odd
	return x ^ x>>29
}

// fade gives one reading of a signal.
func (w *World) fade(dBm float64) int {
	return int(math.Round(min(-1, dBm+fadingDB*w.rng.NormFloat64())))
}

func addDB(a, b float64) float64 { return 10 * math.Log10(math.Pow(10, a/10)+math.Pow(10, b/10)) }

// Signal is a radio's mean signal at a place.
func (w *World) Signal(r *Radio, at Point) float64 {
	return w.signal(r.ap, at) + bandDB(r.Channel.Band) - float64(r.cutDB)
}
