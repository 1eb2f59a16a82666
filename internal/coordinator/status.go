package coordinator

import (
	"fmt"
	"slices"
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
	Applying bool     `json:"applying"`
	Warnings []string `json:"warnings"`
}

// APStatus is one AP in a Status.
type APStatus struct {
	Name   string        `json:"name"`
	Online bool          `json:"online"`
	Since  time.Time     `json:"since"`
	Radios []RadioStatus `json:"radios"`
	Tables []mqtt.Table  `json:"tables"`
	// BeaconRequests counts those since its apd started.
	BeaconRequests int64 `json:"beacon_requests"`
}

// RadioStatus is one radio in a Status.
type RadioStatus struct {
	ID string `json:"id"`
	mqtt.Radio
	Clients []mqtt.Client `json:"clients"`
}

// ClientStatus is where a client is, or last was, and why.
type ClientStatus struct {
	mqtt.Client
	Radio   string     `json:"radio"`
	SSID    radio.SSID `json:"ssid"`
	Present bool       `json:"present"`
	Seen    time.Time  `json:"seen"`
}

// Status returns the site at a glance.
func (c *Coordinator) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	s := Status{
		Site: c.Config.Site, Time: c.now.UTC(), Steering: c.Config.Steering.Mode, Channels: c.Config.Channels.Mode,
		Placement: c.Config.Placing(), Sleep: c.Config.Sleep.Mode, SavedRadioHours: c.savedHours(),
		APs: []APStatus{}, Stations: c.stationStatus(), Proposal: c.channels.proposal, Applying: c.channels.rollout != nil, Warnings: c.warnings(),
	}
	for _, a := range c.sorted {
		out := APStatus{Name: a.name, Online: a.online, Since: a.since.UTC(), Tables: a.tables, BeaconRequests: a.beaconRequests}
		for _, r := range a.radios {
			clients := []mqtt.Client{}
			for _, cl := range r.clients {
				if now := c.clients[cl.MAC]; a.online && now != nil && now.bss.radio == r {
					clients = append(clients, cl)
				}
			}
			out.Radios = append(out.Radios, RadioStatus{r.id, r.Radio, clients})
		}
		s.APs = append(s.APs, out)
	}
	return s
}

// Client returns a client that was seen in the last hour.
func (c *Coordinator) Client(mac radio.MAC) (ClientStatus, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	cl := c.clients[mac]
	if cl == nil {
		return ClientStatus{}, false
	}
	return ClientStatus{cl.Client, cl.bss.radio.id, cl.bss.SSID, c.present(cl), cl.seen.UTC()}, true
}

func (c *Coordinator) warnings() []string {
	list := []string{}
	warn := func(subject, text string) { list = append(list, subject+" "+text) }
	if !c.Link.Online() {
		warn("The coordinator", "has no connection to its broker. The APs go on steering by themselves.")
	}
	for _, a := range c.sorted {
		switch {
		case !a.online:
			warn(a.name, "is offline. Check its power, its cable, and apd status on it.")
			continue
		case len(a.radios) == 0:
			warn(a.name, "has no radio with a running hostapd.")
		}
		for _, r := range a.radios {
			if slices.ContainsFunc(r.BSSes, func(b radio.BSS) bool { return !b.Transitions }) {
				warn(r.id, "cannot steer: its hostapd has no 802.11v. apd check on it names the wpad package that adds that.")
			}
			if len(r.bsses) < len(r.BSSes) {
				warn(r.id, "reports a BSSID that another AP has. Give one of them another address.")
			}
			if r.survey.Country == "00" {
				warn(r.id, "has no country set, which leaves it few channels.")
			}
			if r.State == radio.Up && len(r.survey.Allowed) > 0 && len(c.describe(r).Channels) == 0 {
				warn(r.id, "has no legal channel among those that the config allows, so it stays where it is.")
			}
			if c.memory(r).stuck(c.now) {
				warn(r.id, fmt.Sprintf("failed %d channel switches, and is left where it is for now.", maxFailures))
			}
		}
	}
	for _, w := range c.placement.warnings {
		warn("Placement:", w+".")
	}
	named := slices.Clone(c.Config.Sleep.KeepAwake)
	for _, r := range c.Config.Channels.Radios {
		named = append(named, r.ID)
	}
	for _, id := range named {
		if c.managed(id) == nil && c.now.Sub(c.started) > warmUp {
			warn(id, "is named in the config, but no AP that is online has such a radio.")
		}
	}
	return list
}
