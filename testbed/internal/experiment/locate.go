package experiment

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"roost/internal/common/geo"
	"roost/testbed/internal/sim"
)

const (
	// unheardDBm is the loudest that an AP is to one whose scans do not list it. On 2.4 GHz too, that is under carrier sense.
	unheardDBm = -90
	// apartM lies between APs that no signal links.
	apartM = 200
	// fadeM is how far from a spot its measurements count for half.
	fadeM = 10
)

// heard is the signals of a snapshot, at places that were derived from them.
type heard struct {
	// spots has the APs', and after those the clients'.
	spots []spot
	aps   int
	// unlinked counts the managed APs that no signal ties to another.
	unlinked int
}

type spot struct {
	at geo.Point
	// excessDB is each AP's signal here over what its distance gives.
	excessDB []float64
}

// A tie is a wanted distance from a managed AP.
type tie struct {
	ap     int
	metres float64
}

func mean(values []float64) (sum float64) {
	for _, v := range values {
		sum += v
	}
	return sum / float64(len(values))
}

func (r readings) ties(managed int) (ties []tie) {
	for _, ap := range slices.Sorted(maps.Keys(r)) {
		if ap < managed {
			ties = append(ties, tie{ap, sim.DistanceOf(mean(r[ap]))})
		}
	}
	return ties
}

// locate finds places whose distances fit the signals. The managed APs come first. scanned is true if the APs list all that they hear.
func locate(aps, clients []readings, managed int, scanned bool) *heard {
	rng := rand.New(rand.NewPCG(1, 1)) // the site is the same under every seed
	all := slices.Concat(aps, clients)
	ties := make([][]tie, len(all))
	for i, r := range all {
		ties[i] = r.ties(managed)
	}
	h := &heard{aps: len(aps)}
	distances := chain(ties, managed)
	for _, row := range distances {
		if linked := slices.DeleteFunc(slices.Clone(row), func(m float64) bool { return math.IsInf(m, 1) }); len(linked) == 1 && managed > 1 {
			h.unlinked++
		}
	}
	places := layOut(distances, rng)
	for _, wanted := range ties[managed:] {
		places = append(places, place(wanted, places[:managed], rng))
	}
	for i, r := range all {
		// What a client does not list is no louder than the weakest that it does.
		ceilingDBm := math.Inf(1)
		if i >= len(aps) {
			for _, values := range r {
				ceilingDBm = min(ceilingDBm, mean(values))
			}
		}
		s := spot{places[i], make([]float64, len(aps))}
		for ap := range aps {
			modelled := sim.SignalAt(places[ap].Minus(s.at).Length())
			if listed := r[ap]; listed != nil {
				s.excessDB[ap] = mean(listed) - modelled
			} else if scanned && i < len(aps) && ap != i && min(ap, i) < managed {
				s.excessDB[ap] = min(0, unheardDBm-modelled)
			} else {
				s.excessDB[ap] = min(0, ceilingDBm-modelled)
			}
		}
		h.spots = append(h.spots, s)
	}
	return h
}

// chain returns the distances between the managed APs, by the shortest chain of ties.
func chain(ties [][]tie, managed int) [][]float64 {
	d := make([][]float64, managed)
	for i := range d {
		d[i] = slices.Repeat([]float64{math.Inf(1)}, managed)
		d[i][i] = 0
	}
	for _, shared := range ties[managed:] { // two APs that are heard at one spot
		for _, a := range shared {
			for _, b := range shared {
				d[a.ap][b.ap] = min(d[a.ap][b.ap], a.metres+b.metres)
			}
		}
	}
	for i, direct := range ties[:managed] {
		for _, t := range direct {
			d[i][t.ap] = min(d[i][t.ap], t.metres)
		}
	}
	for via := range d {
		for _, row := range d {
			for to, onward := range d[via] {
				row[to] = min(row[to], row[via]+onward)
			}
		}
	}
	return d
}

