package apd

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"roost/apd/internal/signalmap"
	"roost/apd/internal/switching"
	"roost/internal/common/file"
	"roost/mqtt"
	"roost/radio"
)

const stateVersion = 1

// state is what an AP needs to go on steering after a restart with no coordinator.
type state struct {
	Version int `json:"version"`
	// Policy is nil if no coordinator has spoken.
	Policy    *mqtt.Policy      `json:"policy,omitempty"`
	Peers     []mqtt.Peer       `json:"peers"`
	Tables    []mqtt.Table      `json:"tables"`
	Fallbacks []mqtt.Fallback   `json:"fallbacks,omitempty"`
	Plans     []switching.Plan  `json:"plans,omitempty"`
	Signals   []signalmap.Entry `json:"signals,omitempty"`
	Harmed    []radio.MAC       `json:"harmed,omitempty"`
}

// Save returns what the agent has learned. The bytes change only when that does.
func (a *Agent) Save() ([]byte, error) {
	s := state{Version: stateVersion, Peers: slices.Clone(a.ap.Peers.List), Fallbacks: a.ap.Fallbacks(), Plans: a.plans.InForce()}
	if a.ap.Desired != nil {
		s.Policy = &a.ap.Desired.Policy
	}
	for i := range s.Peers {
		s.Peers[i].Load, s.Peers[i].Air, s.Peers[i].CutDB = nil, mqtt.Air{}, 0
	}
	s.Signals, s.Harmed = a.ap.Signals.Entries(), a.ap.Harmed
	for _, t := range a.ap.Tables {
		if len(t.Entries) > 0 {
			s.Tables = append(s.Tables, *t)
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
	signals, err := signalmap.Restore(s.Signals)
	if err != nil {
		return err
	}
	if s.Policy != nil && a.link != nil {
		a.ap.Desired = &mqtt.Desired{Policy: *s.Policy, Fallbacks: s.Fallbacks}
	}
	a.ap.Peers.List, a.ap.Signals, a.ap.Harmed = s.Peers, signals, s.Harmed
	for _, t := range s.Tables {
		a.ap.Tables = append(a.ap.Tables, &t)
	}
	for _, p := range s.Plans {
		if a.link != nil { // an AP that has left its site keeps none of its plans
			a.plans.Restore(p)
		}
	}
	a.setPolicy()
	return nil
}

func (s state) validate() error {
	if s.Version < 1 {
		return errors.New("it has no version")
	}
	if len(s.Peers) > mqtt.MaxPeers || len(s.Tables) > mqtt.MaxRadios*mqtt.MaxBSSes || len(s.Harmed) > mqtt.MaxWatched {
		return errors.New("it has too many peers, tables or clients")
	}
	for _, p := range s.Peers {
		if err := p.Channel.Validate(); err != nil {
			return fmt.Errorf("peer %s: %w", p.BSSID, err)
		}
	}
	for _, p := range s.Plans {
		if err := p.Channel.Validate(); err != nil {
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
