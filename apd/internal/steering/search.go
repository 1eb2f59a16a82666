package steering

import (
	"errors"
	"math"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/measure"
	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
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
	// neighborChannels is how many channels a client listens on when it samples its neighbors.
	neighborChannels = 3
	// slowestSampling is how many intervals a client that stays put comes to wait.
	slowestSampling = 8
)

type purpose int

const (
	forSignal purpose = iota
	forBand
	// forNeighbors only feeds the coordinator's interference graph.
	forNeighbors
	// forSurvey tells the coordinator where the client could go, and forWish checks one such move.
	forSurvey
	forWish
	// forWindow measures the one channel that the window wants to know.
	forWindow
	forOutside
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
	beacons  []beacon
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

type beacon struct {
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

// widen queues the peers that HCS left out.
func (s *search) widen() {
	for _, p := range s.reserve {
		if len(s.todo) < maxWidened {
			s.add(p.Channel)
		}
	}
	s.reserve = nil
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
	if heard && len(s.beacons) < mqtt.MaxHeard-1 {
		s.beacons = slices.DeleteFunc(s.beacons, func(r beacon) bool { return r.bssid == report.Heard })
		s.beacons = append(s.beacons, beacon{report.Heard, r.freqMHz, report.RCPI})
	}
}

func (st *Steerer) startSearch(c *client, s *search, peers []mqtt.Peer, reason string, thresholdDBm float64) {
	for _, p := range peers {
		s.add(p.Channel)
	}
	st.out.Emit(mqtt.Event{
		Kind: mqtt.KindMeasure, Client: c.MAC, From: c.BSS.BSSID,
		Reason: reason,
		Value:  math.Round(c.Link.SignalDBm), Threshold: thresholdDBm, Unit: "dBm",
	})
	own := c.BSS.Radio.Channel.Narrow()
	if c.meter.NeedsCalibration(st.ap.Now) && !slices.Contains(s.todo, own) {
		s.todo = slices.Insert(s.todo, 0, own) // it need not leave its channel for this
	}
	c.search, c.why = s, whyMeasuring
	st.advanceSearch(c)
}

// sampleNeighbors asks an idle client what it hears on its own channel and on those of a
// few neighbors, in turn. blocked is why it may not be steered, if so.
func (st *Steerer) sampleNeighbors(c *client, blocked string) {
	now, every := st.ap.Now, time.Duration(st.ap.Policy.SightingS)*time.Second
	allowed := blocked == "" || blocked == gate.Legacy || blocked == gate.Early || blocked == gate.BasicHostapd || blocked == gate.GivenUp
	if every == 0 || !allowed || now-c.Joined < bandAfter {
		return
	}
	sampledLately := c.neighborPause.length > 0 && now-c.neighborPause.since < every
	if sampledLately || c.neighborPause.holds(now, c.Link.SignalDBm) {
		return
	}
	_, measures := c.meter.Mode(now, radio.Active, radio.Passive)
	ready := measures && c.Link.Fresh(now) && c.meter.Left(now) >= measure.Burst
	if !ready || st.searching() > 0 {
		return
	}
	s := &search{purpose: forNeighbors}
	s.add(c.BSS.Radio.Channel)
	if !c.Demand.Busy() && c.Link.DemandMbps() < idleMbps { // a busy client is not sent off its channel
		const nearest = 12
		peers := slices.DeleteFunc(st.ap.Candidates(c.BSS), func(p mqtt.Peer) bool { return p.Channel.Band != c.BSS.Radio.Channel.Band })
		peers = peers[:min(len(peers), nearest)]
		turns := st.turnsOf(c.BSS)
		for range min(len(peers), neighborChannels-1) {
			turns.samples++
			s.add(peers[turns.samples%len(peers)].Channel)
		}
	}
	c.search = s
	c.neighborPause.extend(st.ap.Now, c.Link.SignalDBm, every)
	c.neighborPause.length = min(c.neighborPause.length, slowestSampling*every)
	st.advanceSearch(c)
}

func (st *Steerer) advanceSearch(c *client) {
	s := c.search
	if r := s.request; r != nil {
		// The step after the first part, the rest of the answer is in too.
		arriving := r.answered == st.ap.Now
		awaited := r.answered == 0 && st.ap.Now-r.sent < answerWithin
		if arriving || awaited {
			return
		}
		st.closeRequest(c, r)
	}
	if st.ap.Now < s.resendAt {
		return
	}
	goesOn := st.requestNext(c)
	if !goesOn {
		st.finishSearch(c)
	}
}

// closeRequest judges the answer to a beacon request. Unless it is of use, the channel is tried in another mode.
func (st *Steerer) closeRequest(c *client, r *request) {
	s := c.search
	s.request = nil
	home := s.todo[0] == c.BSS.Radio.Channel.Narrow()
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
func (st *Steerer) modes(c *client) []radio.BeaconMode {
	s := c.search
	modes := []radio.BeaconMode{radio.Active, radio.Passive, radio.Table}
	switch {
	case s.purpose != forSignal && s.purpose != forBand: // a table may be from anywhere that the client has been
		modes = modes[:2]
	case s.purpose == forBand && c.Link.DemandMbps() >= idleMbps: // no hurry, so spare it the scan
		modes = []radio.BeaconMode{radio.Table, radio.Active, radio.Passive}
	}
	next := s.todo[0]
	noProbing := model.UsuallyDFS(next.Band, next.Primary)
	return slices.DeleteFunc(modes, func(m radio.BeaconMode) bool { return s.spent[m] || m == radio.Active && noProbing })
}

// requestNext sends the next request, and reports whether the search goes on.
func (st *Steerer) requestNext(c *client) bool {
	s := c.search
	for len(s.todo) > 0 && c.meter.Left(st.ap.Now) > 0 {
		sent, err := st.sendBeaconRequest(c)
		st.out.LogError("beacon request", err)
		if err != nil {
			break
		}
		if sent {
			return true
		}
		if _, hopeful := c.meter.Mode(st.ap.Now, st.modes(c)...); hopeful {
			s.resendAt = st.ap.Now + resendAfter
			return true
		}
		s.todo = s.todo[1:]
	}
	s.todo = nil
	return false
}

// sendBeaconRequest asks for the next channel in the best mode that hostapd will send.
func (st *Steerer) sendBeaconRequest(c *client) (sent bool, err error) {
	s := c.search
	for modes := st.modes(c); ; {
		mode, ok := c.meter.Mode(st.ap.Now, modes...)
		if !ok {
			return false, nil
		}
		token, err := st.hw.RequestBeacons(c.BSS.BSSID, c.MAC, radio.BeaconRequest{Channel: s.todo[0], Mode: mode, SSID: c.askedSSID()})
		if errors.Is(err, radio.ErrRefused) { // nothing went on the air
			c.meter.Unsent(st.ap.Now, mode)
			modes = slices.DeleteFunc(modes, func(m radio.BeaconMode) bool { return m == mode })
			continue
		}
		if err != nil {
			return false, err
		}
		c.meter.Spend(st.ap.Now, mode)
		st.beaconRequests, c.asked = st.beaconRequests+1, st.ap.Now
		s.request = &request{mode: mode, freqMHz: s.todo[0].FreqMHz(), token: token, sent: st.ap.Now}
		s.asked = append(s.asked, s.request)
		return true, nil
	}
}

func (c *client) askedSSID() radio.SSID {
	if c.search.purpose == forNeighbors {
		return ""
	}
	return c.BSS.SSID
}

// finishSearch decides on what was measured, which may be to measure more.
func (st *Steerer) finishSearch(c *client) {
	s := c.search
	for _, r := range s.beacons {
		if r.bssid == c.BSS.BSSID {
			c.meter.Calibrate(st.ap.Now, r.rcpi, c.Link.SignalDBm)
		}
	}
	signals := []mqtt.Signal{{BSSID: c.BSS.BSSID, FreqMHz: c.BSS.Radio.Channel.FreqMHz(), DBm: int(math.Round(c.Link.SignalDBm))}}
	for _, r := range s.beacons {
		if dBm, ok := c.meter.DBm(r.rcpi); ok && r.bssid != c.BSS.BSSID {
			signals = append(signals, mqtt.Signal{BSSID: r.bssid, FreqMHz: r.freqMHz, DBm: int(math.Round(dBm))})
		}
	}
	sighting := &mqtt.Sighting{Client: c.MAC, FreqsMHz: s.measured, SSID: c.askedSSID(), Signals: signals, Complete: s.purpose == forSurvey}
	st.learnFromSearch(c, s, signals)
	switch s.purpose {
	case forNeighbors, forSurvey, forWindow, forOutside:
	case forWish:
		if c.wish.ID == s.wish.ID { // or else it was taken back meanwhile
			st.conclude(c, move{Verdict: st.checkWish(c, s.wish, signals), climbs: true}, signalPause)
		}
	case forSignal, forBand:
		v := st.decide(st.input(c, signals[1:]))
		if v.Widen && len(s.measured) > 0 {
			s.widen()
			goesOn := st.requestNext(c)
			if goesOn {
				return
			}
		}
		switch {
		case s.purpose == forBand:
			st.conclude(c, move{Verdict: v}, bandPause)
		case v.Move && st.mustConsult(c):
			sighting.Question = st.consult(c, v, signals)
		default:
			st.conclude(c, move{Verdict: v}, signalPause)
		}
	}
	if len(s.measured) > 0 || sighting.Question != nil {
		st.out.Send(sighting)
	}
	c.search = nil
	if s.purpose == forWindow && len(s.measured) > 0 && st.whyBlocked(c) == "" && st.ap.Loan == nil {
		st.weigh(c)
	}
}

// conclude acts on what a client has measured, and pauses its searches.
func (st *Steerer) conclude(c *client, m move, firstPause time.Duration) {
	c.pause.extend(st.ap.Now, c.Link.SignalDBm, firstPause)
	m.measured = true
	st.act(c, m)
}

// input gathers what the decision needs, from the signals that a client has measured of other BSSes.
func (st *Steerer) input(c *client, signals []mqtt.Signal) decision.Input {
	st.candidates = st.candidates[:0]
	for _, signal := range signals {
		if candidate, usable := st.candidate(c, signal); usable {
			st.candidates = append(st.candidates, candidate)
		}
	}
	return decision.Input{
		Link: c.link(), Candidates: st.candidates, Policy: st.policy(),
		Measured: len(c.search.measured) > 0, BandSteering: c.search.purpose == forBand,
	}
}

// candidate describes a measured BSS, and reports whether the client may be sent there.
func (st *Steerer) candidate(c *client, signal mqtt.Signal) (_ decision.Candidate, usable bool) {
	peer, known := st.ap.Peer(signal.BSSID)
	own := st.ap.BSS(signal.BSSID)
	aboutToSleep := own != nil && own.Radio.SleepLeased
	candidate := decision.Candidate{Peer: peer, SignalDBm: float64(signal.DBm), Reversal: c.gate.Reverses(st.ap.Now, signal.BSSID)}
	return candidate, known && !aboutToSleep && c.fits(peer)
}

func (st *Steerer) policy() decision.Policy {
	return decision.Policy{WeakDBm: st.ap.HGMA.WeakDBm, MarginDB: float64(st.ap.Policy.MarginDB)}
}

func (c *client) link() decision.Link {
	return decision.Link{Serving: c.BSS.AsPeer(), SignalDBm: c.Link.SignalDBm, DemandMbps: c.Link.DemandMbps(), RateKbps: c.Link.RateKbps()}
}

func (st *Steerer) searching() (n int) {
	for _, c := range st.clients {
		if c.search != nil {
			n++
		}
	}
	return n
}
