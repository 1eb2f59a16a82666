package outdoors

import (
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"time"

	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/plan/road"
	"roost/internal/station"
	"roost/mqtt"
	"roost/radio"
)

// SSID is that of every AP.
const SSID radio.SSID = "town"

var epoch = time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC)

// A World runs the shipped agent on each of its stations, and the shipped coordinator. Its APs have no apd.
type World struct {
	Net *road.Network
	// Coordinator is nil while it is stopped.
	Coordinator *coordinator.Coordinator
	Events      []coordinator.Event
	Stations    []*Station
	// Down marks the places that are switched off, and Users counts the stations on each.
	Down  []bool
	Users []int
	// FadingDB is the deviation of each measurement of a signal.
	FadingDB float64
	Log      *log.Logger

	now   time.Duration
	seed  uint64
	inbox []mqtt.Envelope
	names map[string]*Station
}

// NewWorld starts a coordinator that knows the roads and the places.
func NewWorld(n *road.Network, c config.Config, seed uint64) *World {
	w := &World{Net: n, Down: make([]bool, len(n.Places)), Users: make([]int, len(n.Places)), Log: log.New(io.Discard, "", 0), seed: seed, names: map[string]*Station{}}
	w.Coordinator = coordinator.New(coordinator.Options{Config: c, RoadNetwork: n, Link: hub{w}, Record: func(e coordinator.Event) { w.Events = append(w.Events, e) }})
	return w
}

// Add starts a station. move is told each step's length in seconds.
func (w *World) Add(c station.Config, move func(seconds float64) Motion) *Station {
	n := len(w.Stations)
	s := &Station{GPS: true, Modem: true, world: w, move: move, mac: radio.MAC{6, 0, 0, 0, byte(n >> 8), byte(n)}, AP: road.None, target: road.None, cell: road.None, lastAP: road.None}
	c.Name, s.rng = fmt.Sprint("station", n), rand.New(rand.NewPCG(w.seed, uint64(n)))
	s.Agent = station.New(c, s, uplink{s}, w.Log)
	w.Stations, w.names[c.Name] = append(w.Stations, s), s
	return s
}

// Now is the time since the start.
func (w *World) Now() time.Duration { return w.now }

// Run lets time pass.
func (w *World) Run(d time.Duration) {
	for end := w.now + d; w.now < end; {
		w.now += station.StepEvery
		for _, s := range w.Stations {
			if s.step(); w.now >= s.due {
				s.due = w.now + s.Agent.Step(w.now)
			}
		}
		if w.Coordinator != nil && w.now%coordinator.StepEvery == 0 {
			w.Coordinator.Step(epoch.Add(w.now))
		}
	}
}

// hub and uplink are the two ends of the broker, which a station reaches while it has a link.
type hub struct{ *World }

func (hub) Online() bool { return true }

func (h hub) Receive() (inbox []mqtt.Envelope) {
	inbox, h.inbox = h.inbox, nil
	return inbox
}

func (h hub) Send(e mqtt.Envelope) {
	if s := h.names[e.Name]; s != nil && s.Linked() {
		s.inbox = append(s.inbox, e)
	}
}

type uplink struct{ *Station }

func (u uplink) Online() bool { return u.world.Coordinator != nil && u.Linked() }

func (u uplink) Receive() (inbox []mqtt.Envelope) {
	inbox, u.inbox = u.inbox, nil
	return inbox
}

func (u uplink) Send(e mqtt.Envelope) {
	if u.Online() {
		u.world.inbox = append(u.world.inbox, e)
	}
}
