// Package model is what the coordinator knows of its site. Only package intake writes it.
package model

import (
	"strings"
	"time"

	"roost/internal/coordinator/config"
	"roost/radio"
)

// warmUp is one round of reports. Until it is over, most of the site is missing.
const warmUp = 12 * time.Second

// A Site is all that is known at one time.
type Site struct {
	Config       config.Config
	Now, Started time.Time

	// APs is in the order of their names.
	APs      []*AP
	APByName map[string]*AP
	BSSes    map[radio.MAC]*BSS
	Clients  map[radio.MAC]*Client
	Stations map[string]*Station

	// These outlast the coordinator's restarts. Histories and Hidden are by radio id.
	Histories map[string]*History
	Hidden    Hidden
	Coverage  Coverage
}

// New returns a site of which nothing is known yet.
func New(c config.Config) *Site {
	return &Site{
		Config: c, APByName: map[string]*AP{}, BSSes: map[radio.MAC]*BSS{}, Clients: map[radio.MAC]*Client{}, Stations: map[string]*Station{},
		Histories: map[string]*History{}, Hidden: Hidden{}, Coverage: NewCoverage(),
	}
}

// Since is the time that has passed.
func (s *Site) Since(t time.Time) time.Duration { return s.Now.Sub(t) }

// WarmingUp reports whether some APs may not have reported yet.
func (s *Site) WarmingUp() bool { return s.Since(s.Started) < warmUp }

// PlacementPeriod is the time from one placement to the next.
func (s *Site) PlacementPeriod() time.Duration {
	return time.Duration(s.Config.Placement.PeriodS) * time.Second
}

// Radios yields the radios of the APs that are online.
func (s *Site) Radios(yield func(*Radio) bool) {
	for _, a := range s.APs {
		for _, r := range a.Radios {
			if a.Online && !yield(r) {
				return
			}
		}
	}
}

// Radio returns a radio by its id, if its AP is online.
func (s *Site) Radio(id string) *Radio {
	apName, name, _ := strings.Cut(id, "/")
	if a := s.APByName[apName]; a != nil && a.Online {
		return a.Radio(name)
	}
	return nil
}

// RadioID names the radio of a BSS. It is empty unless that is one of ours.
func (s *Site) RadioID(bssid radio.MAC) string {
	if b := s.BSSes[bssid]; b != nil {
		return b.Radio.ID
	}
	return ""
}

// CutDB is how far a BSS is under its full power. It is zero unless that is one of ours.
func (s *Site) CutDB(bssid radio.MAC) int {
	if b := s.BSSes[bssid]; b != nil && b.Radio.AP.Online {
		return b.Radio.Power.CutDB()
	}
	return 0
}
