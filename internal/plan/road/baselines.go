package road

import (
	"context"
	"fmt"
	"math"

	"roost/internal/common/geo"
	"roost/internal/common/phy"
)

// A Method is a way to make a schedule.
type Method string

// The methods.
const (
	// Path is the shortest path, and the rest are baselines.
	Path Method = "path"
	// MILP is the thesis's own: problem 4.16 to 4.20 on a solver.
	MILP Method = "milp"
	// Instant is its reference 36, which takes the AP with the best figures of the moment.
	Instant Method = "instant"
	// Longest is its reference 39, which takes the AP that would last longest if the road went straight on.
	Longest Method = "longest"
	// Subnet is Longest for each second of the handover, so it mostly stays in its subnet. The thesis's baselines know nothing of subnets.
	Subnet Method = "subnet"
)

// ScheduleBy is Schedule by any method.
func (n *Network) ScheduleBy(ctx context.Context, m Method, s *Segment, atM float64, serving int, c Conditions) (Schedule, error) {
	switch m {
	case Path:
		return n.Schedule(s, atM, serving, c), nil
	case MILP:
		schedules, err := n.solve(ctx, []Segment{*s}, atM, serving, c)
		if err != nil {
			return Schedule{}, err
		}
		return schedules[0], nil
	case Instant:
		return n.greedy(s, atM, serving, c, func(_, place int, atM float64) float64 {
			return n.rateMbps(place, s.At(atM)) / float64(n.users(place, c)+1)
		}), nil
	case Longest:
		return n.greedy(s, atM, serving, c, func(_, place int, atM float64) float64 { return n.straightOnM(s, place, atM) }), nil
	case Subnet:
		return n.greedy(s, atM, serving, c, func(from, place int, atM float64) float64 {
			takes := NewSubnetTakes
			if n.Handover(from, place) == SameSubnet {
				takes = SameSubnetTakes
			}
			return n.straightOnM(s, place, atM) / takes.Seconds()
		}), nil
	}
	return Schedule{}, fmt.Errorf("there is no method %.40q", m)
}

// straightOnM is how far a place would last if the road went on as it has gone.
func (n *Network) straightOnM(s *Segment, place int, atM float64) float64 {
	const recordsM = 30 // three GPS records at 36 km/h
	way := s.At(max(atM, min(1, s.LengthM()))).Minus(s.At(max(0, atM-recordsM)))
	_, toM, _ := chord(s.At(atM), geo.Point{}.Towards(way, 1/way.Length()), n.centres[place], n.Places[place].RadiusM)
	return toM
}

// EdgeDBm is the signal at the end of a place's radius.
const EdgeDBm = -82

// SignalDBm follows the path loss of the thesis's section 5.3.2.
func SignalDBm(distanceM, radiusM float64) float64 {
	return EdgeDBm + 36.7*math.Log10(radiusM/max(1, distanceM))
}

// SignalDBm is a place's at a point.
func (n *Network) SignalDBm(place int, at geo.Point) float64 {
	return SignalDBm(n.centres[place].Minus(at).Length(), n.Places[place].RadiusM)
}

func (n *Network) rateMbps(place int, at geo.Point) float64 {
	return phy.TableMbps(max(EdgeDBm, n.SignalDBm(place, at)))
}

// greedy stays with a place until its coverage ends, and then takes the one that scores best there.
func (n *Network) greedy(s *Segment, startM float64, serving int, c Conditions, score func(from, place int, atM float64) float64) Schedule {
	nodes := n.ahead(s, startM, c)
	var path []stretch
	for atM, on := startM, serving; ; {
		var best stretch
		top := math.Inf(-1)
		for _, b := range nodes {
			if !b.holds(atM) {
				continue
			}
			value := b.toM // the modem picks a cell, and not the scheme
			if b.place == on {
				value = math.Inf(1)
			} else if n.isAP(b.place) {
				value = score(on, b.place, atM)
			}
			if value > top {
				best, top = b, value
			}
		}
		if math.IsInf(top, -1) {
			return n.along(path, startM, serving, c)
		}
		path, atM, on = append(path, best), best.toM, best.place
	}
}
