package power

import (
	"fmt"
	"time"

	"roost/internal/coordinator/model"
	planner "roost/internal/plan/power"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

const (
	// steadyFor is how long a neighbor must be back before it is counted on again.
	steadyFor = 5 * time.Minute
	// lostFor is how long the neighbors of a radio that has vanished stand in for it. By then its clients' places are theirs.
	lostFor = 24 * time.Hour
)

// WhyFull says why a radio must have its full power. It is empty if it need not, or if the job is off.
func (j *Job) WhyFull(r *model.Radio) string {
	c := j.v.Config.Power
	switch {
	case c.Mode == mqtt.Off:
		return ""
	case !r.AP.Online || r.State != radio.Up:
		return "it is not on the air"
	case r.Power.FullDBm == 0:
		return "its apd or its driver does not tell its power"
	case r.PowerHeld != "":
		return r.PowerHeld
	case j.v.WhyHeld(r) != "":
		return j.v.WhyHeld(r)
	case j.v.WarmingUp() || j.places.watched(r) < c.Settle():
		return fmt.Sprintf("its clients have not been watched for %s yet", c.Settle())
	}
	return j.whyStandsIn(r)
}

// whyStandsIn names a radio nearby whose clients this one may have to serve.
func (j *Job) whyStandsIn(r *model.Radio) string {
	steady := j.v.Config.Power.Within(steadyFor)
	for i := -1; i < len(r.AP.Near); i++ {
		a := r.AP
		if i >= 0 {
			a = a.Near[i]
		}
		if !a.Online {
			return "its neighbor " + a.Name + " is offline"
		}
		if lost := j.places.lost[a]; j.v.Since(lost.at) < lostFor {
			return "its neighbor " + lost.id + " has vanished"
		}
		for _, other := range a.Radios {
			switch {
			case other.State == radio.Asleep || j.v.Standing.Draining(other):
				return "it covers for " + other.ID + ", which sleeps"
			case other.State != radio.Up:
				return "its neighbor " + other.ID + " is off the air"
			case j.v.Since(other.Since) < steady || j.v.Since(a.Since) < steady:
				return "its neighbor " + other.ID + " has only just come up"
			}
		}
	}
	return ""
}

// leastDBm is the lowest power that covers every place where a radio's clients have been.
func (j *Job) leastDBm(r *model.Radio) int {
	roomDB := j.v.Config.Power.MaxCutDB
	if dBm, known := j.places.weakestDBm(r); known {
		roomDB = min(roomDB, dBm-j.v.Config.Steering.WeakDBm-planner.MarginDB)
	}
	return min(r.Power.FullDBm, max(planner.LowestDBm, r.Power.FullDBm-roomDB))
}

// Describe implements job.Describer: it gives each radio its power, and the range that a plan has for that.
func (j *Job) Describe(ours []*model.Radio, s *site.Site) {
	for i, r := range ours {
		p := site.Power{DBm: r.Power.DBm, MaxDBm: max(r.Power.DBm, r.Power.FullDBm)}
		switch {
		case j.WhyFull(r) != "":
			p.MinDBm = p.FullDBm()
		case j.on():
			p.MinDBm = j.leastDBm(r)
		}
		s.Radios[i].Power = p
	}
}
