package coordinator

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"roost/internal/plan/channel"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

const (
	// settleFor lets APs that come or go together be planned together.
	settleFor = 3 * time.Second
	// sweepWithin is how long a new AP's first scan is waited for.
	sweepWithin = 3 * time.Minute
	// restFor keeps a radio that has just switched out of the plans that nobody asked for.
	restFor = 10 * time.Minute
	// leastGain is the share of the score that a plan for equation 2.4 must add.
	// The live objective prices each change itself.
	leastGain = 0.03
	// leastLoss is the smallest share of the throughput that shows as lost.
	leastLoss = 0.0005

	routine = "it was time"
)

// A Proposal is the latest channel plan, as its changes to what runs.
type Proposal struct {
	// ID counts the plans since the coordinator started.
	ID      int              `json:"id"`
	Time    time.Time        `json:"time"`
	Reason  string           `json:"reason"`
	Changes []channel.Choice `json:"changes"`
	// GainPct is what the changes are expected to add to the total throughput.
	GainPct float64 `json:"gain_pct"`
}

type channels struct {
	memories map[string]*radioMemory
	// wanted says why a plan is due, and since when. byHand is true if a person asked.
	wanted   string
	wantedAt time.Time
	byHand   bool
	planning job[planned]
	proposal Proposal
	rollout  *rollout
	// undo takes back the last rollout.
	undo []channel.Choice
	// fallbacksDue is when the fallbacks are next worked out, and radarDue when bars are next looked at.
	fallbacksDue, radarDue time.Time
}

type planned struct {
	channel.Plan
	err    error
	why    string
	byHand bool
	// forced is true if a radio runs on a block that it may not keep, and keys lists those of the config that say so.
	forced bool
	keys   []string
}

func (ch *channels) request(now time.Time, why string) {
	if ch.wanted == "" {
		ch.wanted, ch.wantedAt = why, now
	}
}

// Replan asks for a new plan, and returns the ID that it will have.
func (c *Coordinator) Replan() (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.acted(Action{Kind: "replan"})
	ch := &c.channels
	if err := c.idle(); err != nil {
		return 0, err
	}
	ch.wanted, ch.byHand = "it was asked for", true
	if ch.planning != nil {
		return ch.proposal.ID + 2, nil
	}
	return ch.proposal.ID + 1, nil
}

// Apply starts to carry out the standing proposal, and returns it. An id, unless zero, must be that proposal's.
func (c *Coordinator) Apply(id int) (Proposal, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if id != 0 && id != c.channels.proposal.ID {
		return Proposal{}, errors.New("a newer plan has taken that one's place")
	}
	c.acted(Action{Kind: "apply"})
	if err := c.idle(); err != nil {
		return Proposal{}, err
	}
	p := c.channels.proposal
	if err := c.outdated(p.Changes); err != nil {
		c.channels.request(c.now, "the proposal was out of date")
		return Proposal{}, fmt.Errorf("%w; a new plan follows", err)
	}
	c.startRollout()
	return p, nil
}

// outdated says what has happened to a plan's radios that keeps it from being carried out.
func (c *Coordinator) outdated(changes []channel.Choice) error {
	for _, change := range changes {
		r := c.managed(change.ID)
		if r == nil || r.Channel != change.From {
			return fmt.Errorf("%s has changed since the plan was made", change.ID)
		}
		if why := c.limitsOf(r).whyFixed(); why != "" {
			return fmt.Errorf("%s is now fixed, since %s", change.ID, why)
		}
	}
	return nil
}

func (c *Coordinator) idle() error {
	switch {
	case c.Config.Channels.Mode == mqtt.Off:
		return errors.New(`channel planning is off; set mode under [channels] to "propose" or "auto"`)
	case c.channels.rollout != nil:
		return errors.New("a plan is being applied")
	}
	return nil
}

func (c *Coordinator) stepChannels() {
	ch := &c.channels
	if c.Config.Channels.Mode != mqtt.Off {
		c.stepRadar()
	}
	if ch.rollout != nil {
		c.stepRollout()
		return
	}
	if c.Config.Channels.Mode == mqtt.Off {
		return
	}
	if ch.proposal.ID > 0 && c.now.Sub(ch.proposal.Time) >= time.Duration(c.Config.Channels.ReplanMin)*time.Minute {
		ch.request(c.now, routine)
	}
	if ch.planning == nil && ch.wanted != "" && (ch.byHand || c.settled()) {
		c.startPlanning()
	}
	if p, ok := ch.planning.finish(); ok {
		c.propose(p)
	}
}

