package steering

import (
	"slices"
	"time"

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
	// judge, unless nil, acts on what was measured before the coordinator is told. It may have the search go on instead.
	judge func(*mqtt.Sighting) (goesOn bool)
	// then, unless nil, is called after a search that has measured something.
	then func()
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
	// cutDB is how far the BSS was under its full power at the time.
	cutDB int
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

func (s *search) take(now time.Duration, report radio.BeaconReport, cutDB int) {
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
		s.beacons = append(s.beacons, beacon{report.Heard, r.freqMHz, report.RCPI, cutDB})
	}
}
