package coordinator

import (
	"errors"
	"fmt"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/jobs/outside"
	"roost/internal/coordinator/jobs/placement"
	"roost/mqtt"
	"roost/radio"
)

// An Action is something that was asked of the coordinator, and not by an AP.
type Action struct {
	// Kind is replan, apply, undo, steer, play, forget or configure.
	Kind   string    `json:"kind"`
	Name   string    `json:"name,omitempty"`
	Client radio.MAC `json:"client,omitzero"`
	// Config is the whole of roost.toml.
	Config string       `json:"config,omitempty"`
	Turn   outside.Turn `json:"turn,omitzero"`
}

var errPaused = errors.New("the site is paused, or every mode is off; to end a pause, run roost resume")

// paused reports whether the config is that of a pause, which turns every job off.
func (c *Coordinator) paused() bool {
	s := c.loop.Config
	return s.Steering.Mode == mqtt.Off && s.Channels.Mode == mqtt.Off && s.Placement.Mode == mqtt.Off && s.Sleep.Mode == mqtt.Off && s.Power.Mode == mqtt.Off
}

func (c *Coordinator) announce(a Action) {
	if c.acted != nil {
		c.acted(a)
	}
}

// Redo carries out an Action from a recording. One that is refused now may have been then, and changes nothing.
func (c *Coordinator) Redo(a Action) error {
	switch a.Kind {
	case "replan":
		_, _ = c.Replan()
	case "apply":
		_, _ = c.Apply(0)
	case "undo":
		_, _ = c.Undo()
	case "steer":
		_ = c.Steer(a.Client, a.Name)
	case "play":
		_, _ = c.Play(a.Turn)
	case "forget":
		c.Forget(a.Name)
	case "configure":
		settings, err := config.Parse(a.Config)
		if err != nil {
			return err
		}
		c.Configure(settings)
	default:
		return fmt.Errorf("there is no action %.40q", a.Kind)
	}
	return nil
}

// Configure puts a valid config in force, and takes back what that no longer allows.
func (c *Coordinator) Configure(settings config.Config) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.announce(Action{Kind: "configure", Config: settings.String()})
	c.loop.Intake.Configure(settings)
}

// Forget drops an AP or a station at once, so that no client is sent to it.
func (c *Coordinator) Forget(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.announce(Action{Kind: "forget", Name: name})
	c.loop.Intake.Forget(name)
}

// Replan asks for a new channel plan, and returns the ID that it will have.
func (c *Coordinator) Replan() (int, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.announce(Action{Kind: "replan"})
	if c.paused() {
		return 0, errPaused
	}
	return c.channels.Replan()
}

// Apply starts to carry out the standing proposal, and returns it. An id, unless zero, must be that proposal's.
func (c *Coordinator) Apply(id int) (Proposal, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.paused() {
		return Proposal{}, errPaused
	}
	if id != 0 && id != c.channels.Proposal().ID {
		return Proposal{}, errors.New("a newer plan has taken that one's place")
	}
	c.announce(Action{Kind: "apply"})
	return c.channels.Apply()
}

// Undo starts to take back the switches of the last plan that was applied, and returns them.
func (c *Coordinator) Undo() (Proposal, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.announce(Action{Kind: "undo"})
	if c.paused() {
		return Proposal{}, errPaused
	}
	return c.channels.Undo()
}

// Steer asks that a client be moved to a radio. Its AP measures that first, and its gate has the last word.
func (c *Coordinator) Steer(mac radio.MAC, radioID string) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.announce(Action{Kind: "steer", Client: mac, Name: radioID})
	if c.paused() {
		return errPaused
	}
	wish, err := placement.ByHand(c.loop.Site, mac, radioID)
	if err == nil {
		c.loop.Arbiter.Settle(wish)
	}
	return err
}

// Play takes an outside policy's turn. Its acts go out at once, and not at the next step.
func (c *Coordinator) Play(t outside.Turn) (outside.Tick, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.announce(Action{Kind: "play", Turn: t})
	tick, out, err := c.outside.Play(t)
	c.loop.Take(out)
	c.loop.Arbiter.Send()
	return tick, err
}
