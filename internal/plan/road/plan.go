package road

import (
	"context"
	"math"

	"roost/internal/common/geo"
)

// A Plan is the schedules of some segments.
type Plan struct {
	Segments []Planned `json:"segments"`
	Totals   Totals    `json:"totals"`
	// Optimal is true if no schedule of any of the segments costs less.
	Optimal bool `json:"optimal"`
}

// Planned is one segment's schedule, for a station that comes with no connection.
type Planned struct {
	ID         int        `json:"id"`
	Name       string     `json:"name,omitempty"`
	From       geo.LatLon `json:"from"`
	To         geo.LatLon `json:"to"`
	LengthM    float64    `json:"length_m"`
	AzimuthDeg float64    `json:"azimuth_deg"`
	Next       []int      `json:"next"`
	Cost       float64    `json:"cost"`
	Hops       []Stop     `json:"hops"`

	line Line
}

// A Stop is a Hop, described. Its kind is ap, cell or none.
type Stop struct {
	Place   string  `json:"place,omitempty"`
	Kind    string  `json:"kind"`
	Channel int     `json:"channel,omitempty"`
	FromM   float64 `json:"from_m"`
	ToM     float64 `json:"to_m"`
	// Handover is how it is reached from the hop before.
	Handover Handover `json:"handover,omitempty"`
}

// Totals sum up a Plan.
type Totals struct {
	WiFiM      float64 `json:"wifi_m"`
	CellM      float64 `json:"cell_m"`
	UncoveredM float64 `json:"uncovered_m"`
	L2         int     `json:"l2"`
	L3         int     `json:"l3"`
	Vertical   int     `json:"vertical"`
}

func centimetres(m float64) float64 { return math.Round(100*m) / 100 }

// Plan schedules segments, each by itself.
func (n *Network) Plan(ctx context.Context, m Method, segments []Segment, c Conditions) (p Plan, err error) {
	schedules, err := n.schedules(ctx, m, segments, c)
	if err != nil {
		return p, err
	}
	p.Optimal = m == Path || m == MILP
	for i, schedule := range schedules {
		s := &segments[i]
		out := Planned{
			ID: i, Name: s.Name, From: n.Plane.LatLon(s.At(0)), To: n.Plane.LatLon(s.At(s.LengthM())), LengthM: centimetres(s.LengthM()),
			AzimuthDeg: centimetres(s.AzimuthDeg(0)), Next: append([]int{}, s.Next...), Cost: schedule.Cost, Hops: []Stop{}, line: s.Line,
		}
		for k, h := range schedule.Hops {
			stop := Stop{Kind: "none", FromM: centimetres(h.FromM), ToM: centimetres(h.ToM)}
			if k > 0 {
				stop.Handover = n.Handover(schedule.Hops[k-1].Place, h.Place)
			}
			if h.Place != None {
				place := n.Places[h.Place]
				stop.Place, stop.Kind, stop.Channel = place.ID, "ap", place.Channel.Primary
				if place.Cell {
					stop.Kind = "cell"
				}
			}
			p.Totals.add(stop)
			out.Hops = append(out.Hops, stop)
		}
		p.Segments = append(p.Segments, out)
	}
	return p, ctx.Err()
}

func (n *Network) schedules(ctx context.Context, m Method, segments []Segment, c Conditions) (all []Schedule, err error) {
	if m == MILP {
		return n.solve(ctx, segments, 0, None, c)
	}
	all = make([]Schedule, len(segments))
	for i := 0; i < len(segments) && err == nil; i++ {
		all[i], err = n.ScheduleBy(ctx, m, &segments[i], 0, None, c)
	}
	return all, err
}

func (t *Totals) add(s Stop) {
	total := &t.UncoveredM
	switch s.Kind {
	case "ap":
		total = &t.WiFiM
	case "cell":
		total = &t.CellM
	}
	*total = centimetres(*total + s.ToM - s.FromM)
	switch s.Handover {
	case SameSubnet:
		t.L2++
	case NewSubnet:
		t.L3++
	case Vertical:
		t.Vertical++
	default:
	}
}
