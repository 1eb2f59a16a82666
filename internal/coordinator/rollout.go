package coordinator

import (
	"fmt"
	"slices"
	"strings"
	"time"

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
	// A client counts as active, and so as one that we would notice losing, with
	// this much traffic and a frame this recent.
	activeKbps, activeS = 4, 2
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
	radio *managed
	// active lists the clients that should follow.
	active []radio.MAC
	// ordered is when the order went out, and switched when it was read back.
	ordered, switched time.Time
	undoing           bool
}

// managed returns a radio by its id, if its AP is online.
func (c *Coordinator) managed(id string) *managed {
	apName, name, _ := strings.Cut(id, "/")
	if a := c.aps[apName]; a != nil && a.online {
		return a.radio(name)
	}
	return nil
}

func (c *Coordinator) startRollout() {
	ch := &c.channels
	if changes := ch.proposal.Changes; len(changes) > 0 {
		ch.rollout = &rollout{waiting: changes, total: len(changes)}
		ch.proposal.Changes, ch.proposal.Reason = nil, "the last plan is being applied"
	}
}

func (c *Coordinator) stepRollout() {
	ro := c.channels.rollout
	ro.batch = slices.DeleteFunc(ro.batch, func(s *switching) bool {
		over := c.follow(ro, s)
		if over { // an order left standing would be carried out again by an apd that restarts
			s.radio.order, s.radio.ap.stale = mqtt.Order{}, true
		}
		return over
	})
	if len(ro.batch) > 0 {
		return
	}
	if len(ro.waiting) == 0 || ro.failed {
		c.endRollout()
		return
	}
	n := min(len(ro.waiting), max(atOnce, len(c.sorted)/atOnceShare))
	for _, change := range ro.waiting[:n] {
		r := c.managed(change.ID)
		if r == nil || r.Channel != change.From || r.State != radio.Up || c.whyHeld(r) != "" {
			ro.failed = true
			continue
		}
		s := &switching{Choice: change, radio: r}
		for _, cl := range r.clients {
			if cl.SilentS <= activeS && cl.DownKbps+cl.UpKbps >= activeKbps {
				s.active = append(s.active, cl.MAC)
			}
		}
		c.order(s, change.Channel)
		ro.batch = append(ro.batch, s)
	}
	ro.waiting = ro.waiting[n:]
}

func (c *Coordinator) order(s *switching, to radio.Channel) {
	r := s.radio
	// The ID only has to differ from the one that the AP last saw.
	r.order = mqtt.Order{ID: max(r.order.ID, r.Switch.Order, r.ap.desired.Generation) + 1, Radio: r.Name, Channel: to}
	r.ap.stale, s.ordered, s.switched = true, c.now, time.Time{}
	c.memory(r).Changed = c.now
}

// follow takes one switch a step on, and reports whether it is over.
func (c *Coordinator) follow(ro *rollout, s *switching) (over bool) {
	r := s.radio
	var problem string
	switch answered, waited := r.Switch.Order == r.order.ID, c.now.Sub(s.ordered); {
	case answered && r.Switch.Outcome == mqtt.Failed:
		problem = r.Switch.Error
	case answered && r.Switch.Outcome == mqtt.Done && s.undoing:
		return true
	case answered && r.Switch.Outcome == mqtt.Done:
		lost, sure := c.lost(s)
		if !sure {
			return false
		}
		if 2*lost <= len(s.active) {
			c.noteDone(ro, s)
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
		c.emit(r.ap.name, e)
		return true
	}
	if why := r.WhyFixed(); why != "" && r.State == radio.Up { // the block is not at fault, and a way back would be another switch
		e.Reason = fmt.Sprintf("it stays on %s: %s", r.Channel, why)
		c.emit(r.ap.name, e)
		return true
	}
	c.memory(r).fail(c.now, s.Channel)
	e.Reason = fmt.Sprintf("rolling back to %s, and avoiding %s for %.0f h: %.200s", s.From, s.Channel, avoidFor.Hours(), problem)
	c.emit(r.ap.name, e)
	s.undoing = true
	c.order(s, s.From) // also when it seems to be there: the first order may only be late
	return false
}

// noteDone keeps what there is to undo. An undo that stops half-way can be asked for again.
func (c *Coordinator) noteDone(ro *rollout, s *switching) {
	ch := &c.channels
	ro.done++
	if ro.backwards {
		ch.undo = slices.DeleteFunc(ch.undo, func(change channel.Choice) bool { return change.ID == s.ID })
		return
	}
	if ro.done == 1 { // a plan that changes nothing leaves the one before to be undone
		ch.undo = nil
	}
	ch.undo = append(ch.undo, channel.Choice{ID: s.ID, Channel: s.From, From: s.radio.Channel}) // hostapd may have swapped its primary
}

// lost counts the active clients that have not been heard anywhere since the
// switch. The count is sure once most are back or their time is up.
func (c *Coordinator) lost(s *switching) (n int, sure bool) {
	if s.switched.IsZero() {
		s.switched = c.now
	}
	// A frame from the old channel can seem this much later: apd polls and rounds, and its report travels.
	const slackS = 4
	for _, mac := range s.active {
		cl := c.clients[mac]
		if cl == nil || !cl.seen.Add(-time.Duration(cl.SilentS+slackS)*time.Second).After(s.switched) {
			n++
		}
	}
	return n, 2*n <= len(s.active) || c.now.Sub(s.switched) >= watchFor
}

func (c *Coordinator) endRollout() {
	ch := &c.channels
	ro := ch.rollout
	e := mqtt.Event{Kind: mqtt.KindPlan, Outcome: mqtt.Done, Reason: fmt.Sprintf("%d of %d radios switched", ro.done, ro.total)}
	if ro.backwards {
		e.Reason += " back"
	}
	if ro.failed {
		e.Outcome, e.Reason = mqtt.Failed, e.Reason+"; the rest is planned afresh"
		ch.request(c.now, "a switch failed")
	}
	ch.rollout, ch.proposal.Reason = nil, e.Reason
	c.emit("", e)
}
