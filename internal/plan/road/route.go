package road

import (
	"container/heap"
	"errors"
	"math"
	"slices"

	"roost/internal/common/geo"
)

// Route returns the shortest drive between the roads nearest to two points, as one segment.
// It takes a private road only where there is no other.
func (n *Network) Route(from, to geo.Point) (*Segment, error) {
	starts, ends := n.nearest(from), n.nearest(to)
	switch {
	case starts == nil:
		return nil, errors.New("the start is not within 500 m of a road on the map")
	case ends == nil:
		return nil, errors.New("the end is not within 500 m of a road on the map")
	}
	var open legs
	for _, p := range starts {
		heap.Push(&open, &leg{Position: p, endM: n.Segments[p.Segment].costFrom(p.AtM)})
	}
	var best *leg
	bestM, stopM, entered := math.Inf(1), 0.0, make([]bool, len(n.Segments))
	for len(open) > 0 {
		l := heap.Pop(&open).(*leg)
		s := &n.Segments[l.Segment]
		for _, e := range ends {
			if m := l.endM - s.costFrom(e.AtM); e.Segment == l.Segment && e.AtM >= l.AtM && m < bestM {
				best, bestM, stopM = l, m, e.AtM
			}
		}
		for _, next := range s.Next {
			if !entered[next] && l.endM < bestM {
				entered[next] = true
				heap.Push(&open, &leg{Position{next, 0}, l.endM + n.Segments[next].costFrom(0), l})
			}
		}
	}
	if best == nil {
		return nil, errors.New("no road on the map leads from the start to the end; a one-way street may be cut at its edge")
	}
	var parts [][]geo.Point
	for l := best; l != nil; l = l.last {
		s := &n.Segments[l.Segment]
		if l != best {
			stopM = s.LengthM()
		}
		parts = append(parts, s.Part(l.AtM, stopM))
	}
	slices.Reverse(parts)
	points := slices.Compact(slices.Concat(parts...))
	if len(points) < 2 {
		return nil, errors.New("the start and the end are the same place")
	}
	route := &Segment{Line: NewLine(points), Name: "route"}
	return route, n.cover(route, n.newScratch())
}

// costFrom is the distance to the segment's end, in which private road counts many times over.
func (s *Segment) costFrom(atM float64) float64 {
	const detour = 1000
	return (s.LengthM() - atM) * (1 + detour*s.privateM/max(s.LengthM(), touchM))
}

// nearest returns the positions that are nearest to a point: one for each direction of its road.
func (n *Network) nearest(at geo.Point) (found []Position) {
	leastM := 500.0
	for _, i := range n.roads.Meeting(geo.Around(at).Grown(leastM)) {
		const sameM = 0.01
		atM, offM := n.Segments[i].nearest(at)
		if offM < leastM-sameM {
			found, leastM = nil, offM
		}
		if offM <= leastM+sameM {
			found = append(found, Position{i, atM})
		}
	}
	return found
}

// A leg is a segment of a route, with the cost of the drive to its end.
type leg struct {
	Position
	endM float64
	last *leg
}

// legs is a heap, with the shortest first.
type legs []*leg

func (h legs) Len() int           { return len(h) }
func (h legs) Less(i, j int) bool { return h[i].endM < h[j].endM }
func (h legs) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *legs) Push(l any)        { *h = append(*h, l.(*leg)) }
func (h *legs) Pop() any {
	l := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return l
}
