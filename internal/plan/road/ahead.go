package road

import (
	"math"
	"slices"

	"roost/internal/common/geo"
)

// A Position is a place on a segment.
type Position struct {
	Segment int
	AtM     float64
}

// Locate finds the road that a vehicle is on. A heading that differs by a right angle counts as 30 m off.
func (n *Network) Locate(at geo.Point, headingDeg float64) (Position, bool) {
	const maxOffM, maxTurnDeg, metresPerDegree = 40, 100, 1.0 / 3
	var best Position
	least := math.Inf(1)
	for _, i := range n.roads.Meeting(geo.Around(at).Grown(maxOffM)) {
		s := &n.Segments[i]
		atM, offM := s.nearest(at)
		if turn := geo.TurnDeg(s.AzimuthDeg(atM), headingDeg); offM <= maxOffM && turn <= maxTurnDeg && offM+turn*metresPerDegree < least {
			best, least = Position{i, atM}, offM+turn*metresPerDegree
		}
	}
	return best, !math.IsInf(least, 1)
}

// A Branch is the schedule for one way that a vehicle may take.
type Branch struct {
	// AzimuthDeg is the road's direction at the first handover, which is when a station has to choose.
	AzimuthDeg float64
	// Places starts with the serving one.
	Places []int
}

// Branches returns what a station needs next (section 4.4.1): its own road's schedule or,
// if the serving place lasts to the junction, one for each road beyond. The nearest come first.
func (n *Network) Branches(from Position, serving int, c Conditions) (found []Branch) {
	// A branch looks a minute ahead in a town, and then ends with its segment.
	const horizonM, maxBranches, maxPlaces, maxSegments = 600, 16, 32, 256
	type trail struct {
		Position
		Branch
		goneM float64
	}
	open := []trail{{Position: from, Branch: Branch{n.Segments[from.Segment].AzimuthDeg(from.AtM), []int{serving}}}}
	seen := map[int]bool{from.Segment: true}
	for ; len(open) > 0 && len(found) < maxBranches; open = open[1:] {
		t := open[0]
		s := &n.Segments[t.Segment]
		t.Places = slices.Clone(t.Places)
		for _, hop := range n.Schedule(s, t.AtM, t.Places[len(t.Places)-1], c).Hops {
			if len(t.Places) == 1 {
				t.AzimuthDeg = s.AzimuthDeg(hop.FromM)
			}
			if hop.Place != t.Places[len(t.Places)-1] && len(t.Places) < maxPlaces {
				t.Places = append(t.Places, hop.Place)
			}
		}
		t.goneM += s.LengthM() - t.AtM
		before := len(open)
		undecided := !slices.ContainsFunc(t.Places[1:], n.isAP)
		withinLimits := t.goneM < horizonM && len(seen) < maxSegments
		if withinLimits && (undecided || len(s.Next) == 1) {
			for _, next := range s.Next {
				if !seen[next] {
					seen[next], open = true, append(open, trail{Position{next, 0}, t.Branch, t.goneM})
				}
			}
		}
		if len(open) == before {
			found = append(found, t.Branch)
		}
	}
	return found
}
