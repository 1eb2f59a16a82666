// Package placement decides which radio each client should be on. It has three jobs: the Window for
// clients that are on their way, the Survey that finds out what clients hear, and the Planner for the rest.
package placement

import (
	"context"
	"fmt"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/assoc"
	"roost/mqtt"
	"roost/radio"
)

// clearOfWeakDB keeps a plan from putting a client where its AP would at once look for better.
const clearOfWeakDB = 4

// A Planner places the clients that stay put.
type Planner struct {
	v   job.View
	out job.Output

	planning job.Background[plan]
	// began is when the last plan did. urgent is true if the next should not wait a whole period.
	began  time.Time
	urgent bool
	// latest is kept from its arrival until the other jobs have heard of it.
	latest   assoc.Plan
	warnings []string
	// proposed is where each client was last proposed to go.
	proposed map[*model.Client]radio.MAC
}

type plan struct {
	assoc.Plan
	// couldSleep lists the radios that would sleep, where that is only proposed.
	couldSleep []string
	err        error
}

// NewPlanner returns the job.
func NewPlanner(v job.View) *Planner {
	return &Planner{v: v, proposed: map[*model.Client]radio.MAC{}}
}

// Step implements job.Job.
func (p *Planner) Step() job.Output {
	switch {
	case !p.v.Placing():
	case p.due():
		p.out.Announce(job.PlacementDue{})
	default:
		p.collect()
	}
	return p.out.Take()
}

func (p *Planner) due() bool {
	wait := p.v.PlacementPeriod()
	if p.urgent {
		wait /= 4
	}
	// After a start the APs are still coming, and their first messages take much memory.
	settled := p.v.Since(p.v.Started) >= p.v.PlacementPeriod()/2
	return settled && !p.planning.Running() && p.v.Standing.MayPlace() && p.v.Since(p.began) >= wait
}

// Notice implements job.Job. The Planner acts on its own notices, once the jobs before it have.
func (p *Planner) Notice(notice job.Notice) job.Output {
	switch n := notice.(type) {
	case job.PlacementDue:
		p.start()
		p.collect()
	case job.PlacementMade:
		p.place(p.latest)
		p.latest = assoc.Plan{}
	case job.APChanged, job.ClientSurveyed, job.RadioWoken:
		p.urgent = true
	case job.ClientArrived:
		delete(p.proposed, n.Client)
	case job.ClientGone:
		delete(p.proposed, n.Client)
	case job.Configured:
		p.warnings = nil
	}
	return p.out.Take()
}

// Warnings implements job.Warner.
func (p *Planner) Warnings() (list []job.Warning) {
	for _, w := range p.warnings {
		list = append(list, job.Warning{Problem: "Placement: " + w + ".", Fix: "Where that lasts, the site needs another AP or a wider channel."})
	}
	return list
}

func (p *Planner) start() {
	p.began, p.urgent = p.v.Now, false
	c, s := p.v.Config, p.v.Snapshot()
	divideWork(p.v, s)
	o := assoc.Options{Objective: assoc.Objective(c.Placement.Objective), FloorDBm: float64(c.Steering.WeakDBm + clearOfWeakDB)}
	p.planning.Start(p.v, func(ctx context.Context) (made plan) {
		if err := s.Validate(); err != nil {
			return plan{err: err}
		}
		made.Plan, made.err = assoc.Solve(ctx, s, o)
		if made.err == nil && c.Sleep.Mode == mqtt.Propose { // nobody is moved for a sleep that does not come
			made.couldSleep = made.Asleep
			for i := range s.Radios {
				s.Radios[i].MaySleep = false
			}
			made.Plan, made.err = assoc.Solve(ctx, s, o)
		}
		return made
	})
}

func (p *Planner) collect() {
	made, ok := p.planning.Finish()
	switch {
	case !ok:
	case made.err != nil:
		p.warnings = []string{fmt.Sprintf("there is no plan: %.300v", made.err)}
	default:
		p.latest, p.warnings = made.Plan, made.Warnings
		p.out.Announce(job.PlacementMade{Asleep: made.Asleep, CouldSleep: made.couldSleep})
	}
}
