package outdoors

import (
	"encoding/binary"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"roost/hcs"
	"roost/internal/plan/road"
	"roost/internal/station"
	"roost/internal/station/discovery"
	"roost/mqtt"
	"roost/radio"
)

const (
	// The thesis's 80 ms for a handover are one channel's scan, and the join.
	channelTakes = 30 * time.Millisecond
	joinTakes    = road.SameSubnetTakes - channelTakes
	// Under lostDBm a link carries nothing, and after lostAfter it ends.
	lostDBm, lostAfter = -88, time.Second
	// rsrpDB turns the signal that an AP of that radius would have into a cell's.
	rsrpDB = -30
)

// A Station is a simulated station.Device.
type Station struct {
	Agent *station.Agent
	Motion
	// GPS and Modem say what it has. Without a modem it has no wide-area link.
	GPS, Modem bool
	Drained    float64
	DemandMbps float64
	// AP is the place that it is associated with, or road.None.
	AP    int
	Tally Tally

	world *World
	move  func(seconds float64) Motion
	mac   radio.MAC
	rng   *rand.Rand
	due   time.Duration
	inbox []mqtt.Envelope

	scanning             []int
	scanEnds, joinEnds   time.Duration
	target, lastAP, cell int
	// addressed is when it has an address on its AP, and heardAt when that was last heard.
	addressed, heardAt, sampled time.Duration
	preferred                   hcs.Tier
}

// A Tally counts what a station has done.
type Tally struct {
	Scans, Channels      int
	L2, L3, Vertical     int
	WiFi, Wide, Unlinked time.Duration
}

func (s *Station) dBm(place int) float64 {
	if s.world.Down[place] {
		return -200
	}
	return s.world.Net.SignalDBm(place, s.At) + s.rng.NormFloat64()*s.world.FadingDB
}

// OnWiFi reports whether Wi-Fi carries its traffic now.
func (s *Station) OnWiFi() bool {
	now := s.world.now
	return s.AP != road.None && now >= s.addressed && s.heardAt == now && s.scanning == nil
}

func (s *Station) onWide() bool {
	return s.cell != road.None && (s.preferred == hcs.Wide || s.AP != road.None && s.world.now < s.addressed && s.lastAP == road.None)
}

// Linked reports whether it can reach anything.
func (s *Station) Linked() bool {
	return s.onWide() || s.AP != road.None && s.world.now >= s.addressed && s.heardAt == s.world.now
}

func (s *Station) associate(place int) {
	if s.AP != road.None {
		s.world.Users[s.AP]--
	}
	if s.AP = place; place != road.None {
		s.world.Users[place]++
	}
}

func (s *Station) step() {
	w := s.world
	s.Motion = s.move(station.StepEvery.Seconds())
	if s.target != road.None && w.now >= s.joinEnds {
		s.finishJoin()
	}
	if s.AP != road.None && s.dBm(s.AP) >= lostDBm {
		s.heardAt = w.now
	} else if s.AP != road.None && w.now-s.heardAt >= lostAfter {
		_ = s.Leave() // it cannot fail
	}
	switch {
	case s.onWide():
		s.Tally.Wide += station.StepEvery
	case s.OnWiFi():
		s.Tally.WiFi += station.StepEvery
	default:
		s.Tally.Unlinked += station.StepEvery
	}
}

func (s *Station) finishJoin() {
	w, target := s.world, s.target
	if s.target = road.None; s.dBm(target) < lostDBm {
		s.lastAP = road.None
		return
	}
	s.associate(target)
	switch s.addressed = w.now + road.NewSubnetTakes - road.SameSubnetTakes; w.Net.Handover(s.lastAP, target) {
	case road.SameSubnet:
		s.addressed = w.now
		s.Tally.L2++
	case road.NewSubnet:
		s.Tally.L3++
	default:
		s.Tally.Vertical++
	}
}

func (s *Station) heard(place int) station.Heard {
	p := s.world.Net.Places[place]
	return station.Heard{BSSID: p.Address, SSID: SSID, FreqMHz: p.Channel.FreqMHz(), DBm: min(s.dBm(place), -20)}
}