// layOut finds points with about these distances. It adds each where it best fits those before it, and then lets all settle.
func layOut(distances [][]float64, rng *rand.Rand) (points []geo.Point) {
	const rounds = 50
	ties := make([][]tie, len(distances))
	for i, row := range distances {
		for ap, metres := range row {
			if math.IsInf(metres, 1) {
				metres = apartM
			}
			if ap != i {
				ties[i] = append(ties[i], tie{ap, metres})
			}
		}
		points = append(points, place(ties[i][:i], points, rng))
	}
	for range rounds {
		for i, wanted := range ties {
			if wanted != nil {
				points[i], _ = pull(points[i], wanted, points)
			}
		}
	}
	return points
}

// place finds the point that best fits its ties, from a few starts. With no ties it is out of range.
func place(ties []tie, aps []geo.Point, rng *rand.Rand) (best geo.Point) {
	const starts, rounds = 4, 15
	around := func(p geo.Point, metres float64) geo.Point {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		return geo.Point{X: p.X + metres*cos, Y: p.Y + metres*sin}
	}
	if len(aps) == 0 {
		return best
	}
	if len(ties) == 0 {
		box := geo.Around(aps...)
		return around(box.Min, box.Max.Minus(box.Min).Length()+apartM)
	}
	least := math.Inf(1)
	for range starts {
		first := ties[rng.IntN(len(ties))]
		at, stress := around(aps[first.ap], first.metres), 0.0
		for range rounds {
			at, stress = pull(at, ties, aps)
		}
		if stress < least {
			best, least = at, stress
		}
	}
	return around(best, 0.1) // so that two which hear nearly the same do not share a spot
}

// pull is one step of stress majorization. Short ties count most, as their signals say most.
func pull(at geo.Point, ties []tie, aps []geo.Point) (next geo.Point, stress float64) {
	var total float64
	for _, t := range ties {
		metres, weight := max(at.Minus(aps[t.ap]).Length(), 1e-9), 1/(t.metres*t.metres)
		wanted := aps[t.ap].Towards(at, t.metres/metres)
		next, total = geo.Point{X: next.X + weight*wanted.X, Y: next.Y + weight*wanted.Y}, total+weight
		stress += weight * (metres - t.metres) * (metres - t.metres)
	}
	return geo.Point{X: next.X / total, Y: next.Y / total}, stress
}

// A share is how much a spot counts at some place.
type share struct {
	spot   int
	weight float64
}

// blend weighs the nearest spots by the inverse square of their distance. Far from all, the weights add up to little.
func (h *heard) blend(at geo.Point) (nearest [4]share) {
	for i, s := range h.spots {
		away := s.at.Minus(at)
		next := share{i, 1 / (away.Dot(away) + 1e-12)}
		for k := range nearest {
			if next.weight > nearest[k].weight {
				nearest[k], next = next, nearest[k]
			}
		}
	}
	total := 1.0 / (fadeM * fadeM)
	for _, n := range nearest {
		total += n.weight
	}
	for k := range nearest {
		nearest[k].weight /= total
	}
	return nearest
}

// spread gives a floor its signals, and deals out the clients' spots: none comes twice until all have come once.
func (h *heard) spread(fl *floor) {
	last, nearest := geo.Point{}, h.blend(geo.Point{})
	fl.Measured = func(ap int, at sim.Point) float64 {
		if geo.Point(at) != last {
			last, nearest = geo.Point(at), h.blend(geo.Point(at))
		}
		dBm := sim.SignalAt(h.spots[ap].at.Minus(last).Length())
		for _, n := range nearest {
			dBm += n.weight * h.spots[n.spot].excessDB[ap]
		}
		return dBm
	}
	if clients := h.spots[h.aps:]; len(clients) > 0 {
		var deck []int
		fl.anywhere = func(*rand.Rand) geo.Point {
			if len(deck) == 0 {
				deck = fl.rng.Perm(len(clients))
			}
			dealt := clients[deck[0]]
			deck = deck[1:]
			return dealt.at
		}
	}
}
