package ns3

import (
	"context"
	"fmt"
	"math"

	"roost/testbed/internal/sim"
)

// A Pair is one throughput, by the simulator and by ns-3.
type Pair struct {
	OursMbps, TheirsMbps float64
	// Starved counts the busy clients that got nothing in ns-3, such as one too faint to join.
	Starved int
}

// Error is how far ours is above theirs, as a share of theirs.
func (p Pair) Error() float64 { return p.OursMbps/p.TheirsMbps - 1 }

func (p Pair) String() string {
	text := fmt.Sprintf("%.0f against %.0f", p.OursMbps, p.TheirsMbps)
	if p.Starved > 0 {
		text += fmt.Sprintf(" (%d starved)", p.Starved)
	}
	return text
}

// A Verdict has a Pair for each radio with a busy client.
type Verdict []Pair

// Judge runs the world as it is now in ns-3.
func (s Scenario) Judge(ctx context.Context, w *sim.World) (v Verdict, err error) {
	mbps, err := s.Mbps(ctx, w)
	for _, ap := range w.APs {
		for _, r := range ap.Fitted {
			p, busy := Pair{OursMbps: r.Mbps()}, false
			for _, c := range r.Served() {
				p.TheirsMbps += mbps[c]
				if c.DemandMbps < sim.BusyMbps {
					continue
				}
				if busy = true; mbps[c] == 0 {
					p.Starved++
				}
			}
			if busy {
				v = append(v, p)
			}
		}
	}
	return v, err
}

// Total adds the radios up.
func (v Verdict) Total() (total Pair) {
	for _, p := range v {
		total = Pair{total.OursMbps + p.OursMbps, total.TheirsMbps + p.TheirsMbps, total.Starved + p.Starved}
	}
	return total
}

// RankCorrelation is Spearman's. Equal values share their mean rank.
func RankCorrelation(xs, ys []float64) float64 {
	var xy, xx, yy float64
	for i := range xs {
		x, y := centeredRank(xs, xs[i]), centeredRank(ys, ys[i])
		xy, xx, yy = xy+x*y, xx+x*x, yy+y*y
	}
	return xy / math.Sqrt(xx*yy)
}

func centeredRank(all []float64, value float64) (rank float64) {
	for _, other := range all {
		if other < value {
			rank++
		} else if other > value {
			rank--
		}
	}
	return rank
}
