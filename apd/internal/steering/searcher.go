package steering

import (
	"errors"
	"math"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/measure"
	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

// maxSearches bounds the clients that measure at once.
const maxSearches = 4

// A searcher has clients measure, with 802.11k beacon requests.
type searcher struct {
	env
	clients *roster
	learner *learner

	beaconRequests int64
	// samples counts those made from each BSS, to take its neighbors in turn.
	samples perBSS[int]
}

// searchState is what the searcher keeps on a client.
type searchState struct {
	// search is nil unless it is measuring.
	search *search
	meter  measure.Meter
	// pause spaces out its searches, and neighborPause its samples of the neighbors. One from the same place tells little.
	pause, neighborPause pause
	// pausedCuts is the AP's Cuts when the pause began.
	pausedCuts uint32
	// beaconsAsked is when it was last sent a beacon request.
	beaconsAsked time.Duration
}

func (s *searchState) rejoin() {
	s.search, s.pause, s.beaconsAsked = nil, pause{}, 0
	s.meter.Rejoin()
}

// pauseSearches starts a pause, or one that is longer than the last.
func (c *client) pauseSearches(ap *model.AP, first time.Duration) {
	c.pause.extend(ap.Now, c.Link.SignalDBm, first)
	c.pausedCuts = ap.Cuts()
}

// searchesPaused is false once a radio's power has changed, since a search may find something else then.
func (c *client) searchesPaused(ap *model.AP) bool {
	return c.pause.holds(ap.Now, c.Link.SignalDBm) && c.pausedCuts == ap.Cuts()
}

func (sr *searcher) start(c *client, s *search, peers []mqtt.Peer, reason string, thresholdDBm float64) {
	for _, p := range peers {
		s.add(p.Channel)
	}
	sr.out.Emit(mqtt.Event{
		Kind: mqtt.KindMeasure, Client: c.MAC, From: c.BSS.BSSID,
		Reason: reason,
		Value:  math.Round(c.HeardDBm()), Threshold: thresholdDBm, Unit: "dBm",
	})
	own := c.BSS.Radio.Channel.Narrow()
	if c.meter.NeedsCalibration(sr.ap.Now) && !slices.Contains(s.todo, own) {
		s.todo = slices.Insert(s.todo, 0, own) // it need not leave its channel for this
	}
	c.why = whyMeasuring
	sr.run(c, s)
}

// run starts a search whose channels are queued, with no event.
func (sr *searcher) run(c *client, s *search) {
	c.search = s
	sr.advance(c)
}

// sampleNeighbors asks an idle client what it hears on its own channel and on those of a
// few neighbors, in turn. blocked is why it may not be steered, if so.
func (sr *searcher) sampleNeighbors(c *client, blocked string) {
	now, every := sr.ap.Now, time.Duration(sr.ap.Policy.SightingS)*time.Second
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
	if !ready || sr.searching() > 0 {
		return
	}
	s := &search{purpose: forNeighbors}
	s.add(c.BSS.Radio.Channel)
	if !c.Demand.Busy() && c.Link.DemandMbps() < idleMbps { // a busy client is not sent off its channel
		const nearest = 12
		peers := slices.DeleteFunc(sr.ap.Candidates(c.BSS), func(p mqtt.Peer) bool { return p.Channel.Band != c.BSS.Radio.Channel.Band })
		peers = peers[:min(len(peers), nearest)]
		turn := sr.samples.of(sr.ap, c.BSS)
		for range min(len(peers), neighborChannels-1) {
			*turn++
			s.add(peers[*turn%len(peers)].Channel)
		}
	}
	c.neighborPause.extend(sr.ap.Now, c.Link.SignalDBm, every)
	c.neighborPause.length = min(c.neighborPause.length, slowestSampling*every)
	sr.run(c, s)
}

func (sr *searcher) advance(c *client) {
	s := c.search
	if r := s.request; r != nil {
		// The step after the first part, the rest of the answer is in too.
		arriving := r.answered == sr.ap.Now
		awaited := r.answered == 0 && sr.ap.Now-r.sent < answerWithin
		if arriving || awaited {
			return
		}
		sr.closeRequest(c, r)
	}
	if sr.ap.Now < s.resendAt {
		return
	}
	goesOn := sr.requestNext(c)
	if !goesOn {
		sr.finish(c)
	}
}

// closeRequest judges the answer to a beacon request. Unless it is of use, the channel is tried in another mode.
func (sr *searcher) closeRequest(c *client, r *request) {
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
func (sr *searcher) modes(c *client) []radio.BeaconMode {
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
func (sr *searcher) requestNext(c *client) bool {
	s := c.search
	for len(s.todo) > 0 && c.meter.Left(sr.ap.Now) > 0 {
		sent, err := sr.sendBeaconRequest(c)
		sr.out.LogError("beacon request", err)
		if err != nil {
			break
		}
		if sent {
			return true
		}
		if _, hopeful := c.meter.Mode(sr.ap.Now, sr.modes(c)...); hopeful {
			s.resendAt = sr.ap.Now + resendAfter
			return true
		}
		s.todo = s.todo[1:]
	}
	s.todo = nil
	return false
}

// sendBeaconRequest asks for the next channel in the best mode that hostapd will send.
func (sr *searcher) sendBeaconRequest(c *client) (sent bool, err error) {
	s := c.search
	for modes := sr.modes(c); ; {
		mode, ok := c.meter.Mode(sr.ap.Now, modes...)
		if !ok {
			return false, nil
		}
		token, err := sr.hw.RequestBeacons(c.BSS.BSSID, c.MAC, radio.BeaconRequest{Channel: s.todo[0], Mode: mode, SSID: c.askedSSID()})
		if errors.Is(err, radio.ErrRefused) { // nothing went on the air
			c.meter.Unsent(sr.ap.Now, mode)
			modes = slices.DeleteFunc(modes, func(m radio.BeaconMode) bool { return m == mode })
			continue
		}
		if err != nil {
			return false, err
		}
		c.meter.Spend(sr.ap.Now, mode)
		sr.beaconRequests, c.beaconsAsked = sr.beaconRequests+1, sr.ap.Now
		s.request = &request{mode: mode, freqMHz: s.todo[0].FreqMHz(), token: token, sent: sr.ap.Now}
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

// finish hands on what was measured.
func (sr *searcher) finish(c *client) {
	s := c.search
	sighting := &mqtt.Sighting{Client: c.MAC, FreqsMHz: s.measured, SSID: c.askedSSID(), Signals: sr.signals(c), Complete: s.purpose == forSurvey}
	sr.learner.learnFromSearch(c, s, sighting.Signals)
	if s.judge != nil {
		goesOn := s.judge(sighting)
		if goesOn {
			return
		}
	}
	if len(s.measured) > 0 || sighting.Question != nil {
		sr.out.Send(sighting)
	}
	c.search = nil
	if s.then != nil && len(s.measured) > 0 {
		s.then()
	}
}

// signals calibrates a client's meter, and returns what its search has heard. Its own BSS comes first.
// All are at the present powers, which may have changed since a beacon was heard.
func (sr *searcher) signals(c *client) []mqtt.Signal {
	for _, r := range c.search.beacons {
		if r.bssid == c.BSS.BSSID {
			c.meter.Calibrate(sr.ap.Now, r.rcpi, c.Link.SignalDBm-float64(r.cutDB))
		}
	}
	signals := []mqtt.Signal{{BSSID: c.BSS.BSSID, FreqMHz: c.BSS.Radio.Channel.FreqMHz(), DBm: int(math.Round(c.HeardDBm()))}}
	for _, r := range c.search.beacons {
		if dBm, ok := c.meter.DBm(r.rcpi); ok && r.bssid != c.BSS.BSSID {
			dBm = min(max(dBm+float64(r.cutDB-sr.ap.CutDB(r.bssid)), model.LeastDBm), 0)
			signals = append(signals, mqtt.Signal{BSSID: r.bssid, FreqMHz: r.freqMHz, DBm: int(math.Round(dBm))})
		}
	}
	return signals
}

// widen goes on to the peers that a search has left out, and reports whether it could.
func (sr *searcher) widen(c *client) bool {
	c.search.widen()
	return sr.requestNext(c)
}

// whyUnable returns what keeps a client from a search of a few channels, or "".
func (sr *searcher) whyUnable(c *client) string {
	if _, ok := c.meter.Mode(sr.ap.Now, radio.Active, radio.Passive, radio.Table); !ok {
		return c.whyUnmeasured()
	}
	if c.meter.Left(sr.ap.Now) < maxCandidates {
		return whyBudget
	}
	return ""
}

func (c *client) whyUnmeasured() string {
	if c.Early {
		return gate.Early
	}
	return whyNoReports
}

// hasRoom reports whether one more client may measure.
func (sr *searcher) hasRoom() bool { return sr.searching() < maxSearches }

func (sr *searcher) searching() (n int) {
	for _, c := range sr.clients.all {
		if c.search != nil {
			n++
		}
	}
	return n
}
