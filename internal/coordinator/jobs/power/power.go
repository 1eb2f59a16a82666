// Package power is the job that lowers radios' transmit power where that helps their neighbors' clients more than it costs their own.
package power

import (
	"context"
	"fmt"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	planner "roost/internal/plan/power"
	"roost/mqtt"
	"roost/radio"
)

const (
	replanEvery = time.Hour
	// calmFor lets radios finish their steps down, and clients find their places, before the next plan.
	calmFor = 2 * time.Minute
	// slackDB of the margin may be used up before a radio is raised, so that the noise of a signal changes nothing.
	slackDB = planner.MarginDB - 1
)

// A Job keeps one site's transmit power.
type Job struct {
	v      job.View
	out    job.Output
	places places

	// cuts holds the leases that stand, and proposed those that were last told of.
	cuts, proposed map[*model.Radio]mqtt.Power
	// eligible holds the radios that could be cut at the last review.
	eligible       map[*model.Radio]bool
	reviews, plans job.Timer
	planning       job.Background[planned]
	// routine is true unless something has happened since the last plan.
	routine bool
}

type planned struct {
	planner.Plan
	err error
}

// New returns the job.
func New(v job.View) *Job {
	return &Job{v: v, places: newPlaces(v), cuts: map[*model.Radio]mqtt.Power{}, proposed: map[*model.Radio]mqtt.Power{}, eligible: map[*model.Radio]bool{}}
}

func (j *Job) on() bool { return j.v.Config.Power.Mode != mqtt.Off }

// Step implements job.Job.
func (j *Job) Step() job.Output {
	if j.on() && j.reviews.Due(j.v.Now, job.ReviewEvery) {
		j.review()
	}
	idle := j.on() && !j.planning.Running() && j.v.Standing.MayPlace() && len(j.eligible) > 0
	if idle && j.plans.Due(j.v.Now, replanEvery) {
		j.startPlanning()
	}
	if p, ok := j.planning.Finish(); ok && j.on() {
		j.adopt(p)
	}
	return j.out.Take()
}

// Notice implements job.Job.
func (j *Job) Notice(notice job.Notice) job.Output {
	switch n := notice.(type) {
	case job.RadioReported:
		if j.on() {
			j.places.watch(n.Radio)
		}
	case job.PowerRaised:
		j.places.raised(n.Radio)
	case job.RadioUpdated:
		if n.Retuned() {
			j.reviews.Set(time.Time{})
			j.planSoon()
		}
	case job.RadioSurveyed:
		if n.FirstSweep() {
			j.planSoon()
		}
	case job.APChanged:
		j.reviews.Set(time.Time{})
	case job.RadioGone:
		j.out.Wish(job.Power{Radio: n.Radio})
		delete(j.cuts, n.Radio)
		delete(j.proposed, n.Radio)
		delete(j.eligible, n.Radio)
		j.places.lose(n.Radio)
		j.reviews.Set(time.Time{})
	case job.APGone:
		j.places.drop(n.AP)
	case job.ClientArrived:
		j.places.forget(n.Client)
	case job.ClientGone:
		j.places.forget(n.Client)
	case job.Configured:
		j.configured(n)
	}
	return j.out.Take()
}

func (j *Job) configured(n job.Configured) {
	now := j.v.Config
	if now.Power == n.Old.Power && now.Steering.WeakDBm == n.Old.Steering.WeakDBm {
		return
	}
	clear(j.proposed)
	j.routine = false
	j.plans.Set(time.Time{})
	if now.Power.Mode == mqtt.Auto {
		return
	}
	for _, a := range j.v.APs {
		for _, r := range a.Radios {
			j.raise(r, r.Power.FullDBm, "power control is no longer on auto")
		}
	}
}

func (j *Job) planSoon() {
	j.routine = false
	j.plans.Set(j.v.Now.Add(j.v.Config.Power.Within(calmFor)))
}

// review raises at once each radio that may no longer be as low as it is.
func (j *Job) review() {
	for _, a := range j.v.APs {
		for _, r := range a.Radios {
			why := j.WhyFull(r)
			if why == "" && !j.eligible[r] {
				j.eligible[r] = true
				j.planSoon()
			}
			if why != "" {
				delete(j.eligible, r)
			}
			j.check(r, why)
		}
	}
}

