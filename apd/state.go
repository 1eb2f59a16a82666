package apd

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"roost/internal/common/file"
	"roost/mqtt"
	"roost/radio"
)

const stateVersion = 1

// state is what an AP needs to go on steering after a restart with no coordinator.
type state struct {
	Version int `json:"version"`
	// Policy is nil if no coordinator has spoken.
	Policy    *mqtt.Policy    `json:"policy,omitempty"`
	Peers     []mqtt.Peer     `json:"peers"`
	Tables    []mqtt.Table    `json:"tables"`
	Fallbacks []mqtt.Fallback `json:"fallbacks,omitempty"`
	Plans     []plan          `json:"plans,omitempty"`
}

// Save returns what the agent has learned. The bytes change only when that does.
func (a *Agent) Save() ([]byte, error) {
	s := state{Version: stateVersion, Peers: slices.Clone(a.peers.list), Fallbacks: a.fallbacks()}
	if a.desired != nil {
		s.Policy = &a.desired.Policy
	}
	for i := range s.Peers {
		s.Peers[i].Load = nil
	}
	for _, t := range a.tables {
		if len(t.Entries) > 0 {
			s.Tables = append(s.Tables, *t)
		}
	}
	for _, p := range a.plans {
		if p.Kept != (radio.Channel{}) {
			s.Plans = append(s.Plans, *p)
		}
	}
	return json.Marshal(s)
}

// Load gives a new agent what Save returned.
func (a *Agent) Load(data []byte) error {
	var s state
	err := json.Unmarshal(data, &s)
	if s.Version > stateVersion {
		return fmt.Errorf("%w: it has version %d, and this apd reads version %d", file.ErrNewer, s.Version, stateVersion)
	}
	if err != nil {
		return err
	}
	if err := s.validate(); err != nil {
		return err
	}
	if s.Policy != nil && a.link != nil {
		a.desired = &mqtt.Desired{Policy: *s.Policy, Fallbacks: s.Fallbacks}
	}
	a.peers.list = s.Peers
	for _, t := range s.Tables {
		a.tables = append(a.tables, &t)
	}
	for _, p := range s.Plans {
		if a.link != nil { // an AP that has left its site keeps none of its plans
			*a.plan(p.Radio) = p
		}
	}
	a.setPolicy()
	return nil
}

func (s state) validate() error {
	if s.Version < 1 {
		return errors.New("it has no version")
	}
	if len(s.Peers) > mqtt.MaxPeers || len(s.Tables) > mqtt.MaxRadios*mqtt.MaxBSSes {
		return errors.New("it has too many peers or tables")
	}
	for _, p := range s.Peers {
		if err := p.Channel.Validate(); err != nil {
			return fmt.Errorf("peer %s: %w", p.BSSID, err)
		}
	}
	for _, p := range s.Plans {
		if err := p.Kept.Validate(); err != nil {
			return fmt.Errorf("the plan of %.40q: %w", p.Radio, err)
		}
	}
	for _, f := range s.Fallbacks {
		if err := f.Channel.Validate(); err != nil {
			return fmt.Errorf("the fallback of %.40q: %w", f.Radio, err)
		}
	}
	for _, t := range s.Tables {
		for _, e := range t.Entries {
			if len(t.Entries) > mqtt.MaxPeers || min(e.Count, e.DwellS, e.AvailableMbps) < 0 {
				return fmt.Errorf("the table of %s is out of range", t.BSSID)
			}
		}
	}
	if s.Policy != nil {
		return s.Policy.Validate()
	}
	return nil
}
