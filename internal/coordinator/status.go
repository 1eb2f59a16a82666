package coordinator

import (
	"time"

	"roost/mqtt"
	"roost/radio"
)

// Status is the site at a glance.
type Status struct {
	Site      string    `json:"site"`
	Time      time.Time `json:"time"`
	Steering  mqtt.Mode `json:"steering"`
	Channels  mqtt.Mode `json:"channels"`
	Placement mqtt.Mode `json:"placement"`
	Sleep     mqtt.Mode `json:"sleep"`
	// SavedRadioHours is how long all radios have slept.
	SavedRadioHours float64         `json:"saved_radio_hours"`
	APs             []APStatus      `json:"aps"`
	Stations        []StationStatus `json:"stations"`
	Proposal        Proposal        `json:"proposal"`
	// Applying is true while a channel plan is being carried out.
	Applying bool `json:"applying"`
	// CanUndo is true if the last plan's switches could be taken back.
	CanUndo  bool      `json:"can_undo"`
	Warnings []Warning `json:"warnings"`
}

// APStatus is one AP in a Status.
type APStatus struct {
	Name   string        `json:"name"`
	Online bool          `json:"online"`
	Since  time.Time     `json:"since"`
	Radios []RadioStatus `json:"radios"`
	Tables []mqtt.Table  `json:"tables"`
	Checks []mqtt.Check  `json:"checks"`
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

// Status returns the site at a glance.
func (c *Coordinator) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := Status{
		Site: c.Config.Site, Time: c.now.UTC(), Steering: c.Config.Steering.Mode, Channels: c.Config.Channels.Mode,
		Placement: c.Config.Placing(), Sleep: c.Config.Sleep.Mode, SavedRadioHours: c.savedHours(),
		APs: []APStatus{}, Stations: c.stationStatus(), Proposal: c.channels.proposal, Applying: c.channels.rollout != nil, Warnings: c.warnings(),
		CanUndo: len(c.channels.undo) > 0 && c.channels.rollout == nil,
	}
	for _, a := range c.sorted {
		out := APStatus{Name: a.name, Online: a.online, Since: a.since.UTC(), Radios: []RadioStatus{}, Tables: a.tables, Checks: a.checks, Reports: a.reports, BeaconRequests: a.beaconRequests}
		for _, r := range a.radios {
			clients := []mqtt.Client{}
			for _, cl := range r.clients {
				if now := c.clients[cl.MAC]; a.online && now != nil && now.bss.radio == r {
					clients = append(clients, cl)
				}
			}
			out.Radios = append(out.Radios, RadioStatus{r.id, r.Radio, clients, c.limitsOf(r).whyFixed()})
		}
		s.APs = append(s.APs, out)
	}
	return s
}

// Now is the time of the last step.
func (c *Coordinator) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.now.IsZero() {
		return time.Now().UTC()
	}
	return c.now.UTC()
}

// Client returns a client that was seen in the last hour.
func (c *Coordinator) Client(mac radio.MAC) (ClientStatus, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	cl := c.clients[mac]
	if cl == nil {
		return ClientStatus{}, false
	}
	targets := []string{}
	for r := range cl.bss.radio.around {
		if r.State == radio.Up && r.bssFor(cl.bss.Network) != nil {
			targets = append(targets, r.id)
		}
	}
	return ClientStatus{cl.Client, cl.bss.radio.id, cl.bss.SSID, c.present(cl), cl.seen.UTC(), c.readings(cl), targets}, true
}
