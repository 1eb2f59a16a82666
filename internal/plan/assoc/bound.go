package assoc

import (
	"context"
	"math"
)

// bound returns a score that no placement beats. The state's own sets the length of the steps.
func (s *state) bound(ctx context.Context) float64 {
	switch s.objective {
	case Balance:
		return max(s.leastPeak(), s.relax(s.peak()).ascend(ctx, s.peak()))
	case Energy:
		return max(0, math.Ceil(s.relax(LoadLimit).ascend(ctx, s.countAwake())-1e-6))
	case Paper:
		return -s.relax(math.Inf(1)).ascend(ctx, -s.paper())
	}
	return s.relax(math.Inf(1)).ascend(ctx, s.live())
}

// leastPeak is a bound that no placement beats: the airtime of the most demanding client.
func (p *problem) leastPeak() (bound float64) {
	for _, cl := range p.clients {
		least := math.Inf(1)
		for i := range cl.links {
			least = min(least, cl.links[i].airtime+p.streamAirtime(cl.links[i].stream))
		}
		bound = max(bound, least)
	}
	return bound
}

func (p *problem) streamAirtime(stream int) float64 {
	if stream == none {
		return 0
	}
	return p.streams[stream]
}

// leastAirtime is the least that a client's unicast traffic can take on a link,
// if the members of a bundle are charged equal parts of its airtime.
func (p *problem) leastAirtime(c int, l *link) float64 {
	if l.antennas < 2 {
		return l.airtime
	}
	described := p.clients[c].Client
	return described.DownMbps/p.mostMbps(c, l) + described.UpMbps/l.mbps
}

// mostMbps is the highest sum of rates of a bundle whose members are all like a client on a link.
func (p *problem) mostMbps(c int, l *link) float64 {
	most := l.mbps
	for size := 2; size <= l.antennas; size++ {
		most = max(most, float64(size)*p.clients[c].Mbps(&p.site.Radios[l.radio], l.signalDBm-lossDB[l.antennas][size]))
	}
	return most
}

func addTo(radios []int, values []float64, amount float64) {
	for _, r := range radios {
		values[r] += amount
	}
}

func sumOver(radios []int, values []float64) (sum float64) {
	for _, r := range radios {
		sum += values[r]
	}
	return sum
}
