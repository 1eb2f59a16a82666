package sim

import (
	"io"
	"log"
	"time"

	"roost/apd"
	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
)

// epoch is the coordinator's clock when a Site starts.
var epoch = time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC)

// A Site runs the shipped apd on each AP of a world, and the shipped
// coordinator, in virtual time and with no broker.
type Site struct {
	*World
	// Coordinator is nil while it is stopped. As with the embedded broker, the APs then have no link.
	Coordinator *coordinator.Coordinator
	// Agents holds each AP's apd, or nil.
	Agents []*apd.Agent
	// Events is the coordinator's history.
	Events []coordinator.Event
	// StepEvery may be raised to a second, to run days.
	StepEvery time.Duration
	// Tap, unless nil, may change a message on its way, or drop it by returning false.
	Tap func(*mqtt.Envelope) bool

	// Skew is added to the coordinator's clock.
	Skew time.Duration

	hub   *port
	ports map[string]*port
	// booted is when each agent started, since its clock counts from there.
	booted []time.Duration
}

// A port is one end of the simulated broker.
type port struct {
	site  *Site
	inbox []mqtt.Envelope
}

func (p *port) Online() bool { return p.site.Coordinator != nil }

func (p *port) Receive() []mqtt.Envelope {
	inbox := p.inbox
	p.inbox = nil
	return inbox
}

func (p *port) Send(e mqtt.Envelope) {
	s, to := p.site, p.site.hub
	if p == s.hub {
		to = s.ports[e.Name]
	}
	if to != nil && p.Online() && (s.Tap == nil || s.Tap(&e)) {
		to.inbox = append(to.inbox, e)
	}
}

// NewSite starts a coordinator, and apd on every AP that is ours.
func NewSite(w *World, c config.Config) *Site {
	s := &Site{
		World: w, StepEvery: apd.StepEvery, ports: map[string]*port{},
		Agents: make([]*apd.Agent, len(w.APs)), booted: make([]time.Duration, len(w.APs)),
	}
	w.OnProbe = func(b *BSS, client radio.MAC, dBm int) {
		b.Radio.ap.emit(radio.Probe{BSSID: b.BSSID, Client: client, SignalDBm: dBm})
	}
	s.StartCoordinator(c)
	for _, ap := range w.APs {
		if !ap.Outside {
			s.StartAgent(ap, apd.Config{MQTT: mqtt.Config{Broker: "sim"}})
		}
	}
	return s
}

// StartCoordinator starts a coordinator that knows nothing, in place of any other.
func (s *Site) StartCoordinator(c config.Config) {
	s.hub = &port{site: s}
	s.Coordinator = coordinator.New(coordinator.Options{Config: c, Link: s.hub, Record: func(e coordinator.Event) { s.Events = append(s.Events, e) }})
}

// StartAgent starts an apd that knows nothing, in place of any other. With no broker in its config it stands alone.
func (s *Site) StartAgent(ap *AP, c apd.Config) *apd.Agent {
	s.StopAgent(ap)
	var link mqtt.Link
	if c.MQTT.Name = ap.Name; c.MQTT.Broker != "" {
		link = s.Link(ap.Name)
		link.Send(mqtt.Envelope{Name: ap.Name, Message: &mqtt.Status{Online: true}})
	}
	ap.events = nil
	s.Agents[ap.index], s.booted[ap.index] = apd.New(c, ap, link, log.New(io.Discard, "", 0)), s.now
	return s.Agents[ap.index]
}

// BeginAt has the coordinator's clock read t at the world's start.
func (s *Site) BeginAt(t time.Time) { s.Skew = t.Sub(epoch) }

// Link connects an AP or a station to the coordinator.
func (s *Site) Link(name string) mqtt.Link {
	s.ports[name] = &port{site: s}
	return s.ports[name]
}

// Deliver hands a message to whoever is at the end of its way now, past the Tap.
func (s *Site) Deliver(e mqtt.Envelope, toHub bool) {
	to := s.ports[e.Name]
	if toHub {
		to = s.hub
	}
	if to != nil && s.Coordinator != nil {
		to.inbox = append(to.inbox, e)
	}
}

// Leap moves an apd's clock ahead, as a stall of its process would.
func (s *Site) Leap(ap *AP, d time.Duration) { s.booted[ap.index] -= d }

// Hub is the coordinator's end of the broker.
func (s *Site) Hub() mqtt.Link { return s.hub }

// StopAgent kills an AP's apd. Its Wi-Fi goes on, the radios that slept wake, and all get their full power, as the guard sees to.
func (s *Site) StopAgent(ap *AP) {
	for _, r := range ap.Fitted {
		_ = ap.Sleep(r.Name, false) // the radio is there
		r.Cut(0)
	}
	if p := s.ports[ap.Name]; p != nil {
		p.Send(mqtt.Envelope{Name: ap.Name, Message: &mqtt.Status{}})
	}
	delete(s.ports, ap.Name)
	s.Agents[ap.index] = nil
}

// Run lets time pass.
func (s *Site) Run(d time.Duration) {
	for end := s.now + d; s.now < end; {
		s.Step(s.now + s.StepEvery)
		s.Decide()
	}
}

// Decide steps the agents and the coordinator, at the world's time.
func (s *Site) Decide() {
	for i, a := range s.Agents {
		if a != nil {
			a.Step(s.now - s.booted[i])
		}
	}
	if s.Coordinator != nil {
		s.Coordinator.Step(epoch.Add(s.now + s.Skew))
	}
}
