package assoc

import "roost/internal/plan/site"

// Weights are w1, w2 and w3 of equation 3.8.
type Weights struct{ Rate, Even, Awake float64 }

var thesisWeights = Weights{0.3, 0.3, 0.4}

// Live's prices, on one scale.
const (
	// A load costs nothing up to easyLoad, and by its square beyond.
	easyLoad, strainPrice = 0.35, 4
	airtimePrice          = 0.1
	// A radio sleeps if that leaves its neighbors under about 0.5, and wakes to
	// relieve one over about 0.6. The gap keeps it from doing both in turn.
	awakePrice, wakingPrice = 0.1, 0.3
	// movePrice is for an idle client. One with traffic costs trafficPrice more
	// for each second of its interruption, and one more for the risk.
	movePrice, trafficPrice = 0.003, 0.01
	// defaultFloorDBm is a little above the signal at which apd would move the client on.
	defaultFloorDBm = -68
)

func moveCost(c *site.Client) float64 {
	const busyMbps = 1
	return movePrice + trafficPrice*(1+c.InterruptionS)*min(1, (c.DownMbps+c.UpMbps)/busyMbps)
}

func (p *problem) awakeCost(r int) float64 {
	switch described := &p.site.Radios[r]; {
	case p.objective == Energy:
		return 1
	case p.objective != Live || !described.MaySleep:
		return 0
	case described.Asleep:
		return wakingPrice
	}
	return awakePrice
}

// score is the objective's own figure.
func (s *state) score() float64 {
	switch s.objective {
	case Paper:
		return s.paper()
	case Balance:
		return s.peak()
	case Energy:
		return s.countAwake()
	}
	return s.live()
}

// loss orders whole placements: less is better.
func (s *state) loss() float64 {
	switch peak := s.peak(); {
	case s.objective == Paper:
		return -s.paper()
	case s.objective == Energy && peak > LoadLimit+tolerance:
		return float64(len(s.members)) + peak
	}
	return s.score()
}

func (s *state) live() (cost float64) {
	for r, members := range s.members {
		for _, c := range members {
			cost += s.link(c).cost
		}
		over := max(0, s.load[r]-easyLoad)
		cost += s.strainWeight(r) * over * over
		if s.awake(r) {
			cost += s.awakeCost(r) + airtimePrice*s.sends[r].airtime
		}
	}
	for cable, mbps := range s.carried {
		cost += cableCost(mbps / s.cableMbps[cable])
	}
	return cost
}

// strainWeight makes a channel count once, however many radios share it. Those
// with no client count too, or herding clients onto one of them would seem a relief.
func (p *problem) strainWeight(r int) float64 {
	return strainPrice / float64(max(1, len(p.sharers[r])))
}

// paper is equation 3.8.
func (s *state) paper() (score float64) {
	for r := range s.members {
		if s.awake(r) {
			score += s.weights.Rate*meanRate(s.sends[r])/s.awakeSharers[r] - s.weights.Awake
		}
	}
	return score + s.weights.Even*evenness(s.spread())
}

// meanRate is equation 3.4, as a share of the top rate.
func meanRate(sum share) float64 {
	if sum.bundles == 0 {
		return 0
	}
	return sum.mbps / (sum.bundles * topMbps)
}

// countSharer follows a radio that has woken, with a change of 1, or gone to sleep, with -1.
func (s *state) countSharer(r int, change float64) {
	for _, v := range s.victims[r] {
		s.awakeSharers[v] += change
	}
}

// spread returns the sum and the largest of all loads, those of sleeping radios too. It is for Paper.
func (s *state) spread() (sum, largest float64) {
	if len(s.load) == 0 {
		return 0, 0
	}
	if s.busiest == none {
		s.busiest = indexOfMax(s.load)
	}
	return s.loadSum, s.load[s.busiest]
}

// indexOfMax takes one pass, where slices.Max and slices.Index take two slower ones.
func indexOfMax(values []float64) (index int) {
	largest := values[0]
	for i, value := range values {
		if value > largest {
			index, largest = i, value
		}
	}
	return index
}

// respread follows a change in a radio's airtime, so that a move costs no pass over the site.
func (s *state) respread(r int, change float64) {
	s.loadSum += change * float64(len(s.victims[r]))
	for _, v := range s.victims[r] {
		switch {
		case s.busiest == none, v == s.busiest && change < 0:
			s.busiest = none
			return
		case s.load[v] > s.load[s.busiest]:
			s.busiest = v
		}
	}
}

func evenness(sum, largest float64) float64 {
	if largest < tolerance {
		return 0
	}
	return sum / largest
}

// paperGain is what a share on a radio adds to equation 3.8.
func (s *state) paperGain(r int, d share) float64 {
	sum, largest := s.spread()
	gain := s.rateGain(r, d) - s.weights.Even*evenness(sum, largest)
	for _, v := range s.victims[r] {
		sum, largest = sum+d.airtime, max(largest, s.load[v]+d.airtime)
	}
	return gain + s.weights.Even*evenness(sum, largest)
}

// rateGain is what it adds to the first and the last term.
func (s *state) rateGain(r int, d share) float64 {
	own, sharers := s.sends[r], s.awakeSharers[r]
	after := meanRate(share{mbps: own.mbps + d.mbps, bundles: own.bundles + d.bundles})
	if s.awake(r) {
		return s.weights.Rate * (after - meanRate(own)) / sharers
	}
	gain := after / (sharers + 1)
	for _, v := range s.victims[r][1:] {
		if n := s.awakeSharers[v]; s.awake(v) {
			gain -= meanRate(s.sends[v]) / (n * (n + 1))
		}
	}
	return s.weights.Rate*gain - s.weights.Awake
}
