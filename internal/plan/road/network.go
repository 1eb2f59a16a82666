package road

import (
	"cmp"
	"fmt"
	"slices"

	"roost/internal/common/geo"
	"roost/radio"
)

// A Place is an AP or a cell: the thesis's point of attachment.
type Place struct {
	ID   string
	Cell bool
	// Address is an AP's BSSID, or stands for a cell's identity. It may be unknown.
	Address radio.MAC
	At      geo.LatLon
	RadiusM float64
	// Channel is an AP's, if it is known.
	Channel radio.Channel
	// Subnet is equal for APs between which a station keeps its address.
	Subnet string
	Users  int
}

// None stands for no place, where the index of one is expected.
const None = -1

// A Network is roads with what covers them. It does not change.
type Network struct {
	Plane    geo.Plane
	Places   []Place
	Segments []Segment

	centres       []geo.Point
	subnets       []int // equal for equal names
	places, roads geo.Grid
}

// A stretch is a piece of road that one place covers, or None does.
type stretch struct {
	place      int
	fromM, toM float64
}

const (
	// touchM keeps rounding from opening gaps.
	touchM = 1e-6
	// maxStretches keeps a network to a few hundred MB, and maxAtOnce a schedule quick.
	maxStretches, maxAtOnce = 5_000_000, 1000
)

// Build cuts a map into segments, and gives each its coverage graph.
func Build(m *Map, places []Place) (*Network, error) {
	n := &Network{Plane: m.Plane, Places: places, Segments: segments(m)}
	subnets := map[string]int{}
	for i, p := range places {
		if _, ok := subnets[p.Subnet]; !ok {
			subnets[p.Subnet] = i
		}
		n.centres, n.subnets = append(n.centres, m.Plane.Point(p.At)), append(n.subnets, subnets[p.Subnet])
		n.places.Add(geo.Around(n.centres[i]).Grown(p.RadiusM))
	}
	total, w := 0, n.newScratch()
	for i := range n.Segments {
		s := &n.Segments[i]
		if err := n.cover(s, w); err != nil {
			return nil, err
		}
		total += len(s.covers)
		if total > maxStretches {
			return nil, fmt.Errorf("the places cover more than %d stretches of road; take a smaller area", maxStretches)
		}
		n.roads.Add(geo.Around(s.Points...))
	}
	return n, nil
}

// A scratch is the memory that cover needs while it works. One serves all the segments of a map in turn.
type scratch struct {
	covers []stretch
	// last is by place: the index in covers of its last stretch, which is out of date unless that stretch has this place.
	last []int
}

func (n *Network) newScratch() *scratch { return &scratch{last: make([]int, len(n.Places))} }

// add notes a stretch, or lengthens its place's last if the two touch.
func (w *scratch) add(s stretch) {
	at := w.last[s.place]
	met := at < len(w.covers) && w.covers[at].place == s.place
	if met && w.covers[at].toM >= s.fromM-touchM {
		w.covers[at].toM = s.toM
		return
	}
	w.last[s.place], w.covers = len(w.covers), append(w.covers, s)
}

// cover finds a segment's stretches. A place that it leaves and meets again has two.
func (n *Network) cover(s *Segment, w *scratch) error {
	w.covers = w.covers[:0]
	for i := 1; i < len(s.Points); i++ {
		near := n.places.Meeting(geo.Around(s.Points[i-1], s.Points[i]))
		if len(near) > maxAtOnce {
			at := n.Plane.LatLon(s.Points[i])
			return fmt.Errorf("%d places cover the road at %g,%g, over the limit of %d; are the radii in metres?", len(near), at.Lat, at.Lon, maxAtOnce)
		}
		for _, place := range near {
			if fromM, toM, ok := s.inside(i, n.centres[place], n.Places[place].RadiusM); ok {
				w.add(stretch{place, fromM, toM})
			}
		}
	}
	s.covers = slices.Clone(w.covers)
	slices.SortStableFunc(s.covers, func(a, b stretch) int { return cmp.Compare(a.fromM, b.fromM) })
	s.graph = n.graph(s.covers, s.LengthM())
	return nil
}

// graph returns the nodes of the coverage graph, by their ends. Wi-Fi is taken wherever
// there is any, so cells count only in its gaps, and None in theirs. An edge leads from
// a stretch to each one that it touches and that ends later, so there is no cycle.
func (n *Network) graph(covers []stretch, lengthM float64) []stretch {
	const usualCells = 4 // few enough to stay on the stack
	nodes, cells := make([]stretch, 0, len(covers)), make([]stretch, 0, usualCells)
	for _, s := range covers {
		if n.Places[s.place].Cell {
			cells = append(cells, s)
		} else {
			nodes = append(nodes, s)
		}
	}
	for _, gap := range gaps(nodes, stretch{None, 0, lengthM}) {
		start := len(nodes)
		for _, c := range cells {
			c = (stretch{c.place, max(c.fromM, gap.fromM), min(c.toM, gap.toM)})
			if c.toM-c.fromM > touchM {
				nodes = append(nodes, c)
			}
		}
		nodes = append(nodes, gaps(nodes[start:], gap)...)
	}
	slices.SortStableFunc(nodes, func(a, b stretch) int { return cmp.Compare(a.toM, b.toM) })
	return nodes
}

// gaps returns what stretches, sorted by their starts, leave of a whole.
func gaps(stretches []stretch, whole stretch) (left []stretch) {
	reachedM := whole.fromM
	for _, s := range stretches {
		if s.fromM > reachedM+touchM {
			left = append(left, stretch{None, reachedM, s.fromM})
		}
		reachedM = max(reachedM, s.toM)
	}
	if whole.toM > reachedM+touchM {
		left = append(left, stretch{None, reachedM, whole.toM})
	}
	return left
}

// leadsTo reports whether the graph has an edge from a to b.
func (a stretch) leadsTo(b stretch) bool { return b.fromM <= a.toM+touchM && b.toM > a.toM }

// holds reports whether a stretch can serve from this place on.
func (a stretch) holds(atM float64) bool { return a.fromM <= atM+touchM && a.toM > atM }

// Near returns the places that reach to within a distance of a point.
func (n *Network) Near(at geo.Point, withinM float64) []int {
	return slices.DeleteFunc(n.places.Meeting(geo.Around(at).Grown(withinM)), func(i int) bool {
		return n.centres[i].Minus(at).Length() > n.Places[i].RadiusM+withinM
	})
}
