package channels

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/model"
	"roost/internal/plan/channel"
	"roost/radio"
)

const (
	// avoidFor is how long a block that a radio failed on is left out.
	avoidFor = 6 * time.Hour
	// After maxFailures in that time, the radio itself is taken not to switch.
	maxFailures = 3
)

// A Memory is what the job keeps of one radio across the coordinator's restarts.
type Memory struct {
	Changed  time.Time `json:"changed,omitzero"`
	Failures []Bar     `json:"failures,omitempty"`
	// UsedRadar is true once the radio has run on a DFS channel, so its owner accepts them.
	UsedRadar bool  `json:"used_radar,omitempty"`
	Hits      []Bar `json:"hits,omitempty"`
	// Owners is the block that its owner gave it, and Placed the one where a plan or radar last left it.
	Owners radio.Channel `json:"owners,omitzero"`
	Placed radio.Channel `json:"placed,omitzero"`

	// barred counts the channels that it was last kept off for radar.
	barred int
}

// A Bar keeps a radio off a block until a time.
type Bar struct {
	On    radio.Channel `json:"on"`
	Until time.Time     `json:"until"`
}

// Save returns the memories by radio id, and what an undo would do.
func (j *Job) Save() (map[string]*Memory, []channel.Choice) { return j.memories, j.undo }

// Restore takes what Save returned, or leaves the job as it is if that is damaged.
func (j *Job) Restore(memories map[string]*Memory, undo []channel.Choice) error {
	for _, id := range slices.Sorted(maps.Keys(memories)) {
		if err := memories[id].validate(); err != nil {
			return fmt.Errorf("the memory of %q is damaged: %w", id, err)
		}
	}
	for _, change := range undo {
		if change.Validate() != nil || change.From.Validate() != nil {
			return fmt.Errorf("the last switch of %q is damaged", change.ID)
		}
	}
	j.memories, j.undo = memories, undo
	return nil
}

func (m *Memory) validate() (err error) {
	for _, bar := range slices.Concat(m.Hits, m.Failures) {
		err = errors.Join(err, bar.On.Validate())
	}
	if m.Owners != (radio.Channel{}) {
		err = errors.Join(err, m.Owners.Validate())
	}
	return err
}

func (j *Job) memory(r *model.Radio) *Memory {
	m := j.memories[r.ID]
	if m == nil {
		m = &Memory{}
		j.memories[r.ID] = m
	}
	return m
}

// noteBlock takes a radio's block for the owner's, unless an order or radar explains it.
func (j *Job) noteBlock(r *model.Radio) {
	if r.State != radio.Up {
		return
	}
	m := j.memory(r)
	m.UsedRadar = m.UsedRadar || r.OnDFS()
	fleeing := r.Channel == j.v.Standing.Fallback(r) || m.radarBars(j.v.Now) > 0
	switch {
	case j.v.Standing.Order(r).ID != 0, fleeing:
		m.Placed = r.Channel
	case r.Channel != m.Placed:
		m.Owners = r.Channel
	}
}

func (m *Memory) fail(now time.Time, on radio.Channel) {
	m.Failures = slices.DeleteFunc(m.Failures, func(f Bar) bool { return !now.Before(f.Until) })
	m.Failures = append(m.Failures, Bar{on, now.Add(avoidFor)})
}

func (m *Memory) avoids(now time.Time, block radio.Channel) bool {
	return slices.ContainsFunc(m.Failures, func(f Bar) bool { return now.Before(f.Until) && sameBlock(f.On, block) })
}

func (m *Memory) stuck(now time.Time) bool {
	return len(m.Failures) >= maxFailures && now.Before(m.Failures[len(m.Failures)-maxFailures].Until)
}

// sameBlock reports whether two channels of a band differ in their primaries at most.
func sameBlock(a, b radio.Channel) bool { return a.Center == b.Center && a.WidthMHz == b.WidthMHz }
