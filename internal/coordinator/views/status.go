// Package views shows the site to people and to other programs. It only reads.
package views

import (
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/jobs/channels"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// Channels is what a Status shows of that job.
type Channels interface {
	Proposal() channels.Proposal
	Applying() bool
	CanUndo() bool
	WhyFixed(*model.Radio) string
}

// Power is what it shows of that one.
type Power interface {
	WhyFull(*model.Radio) string
	ProposedDBm(*model.Radio) int
}

// Jobs are those that a Status shows something of. PlaceName says what an address belongs to.
type Jobs struct {
	Channels
	Power
	PlaceName func(radio.MAC) string
}

// Status is the site at a glance.
type Status struct {
	Site      string    `json:"site"`
	Time      time.Time `json:"time"`
	Steering  mqtt.Mode `json:"steering"`
	Channels  mqtt.Mode `json:"channels"`
	Placement mqtt.Mode `json:"placement"`
	Sleep     mqtt.Mode `json:"sleep"`
	Power     mqtt.Mode `json:"power"`
	// SavedRadioHours is how long all radios have slept.
	SavedRadioHours float64           `json:"saved_radio_hours"`
	APs             []APStatus        `json:"aps"`
	Stations        []StationStatus   `json:"stations"`
	Proposal        channels.Proposal `json:"proposal"`
	// Applying is true while a channel plan is being carried out.
	Applying bool `json:"applying"`
	// CanUndo is true if the last plan's switches could be taken back.
	CanUndo  bool          `json:"can_undo"`
	Warnings []job.Warning `json:"warnings"`
}

// APStatus is one AP in a Status.
type APStatus struct {
	Name   string        `json:"name"`
	Online bool          `json:"online"`
	Since  time.Time     `json:"since"`
	Radios []RadioStatus `json:"radios"`
	Tables []mqtt.Table  `json:"tables"`
	Checks []mqtt.Check  `json:"checks"`
	// Device is zero until its survey has come, and with an older apd.
	Device mqtt.Device `json:"device,omitzero"`
	// Reports counts those that have come from it.
	Reports int64 `json:"reports"`
	// BeaconRequests counts those since its apd started.
	BeaconRequests int64 `json:"beacon_requests"`
}

// RadioStatus is one radio in a Status.
type RadioStatus struct {
	ID string `json:"id"`
	mqtt.Radio
	Clients []mqtt.Client `json:"clients"`
	// WhyFixed says why no plan moves it. It is empty if one may.
	WhyFixed string `json:"why_fixed,omitempty"`
	// WhyFull says why power control leaves it at full power. ProposedDBm, unless zero, is what that would set in the mode auto.
	WhyFull     string `json:"why_full,omitempty"`
	ProposedDBm int    `json:"proposed_dbm,omitempty"`
}

// ClientStatus is where a client is, or last was, and why.
type ClientStatus struct {
	mqtt.Client
	Radio   string     `json:"radio"`
	SSID    radio.SSID `json:"ssid"`
	Present bool       `json:"present"`
	Seen    time.Time  `json:"seen"`
	// Readings are its recent signals, oldest first. Targets are the radios nearby that serve its network.
	Readings []Reading `json:"readings"`
	Targets  []string  `json:"targets"`
}

// StationStatus is one station in a Status.
type StationStatus struct {
	Name   string    `json:"name"`
	Client radio.MAC `json:"client"`
	// On names the radio, AP or cell that carries its traffic.
	On        string    `json:"on"`
	Scheduled bool      `json:"scheduled"`
	Seen      time.Time `json:"seen"`
}

// A Reading is a client's signal to a radio at one time.
type Reading struct {
	Time    time.Time `json:"time"`
	Radio   string    `json:"radio"`
	DBm     int       `json:"dbm"`
	Serving bool      `json:"serving"`
}

// StatusOf returns the site at a glance.
func StatusOf(s *model.Site, jobs Jobs, warnings []job.Warning) Status {
	status := Status{
		Site: s.Config.Site, Time: s.Now.UTC(), Steering: s.Config.Steering.Mode, Channels: s.Config.Channels.Mode,
		Placement: s.Config.Placing(), Sleep: s.Config.Sleep.Mode, Power: s.Config.Power.Mode, APs: []APStatus{}, Stations: []StationStatus{},
		Proposal: jobs.Proposal(), Applying: jobs.Applying(), CanUndo: jobs.CanUndo(), Warnings: warnings,
	}
	for _, id := range slices.Sorted(maps.Keys(s.Histories)) {
		status.SavedRadioHours += s.Histories[id].AsleepS / 3600
	}
	for _, a := range s.APs {
		status.APs = append(status.APs, apStatus(s, a, jobs))
	}
	for _, name := range slices.Sorted(maps.Keys(s.Stations)) {
		st := s.Stations[name]
		status.Stations = append(status.Stations, StationStatus{name, st.Client, jobs.PlaceName(st.On), st.Scheduled && s.Current(st), st.Seen.UTC()})
	}
	return status
}

func apStatus(s *model.Site, a *model.AP, jobs Jobs) APStatus {
	status := APStatus{
		Name: a.Name, Online: a.Online, Since: a.Since.UTC(), Radios: []RadioStatus{},
		Tables: a.Tables, Checks: a.Checks, Device: a.Device, Reports: a.Reports, BeaconRequests: a.BeaconRequests,
	}
	for _, r := range a.Radios {
		clients := make([]mqtt.Client, 0, len(r.Listed))
		for _, listed := range r.Listed {
			if cl := s.Clients[listed.MAC]; a.Online && cl != nil && cl.Radio() == r {
				clients = append(clients, listed)
			}
		}
		status.Radios = append(status.Radios, RadioStatus{r.ID, r.Radio, clients, jobs.WhyFixed(r), jobs.WhyFull(r), jobs.ProposedDBm(r)})
	}
	return status
}

// ClientOf returns where a client is, or last was, and why.
func ClientOf(s *model.Site, cl *model.Client) ClientStatus {
	status := ClientStatus{
		Client: cl.Client, Radio: cl.Radio().ID, SSID: cl.BSS.SSID, Present: s.Present(cl), Seen: cl.Seen.UTC(),
		Readings: []Reading{}, Targets: []string{},
	}
	for _, p := range cl.Trace {
		if id := s.RadioID(p.BSSID); id != "" && p.DBm != 0 { // zero is no signal yet
			status.Readings = append(status.Readings, Reading{time.Unix(int64(p.Unix), 0).UTC(), id, int(p.DBm), p.Serving})
		}
	}
	for r := range cl.Radio().Around {
		if r.State == radio.Up && r.BSSFor(cl.BSS.Network) != nil {
			status.Targets = append(status.Targets, r.ID)
		}
	}
	return status
}
