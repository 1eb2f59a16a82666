package road

import (
	"math"
	"slices"
	"time"
)

// The thesis's figures: a handover within a subnet, one that needs a new address, and the users that fill an AP.
const (
	SameSubnetTakes = 80 * time.Millisecond
	NewSubnetTakes  = 2 * time.Second
	fullUsers       = 10
)

// DefaultAlpha weighs latency against users as the thesis recommends.
const DefaultAlpha = 0.2

// A Handover is a way from one place to the next.
type Handover string

// The kinds of handover. Lost leads to no coverage, or out of it.
const (
	SameSubnet   Handover = "l2"
	NewSubnet    Handover = "l3"
	Vertical     Handover = "vertical"
	BetweenCells Handover = "cell"
	Lost         Handover = "lost"
)

// Conditions are what changes between schedules.
type Conditions struct {
	// Alpha, from 0 to 1, is the weight of latency. The rest is that of users.
	Alpha float64
	// Users and Down, unless nil, replace the places' own figures.
	Users func(place int) int
	Down  func(place int) bool
}

// A Hop is a place, and where it serves.
type Hop struct {
	Place      int
	FromM, ToM float64
}

// A Schedule lists the places that serve a segment, in order.
type Schedule struct {
	Hops []Hop
	// Cost is objective 4.16.
	Cost float64
}

func (n *Network) isAP(place int) bool { return place != None && !n.Places[place].Cell }

// Handover says what a move from one place to another takes.
func (n *Network) Handover(from, to int) Handover {
	switch {
	case from == None || to == None:
		return Lost
	case n.isAP(from) != n.isAP(to):
		return Vertical
	case !n.isAP(from):
		return BetweenCells
	case n.subnets[from] == n.subnets[to]:
		return SameSubnet
	}
	return NewSubnet
}

func (n *Network) users(place int, c Conditions) int {
	if c.Users != nil {
		return c.Users(place)
	}
	return n.Places[place].Users
}

// weight is equation 4.21, but for the way into Wi-Fi. The thesis makes that negative
// to force it, and the graph here leaves no other. It costs what a new subnet does,
// so that the emptier AP is entered.
func (n *Network) weight(from, to int, c Conditions) float64 {
	switch {
	case from == to:
		return 0
	case !n.isAP(to):
		return 1
	}
	latency := 1.0
	if n.isAP(from) && n.subnets[from] == n.subnets[to] {
		latency = float64(SameSubnetTakes) / float64(NewSubnetTakes)
	}
	return c.Alpha*latency + (1-c.Alpha)*float64(n.users(to, c))/fullUsers
}

// ahead returns a segment's graph from a place on, without what is down.
func (n *Network) ahead(s *Segment, atM float64, c Conditions) []stretch {
	nodes := s.graph
	if down := func(st stretch) bool { return c.Down(st.place) }; c.Down != nil && slices.ContainsFunc(s.covers, down) {
		nodes = n.graph(slices.DeleteFunc(slices.Clone(s.covers), down), s.LengthM())
	}
	for len(nodes) > 0 && nodes[0].toM <= atM {
		nodes = nodes[1:]
	}
	return nodes
}

// Schedule returns the cheapest schedule from a place on a segment to its end, for a
// station that serving has now. Of equals, it takes the one with fewer handovers.
func (n *Network) Schedule(s *Segment, atM float64, serving int, c Conditions) Schedule {
	const perHop = 1e-9
	type label struct {
		cost float64
		last int
	}
	nodes := n.ahead(s, atM, c)
	labels := make([]label, len(nodes))
	end := None
	for i, b := range nodes {
		best := label{math.Inf(1), None}
		if b.holds(atM) {
			best.cost = n.weight(serving, b.place, c)
			if b.place != serving {
				best.cost += perHop
			}
		}
		for j := i - 1; j >= 0 && nodes[j].toM >= b.fromM-touchM; j-- {
			if cost := labels[j].cost + n.weight(nodes[j].place, b.place, c) + perHop; cost < best.cost && nodes[j].toM < b.toM {
				best = label{cost, j}
			}
		}
		labels[i] = best
		if b.toM >= s.LengthM()-touchM && (end == None || best.cost < labels[end].cost) {
			end = i
		}
	}
	path := make([]stretch, 0, 8)
	for i := end; i != None; i = labels[i].last {
		path = append(path, nodes[i])
	}
	slices.Reverse(path)
	return n.along(path, atM, serving, c)
}

// along turns a path into a schedule. Each place serves until its coverage ends.
func (n *Network) along(path []stretch, atM float64, serving int, c Conditions) Schedule {
	s := Schedule{Hops: make([]Hop, len(path))}
	for i, st := range path {
		s.Hops[i], s.Cost = Hop{st.place, atM, st.toM}, s.Cost+n.weight(serving, st.place, c)
		atM, serving = st.toM, st.place
	}
	return s
}
