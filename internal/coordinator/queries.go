package coordinator

import (
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/health"
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/jobs/channels"
	"roost/internal/coordinator/model"
	"roost/internal/coordinator/views"
	"roost/internal/plan/site"
	"roost/radio"
)

// The types that a Coordinator's callers meet.
type (
	Event         = model.Event
	Warning       = job.Warning
	Proposal      = channels.Proposal
	Status        = views.Status
	APStatus      = views.APStatus
	RadioStatus   = views.RadioStatus
	StationStatus = views.StationStatus
	ClientStatus  = views.ClientStatus
	RadioSample   = views.RadioSample
	ClientSample  = views.ClientSample
	Link          = views.Link
	Outsider      = views.Outsider
)

// Now is the time of the last step.
func (c *Coordinator) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.loop.Now.IsZero() {
		return time.Now().UTC()
	}
	return c.loop.Now.UTC()
}

// Settings returns the config that is in force.
func (c *Coordinator) Settings() config.Config {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.loop.Config
}

// Site returns the snapshot that the planners would be given now.
func (c *Coordinator) Site() *site.Site {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.loop.Snapshot()
}

// Status returns the site at a glance.
func (c *Coordinator) Status() Status {
	c.mu.Lock()
	defer c.mu.Unlock()
	jobs := views.Jobs{Channels: c.channels, Power: c.power, PlaceName: c.stations.PlaceName}
	return views.StatusOf(c.loop.Site, jobs, health.Warnings(c.loop.Site, c.Link.Online(), c.loop.JobWarnings()))
}

// Clients lists those that were seen in the last hour.
func (c *Coordinator) Clients() []radio.MAC {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.Collect(maps.Keys(c.loop.Clients))
}

// Client returns one of them.
func (c *Coordinator) Client(mac radio.MAC) (ClientStatus, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	cl := c.loop.Clients[mac]
	if cl == nil {
		return ClientStatus{}, false
	}
	return views.ClientOf(c.loop.Site, cl), true
}

// Links returns the APs' names, and the graph between them.
func (c *Coordinator) Links() (aps []string, links []Link) {
	c.mu.Lock()
	defer c.mu.Unlock()
	return views.Links(c.loop.Site)
}

// Outsiders lists the other people's radios that an AP hears or, with no name, that any does.
func (c *Coordinator) Outsiders(apName string) []Outsider {
	c.mu.Lock()
	defer c.mu.Unlock()
	return views.Outsiders(c.loop.Site, apName)
}

// Sample yields each radio that is on the air, with its clients. yield must not call the Coordinator.
func (c *Coordinator) Sample(yield func(RadioSample)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	views.Samples(c.loop.Site, yield)
}