func (j *Job) check(r *model.Radio, whyFull string) {
	cut, stands := j.cuts[r]
	switch {
	case !stands:
	case whyFull != "":
		j.raise(r, r.Power.FullDBm, whyFull)
	case cut.Channel != r.Channel:
		j.raise(r, r.Power.FullDBm, "it is on another channel")
	case r.Power.FullDBm-cut.DBm > j.v.Config.Power.MaxCutDB:
		j.raise(r, j.leastDBm(r), "power.max_cut_db allows no less")
	case j.leastDBm(r) > cut.DBm+slackDB:
		j.raise(r, j.leastDBm(r), "a client has been where it needs more")
	}
}

func (j *Job) raise(r *model.Radio, dBm int, reason string) {
	if _, stands := j.cuts[r]; stands {
		j.lease(r, dBm)
		j.tell(r, mqtt.Requested, dBm, reason)
	}
}

// leaseOf is zero for full power.
func leaseOf(r *model.Radio, dBm int) mqtt.Power {
	if dBm >= r.Power.FullDBm {
		return mqtt.Power{}
	}
	return mqtt.Power{Radio: r.Name, Channel: r.Channel, DBm: dBm}
}

func keep(leases map[*model.Radio]mqtt.Power, r *model.Radio, lease mqtt.Power) {
	leases[r] = lease
	if lease == (mqtt.Power{}) {
		delete(leases, r)
	}
}

func (j *Job) lease(r *model.Radio, dBm int) {
	keep(j.cuts, r, leaseOf(r, dBm))
	j.out.Wish(job.Power{Radio: r, Lease: j.cuts[r]})
}

func (j *Job) tell(r *model.Radio, outcome mqtt.Outcome, dBm int, reason string) {
	j.out.Emit(r.AP.Name, mqtt.Event{
		Kind: mqtt.KindPower, Outcome: outcome, Radio: r.Name, Value: float64(dBm), Threshold: float64(r.Power.FullDBm), Unit: "dBm",
		Reason: fmt.Sprintf("%d of its %d dBm, since %s", dBm, r.Power.FullDBm, reason),
	})
}

func (j *Job) startPlanning() {
	s, options := j.v.Snapshot(), planner.Options{WeakDBm: j.v.Config.Steering.WeakDBm, Routine: j.routine}
	j.routine = true
	j.planning.Start(j.v, func(ctx context.Context) (p planned) {
		p.err = s.Validate()
		if p.err == nil {
			p.Plan, p.err = planner.Solve(ctx, s, options)
		}
		return p
	})
}

// adopt takes the choices of a plan that still hold, and that differ from what stands.
func (j *Job) adopt(p planned) {
	if p.err != nil {
		j.out.Emit("", mqtt.Event{Kind: mqtt.KindPower, Outcome: mqtt.Failed, Reason: fmt.Sprintf("no plan: %.300v", p.err)})
		return
	}
	standing, outcome := j.proposed, mqtt.Proposed
	if j.v.Config.Power.Mode == mqtt.Auto {
		standing, outcome = j.cuts, mqtt.Requested
	}
	changes := 0
	for _, c := range p.Radios {
		r := j.v.Radio(c.ID)
		if r == nil || r.Channel != c.Channel || j.WhyFull(r) != "" || standing[r] == leaseOf(r, c.DBm) {
			continue
		}
		if _, stands := j.cuts[r]; stands && keepsCut(c) {
			continue
		}
		changes++
		keep(standing, r, leaseOf(r, c.DBm))
		if outcome == mqtt.Requested {
			j.lease(r, c.DBm)
		}
		j.tell(r, outcome, c.DBm, "that is the plan for the radios on its channel")
	}
	if changes > 0 {
		gainPct := 100 * (p.Mbps/p.RunningMbps - 1)
		reason := fmt.Sprintf("changing the power of %d of %d radios is expected to change their clients' mean rate by %+.0f%%", changes, len(p.Radios), gainPct)
		j.out.Emit("", mqtt.Event{Kind: mqtt.KindPower, Outcome: outcome, Value: gainPct, Unit: "%", Reason: reason})
	}
}

// keepsCut reports whether a choice leaves a radio as it runs, or only tops up its margin for one reading. The review does that, from means.
func keepsCut(c planner.Choice) bool {
	return c.DBm == c.FromDBm || c.DBm == c.LeastDBm && c.DBm > c.FromDBm
}

// ProposedDBm is the power that the last plan has for a radio in the mode propose, or zero if that is full.
func (j *Job) ProposedDBm(r *model.Radio) int {
	if lease := j.proposed[r]; lease.Channel == r.Channel && r.State == radio.Up {
		return lease.DBm
	}
	return 0
}
