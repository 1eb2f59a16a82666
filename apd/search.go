package apd

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/measure"
	"roost/mqtt"
	"roost/radio"
)

const (
	// answerWithin is how long a client has to answer one beacon request.
	answerWithin = 3 * time.Second
	// resendAfter is the wait after hostapd would not send a request, which may be a busy driver.
	resendAfter = time.Second
	// maxWidened bounds the channels that a widened search adds.
	maxWidened = 6
	// sightingChannels is how many channels a client listens on for a sighting.
	sightingChannels = 3
	// slowestSighting is how many intervals a client that stays put comes to wait.
	slowestSighting = 8
)

type purpose int

const (
	forSignal purpose = iota
	forBand
	// forSighting only feeds the coordinator's interference graph.
	forSighting
	// forSurvey tells the coordinator where the client could go, and forWish checks one such move.
	forSurvey
	forWish
)

// A search has a client measure some channels, one request at a time, since a
// new request cancels the last.
type search struct {
	purpose purpose
	wish    mqtt.Wish
	// todo holds the channels still to measure, and reserve the peers to widen to.
	todo     []radio.Channel
	reserve  []mqtt.Peer
	measured []int // in MHz
	// spent marks the modes that have failed in this search.
	spent [3]bool

	resendAt time.Duration
	request  *request
	asked    []*request // answers to earlier requests may come late
	readings []reading
}

type request struct {
	mode    radio.BeaconMode
	freqMHz int
	token   int
	sent    time.Duration
	// answered is when the first part of the answer came, or zero.
	answered       time.Duration
	refused, heard bool
}

type reading struct {
	bssid   radio.MAC
	freqMHz int
	rcpi    uint8
}

// add queues a channel, unless it is queued or measured.
func (s *search) add(c radio.Channel) {
	if !slices.Contains(s.todo, c.Narrow()) && !slices.Contains(s.measured, c.FreqMHz()) {
		s.todo = append(s.todo, c.Narrow())
	}
}

// widen queues the peers that HCS left out, and reports whether that adds a channel.
func (s *search) widen() bool {
	for _, p := range s.reserve {
		if len(s.todo) < maxWidened {
			s.add(p.Channel)
		}
	}
	s.reserve = nil
	return len(s.todo) > 0
}

func (s *search) take(now time.Duration, report radio.BeaconReport) {
	i := slices.IndexFunc(s.asked, func(r *request) bool { return r.token == report.Token })
	if report.Token == 0 { // hostapd never uses it, but some clients always do
		i = len(s.asked) - 1
	}
	if i < 0 {
		return
	}
	r, heard := s.asked[i], report.Heard != radio.MAC{}
	if r.answered == 0 {
		r.answered = now
	}
	r.refused, r.heard = r.refused || report.Refused, r.heard || heard
	if heard && len(s.readings) < mqtt.MaxHeard-1 {
		s.readings = slices.DeleteFunc(s.readings, func(r reading) bool { return r.bssid == report.Heard })
		s.readings = append(s.readings, reading{report.Heard, r.freqMHz, report.RCPI})
	}
}

func (a *Agent) start(c *client, s *search, peers []mqtt.Peer, reason string, thresholdDBm float64) {
	for _, p := range peers {
		s.add(p.Channel)
	}
	a.emit(mqtt.Event{
		Kind: mqtt.KindMeasure, Client: c.mac, From: c.bss.BSSID,
		Reason: fmt.Sprintf("%s; measuring %d of %d neighbors", reason, len(peers), len(peers)+len(s.reserve)),
		Value:  math.Round(c.link.SignalDBm), Threshold: thresholdDBm, Unit: "dBm",
	})
	if own := c.bss.radio.Channel.Narrow(); c.meter.NeedsCalibration(a.now) && !slices.Contains(s.todo, own) {
		s.todo = slices.Insert(s.todo, 0, own) // it need not leave its channel for this
	}
	c.search, c.why = s, whyMeasuring
	a.advance(c)
}

// sight asks an idle client what it hears on its own channel and on those of a
// few neighbors, in turn. shut is why its gate is shut, if it is.
func (a *Agent) sight(c *client, shut string) {
	every := time.Duration(a.policy.SightingS) * time.Second
	allowed := shut == "" || shut == gate.Legacy || shut == gate.Early || shut == gate.BasicHostapd || shut == gate.GivenUp
	if every == 0 || !allowed || a.now-c.joined < bandAfter || c.sighted.length > 0 && a.now-c.sighted.since < every || c.sighted.holds(a.now, c.link.SignalDBm) {
		return
	}
	if _, ok := c.meter.Mode(a.now, radio.Active, radio.Passive); !ok || !c.link.Fresh(a.now) || c.meter.Left(a.now) < measure.Burst || a.searching() > 0 {
		return
	}
	s := &search{purpose: forSighting}
	s.add(c.bss.radio.Channel)
	if c.link.DemandMbps() < idleMbps { // a busy client is not sent off its channel
		const nearest = 12
		peers := slices.DeleteFunc(a.candidates(c.bss), func(p mqtt.Peer) bool { return p.Channel.Band != c.bss.radio.Channel.Band })
		peers = peers[:min(len(peers), nearest)]
		for range min(len(peers), sightingChannels-1) {
			c.bss.sightings++
			s.add(peers[c.bss.sightings%len(peers)].Channel)
		}
	}
	c.search = s
	c.sighted.extend(a.now, c.link.SignalDBm, every)
	c.sighted.length = min(c.sighted.length, slowestSighting*every)
	a.advance(c)
}

