// Package sleep is the job that lets radios sleep when a placement can do without them, and wakes them when clients need them.
package sleep

import (
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	// A radio that has been woken stays awake for stayPeriods, to be measured and given clients.
	stayPeriods = 5
	// lookFor is long enough for a client that has no network to scan.
	lookFor = 30 * time.Second
	// forgetBackhaul is long, since the other end of a link may only be switched off.
	forgetBackhaul = 30 * 24 * time.Hour

	whyLook = "to look for clients that no other radio serves"
)

// A Job keeps one site's sleep.
type Job struct {
	v       job.View
	out     job.Output
	reviews job.Timer
	radios  map[*model.Radio]*state
	weak    map[*model.Client]weakClient
}

// A state is where a radio stands between serving and sleeping.
type state struct {
	// draining is true if the plan gives it no clients, and leased once it has none.
	draining, leased, proposed bool
	// looking is true if it is only awake for a look, and needed if it was last woken for more.
	looking, needed   bool
	since, awakeUntil time.Time
	// helpers are the radios that were woken for its overload, the last at helped.
	helpers []*state
	helped  time.Time
}

// New returns the job.
func New(v job.View) *Job {
	return &Job{v: v, radios: map[*model.Radio]*state{}, weak: map[*model.Client]weakClient{}}
}

func (j *Job) state(r *model.Radio) *state {
	s := j.radios[r]
	if s == nil {
		s = &state{}
		j.radios[r] = s
	}
	return s
}

// Step implements job.Job.
func (j *Job) Step() job.Output {
	due := j.v.Placing() && j.reviews.Due(j.v.Now, job.ReviewEvery)
	if due && j.v.Config.Sleep.Mode == mqtt.Auto {
		j.wakeNeeded()
		j.leaseEmpty()
	}
	return j.out.Take()
}

// Notice implements job.Job.
func (j *Job) Notice(notice job.Notice) job.Output {
	switch n := notice.(type) {
	case job.PlacementMade:
		for r := range j.v.Radios {
			j.propose(r, slices.Contains(n.CouldSleep, r.ID))
			j.drain(r, slices.Contains(n.Asleep, r.ID))
		}
	case job.HoldChanged:
		if n.Why != "" {
			j.callOff(n.Radio, n.Why)
		}
	case job.Configured:
		j.configured()
	case job.RadioGone:
		delete(j.radios, n.Radio)
	case job.ClientArrived:
		delete(j.weak, n.Client)
	case job.ClientGone:
		delete(j.weak, n.Client)
	}
	return j.out.Take()
}

func (j *Job) configured() {
	if j.v.Config.Sleep.Mode == mqtt.Auto {
		return
	}
	for _, a := range j.v.APs {
		for _, r := range a.Radios {
			j.callOff(r, "sleep was turned off")
		}
	}
}

// callOff wakes a radio that sleeps, or is on its way to.
func (j *Job) callOff(r *model.Radio, reason string) {
	if s := j.state(r); s.leased || s.draining || s.looking {
		j.wake(r, reason)
	}
}

func (j *Job) maySleep(r *model.Radio) bool {
	c := j.v.Config.Sleep
	if c.Mode == mqtt.Off || slices.Contains(c.KeepAwake, r.ID) {
		return false
	}
	s := j.state(r)
	inUse := s.needed && j.v.Now.Before(s.awakeUntil) || j.v.Since(r.History.Backhaul) < forgetBackhaul
	if inUse || r.OnDFS() || j.v.Standing.Order(r).ID != 0 {
		return false
	}
	return r.State == radio.Asleep || r.State == radio.Up && r.Survey.Swept
}

func (j *Job) propose(r *model.Radio, spare bool) {
	s, could := j.state(r), spare && j.maySleep(r)
	if could && !s.proposed {
		j.out.Emit(r.AP.Name, mqtt.Event{Kind: mqtt.KindSleep, Outcome: mqtt.Proposed, Radio: r.Name, Reason: "other radios could take its clients, and cover for it"})
	}
	s.proposed = could
}

// drain takes a plan's word on whether a radio should sleep.
func (j *Job) drain(r *model.Radio, spare bool) {
	s, draining := j.state(r), spare && j.v.Config.Sleep.Mode == mqtt.Auto && j.maySleep(r)
	if draining != s.draining {
		j.out.Wish(job.Drain{Radio: r, On: draining})
	}
	s.draining, s.looking = draining, s.looking && draining
	if s.leased && !draining {
		j.wake(r, "the plan needs it")
	}
}

// leaseEmpty puts to sleep the radios that have been drained.
func (j *Job) leaseEmpty() {
	for r := range j.v.Radios {
		s := j.state(r)
		ready := s.draining && !s.leased && !j.v.Now.Before(s.awakeUntil)
		if ready && !j.wakingNear(r) && len(slices.Collect(j.v.ClientsOn(r))) == 0 {
			s.leased, s.looking, s.since = true, false, j.v.Now
			j.out.Wish(job.Sleep{Radio: r})
		}
	}
}

// wakingNear reports whether a radio nearby is not yet up. The plan may count on it.
func (j *Job) wakingNear(r *model.Radio) bool {
	for other := range r.Around {
		if other.State == radio.Asleep && !j.state(other).leased {
			return true
		}
	}
	return false
}

// wake ends a radio's lease, and keeps it awake for a time.
func (j *Job) wake(r *model.Radio, reason string) {
	s, look, stay := j.state(r), reason == whyLook, stayPeriods*j.v.PlacementPeriod()
	if look {
		stay = lookFor
	}
	s.draining, s.leased, s.awakeUntil, s.needed, s.looking = false, false, j.v.Now.Add(stay), !look, look
	j.out.Wish(job.Wake{Radio: r, Needed: !look})
	j.out.Announce(job.RadioWoken{Radio: r})
	if r.State == radio.Asleep {
		j.out.Emit(r.AP.Name, mqtt.Event{Kind: mqtt.KindWake, Outcome: mqtt.Requested, Radio: r.Name, Reason: reason})
	}
}
