package coordinator

import (
	"errors"
	"fmt"
	"slices"

	"roost/mqtt"
	"roost/radio"
)

// No plan takes back a move that a person has asked for.
const whyHand, whyKeptByHand = "it was asked for by hand", "it was put there by hand"

// Steer asks that a client be moved to a radio. Its AP measures that first, and its gate has the last word.
func (c *Coordinator) Steer(mac radio.MAC, radioID string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.acted(Action{Kind: "steer", Client: mac, Name: radioID})
	cl, to := c.clients[mac], c.managed(radioID)
	switch {
	case cl == nil || !c.present(cl):
		return fmt.Errorf("%s is not here", mac)
	case c.Config.Steering.Mode != mqtt.Auto:
		return fmt.Errorf("steering is %s, and must be auto", c.Config.Steering.Mode)
	case to == nil || to.State != radio.Up:
		return fmt.Errorf("%.60q is no radio that is on the air", radioID)
	case to == cl.bss.radio:
		return fmt.Errorf("it is on %s already", to.id)
	case to.bssFor(cl.bss.Network) == nil:
		return fmt.Errorf("%s does not serve %s", to.id, cl.bss.SSID)
	case to.ap != cl.bss.radio.ap && !slices.Contains(cl.bss.radio.ap.near, to.ap):
		return fmt.Errorf("%s is not a neighbor of %s", to.ap.name, cl.bss.radio.ap.name)
	case !cl.Steerable || c.alone(cl):
		return fmt.Errorf("it cannot be steered: %s", cl.Why)
	}
	c.want(cl, mqtt.Wish{To: to.bssFor(cl.bss.Network).BSSID, Reason: whyHand}, 0, leaseFor)
	return nil
}

// Undo starts to take back the switches of the last plan that was applied, and returns them.
func (c *Coordinator) Undo() (Proposal, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.acted(Action{Kind: "undo"})
	ch := &c.channels
	if err := c.idle(); err != nil {
		return Proposal{}, err
	}
	if len(ch.undo) == 0 {
		return Proposal{}, errors.New("no plan has been applied that could be undone")
	}
	p := Proposal{ID: ch.proposal.ID, Time: c.now, Reason: "the last plan is undone"}
	var left []string
	for _, change := range ch.undo {
		switch r := c.managed(change.ID); {
		case r == nil:
			return Proposal{}, fmt.Errorf("%s is offline", change.ID)
		case r.Channel != change.From:
			left = append(left, change.ID+" has changed since the plan was applied")
		case c.whyHeld(r) != "":
			left = append(left, change.ID+" is fixed, since "+c.whyHeld(r))
		default:
			p.Changes = append(p.Changes, change)
		}
	}
	if len(p.Changes) == 0 {
		return Proposal{}, errors.New(left[0])
	}
	if len(left) > 0 {
		p.Reason += fmt.Sprintf(" for %d of %d radios: %s", len(p.Changes), len(ch.undo), left[0])
	}
	ch.proposal = p
	c.startRollout()
	ch.rollout.backwards = true
	return p, nil
}

func (c *Coordinator) byHand(cl *client) bool {
	return c.now.Before(cl.until) && (cl.wish.Reason == whyHand || cl.wish.Reason == whyKeptByHand)
}
