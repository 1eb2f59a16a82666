package coordinator

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"roost/internal/common/file"
	"roost/internal/common/jsonlimit"
	"roost/internal/coordinator/intake"
	"roost/internal/coordinator/jobs/channels"
	"roost/internal/coordinator/jobs/power"
	"roost/internal/coordinator/jobs/roaming"
	"roost/internal/coordinator/model"
	"roost/internal/plan/channel"
	"roost/neighbor"
	"roost/radio"
)

const memoryVersion = 1

// savedMemory is memory.json: the parts of the model and of the jobs that outlast a restart.
type savedMemory struct {
	Version int                    `json:"version"`
	Radios  map[string]*savedRadio `json:"radios"`
	Hidden  model.Hidden           `json:"hidden"`
	model.Coverage
	Tables  map[radio.MAC]neighbor.Table `json:"tables,omitempty"`
	Undo    []channel.Choice             `json:"undo,omitempty"`
	Roaming roaming.Memory               `json:"roaming,omitzero"`
	Power   map[string]*power.Memory     `json:"power,omitempty"`
	Roster  intake.Roster                `json:"roster,omitempty"`
}

type savedRadio struct {
	model.Usage
	channels.Memory
	model.Past
}

// Save returns what the coordinator has learned and no AP would tell it again.
func (c *Coordinator) Save() ([]byte, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	memories, undo := c.channels.Save()
	saved := savedMemory{
		Version: memoryVersion, Radios: map[string]*savedRadio{}, Hidden: c.loop.Hidden, Coverage: c.loop.Coverage,
		Tables: c.stations.Tables(), Undo: undo, Roaming: c.roaming.Save(), Power: c.power.Save(), Roster: c.loop.Intake.Roster,
	}
	for id, h := range c.loop.Histories {
		saved.Radios[id] = &savedRadio{Usage: h.Usage, Past: h.Past}
		if m := memories[id]; m != nil {
			saved.Radios[id].Memory = *m
		}
	}
	return json.Marshal(saved)
}

// Load gives a new coordinator what Save returned.
func (c *Coordinator) Load(data []byte) error {
	saved, err := readMemory(data)
	if err != nil {
		return err
	}
	histories, memories := map[string]*model.History{}, map[string]*channels.Memory{}
	for id, r := range saved.Radios {
		histories[id], memories[id] = &model.History{Usage: r.Usage, Past: r.Past}, new(r.Memory)
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if err := c.power.Restore(saved.Power); err != nil {
		return err
	}
	if err := c.channels.Restore(memories, saved.Undo); err != nil {
		return err
	}
	c.loop.Intake.Restore(histories, saved.Hidden, saved.Coverage)
	maps.Copy(c.loop.Intake.Roster, saved.Roster)
	c.stations.Restore(saved.Tables)
	c.roaming.Restore(saved.Roaming)
	return nil
}

func readMemory(data []byte) (savedMemory, error) {
	saved := savedMemory{Radios: map[string]*savedRadio{}, Hidden: model.Hidden{}, Coverage: model.NewCoverage()}
	err := jsonlimit.Unmarshal(data, &saved, jsonlimit.File)
	if saved.Version > memoryVersion {
		return saved, fmt.Errorf("%w: it has version %d, and this roost reads version %d", file.ErrNewer, saved.Version, memoryVersion)
	}
	if err != nil {
		return saved, err
	}
	return saved, saved.validate()
}

func (s savedMemory) validate() error {
	if s.Version < 1 || s.Radios == nil || s.Hidden == nil || s.Places == nil || s.Needs == nil {
		return errors.New("a part is missing")
	}
	for id, r := range s.Radios {
		if r == nil {
			return fmt.Errorf("the memory of %q is damaged", id)
		}
		if slices.ContainsFunc(r.Heard, damagedNeighbor) {
			return fmt.Errorf("the neighbors of %q are damaged", id)
		}
	}
	for id, pairs := range s.Hidden {
		for _, p := range pairs {
			if p == nil || p.Both < 0 || p.Both > p.Listened {
				return fmt.Errorf("the hidden neighbors of %q are damaged", id)
			}
		}
	}
	return nil
}

func damagedNeighbor(n model.Neighbor) bool {
	return n.On.Validate() != nil || n.Surveys < 0 || n.SignalDBm < -128 || n.Airtime < 0 || n.Airtime > 1
}
