// Package coordinator turns the APs' reports into a snapshot of the site, plans,
// and tells each AP what it should look like.
package coordinator

import (
	"cmp"
	"maps"
	"reflect"
	"slices"
	"sync"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/plan/road"
	"roost/mqtt"
	"roost/radio"
)

const (
	// StepEvery is how often Step should be called.
	StepEvery = 100 * time.Millisecond

	// silentAfter is four missed reports. The last will usually comes sooner.
	silentAfter = 45 * time.Second
	forgetAP    = 7 * 24 * time.Hour
	resendAfter = 3 * time.Second
	maxAPs      = 4096
)

// Options are what a Coordinator is handed.
type Options struct {
	Config config.Config
	Link   mqtt.Link
	// Atlas, unless nil, has the places of APs and cells, and perhaps roads.
	Atlas *road.Network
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
	Options

	mu      sync.Mutex // guards all below
	now     time.Time
	started time.Time
	aps     map[string]*ap
	sorted  []*ap // by name
	bsses   map[radio.MAC]*bss
	clients map[radio.MAC]*client

	sweepDue             time.Time
	peersDue, peersBuilt time.Time
	peersChanged         bool
	hidden               hidden
	channels             channels
	placement            placement
	coverage             coverage
	stations             map[string]*station
	atlas                atlas
}

// New returns a coordinator that knows no AP yet.
func New(o Options) *Coordinator {
	return &Coordinator{
		Options: o, aps: map[string]*ap{}, bsses: map[radio.MAC]*bss{}, clients: map[radio.MAC]*client{},
		hidden: hidden{}, channels: channels{memories: map[string]*radioMemory{}},
		coverage: newCoverage(), stations: map[string]*station{}, atlas: newAtlas(o.Atlas),
	}
}

// Step handles the messages that have come, and does what is due.
func (c *Coordinator) Step(now time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.now = now; c.started.IsZero() {
		c.started = now
	}
	for _, e := range c.Link.Receive() {
		c.handle(e)
	}
	if !now.Before(c.sweepDue) {
		c.sweepDue = now.Add(5 * time.Second)
		c.sweep()
	}
	c.stepChannels()
	c.stepPlacement()
	for _, a := range c.sorted {
		c.sendDesired(a)
		c.sendLeases(a)
	}
	c.sendPeers()
}

func (c *Coordinator) handle(e mqtt.Envelope) {
	switch e.Message.(type) {
	case *mqtt.StationReport, *mqtt.Query:
		c.handleStation(e)
		return
	}
	a := c.aps[e.Name]
	if a == nil {
		if len(c.aps) == maxAPs || c.Revoked != nil && c.Revoked(e.Name) {
			return
		}
		a = &ap{name: e.Name, seen: c.now, partners: map[*ap]time.Time{}}
		i, _ := slices.BinarySearchFunc(c.sorted, e.Name, func(a *ap, name string) int { return cmp.Compare(a.name, name) })
		c.aps[e.Name], c.sorted = a, slices.Insert(c.sorted, i, a)
	}
	switch m := e.Message.(type) {
	case *mqtt.Status:
		if !m.Online {
			c.setOnline(a, false, "its connection to the broker ended")
		}
		a.peers, a.leasesDue = nil, time.Time{} // it may have restarted
	case *mqtt.Report:
		c.handleReport(a, m)
	case *mqtt.Survey:
		c.handleSurvey(a, m)
	case *mqtt.Sighting:
		c.handleSighting(a, m)
	case *mqtt.Event:
		c.handleEvent(a, *m)
	}
}

// Forget drops an AP or a station at once, so that no client is sent to it.
func (c *Coordinator) Forget(name string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.acted(Action{Kind: "forget", Name: name})
	delete(c.stations, name)
	if a := c.aps[name]; a != nil {
		c.setOnline(a, false, "it was revoked")
		a.seen = time.Time{}
		c.sweep()
	}
}

// sweep drops what has gone quiet.
func (c *Coordinator) sweep() {
	c.sorted = slices.DeleteFunc(c.sorted, func(a *ap) bool {
		if c.now.Sub(a.seen) > silentAfter {
			c.setOnline(a, false, "it has stopped reporting")
		}
		if c.now.Sub(a.seen) <= forgetAP {
			return false
		}
		c.setRadios(a, nil)
		delete(c.aps, a.name)
		return true
	})
	maps.DeleteFunc(c.stations, func(_ string, s *station) bool { return c.now.Sub(s.seen) > forgetClient })
	c.countStations()
	maps.DeleteFunc(c.clients, func(_ radio.MAC, cl *client) bool {
		if c.now.Sub(cl.seen) <= forgetClient {
			return false
		}
		cl.bss.radio.ap.clients--
		return true
	})
}

// sendDesired sends an AP its desired state until its reports show that generation.
func (c *Coordinator) sendDesired(a *ap) {
	if !a.online {
		return
	}
	if a.stale {
		a.stale = false
		want := mqtt.Desired{Generation: a.desired.Generation, Policy: c.Config.Policy()}
		want.Policy.ExemptClients = exempting(want.Policy.ExemptClients, a.uplinks)
		for _, r := range a.radios {
			if r.order.ID != 0 {
				want.Orders = append(want.Orders, r.order)
			}
			if r.fallback != (radio.Channel{}) {
				want.Fallbacks = append(want.Fallbacks, mqtt.Fallback{Radio: r.Name, Channel: r.fallback})
			}
		}
		// A higher generation than ours is an earlier coordinator's.
		if !reflect.DeepEqual(want, a.desired) || a.generation > want.Generation {
			want.Generation = max(want.Generation, a.generation) + 1
			if a.desired.Generation == 0 && a.generation > 0 {
				// That one's last word may be on its way, and must not be taken for our first.
				const spread = 1 << 16
				want.Generation += 1 + c.now.UnixMilli()%spread
			}
			a.desired, a.sent = want, time.Time{}
		}
	}
	if a.generation != a.desired.Generation && c.now.Sub(a.sent) >= resendAfter {
		a.sent = c.now
		c.Link.Send(mqtt.Envelope{Name: a.name, Message: new(a.desired)})
	}
}

// exempting adds to the owner's list of exempt clients, as far as a message allows.
func exempting(owners, more []radio.MAC) []radio.MAC {
	room := max(0, mqtt.MaxClients-len(owners))
	return append(slices.Clip(owners), more[:min(len(more), room)]...)
}