func (a *Agent) advance(c *client) {
	s := c.search
	if r := s.request; r != nil {
		// The step after the first part, the rest of the answer is in too.
		if r.answered == a.now || r.answered == 0 && a.now-r.sent < answerWithin {
			return
		}
		a.judge(c, r)
	}
	if a.now >= s.resendAt && !a.ask(c) {
		a.finish(c)
	}
}

// judge closes a request. Unless the answer is of use, the channel is tried in another mode.
func (a *Agent) judge(c *client, r *request) {
	s := c.search
	s.request = nil
	home := s.todo[0] == c.bss.radio.Channel.Narrow()
	switch {
	case r.heard:
		c.meter.Worked(r.mode)
	case r.answered == 0, r.refused, home: // a client that cannot hear its own BSS is not measuring
		c.meter.Failed(r.mode)
		s.spent[r.mode] = true
		return
	case r.mode == radio.Table: // it may just not have looked
		s.spent[r.mode] = true
		return
	}
	s.measured, s.todo = append(s.measured, s.todo[0].FreqMHz()), s.todo[1:]
}

// modes lists the ways to measure the next channel, best first.
func (a *Agent) modes(c *client) []radio.BeaconMode {
	s := c.search
	modes := []radio.BeaconMode{radio.Active, radio.Passive, radio.Table}
	switch {
	case s.purpose != forSignal && s.purpose != forBand: // a table may be from anywhere that the client has been
		modes = modes[:2]
	case s.purpose == forBand && c.link.DemandMbps() >= idleMbps: // no hurry, so spare it the scan
		modes = []radio.BeaconMode{radio.Table, radio.Active, radio.Passive}
	}
	next := s.todo[0]
	noProbing := usuallyRadar(next.Band, next.Primary)
	return slices.DeleteFunc(modes, func(m radio.BeaconMode) bool { return s.spent[m] || m == radio.Active && noProbing })
}

// ask sends the next request, and reports whether the search goes on.
func (a *Agent) ask(c *client) bool {
	s := c.search
	for len(s.todo) > 0 && c.meter.Left(a.now) > 0 {
		sent, err := a.sendRequest(c)
		if a.problem("beacon request", err) {
			break
		}
		if sent {
			return true
		}
		if _, hopeful := c.meter.Mode(a.now, a.modes(c)...); hopeful {
			s.resendAt = a.now + resendAfter
			return true
		}
		s.todo = s.todo[1:]
	}
	s.todo = nil
	return false
}

// sendRequest asks for the next channel in the best mode that hostapd will send.
func (a *Agent) sendRequest(c *client) (sent bool, err error) {
	s := c.search
	for modes := a.modes(c); ; {
		mode, ok := c.meter.Mode(a.now, modes...)
		if !ok {
			return false, nil
		}
		token, err := a.hw.RequestBeacons(c.bss.BSSID, c.mac, radio.BeaconRequest{Channel: s.todo[0], Mode: mode, SSID: c.askedSSID()})
		if errors.Is(err, radio.ErrRefused) { // nothing went on the air
			c.meter.Unsent(a.now, mode)
			modes = slices.DeleteFunc(modes, func(m radio.BeaconMode) bool { return m == mode })
			continue
		}
		if err != nil {
			return false, err
		}
		c.meter.Spend(a.now, mode)
		a.beaconRequests++
		s.request = &request{mode: mode, freqMHz: s.todo[0].FreqMHz(), token: token, sent: a.now}
		s.asked = append(s.asked, s.request)
		return true, nil
	}
}

func (c *client) askedSSID() radio.SSID {
	if c.search.purpose == forSighting {
		return ""
	}
	return c.bss.SSID
}

// finish decides on what was measured, which may be to measure more.
func (a *Agent) finish(c *client) {
	s := c.search
	for _, r := range s.readings {
		if r.bssid == c.bss.BSSID {
			c.meter.Calibrate(a.now, r.rcpi, c.link.SignalDBm)
		}
	}
	signals := []mqtt.Signal{{BSSID: c.bss.BSSID, FreqMHz: c.bss.radio.Channel.FreqMHz(), DBm: int(math.Round(c.link.SignalDBm))}}
	for _, r := range s.readings {
		if dBm, ok := c.meter.DBm(r.rcpi); ok && r.bssid != c.bss.BSSID {
			signals = append(signals, mqtt.Signal{BSSID: r.bssid, FreqMHz: r.freqMHz, DBm: int(math.Round(dBm))})
		}
	}
	sighting := &mqtt.Sighting{Client: c.mac, FreqsMHz: s.measured, SSID: c.askedSSID(), Signals: signals, Complete: s.purpose == forSurvey}
	switch s.purpose {
	case forSighting, forSurvey:
	case forWish:
		if c.wish.ID == s.wish.ID { // or else it was taken back meanwhile
			a.act(c, a.grant(c, s.wish, signals), signalPause)
		}
	case forSignal, forBand:
		v := a.choose(c, signals[1:])
		if v.widen && len(s.measured) > 0 && s.widen() && a.ask(c) {
			return
		}
		if s.purpose == forBand {
			a.act(c, v, bandPause)
		} else if sighting.Question = a.consult(c, v, signals); sighting.Question == nil {
			a.act(c, v, signalPause)
		}
	}
	if len(s.measured) > 0 || sighting.Question != nil {
		a.send(sighting)
	}
	c.search = nil
}
