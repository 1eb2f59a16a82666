// Package assoc plans which radio each client should be on, and which radios may
// sleep. It builds on chapter 3 of the Seoul National University thesis;
// docs/design/placement.md has the method.
package assoc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"roost/internal/plan/milp"
	"roost/internal/plan/site"
)

// LoadLimit is the thesis's Φ: a channel that is busier is overloaded.
const LoadLimit = 0.7

// An Objective is what a plan aims for.
type Objective string

// The objectives.
const (
	// Live relieves busy channels and lets radios sleep, and charges for each move.
	Live Objective = "live"
	// Paper is equation 3.8 of the thesis.
	Paper Objective = "paper"
	// Balance is the lowest peak load.
	Balance Objective = "balance"
	// Energy is the fewest radios awake with no load over LoadLimit.
	Energy Objective = "energy"
)

// A Method is a way to find a plan.
type Method string

// The methods. Search, MILP and Greedy follow the objective, and the others their own rules.
const (
	Search    Method = "search"
	MILP      Method = "milp"
	Greedy    Method = "greedy"
	Strongest Method = "strongest"
	// Efficiency, Thresholds and Groups are the thesis's references 22, 28 and 32.
	Efficiency Method = "efficiency"
	Thresholds Method = "thresholds"
	Groups     Method = "groups"
)

// Options say how to plan. The zero Options are Live by Search.
type Options struct {
	Objective Objective
	Method    Method
	Seed      uint64
	// Weights, unless zero, replace those of Paper.
	Weights Weights
	// FloorDBm, unless zero, is the weakest signal that Live moves a client to.
	FloorDBm float64
	// SolverLimit, unless zero, bounds each run of CBC.
	SolverLimit time.Duration
	// WithBound asks for the plan's Bound, which the coordinator has no use for.
	WithBound bool
}

// A Plan gives each client a radio.
type Plan struct {
	Clients []Choice `json:"clients"`
	// Unserved lists the clients that hear no radio that they can use.
	Unserved []string `json:"unserved"`
	Asleep   []string `json:"asleep"`
	// Radios lists the others.
	Radios   []Load  `json:"radios"`
	PeakLoad float64 `json:"peak_load"`
	// Score is the objective's own figure. Only for Paper is more better.
	Score float64 `json:"score"`
	// Bound is a score that no plan beats. It is nil if it was not asked for, or if Energy has no plan within LoadLimit.
	Bound *float64 `json:"bound,omitempty"`
	// Solver says how CBC fared, under MILP.
	Solver *SolverRun `json:"solver,omitempty"`
	// Optimal is true only when it is proved that no plan does better.
	Optimal  bool     `json:"optimal"`
	Warnings []string `json:"warnings"`
}

// A SolverRun sums up the runs of CBC for a plan.
type SolverRun struct {
	Rounds     int     `json:"rounds"`
	CPUSeconds float64 `json:"cpu_s"`
	TimedOut   bool    `json:"timed_out"`
	// Bound is CBC's own, for Balance and Energy, if it had one in time.
	Bound *float64 `json:"bound,omitempty"`
}

// A Choice is one client's radio, and the one that it is on now.
type Choice struct {
	ID    string `json:"id"`
	Radio string `json:"radio"`
	From  string `json:"from,omitempty"`
	// Airtime is what its unicast traffic takes there, alone.
	Airtime float64 `json:"airtime"`
	// With lists the clients that it shares MU-MIMO transmissions with.
	With []string `json:"with,omitempty"`
}

// A Load is how busy a radio's channel is (equation 3.7).
type Load struct {
	ID   string  `json:"id"`
	Load float64 `json:"load"`
}