var (
	ssids    = []radio.SSID{SSID}
	freqsMHz = func() (list []int) {
		for _, number := range Channels {
			list = append(list, channel(number).FreqMHz())
		}
		return list
	}()
)

// near returns the places that may be heard: up to about twice their radius away.
func (s *Station) near() []int { return s.world.Net.Near(s.At, 100) }

// Read implements station.Device.
func (s *Station) Read() (station.Reading, error) {
	w := s.world
	r := station.Reading{Client: s.mac, SSIDs: ssids, FreqsMHz: freqsMHz, Joining: s.target != road.None, Drained: s.Drained, DemandMbps: s.DemandMbps}
	if s.AP != road.None {
		r.WiFi = s.heard(s.AP)
		r.WiFi.DBm = max(r.WiFi.DBm, lostDBm)
	}
	if s.scanning != nil && w.now >= s.scanEnds {
		for _, place := range s.near() {
			if p := w.Net.Places[place]; !p.Cell && slices.Contains(s.scanning, p.Channel.FreqMHz()) {
				if h := s.heard(place); h.DBm >= discovery.FaintestDBm {
					r.Heard = append(r.Heard, h)
				}
			}
		}
		r.Scanned, s.scanning = true, nil
	}
	if r.CellsNew = s.Modem && (s.sampled == 0 || w.now-s.sampled >= time.Second); r.CellsNew {
		s.sampled = w.now
		s.chooseCell()
	}
	if r.Wide = s.cell != road.None; r.Wide {
		address := w.Net.Places[s.cell].Address
		const movingFadesDB = 3
		dBm := s.dBm(s.cell) + rsrpDB + s.rng.NormFloat64()*movingFadesDB*min(s.SpeedMPS, 1)
		r.Cells = []station.Cell{{Identity: uint64(binary.BigEndian.Uint32(address[2:])), DBm: dBm}}
	}
	if s.GPS {
		const errorM = 5
		r.Fix = &station.Fix{At: w.Net.Plane.LatLon(s.At), ErrorM: errorM, SpeedMPS: s.SpeedMPS, HeadingDeg: s.HeadingDeg}
	}
	return r, nil
}

// chooseCell is the modem's own handover.
func (s *Station) chooseCell() {
	const hysteresisDB = 3
	best, top := road.None, float64(road.EdgeDBm)
	for _, place := range s.world.Net.Near(s.At, 0) {
		dBm := s.world.Net.SignalDBm(place, s.At)
		if place == s.cell {
			dBm += hysteresisDB
		}
		if s.world.Net.Places[place].Cell && !s.world.Down[place] && dBm >= top {
			best, top = place, dBm
		}
	}
	s.cell = best
}

// Scan implements station.Device.
func (s *Station) Scan(freqsMHz []int) error {
	if s.scanning != nil || s.target != road.None {
		return radio.ErrBusy
	}
	s.scanning, s.scanEnds = freqsMHz, s.world.now+time.Duration(len(freqsMHz))*channelTakes
	s.Tally.Scans, s.Tally.Channels = s.Tally.Scans+1, s.Tally.Channels+len(freqsMHz)
	return nil
}

// Join implements station.Device.
func (s *Station) Join(h station.Heard) error {
	for _, place := range s.near() {
		if s.world.Net.Places[place].Address == h.BSSID {
			s.lastAP, s.target, s.joinEnds = s.AP, place, s.world.now+joinTakes
			s.associate(road.None)
			return nil
		}
	}
	return errors.New("there is no such BSS")
}

// Leave implements station.Device.
func (s *Station) Leave() error {
	if s.AP != road.None && s.cell != road.None {
		s.Tally.Vertical++
	}
	s.associate(road.None)
	s.target, s.lastAP = road.None, road.None
	return nil
}

// Prefer implements station.Device.
func (s *Station) Prefer(t hcs.Tier) error {
	s.preferred = t
	return nil
}
