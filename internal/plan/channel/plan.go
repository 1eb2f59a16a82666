// Package channel plans each radio's channel, width and primary. It builds on
// chapter 2 of the Seoul National University thesis; docs/design/channels.md has the method.
package channel

import (
	"context"
	"fmt"
	"slices"
	"time"

	"roost/internal/plan/site"
	"roost/radio"
)

// An Objective is what a plan maximises.
type Objective string

// The objectives.
const (
	// Live is expected throughput, less the strain on the worst-off radios and the cost of each change.
	Live Objective = "live"
	// Paper is equation 2.4 of the thesis.
	Paper Objective = "paper"
)

// A Method is a way to find a plan.
type Method string

// The methods. All but Search are baselines, which ignore the objective until their plan is scored.
const (
	Search   Method = "search"
	MILP     Method = "milp"
	LIC      Method = "lic"
	Groups   Method = "groups"
	ACS      Method = "acs"
	OpenWiFi Method = "openwifi"
)

// Options say how to plan. The zero Options are Live by Search.
type Options struct {
	Objective Objective
	Method    Method
	Seed      uint64
	// Routine is for a plan that no event calls for. Live then asks more of each change, so
	// that one which was nearly worth making last time is not tipped over by noise.
	Routine bool
	// Bound has Search also work out the plan's Bound.
	Bound bool
	// Rounds and SolverLimit, unless zero, limit the rounds of MILP and the time of each.
	Rounds      int
	SolverLimit time.Duration
}

// A Plan gives every managed radio a channel.
type Plan struct {
	Radios []Choice `json:"radios"`
	Rating
	// Running rates the channels that the radios run now, if all have one.
	Running *Rating `json:"running,omitempty"`
	// Optimal is true only when it is proved that no plan scores more.
	Optimal bool `json:"optimal"`
	// Bound, if it was asked for, is a score that no plan exceeds.
	Bound *float64 `json:"bound,omitempty"`
}

// A Rating is what some channels are worth.
type Rating struct {
	Score float64 `json:"score"`
	// Mbps is the part of the score that is expected throughput.
	Mbps float64 `json:"expected_mbps"`
}

// A Choice is one radio's channel, and the one that it runs now.
type Choice struct {
	ID string `json:"id"`
	radio.Channel
	From radio.Channel `json:"from,omitzero"`
}

// Changes returns the choices that differ from what runs.
func (p Plan) Changes() []Choice {
	var changes []Choice
	for _, c := range p.Radios {
		if c.Channel != c.From {
			changes = append(changes, c)
		}
	}
	return changes
}

// Solve plans a valid site. The same site and options give the same plan, unless
// ctx ends first: then it is the best so far.
func Solve(ctx context.Context, s *site.Site, o Options) (Plan, error) {
	m, err := newModel(s, o.Objective)
	if err != nil {
		return Plan{}, err
	}
	l, isLive := m.objective.(*live)
	routine := isLive && o.Routine
	if routine {
		l.switchShare = routineShare
	}
	plan, on := Plan{Radios: []Choice{}}, slices.Clone(m.now)
	switch o.Method {
	case Search, "":
		var bound float64
		plan.Optimal, bound = searchAll(ctx, split(s, m.sources, m.objective), o, on)
		if o.Bound {
			plan.Bound = &bound
		}
		choosePrimaries(s, m.sources, on, l)
		if routine && !m.noticeable(on) {
			on, plan.Optimal = m.now, plan.Optimal && slices.Equal(on, m.now)
		}
	case MILP:
		err = m.dinkelbach(ctx, on, o)
		choosePrimaries(s, m.sources, on, nil)
	case LIC:
		m.leastInterfered(on)
	case Groups:
		m.groups(on)
	case ACS:
		m.acs(on)
	case OpenWiFi:
		m.openWiFi(on, o.Seed)
	default:
		err = fmt.Errorf("there is no method %q", o.Method)
	}
	if err != nil {
		return Plan{}, err
	}
	plan.Rating = m.rate(on)
	if plan.Bound != nil && plan.Optimal {
		*plan.Bound = plan.Score // the two are summed in different orders
	}
	if !slices.Contains(m.now, radio.Channel{}) {
		plan.Running = new(m.rate(m.now))
	}
	for _, r := range m.managed {
		plan.Radios = append(plan.Radios, Choice{s.Radios[r].ID, on[r], m.now[r]})
	}
	return plan, nil
}
