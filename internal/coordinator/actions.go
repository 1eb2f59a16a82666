package coordinator

import (
	"fmt"
	"time"

	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
)

// An Action is something that was asked of the coordinator, and not by an AP.
type Action struct {
	// Kind is replan, apply, undo, steer, forget or configure.
	Kind   string    `json:"kind"`
	Name   string    `json:"name,omitempty"`
	Client radio.MAC `json:"client,omitzero"`
	// Config is the whole of roost.toml.
	Config string `json:"config,omitempty"`
}

func (c *Coordinator) acted(a Action) {
	if c.Acted != nil {
		c.Acted(a)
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

// Settings returns the config that is in force.
func (c *Coordinator) Settings() config.Config {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.Config
}

// Configure puts a valid config in force, and takes back what that no longer allows.
func (c *Coordinator) Configure(settings config.Config) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.acted(Action{Kind: "configure", Config: settings.String()})
	old := c.Config
	c.Config = settings
	if ro := c.channels.rollout; ro != nil && old.Channels.Mode != settings.Channels.Mode && settings.Channels.Mode != mqtt.Auto {
		ro.waiting = nil // the switches under way are seen to their end
	}
	if (config.Config{Channels: old.Channels}).String() != (config.Config{Channels: settings.Channels}).String() {
		c.channels.proposal.Changes, c.channels.proposal.Reason = nil, "the settings have changed since the last plan"
		c.channels.request(c.now, "the settings changed")
	}
	for _, a := range c.sorted {
		a.stale, a.leasesDue = true, c.now
		for _, r := range a.radios {
			if s := r.sleep; settings.Sleep.Mode != mqtt.Auto && (s.leased || s.draining || s.looking) {
				c.wake(r, "sleep was turned off")
			}
		}
		for _, cl := range a.wished {
			if settings.Placing() != mqtt.Auto && (old.Placing() == mqtt.Auto || settings.Steering.Mode != mqtt.Auto) {
				cl.wish, cl.due, cl.until = mqtt.Wish{}, time.Time{}, time.Time{}
			}
		}
	}
	c.placement.warnings = nil
}