// Solve plans a valid site. The same site and options give the same plan, unless
// ctx ends first: then it is the best so far.
func Solve(ctx context.Context, s *site.Site, o Options) (Plan, error) {
	o.Objective = cmp.Or(o.Objective, Live)
	if !slices.Contains([]Objective{Live, Paper, Balance, Energy}, o.Objective) {
		return Plan{}, fmt.Errorf("there is no objective %q", o.Objective)
	}
	p := newProblem(s, o)
	st, err := p.solve(ctx, o)
	overloaded := func() bool { return err == nil && st.overloaded() && o.Method.follows() }
	if o.Objective == Energy && (errors.Is(err, milp.ErrNoSolution) || overloaded()) {
		o.Objective = Balance
		plan, err := Solve(ctx, s, o)
		plan.Optimal, plan.Bound = false, nil
		if err == nil && plan.PeakLoad > LoadLimit+tolerance {
			plan.Warnings = append(plan.Warnings, fmt.Sprintf("no plan was found with every load at most %g, so this is the one with the lowest peak", LoadLimit))
		}
		return plan, err
	}
	if err != nil {
		return Plan{}, err
	}
	plan := st.plan()
	plan.Optimal, plan.Solver = st.optimal, st.solver
	if o.WithBound && (o.Objective != Energy || !st.overloaded()) {
		plan.Bound = new(plan.Score)
		if !plan.Optimal {
			*plan.Bound = st.bound(ctx)
			plan.Optimal = math.Abs(*plan.Bound-plan.Score) <= tolerance
		}
	}
	return plan, nil
}

func (m Method) follows() bool { return m == "" || m == Search || m == MILP || m == Greedy }

// An answer is what a method finds.
type answer struct {
	*state
	optimal bool
	solver  *SolverRun
}

func (p *problem) solve(ctx context.Context, o Options) (a answer, err error) {
	switch o.Method {
	case Search, "":
		a.state, a.optimal = p.search(ctx, o.Seed)
	case MILP:
		return p.solveMILP(ctx, o.SolverLimit)
	case Greedy:
		a.state = p.greedy()
	case Strongest:
		a.state = p.strongest()
	case Efficiency:
		a.state = p.strongest()
		a.raiseEfficiency()
	case Thresholds:
		a.state = p.strongest()
		a.followThresholds()
	case Groups:
		a.state = p.byGroups()
	default:
		err = fmt.Errorf("there is no method %q", o.Method)
	}
	return a, err
}

func (s *state) plan() Plan {
	s.recount()
	plan := Plan{Clients: []Choice{}, Unserved: s.unserved, Asleep: []string{}, Radios: []Load{}, PeakLoad: s.peak(), Score: s.score(), Warnings: []string{}}
	for _, c := range s.siteOrder {
		cl := s.clients[c]
		choice := Choice{ID: cl.ID, Radio: s.site.Radios[s.link(c).radio].ID, From: cl.Radio, Airtime: s.link(c).airtime}
		for m := s.next[c]; m != c; m = s.next[m] {
			choice.With = append(choice.With, s.clients[m].ID)
		}
		plan.Clients = append(plan.Clients, choice)
	}
	for r := range s.site.Radios {
		switch described := &s.site.Radios[r]; {
		case !described.IsManaged():
		case !s.awake(r) && (s.objective != Live || described.MaySleep):
			plan.Asleep = append(plan.Asleep, described.ID)
		default:
			plan.Radios = append(plan.Radios, Load{described.ID, s.load[r]})
		}
	}
	if n := len(plan.Unserved); n > 0 {
		plan.Warnings = append(plan.Warnings, fmt.Sprintf("%d of %d clients hear no usable radio, such as %q", n, len(s.site.Clients), plan.Unserved[0]))
	}
	if plan.PeakLoad > 1 {
		plan.Warnings = append(plan.Warnings, fmt.Sprintf("demand is beyond capacity: the busiest channel would need %.0f%% of the time", 100*plan.PeakLoad))
	}
	if r, load := s.fullestCable(); load > 1+tolerance {
		plan.Warnings = append(plan.Warnings, fmt.Sprintf("demand is beyond capacity: %q would need %.0f%% of its wired_mbps", s.site.Radios[r].ID, 100*load))
	}
	return plan
}
