package channels

import (
	"fmt"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/channel"
	"roost/mqtt"
	"roost/radio"
)

const (
	// atOnce radios switch together, or one in atOnceShare on a large site.
	atOnce      = 3
	atOnceShare = 20
	// confirmWithin allows for apd's tries and a lost report. A radar check extends it.
	confirmWithin = 40 * time.Second
	longestCheck  = 12 * time.Minute
	// longestRepair allows apd to restart a radio through hostapd, and then through netifd.
	longestRepair = 90 * time.Second
	// watchFor is how long clients have to be heard on the new channel: two reports.
	watchFor = 22 * time.Second
)

// A rollout carries out a proposal, a few radios at a time.
type rollout struct {
	waiting []channel.Choice
	batch   []*switching
	total   int
	done    int
	// failed is true once a switch has. The rest of the plan counted on it, so it stops.
	failed bool
	// backwards is true if it undoes the one before.
	backwards bool
}

// A switching is one radio's change, from the order to the verdict.
type switching struct {
	channel.Choice
	radio *model.Radio
	// active lists the clients that we would notice losing.
	active []radio.MAC
	// ordered is when the order went out, and switched when it was read back.
	ordered, switched time.Time
	undoing           bool
}

func (j *Job) startRollout() {
	if changes := j.proposal.Changes; len(changes) > 0 {
		j.rollout = &rollout{waiting: changes, total: len(changes)}
		j.out.Wish(job.Rollout{Active: true})
		j.proposal.Changes, j.proposal.Reason = nil, "the last plan is being applied"
	}
}

func (j *Job) stepRollout() {
	ro := j.rollout
	var open []*switching
	for _, s := range ro.batch {
		over := j.follow(ro, s)
		if over { // an order left standing would be carried out again by an apd that restarts
			j.out.Wish(job.Switch{Radio: s.radio})
		} else {
			open = append(open, s)
		}
	}
	ro.batch = open
	if len(ro.batch) > 0 {
		return
	}
	if len(ro.waiting) == 0 || ro.failed {
		j.endRollout()
		return
	}
	n := min(len(ro.waiting), max(atOnce, len(j.v.APs)/atOnceShare))
	for _, change := range ro.waiting[:n] {
		r := j.v.Radio(change.ID)
		if r == nil || r.Channel != change.From || r.State != radio.Up || j.v.WhyHeld(r) != "" {
			ro.failed = true
			continue
		}
		s := &switching{Choice: change, radio: r}
		for _, cl := range r.Listed {
			if cl.SilentS <= model.ActiveS && cl.DownKbps+cl.UpKbps >= model.ActiveKbps {
				s.active = append(s.active, cl.MAC)
			}
		}
		j.order(s, change.Channel)
		ro.batch = append(ro.batch, s)
	}
	ro.waiting = ro.waiting[n:]
}

func (j *Job) order(s *switching, to radio.Channel) {
	j.out.Wish(job.Switch{Radio: s.radio, To: to})
	s.ordered, s.switched = j.v.Now, time.Time{}
	j.memory(s.radio).Changed = j.v.Now
}

// follow takes one switch a step on, and reports whether it is over.
func (j *Job) follow(ro *rollout, s *switching) (over bool) {
	r := s.radio
	var problem string
	switch answered, waited := r.Switch.Order == j.v.Standing.Order(r).ID, j.v.Since(s.ordered); {
	case answered && r.Switch.Outcome == mqtt.Failed:
		problem = r.Switch.Error
	case answered && r.Switch.Outcome == mqtt.Done && s.undoing:
		return true
	case answered && r.Switch.Outcome == mqtt.Done:
		lost, sure := j.lost(s)
		if !sure {
			return false
		}
		if 2*lost <= len(s.active) {
			j.noteDone(ro, s)
			return true
		}
		problem = fmt.Sprintf("%d of its %d active clients did not follow", lost, len(s.active))
	case r.State == radio.Checking && waited < longestCheck, r.State == radio.Down && waited < longestRepair, waited < confirmWithin:
		return false
	default:
		problem = "the AP did not confirm it"
	}
	ro.failed = true
	e := mqtt.Event{Kind: mqtt.KindChannel, Outcome: mqtt.Failed, Radio: r.Name}
	if s.undoing {
		e.Reason = fmt.Sprintf("the way back to %s failed too: %.200s", s.From, problem)
		j.out.Emit(r.AP.Name, e)
		return true
	}
	if why := r.WhyFixed(); why != "" && r.State == radio.Up { // the block is not at fault, and a way back would be another switch
		e.Reason = fmt.Sprintf("it stays on %s: %s", r.Channel, why)
		j.out.Emit(r.AP.Name, e)
		return true
	}
	j.memory(r).fail(j.v.Now, s.Channel)
	e.Reason = fmt.Sprintf("rolling back to %s, and avoiding %s for %.0f h: %.200s", s.From, s.Channel, avoidFor.Hours(), problem)
	j.out.Emit(r.AP.Name, e)
	s.undoing = true
	j.order(s, s.From) // also when it seems to be there: the first order may only be late
	return false
}

// noteDone keeps what there is to undo. An undo that stops half-way can be asked for again.
func (j *Job) noteDone(ro *rollout, s *switching) {
	ro.done++
	if ro.backwards {
		j.undo = slices.DeleteFunc(j.undo, func(change channel.Choice) bool { return change.ID == s.ID })
		return
	}
	if ro.done == 1 { // a plan that changes nothing leaves the one before to be undone
		j.undo = nil
	}
	j.undo = append(j.undo, channel.Choice{ID: s.ID, Channel: s.From, From: s.radio.Channel}) // hostapd may have swapped its primary
}

// lost counts the active clients that have not been heard anywhere since the
// switch. The count is sure once most are back or their time is up.
func (j *Job) lost(s *switching) (n int, sure bool) {
	if s.switched.IsZero() {
		s.switched = j.v.Now
	}
	// A frame from the old channel can seem this much later: apd polls and rounds, and its report travels.
	const slackS = 4
	for _, mac := range s.active {
		cl := j.v.Clients[mac]
		if cl == nil || !cl.Seen.Add(-time.Duration(cl.SilentS+slackS)*time.Second).After(s.switched) {
			n++
		}
	}
	return n, 2*n <= len(s.active) || j.v.Since(s.switched) >= watchFor
}

func (j *Job) endRollout() {
	ro := j.rollout
	e := mqtt.Event{Kind: mqtt.KindPlan, Outcome: mqtt.Done, Reason: fmt.Sprintf("%d of %d radios switched", ro.done, ro.total)}
	if ro.backwards {
		e.Reason += " back"
	}
	if ro.failed {
		e.Outcome, e.Reason = mqtt.Failed, e.Reason+"; the rest is planned afresh"
		j.request("a switch failed")
	}
	j.rollout, j.proposal.Reason = nil, e.Reason
	j.out.Wish(job.Rollout{})
	j.out.Emit("", e)
}
