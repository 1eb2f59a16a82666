package channels

import (
	"errors"
	"fmt"

	"roost/internal/plan/channel"
	"roost/mqtt"
)

// What a command wishes comes with the job's next Output.

func (j *Job) idle() error {
	switch {
	case j.v.Config.Channels.Mode == mqtt.Off:
		return errors.New(`channel planning is off; set mode under [channels] to "propose" or "auto"`)
	case j.rollout != nil:
		return errors.New("a plan is being applied")
	}
	return nil
}

// Replan asks for a new plan, and returns the ID that it will have.
func (j *Job) Replan() (int, error) {
	if err := j.idle(); err != nil {
		return 0, err
	}
	j.wanted, j.byHand = "it was asked for", true
	if j.planning.Running() {
		return j.proposal.ID + 2, nil
	}
	return j.proposal.ID + 1, nil
}

// Apply starts to carry out the standing proposal, and returns it.
func (j *Job) Apply() (Proposal, error) {
	if err := j.idle(); err != nil {
		return Proposal{}, err
	}
	p := j.proposal
	if err := j.outdated(p.Changes); err != nil {
		j.request("the proposal was out of date")
		return Proposal{}, fmt.Errorf("%w; a new plan follows", err)
	}
	j.startRollout()
	return p, nil
}

// outdated says what has happened to a plan's radios that keeps it from being carried out.
func (j *Job) outdated(changes []channel.Choice) error {
	for _, change := range changes {
		r := j.v.Radio(change.ID)
		if r == nil || r.Channel != change.From {
			return fmt.Errorf("%s has changed since the plan was made", change.ID)
		}
		if why := j.WhyFixed(r); why != "" {
			return fmt.Errorf("%s is now fixed, since %s", change.ID, why)
		}
	}
	return nil
}

// Undo starts to take back the switches of the last plan that was applied, and returns them.
func (j *Job) Undo() (Proposal, error) {
	if err := j.idle(); err != nil {
		return Proposal{}, err
	}
	if len(j.undo) == 0 {
		return Proposal{}, errors.New("no plan has been applied that could be undone")
	}
	p := Proposal{ID: j.proposal.ID, Time: j.v.Now, Reason: "the last plan is undone"}
	var left []string
	for _, change := range j.undo {
		switch r := j.v.Radio(change.ID); {
		case r == nil:
			return Proposal{}, fmt.Errorf("%s is offline", change.ID)
		case r.Channel != change.From:
			left = append(left, change.ID+" has changed since the plan was applied")
		case j.v.WhyHeld(r) != "":
			left = append(left, change.ID+" is fixed, since "+j.v.WhyHeld(r))
		default:
			p.Changes = append(p.Changes, change)
		}
	}
	if len(p.Changes) == 0 {
		return Proposal{}, errors.New(left[0])
	}
	if len(left) > 0 {
		p.Reason += fmt.Sprintf(" for %d of %d radios: %s", len(p.Changes), len(j.undo), left[0])
	}
	j.proposal = p
	j.startRollout()
	j.rollout.backwards = true
	return p, nil
}
