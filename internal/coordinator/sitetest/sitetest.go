// Package sitetest gives the tests of one job or part a small site, on a clock of its own.
package sitetest

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/loop"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// Home is the network that every AP serves.
var Home = radio.Network{SSID: "home", Security: radio.Personal}

// A Site is a loop with no jobs, and APs that report each second what a test puts in them.
type Site struct {
	*loop.Loop
	t       testing.TB
	Devices []*AP
	// HeardDBm is each AP's signal at the others, at full power.
	HeardDBm int
	events   []string
	inbox    []mqtt.Envelope
	// sent is the last message of each kind for each name.
	sent map[string]mqtt.Message
}

// An AP has one 5 GHz radio, "r".
type AP struct {
	Name   string
	Silent bool
	mqtt.Radio
	Clients []mqtt.Client
	Survey  mqtt.RadioSurvey
}

// New returns a site with an AP on each of the 20 MHz channels, named a, b and so on. All hear each other.
func New(t testing.TB, toml string, channels ...int) *Site {
	t.Helper()
	settings, err := config.Parse(toml)
	if err != nil {
		t.Fatal(err)
	}
	s := &Site{t: t, HeardDBm: -60, sent: map[string]mqtt.Message{}}
	s.Loop = loop.New(loop.Options{Config: settings, Link: s, Record: func(e model.Event) { s.events = append(s.events, e.String()) }})
	for i, number := range channels {
		a := &AP{Name: string(rune('a' + i)), Survey: mqtt.RadioSurvey{Name: "r", Country: "US", MaxWidthMHz: 20, Swept: true, Scanned: []int{36, 40, 44}}}
		a.Radio = mqtt.Radio{Name: "r", State: radio.Up, Channel: Channel(number), BSSes: []radio.BSS{{BSSID: radio.MAC{2, byte(i)}, Network: Home, Transitions: true}}}
		for _, number := range a.Survey.Scanned {
			a.Survey.Allowed = append(a.Survey.Allowed, radio.Allowed{Number: number, MaxWidthMHz: 20, MaxDBm: 23})
		}
		s.Devices = append(s.Devices, a)
	}
	return s
}

// Channel is a 20 MHz channel of the 5 GHz band.
func Channel(number int) radio.Channel {
	return radio.Channel{Band: radio.Band5, Primary: number, WidthMHz: 20, Center: number}
}

// BSSID is that of its radio.
func (a *AP) BSSID() radio.MAC { return a.BSSes[0].BSSID }

// Join adds a steerable client at -50 dBm.
func (a *AP) Join(number byte, downKbps int) radio.MAC {
	cl := mqtt.Client{MAC: radio.MAC{6, number}, BSSID: a.BSSID(), SignalDBm: -50, RateKbps: 65_000, DownKbps: downKbps, Steerable: true}
	a.Clients = append(a.Clients, cl)
	return cl.MAC
}

// Hear has a client report the same signal from every AP.
func (s *Site) Hear(on *AP, client radio.MAC, dBm int) {
	m := &mqtt.Sighting{Client: client, SSID: Home.SSID, Complete: true, Signals: []mqtt.Signal{{BSSID: on.BSSID(), FreqMHz: on.Channel.FreqMHz(), DBm: -50}}}
	for _, a := range s.Devices {
		if a != on {
			m.Signals = append(m.Signals, mqtt.Signal{BSSID: a.BSSID(), FreqMHz: a.Channel.FreqMHz(), DBm: dBm})
		}
	}
	s.Tell(on.Name, m)
}

// Tell hands the coordinator a message at its next step.
func (s *Site) Tell(from string, m mqtt.Message) {
	s.inbox = append(s.inbox, mqtt.Envelope{Name: from, Message: m})
}

// Run lets time pass.
func (s *Site) Run(d time.Duration) {
	now := s.Now
	if now.IsZero() {
		now = time.Date(2026, 1, 5, 8, 0, 0, 0, time.UTC)
	}
	for range d / time.Second {
		for _, a := range s.Devices {
			if !a.Silent {
				s.report(a)
			}
		}
		now = now.Add(time.Second)
		s.Step(now)
	}
}

func (s *Site) report(a *AP) {
	for i := range a.Clients {
		a.Clients[i].ConnectedS++
	}
	survey := a.Survey
	for _, other := range s.Devices {
		if other != a {
			survey.Heard = append(survey.Heard, radio.Heard{BSS: other.BSSes[0], Channel: other.Channel, SignalDBm: s.HeardDBm - other.Power.CutDB()})
		}
	}
	s.Tell(a.Name, &mqtt.Report{Generation: Last[mqtt.Desired](s, a.Name).Generation, Radios: []mqtt.Radio{a.Radio}, Clients: slices.Clone(a.Clients)})
	s.Tell(a.Name, &mqtt.Survey{Radios: []mqtt.RadioSurvey{survey}})
}

// Last returns the last message of a kind that was sent to an AP or a station, or an empty one.
func Last[M any, P interface {
	*M
	mqtt.Message
}](s *Site, to string) (last M) {
	if m, ok := s.sent[fmt.Sprintf("%s %T", to, P(nil))].(P); ok {
		return *m
	}
	return last
}

// Told fails the test unless an event has the text.
func (s *Site) Told(text string) {
	s.t.Helper()
	if all := strings.Join(s.events, "\n"); !strings.Contains(all, text) {
		s.t.Errorf("no event says %q:\n%s", text, all)
	}
}

// Online implements mqtt.Link.
func (s *Site) Online() bool { return true }

// Receive implements mqtt.Link.
func (s *Site) Receive() (inbox []mqtt.Envelope) {
	inbox, s.inbox = s.inbox, nil
	return inbox
}

// Send implements mqtt.Link.
func (s *Site) Send(e mqtt.Envelope) { s.sent[fmt.Sprintf("%s %T", e.Name, e.Message)] = e.Message }
