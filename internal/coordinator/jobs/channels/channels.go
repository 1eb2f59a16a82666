// Package channels is the job that plans the radios' channels, carries a plan out, and keeps fallbacks for radar.
package channels

import (
	"fmt"
	"slices"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/channel"
	"roost/mqtt"
	"roost/radio"
)

// A Job keeps one site's channels.
type Job struct {
	v   job.View
	out job.Output
	// memories is by radio id.
	memories map[string]*Memory

	// wanted says why a plan is due, and since when. byHand is true if a person asked.
	wanted   string
	wantedAt time.Time
	byHand   bool
	planning job.Background[planned]
	proposal Proposal
	rollout  *rollout
	// undo takes back the last rollout.
	undo []channel.Choice
	// radar is when bars are next looked at, and fallbacks when those are next worked out.
	radar, fallbacks job.Timer
}

// New returns the job.
func New(v job.View) *Job { return &Job{v: v, memories: map[string]*Memory{}} }

// Step implements job.Job.
func (j *Job) Step() job.Output {
	on := j.v.Config.Channels.Mode != mqtt.Off
	if on {
		j.stepRadar()
	}
	if j.rollout != nil {
		j.stepRollout()
	} else if on {
		j.stepPlanning()
	}
	return j.out.Take()
}

// Notice implements job.Job.
func (j *Job) Notice(notice job.Notice) job.Output {
	switch n := notice.(type) {
	case job.APChanged:
		j.request("an AP came or went")
	case job.RadioUpdated:
		j.radioUpdated(n)
	case job.RadioReported:
		j.noteBlock(n.Radio)
	case job.HoldChanged:
		j.holdChanged(n.Radio, n.Why)
	case job.RadioSurveyed:
		if n.FirstSweep() {
			j.fallbacks.Set(j.v.Now)
			j.request("a radio finished its first scan")
		}
		j.noteRadar(n.Radio, n.Was.Allowed)
	case job.RadioGone:
		delete(j.memories, n.Radio.ID)
	case job.Configured:
		j.configured(n.Old)
	}
	return j.out.Take()
}

func (j *Job) request(why string) {
	if j.wanted == "" {
		j.wanted, j.wantedAt = why, j.v.Now
	}
}

func (j *Job) radioUpdated(n job.RadioUpdated) {
	if n.Retuned() {
		j.fallbacks.Set(time.Time{})
	}
	if n.Radio.State == radio.Up && n.Was.State != radio.Up && n.Was.State != radio.Asleep {
		j.request("a radio came up")
	}
	if n.Was.State != "" && n.Was.WhyFixed() != n.Radio.WhyFixed() {
		j.request("a radio gained or lost a link")
	}
}

// holdChanged takes back all that was meant for a radio that has got a link, and plans anew when one comes or goes.
func (j *Job) holdChanged(r *model.Radio, why string) {
	j.fallbacks.Set(time.Time{})
	if why == "" {
		j.request(r.ID + " is no longer fixed")
		return
	}
	j.request(r.ID + " has become fixed")
	j.out.Wish(job.Fallback{Radio: r})
	if slices.ContainsFunc(j.proposal.Changes, func(change channel.Choice) bool { return change.ID == r.ID }) {
		j.proposal.Changes, j.proposal.GainPct = nil, 0
		j.proposal.Reason = fmt.Sprintf("the last plan is withdrawn: %s is now fixed, since %s", r.ID, why)
	}
}

func (j *Job) configured(old config.Config) {
	now := j.v.Config.Channels
	if j.rollout != nil && old.Channels.Mode != now.Mode && now.Mode != mqtt.Auto {
		j.rollout.waiting = nil // the switches under way are seen to their end
	}
	if (config.Config{Channels: old.Channels}).String() != (config.Config{Channels: now}).String() {
		j.proposal.Changes, j.proposal.Reason = nil, "the settings have changed since the last plan"
		j.request("the settings changed")
	}
}

// Proposal returns the latest plan.
func (j *Job) Proposal() Proposal { return j.proposal }

// Applying reports whether a plan is being carried out.
func (j *Job) Applying() bool { return j.rollout != nil }

// CanUndo reports whether the last plan's switches could be taken back.
func (j *Job) CanUndo() bool { return len(j.undo) > 0 && j.rollout == nil }

// WhyFixed says why no plan may move a radio. It is empty if one may.
func (j *Job) WhyFixed(r *model.Radio) string { return j.limitsOf(r).whyFixed() }

// Warnings implements job.Warner.
func (j *Job) Warnings() (list []job.Warning) {
	for r := range j.v.Radios {
		warn := func(problem, fix string) {
			list = append(list, job.Warning{Problem: r.ID + " " + problem, Fix: fix, AP: r.AP.Name})
		}
		surveyed := r.State == radio.Up && len(r.Survey.Allowed) > 0
		if surveyed && !slices.ContainsFunc(r.Survey.Allowed, j.limitsOf(r).allows) {
			warn("has no legal channel among those that the config allows, so it stays where it is.", "Allow more channels in roost.toml.")
		}
		if j.memory(r).stuck(j.v.Now) {
			warn(fmt.Sprintf("failed %d channel switches, and is left where it is for now.", maxFailures), "Set its channel by hand, and pin it.")
		}
	}
	return list
}
