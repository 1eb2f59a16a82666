package overrides

import (
	"cmp"

	"roost/internal/coordinator/config"
	"roost/mqtt"
)

// Thresholds are those of steering. A nil one is not set.
type Thresholds struct {
	WeakDBm  *int `json:"weak_dbm,omitempty"`
	EdgeDBm  *int `json:"edge_dbm,omitempty"`
	MarginDB *int `json:"margin_db,omitempty"`
}

// ThresholdsOf returns a config's.
func ThresholdsOf(c config.Config) Thresholds {
	return Thresholds{&c.Steering.WeakDBm, &c.Steering.EdgeDBm, &c.Steering.MarginDB}
}

// MethodOf returns the method by which a config steers, named or not.
func MethodOf(c config.Config) mqtt.Method { return cmp.Or(c.Policy().Method, mqtt.MethodWindow) }

// Over returns the thresholds, with those of under where they are not set.
func (t Thresholds) Over(under Thresholds) Thresholds {
	return Thresholds{cmp.Or(t.WeakDBm, under.WeakDBm), cmp.Or(t.EdgeDBm, under.EdgeDBm), cmp.Or(t.MarginDB, under.MarginDB)}
}

// put returns a config with the thresholds that are set. A config that names no method
// takes one from its thresholds, so the one that it had is named where it would change.
func (t Thresholds) put(c config.Config) config.Config {
	method := MethodOf(c)
	t = t.Over(ThresholdsOf(c))
	c.Steering.WeakDBm, c.Steering.EdgeDBm, c.Steering.MarginDB = *t.WeakDBm, *t.EdgeDBm, *t.MarginDB
	if MethodOf(c) != method {
		c.Steering.Method = method
	}
	return c
}

// without returns the thresholds that differ from a config's.
func (t Thresholds) without(base config.Config) Thresholds {
	unless := func(chosen *int, given int) *int {
		if chosen != nil && *chosen == given {
			return nil
		}
		return chosen
	}
	s := base.Steering
	return Thresholds{unless(t.WeakDBm, s.WeakDBm), unless(t.EdgeDBm, s.EdgeDBm), unless(t.MarginDB, s.MarginDB)}
}
