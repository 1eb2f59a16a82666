package outdoors

import (
	"context"
	"math/rand/v2"
	"time"

	"roost/internal/common/phy"
	"roost/internal/plan/road"
)

// Traffic is the thesis's road simulation, in which vehicles keep to their schedules to the metre.
type Traffic struct {
	Vehicles int
	Method   road.Method
	Alpha    float64
	// Mbps is what each wants, and L2 how long a handover within a subnet takes.
	Mbps float64
	L2   time.Duration
}

// TrafficFor is how long it runs.
const TrafficFor = 1100 * time.Second

// A Trip is what a vehicle has on average.
type Trip struct {
	L2, L3 float64
	// Connected is the share of the time that no handover between APs takes.
	Connected float64
	// Mbps is its throughput while on Wi-Fi, Dropped the share of its traffic there that is lost, and Fairness Jain's index over the APs.
	Mbps, Dropped, Fairness float64
}

// Speed draws a vehicle's, up to 50 km/h.
func Speed(rng *rand.Rand) float64 { return rng.Float64() * 50 / 3.6 }

type vehicle struct {
	*Drive
	on    int
	hops  []road.Hop
	along int
	// awayS is what is left of its handover.
	awayS float64
}

// Run drives the vehicles.
func (t Traffic) Run(ctx context.Context, n *road.Network, seed uint64) (trip Trip, err error) {
	const stepS = 0.5
	users, carried := make([]int, len(n.Places)), make([]float64, len(n.Places))
	conditions := road.Conditions{Alpha: t.Alpha, Users: func(place int) int { return users[place] }}
	vehicles := make([]vehicle, t.Vehicles)
	for i := range vehicles {
		rng := rand.New(rand.NewPCG(seed, uint64(i)))
		vehicles[i] = vehicle{Drive: NewDrive(n, Speed(rng), rng), on: road.None, along: -1}
	}
	var wifiS, awayS, mbit float64
	for s := 0.0; s < TrafficFor.Seconds() && ctx.Err() == nil; s += stepS {
		for i := range vehicles {
			v := &vehicles[i]
			at := v.Advance(stepS).At
			if v.Segment != v.along {
				schedule, err := n.ScheduleBy(ctx, t.Method, &n.Segments[v.Segment], v.AtM, v.on, conditions)
				if v.hops, v.along = schedule.Hops, v.Segment; err != nil {
					return trip, err
				}
			}
			for ; len(v.hops) > 0 && v.hops[0].FromM <= v.AtM; v.hops = v.hops[1:] {
				t.handOver(n, v, v.hops[0].Place, users, &trip)
			}
			away := min(v.awayS, stepS)
			if v.awayS, awayS = v.awayS-away, awayS+away; v.on != road.None && !n.Places[v.on].Cell {
				share := phy.TableMbps(max(road.EdgeDBm, n.SignalDBm(v.on, at))) * phy.Efficiency / float64(users[v.on])
				got := min(t.Mbps, share) * (stepS - away)
				wifiS, mbit, carried[v.on] = wifiS+stepS, mbit+got, carried[v.on]+got
			}
		}
	}
	var squares, aps float64
	for place, x := range carried {
		if !n.Places[place].Cell {
			squares, aps = squares+x*x, aps+1
		}
	}
	all := float64(t.Vehicles)
	return Trip{trip.L2 / all, trip.L3 / all, 1 - awayS/all/TrafficFor.Seconds(), mbit / wifiS, 1 - mbit/wifiS/t.Mbps, mbit * mbit / (aps * squares)}, nil
}

func (t Traffic) handOver(n *road.Network, v *vehicle, to int, users []int, sum *Trip) {
	if to == v.on {
		return
	}
	switch n.Handover(v.on, to) {
	case road.SameSubnet:
		sum.L2, v.awayS = sum.L2+1, v.awayS+t.L2.Seconds()
	case road.NewSubnet:
		sum.L3, v.awayS = sum.L3+1, v.awayS+(road.NewSubnetTakes-road.SameSubnetTakes+t.L2).Seconds()
	default: // the other link carries the traffic meanwhile
	}
	if v.on != road.None {
		users[v.on]--
	}
	if v.on = to; to != road.None {
		users[to]++
	}
}
