package main

import (
	"errors"
	"fmt"
	"net/http"
	"time"

	"roost/internal/coordinator"
	"roost/internal/server/web"
	"roost/mqtt"
)

// await polls the status until done says so.
func await(e env, r remote, done func(coordinator.Status) bool) (coordinator.Status, error) {
	for {
		s, err := call[coordinator.Status](e, r, http.MethodGet, "/status")
		if err != nil || done(s) {
			return s, err
		}
		select {
		case <-e.ctx.Done():
			return s, errors.New("stopped waiting, but the coordinator carries on; roost status shows the result")
		case <-time.After(500 * time.Millisecond):
		}
	}
}

type replanCmd struct{ remote }

func (c *replanCmd) Run(e env) error {
	next, err := call[web.Replanning](e, c.remote, http.MethodPost, "/channels/replan")
	if err != nil {
		return err
	}
	s, err := await(e, c.remote, func(s coordinator.Status) bool { return s.Proposal.ID >= next.ID })
	if err != nil {
		return err
	}
	if c.JSON {
		return printJSON(e, s.Proposal)
	}
	return e.print(describeProposal(s.Proposal, true))
}

type applyCmd struct{ remote }

func (c *applyCmd) Run(e env) error { return c.carryOut(e, "/channels/apply") }

type undoCmd struct{ applyCmd }

func (c *undoCmd) Run(e env) error { return c.carryOut(e, "/channels/undo") }

func (c *applyCmd) carryOut(e env, route string) error {
	p, err := call[coordinator.Proposal](e, c.remote, http.MethodPost, route)
	if err != nil {
		return err
	}
	if len(p.Changes) == 0 {
		_, _ = fmt.Fprintln(e.stderr, "There is nothing to apply. To make a new plan, run: roost replan")
		return c.show(e, nil)
	}
	_, _ = fmt.Fprint(e.stderr, describeProposal(p, false), "Switching a few radios at a time...\n")
	if _, err := await(e, c.remote, func(s coordinator.Status) bool { return !s.Applying }); err != nil {
		return err
	}
	var events []coordinator.Event
	for _, kind := range []mqtt.Kind{mqtt.KindChannel, mqtt.KindPlan} {
		some, err := call[[]coordinator.Event](e, c.remote, http.MethodGet, "/events?limit=10000&kind="+string(kind))
		if err != nil {
			return err
		}
		for _, event := range some {
			if event.Time.After(p.Time) && (event.Outcome == mqtt.Done || event.Outcome == mqtt.Failed) {
				events = append(events, event)
			}
		}
	}
	return c.show(e, events)
}

// show prints how the switches went, and fails if the plan did.
func (c *applyCmd) show(e env, events []coordinator.Event) error {
	var text string
	var failure error
	for _, event := range events {
		text += event.String() + "\n"
		if event.Kind == mqtt.KindPlan && event.Outcome == mqtt.Failed {
			failure = errors.New("the plan was not carried out in full; roost status shows each radio's current channel")
		}
	}
	if c.JSON {
		return errors.Join(printJSON(e, append([]coordinator.Event{}, events...)), failure)
	}
	return errors.Join(e.print(text), failure)
}
