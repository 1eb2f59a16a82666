package channels

import (
	"context"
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
	// cutGain is what a routine plan must add for each switch, as a share of a radio's throughput, while radios run under
	// their full power. Each switch has the power planned anew, which would tip the next plan, and so on for days.
	cutGain = 0.15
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

type planned struct {
	channel.Plan
	err    error
	why    string
	byHand bool
	// forced is true if a radio runs on a block that it may not keep, and keys lists those of the config that say so.
	forced bool
	keys   []string
}

func (j *Job) stepPlanning() {
	if j.proposal.ID > 0 && j.v.Since(j.proposal.Time) >= time.Duration(j.v.Config.Channels.ReplanMin)*time.Minute {
		j.request(routine)
	}
	if !j.planning.Running() && j.wanted != "" && (j.byHand || j.settled()) {
		j.startPlanning()
	}
	if p, ok := j.planning.Finish(); ok {
		j.propose(p)
	}
}

// settled reports whether the APs have all reported and scanned.
func (j *Job) settled() bool {
	waited := j.v.Since(j.wantedAt)
	if waited < settleFor || j.v.WarmingUp() {
		return false
	}
	for r := range j.v.Radios {
		if r.State == radio.Up && !r.Survey.Swept && waited < sweepWithin {
			return false
		}
	}
	return true
}

func (j *Job) startPlanning() {
	s := j.v.ChannelSnapshot()
	p := planned{why: j.wanted, byHand: j.byHand}
	j.wanted, j.byHand = "", false
	for i := range s.Radios {
		r := &s.Radios[i]
		if !r.IsManaged() {
			continue
		}
		if !mayStay(r) {
			p.forced = true
			now, _ := r.Running()
			p.keys = append(p.keys, j.v.Config.Channels.Limits(r.ID, r.Band).Against(now)...)
		} else if !p.byHand && j.v.Since(j.memory(j.v.Radio(r.ID)).Changed) < restFor {
			r.Pinned = true
		}
	}
	p.keys = slices.Compact(slices.Sorted(slices.Values(p.keys)))
	options := channel.Options{Objective: channel.Objective(j.v.Config.Channels.Objective), Routine: p.why == routine && len(j.proposal.Changes) == 0}
	j.planning.Start(j.v, func(ctx context.Context) planned {
		p.err = s.Validate()
		if p.err == nil {
			p.Plan, p.err = channel.Solve(ctx, s, options)
		}
		return p
	})
}

func (j *Job) anyCut() bool {
	for r := range j.v.Radios {
		if r.Power.CutDB() > 0 {
			return true
		}
	}
	return false
}

func mayStay(r *site.Radio) bool {
	now, _ := r.Running()
	return slices.ContainsFunc(r.Blocks(), func(b radio.Channel) bool { return sameBlock(b, now) })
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

func (j *Job) propose(p planned) {
	e := mqtt.Event{Kind: mqtt.KindPlan}
	changes := p.Changes()
	var gain float64
	if p.err == nil && p.Running.Mbps > 0 {
		gain = p.Mbps/p.Running.Mbps - 1
	}
	paper := j.v.Config.Channels.Objective == string(channel.Paper)
	switch outdated := j.outdated(changes); {
	case p.err != nil:
		e.Outcome, e.Reason = mqtt.Failed, fmt.Sprintf("no plan: %.300v", p.err)
	case len(changes) == 0:
		e.Reason = "no change is worth its cost"
	case outdated != nil:
		e.Reason, changes = outdated.Error()+"; a new plan follows", nil
		j.request("the proposal was out of date")
	case gain < -leastLoss && p.keys == nil:
		e.Reason, changes = fmt.Sprintf("the best plan would lose %.1f%% of the throughput", -100*gain), nil
		e.Value, e.Unit = 100*gain, "%"
	case p.why == routine && !p.forced && j.anyCut() && gain*float64(len(p.Radios)) < cutGain*float64(len(changes)):
		e.Reason, changes = fmt.Sprintf("the best plan gains only %.1f%%, and would upset the plan of power", 100*gain), nil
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
	repeat := j.proposal.ID > 0 && slices.Equal(changes, j.proposal.Changes) && p.err == nil && !p.byHand
	j.proposal = Proposal{ID: j.proposal.ID + 1, Time: j.v.Now, Reason: e.Reason, Changes: changes, GainPct: math.Round(1000*gain) / 10}
	if !repeat {
		j.out.Emit("", e)
	}
	if j.v.Config.Channels.Mode == mqtt.Auto {
		j.startRollout()
	}
}
