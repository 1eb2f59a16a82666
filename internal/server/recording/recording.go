// Package recording records all that a coordinator is told, and replays that to the same decisions.
package recording

import (
	"encoding/json"
	"fmt"
	"time"

	"roost/internal/coordinator"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/radio"
)

const version = 1

// A recording is JSON lines under gzip: a header, and then entries.
type header struct {
	Version int       `json:"version"`
	Roost   string    `json:"roost"`
	Start   time.Time `json:"start"`
	Config  string    `json:"config"`
	// Memory is what the coordinator had learned before.
	Memory json.RawMessage `json:"memory"`
	Places []place         `json:"places,omitempty"`
}

// A place is as much of a road.Place as decisions depend on.
type place struct {
	ID      string    `json:"id"`
	Cell    bool      `json:"cell,omitempty"`
	Address radio.MAC `json:"address,omitzero"`
}

func (h header) roadNetwork() (*road.Network, error) {
	var places []road.Place
	for _, p := range h.Places {
		places = append(places, road.Place{ID: p.ID, Cell: p.Cell, Address: p.Address})
	}
	return road.Build(&road.Map{}, places)
}

// An entry is one step, or an action after it. Steps count in coordinator.StepEvery from the
// start. Those that have no entry took place with nothing in them, unless Skipped says otherwise.
type entry struct {
	Step int64 `json:"step"`
	// Skipped is how many steps before this one the coordinator was too busy for.
	Skipped int64               `json:"skipped,omitempty"`
	Action  *coordinator.Action `json:"action,omitempty"`

	Messages []message `json:"messages,omitempty"`
	// Planned numbers the plans that were ready, and Revoked names those that were turned away.
	Planned   []int    `json:"planned,omitempty"`
	Revoked   []string `json:"revoked,omitempty"`
	Decisions []string `json:"decisions,omitempty"`
}

type message struct {
	Topic   string          `json:"topic"`
	Payload json.RawMessage `json:"payload"`
}

// decisions puts what a coordinator does into words: its own events, and each change in what it tells an AP.
type decisions struct {
	lines []string
	// told holds each AP's last policy and orders, and its last leases.
	told map[string][2]map[string]bool
}

func (d *decisions) event(e coordinator.Event) {
	comparedKind := e.Kind == mqtt.KindHandover || e.Kind == mqtt.KindWake || e.Kind == mqtt.KindAP
	if e.AP == "" || e.Outcome == mqtt.Proposed || comparedKind {
		d.lines = append(d.lines, e.String())
	}
}

func (d *decisions) sent(e mqtt.Envelope) {
	var lines []string
	kind := 0
	switch m := e.Message.(type) {
	case *mqtt.Desired:
		policy, _ := json.Marshal(m.Policy) // it has no number that JSON lacks
		lines = append(lines, "steer by "+string(policy))
		for _, o := range m.Orders {
			lines = append(lines, fmt.Sprintf("switch %s to %s", o.Radio, o.Channel))
		}
		for _, f := range m.Fallbacks {
			lines = append(lines, fmt.Sprintf("after radar, take %s to %s", f.Radio, f.Channel))
		}
	case *mqtt.Leases:
		kind, lines = 1, describeLeases(m)
	default:
		return
	}
	if d.told == nil {
		d.told = map[string][2]map[string]bool{}
	}
	told, now := d.told[e.Name], map[string]bool{}
	for _, line := range lines {
		now[line] = true
		if !told[kind][line] {
			d.lines = append(d.lines, fmt.Sprintf("%-15s %s: %s", "tell", e.Name, line))
		}
	}
	told[kind] = now
	d.told[e.Name] = told
}

func describeLeases(m *mqtt.Leases) (lines []string) {
	for _, name := range m.Asleep {
		lines = append(lines, "let "+name+" sleep")
	}
	for _, p := range m.Powers {
		lines = append(lines, fmt.Sprintf("keep %s at %d dBm", p.Radio, p.DBm))
	}
	for _, w := range m.Wishes {
		switch {
		case w.Alone:
			lines = append(lines, fmt.Sprintf("leave %s alone", w.Client))
		case w.Measure:
			lines = append(lines, fmt.Sprintf("have %s measure", w.Client))
		case w.To != radio.MAC{}:
			lines = append(lines, fmt.Sprintf("have %s on %s: %s", w.Client, w.To, w.Reason))
		}
		if w.Weight != 0 {
			lines = append(lines, fmt.Sprintf("give %s the weight %d", w.Client, w.Weight))
		}
	}
	return lines
}

func (d *decisions) take() (lines []string) {
	lines, d.lines = d.lines, nil
	return lines
}
