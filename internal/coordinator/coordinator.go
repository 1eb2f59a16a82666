// Package coordinator runs one site. It wires the jobs into the loop, and is the way in for commands and questions.
// docs/design/architecture.md explains the parts.
package coordinator

import (
	"sync"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/jobs/channels"
	"roost/internal/coordinator/jobs/outside"
	"roost/internal/coordinator/jobs/placement"
	"roost/internal/coordinator/jobs/power"
	"roost/internal/coordinator/jobs/roaming"
	"roost/internal/coordinator/jobs/sleep"
	"roost/internal/coordinator/jobs/stations"
	"roost/internal/coordinator/loop"
	"roost/internal/plan/road"
	"roost/mqtt"
)

// StepEvery is how often Step should be called.
const StepEvery = 100 * time.Millisecond

// Options are what a Coordinator is handed.
type Options struct {
	Config config.Config
	Link   mqtt.Link
	// RoadNetwork, unless nil, has the places of APs and cells, and perhaps roads.
	RoadNetwork *road.Network
	// Revoked, unless nil, names the APs and stations to ignore.
	Revoked func(name string) bool
	// Record takes each event. It must not block, or call the Coordinator.
	Record func(Event)
	// Go runs a planner beside the loop, and then what that returns, which hands over the plan. If it is
	// nil, Step waits for the planner, and all that a Coordinator does follows from its inputs and their times.
	Go func(work func() (deliver func()))
	// Acted, unless nil, is told of each Action before it is carried out.
	Acted func(Action)
}

// A Coordinator runs one site. Its methods may be called from any goroutine.
type Coordinator struct {
	// Link is its way to the APs.
	Link  mqtt.Link
	acted func(Action)

	mu   sync.Mutex // guards all below
	loop *loop.Loop
	// These jobs also take commands, or keep something across restarts.
	channels *channels.Job
	power    *power.Job
	roaming  *roaming.Job
	stations *stations.Job
	outside  *outside.Job
}

// New returns a coordinator that knows no AP yet.
func New(o Options) *Coordinator {
	c := &Coordinator{Link: o.Link, acted: o.Acted}
	record := func(e Event) {
		o.Record(e)
		c.outside.Hear(e)
	}
	l := loop.New(loop.Options{Config: o.Config, Link: o.Link, Revoked: o.Revoked, Record: record, Go: o.Go})
	c.loop, c.channels, c.power = l, channels.New(l.View), power.New(l.View)
	c.roaming, c.stations, c.outside = roaming.New(l.View), stations.New(l.View, o.RoadNetwork), outside.New(l.View)
	l.Jobs = []job.Job{
		c.channels,
		c.power,
		placement.NewWindow(l.View),
		sleep.New(l.View),
		placement.NewSurvey(l.View),
		placement.NewPlanner(l.View),
		c.roaming,
		c.stations,
		c.outside,
	}
	return c
}

// Step handles the messages that have come, and does what is due.
func (c *Coordinator) Step(now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.loop.Step(now)
}