// settled reports whether the APs have all reported and scanned.
func (c *Coordinator) settled() bool {
	waited := c.now.Sub(c.channels.wantedAt)
	if waited < settleFor || c.now.Sub(c.started) < warmUp {
		return false
	}
	for r := range c.radios {
		if r.State == radio.Up && !r.survey.Swept && waited < sweepWithin {
			return false
		}
	}
	return true
}

func (c *Coordinator) startPlanning() {
	ch := &c.channels
	s := c.snapshot()
	p := planned{why: ch.wanted, byHand: ch.byHand}
	ch.wanted, ch.byHand = "", false
	for i := range s.Radios {
		r := &s.Radios[i]
		if !r.IsManaged() {
			continue
		}
		if !mayStay(r) {
			p.forced = true
			now, _ := r.Running()
			p.keys = append(p.keys, c.Config.Channels.Limits(r.ID, r.Band).Against(now)...)
		} else if !p.byHand && c.now.Sub(ch.memories[r.ID].Changed) < restFor {
			r.Pinned = true
		}
	}
	p.keys = slices.Compact(slices.Sorted(slices.Values(p.keys)))
	options := channel.Options{Objective: channel.Objective(c.Config.Channels.Objective), Routine: p.why == routine && len(ch.proposal.Changes) == 0}
	ch.planning.start(c, func(ctx context.Context) planned {
		if p.err = s.Validate(); p.err == nil {
			p.Plan, p.err = channel.Solve(ctx, s, options)
		}
		return p
	})
}

func mayStay(r *site.Radio) bool {
	now, _ := r.Running()
	return slices.ContainsFunc(r.Blocks(), func(b radio.Channel) bool { return b.Center == now.Center && b.WidthMHz == now.WidthMHz })
}

// effect says what a plan that is proposed does.
func (p planned) effect(gain float64) string {
	text := fmt.Sprintf("is expected to gain %.0f%%", 100*gain)
	switch {
	case gain < -leastLoss:
		text = fmt.Sprintf("is expected to lose %.1f%%", -100*gain)
	case gain < 0.005:
		text = "keeps the total throughput"
	}
	switch {
	case p.keys != nil:
		return text + ", and is needed to meet " + strings.Join(p.keys, " and ")
	case p.forced:
		return text + ", and leaves channels that had radar or a failed switch"
	case gain < 0.005:
		return text + ", and relieves the worst-off or tidies their primaries"
	}
	return text
}

func (c *Coordinator) propose(p planned) {
	ch := &c.channels
	e := mqtt.Event{Kind: mqtt.KindPlan}
	changes := p.Changes()
	var gain float64
	if p.err == nil && p.Running.Mbps > 0 {
		gain = p.Mbps/p.Running.Mbps - 1
	}
	paper := c.Config.Channels.Objective == string(channel.Paper)
	switch outdated := c.outdated(changes); {
	case p.err != nil:
		e.Outcome, e.Reason = mqtt.Failed, fmt.Sprintf("no plan: %.300v", p.err)
	case len(changes) == 0:
		e.Reason = "no change is worth its cost"
	case outdated != nil:
		e.Reason, changes = outdated.Error()+"; a new plan follows", nil
		ch.request(c.now, "the proposal was out of date")
	case gain < -leastLoss && p.keys == nil:
		e.Reason, changes = fmt.Sprintf("the best plan would lose %.1f%% of the throughput", -100*gain), nil
		e.Value, e.Unit = 100*gain, "%"
	case gain < leastGain && !p.forced && paper:
		e.Reason, changes = fmt.Sprintf("the best plan gains only %.1f%%", 100*gain), nil
		e.Value, e.Threshold, e.Unit = 100*gain, 100*leastGain, "%"
	default:
		e.Outcome, e.Value, e.Unit = mqtt.Proposed, 100*gain, "%"
		e.Reason = fmt.Sprintf("changing %d of %d radios %s", len(changes), len(p.Radios), p.effect(gain))
	}
	if len(changes) == 0 {
		gain = 0
	}
	e.Reason += "; planned because " + p.why
	repeat := ch.proposal.ID > 0 && slices.Equal(changes, ch.proposal.Changes) && p.err == nil && !p.byHand
	ch.proposal = Proposal{ID: ch.proposal.ID + 1, Time: c.now, Reason: e.Reason, Changes: changes, GainPct: math.Round(1000*gain) / 10}
	if !repeat {
		c.emit("", e)
	}
	if c.Config.Channels.Mode == mqtt.Auto {
		c.startRollout()
	}
}
