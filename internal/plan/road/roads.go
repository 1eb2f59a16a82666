// Package road schedules a vehicle's handovers along roads, as in chapter 4 of the thesis.
package road

import (
	"slices"

	"roost/internal/common/geo"
)

// A Map is the roads of an area.
type Map struct {
	Plane geo.Plane
	Nodes []geo.Point
	Ways  []Way
}

// A Way is a piece of road, as indexes into the Map's nodes.
type Way struct {
	Nodes  []int32
	OneWay bool
	// Private is true if only its owner's visitors may use it.
	Private bool
	Name    string
}

// A Segment is a piece of road in one direction, with no junction and no sharp turn.
type Segment struct {
	Line
	Name string
	// Next lists the segments that follow it. There is a U-turn only at a dead end.
	Next []int

	// privateM is how much of it is private.
	privateM float64
	// covers is where each place covers it, and graph the stretches that a schedule picks from.
	covers, graph []stretch
}

// sharpTurnDeg is Γ, for which the thesis gives no value. With 45°, no two paths
// of a segment differ by more than a right angle, so it never turns back.
const sharpTurnDeg = 45

// An arc leads from one node to the next.
type arc struct {
	from, to, way int32
	used          bool
}

// arcs holds a map's arcs by the node that they leave.
type arcs struct {
	out [][]arc
	// in lists the nodes from which one arrives.
	in [][]int32
}

func newArcs(m *Map) arcs {
	g := arcs{make([][]arc, len(m.Nodes)), make([][]int32, len(m.Nodes))}
	add := func(from, to int32, way int) {
		if from != to && !slices.Contains(g.in[to], from) { // two ways may share a stretch
			g.out[from], g.in[to] = append(g.out[from], arc{from: from, to: to, way: int32(way)}), append(g.in[to], from)
		}
	}
	for w, way := range m.Ways {
		for i := 1; i < len(way.Nodes); i++ {
			add(way.Nodes[i-1], way.Nodes[i], w)
			if !way.OneWay {
				add(way.Nodes[i], way.Nodes[i-1], w)
			}
		}
	}
	return g
}

// onward returns the arc that goes on from a, or nil at a junction or an end.
func (g arcs) onward(a *arc) *arc {
	in, out := g.in[a.to], g.out[a.to]
	switch {
	case len(in) == 1 && len(out) == 1 && out[0].to != a.from:
		return &out[0]
	case len(in) == 2 && len(out) == 2 && slices.Contains(in, out[0].to) && slices.Contains(in, out[1].to):
		if out[0].to == a.from {
			return &out[1]
		}
		return &out[0]
	}
	return nil
}

// portions returns the thesis's road portions: the runs of arcs from one junction to the next.
func (g arcs) portions() (all [][]*arc) {
	for _, ring := range []bool{false, true} { // what is left after the first pass has no junction at all
		for node, out := range g.out {
			if len(g.in[node]) > 0 && g.onward(&arc{from: g.in[node][0], to: int32(node)}) != nil && !ring {
				continue
			}
			for i := range out {
				var portion []*arc
				for a := &out[i]; a != nil && !a.used; a = g.onward(a) {
					a.used, portion = true, append(portion, a)
				}
				if portion != nil {
					all = append(all, portion)
				}
			}
		}
	}
	return all
}

// split cuts a portion where it has turned sharply: the thesis's Algorithm 5.
func split(m *Map, portion []*arc) (parts [][]*arc) {
	start, first, aimed := 0, 0.0, false
	for i, a := range portion {
		path := m.Nodes[a.to].Minus(m.Nodes[a.from])
		switch azimuth := path.AzimuthDeg(); {
		case path == geo.Point{}: // two nodes in one place
		case !aimed:
			first, aimed = azimuth, true
		case geo.TurnDeg(first, azimuth) > sharpTurnDeg:
			parts, start, first = append(parts, portion[start:i]), i, azimuth
		}
	}
	return append(parts, portion[start:])
}

func segments(m *Map) []Segment {
	var parts [][]*arc
	for _, portion := range newArcs(m).portions() {
		parts = append(parts, split(m, portion)...)
	}
	leaving := make([][]int, len(m.Nodes))
	for i, part := range parts {
		leaving[part[0].from] = append(leaving[part[0].from], i)
	}
	all := make([]Segment, len(parts))
	for i, part := range parts {
		points := []geo.Point{m.Nodes[part[0].from]}
		var privateM float64
		for _, a := range part {
			points = append(points, m.Nodes[a.to])
			if m.Ways[a.way].Private {
				privateM += m.Nodes[a.to].Minus(m.Nodes[a.from]).Length()
			}
		}
		last := part[len(part)-1]
		next := slices.DeleteFunc(slices.Clone(leaving[last.to]), func(n int) bool { return parts[n][0].to == last.from })
		if len(next) == 0 {
			next = leaving[last.to]
		}
		all[i] = Segment{Line: NewLine(points), Name: m.Ways[part[0].way].Name, Next: next, privateM: privateM}
	}
	return all
}
