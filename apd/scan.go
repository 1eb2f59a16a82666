package apd

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

// A radio is deaf to its clients for about 110 ms for each frequency that it
// listens on, so a sweep is cut into slices with these gaps between them.
const (
	firstSweepGap = time.Second
	emptyGap      = 5 * time.Second
	// servingGap costs each client a third of a second in an hour.
	servingGap = 20 * time.Minute

	scanTimeout = 10 * time.Second
	// scanLife is how long a visit vouches for a channel.
	scanLife = 24 * time.Hour
	// maxMisses allows for beacons that are lost or fall outside the visit.
	maxMisses = 3
)

type scanner struct {
	next    int // in Allowed
	swept   bool
	last    time.Duration
	running []int // channel numbers
	visited map[int]time.Duration
	heard   []heard
}

type heard struct {
	radio.Heard
	misses int
	at     time.Duration
}

func (s *scanner) results() []radio.Heard {
	list := make([]radio.Heard, len(s.heard))
	for i, h := range s.heard {
		list[i] = h.Heard
	}
	return list
}

func (r *radioState) scanGap() time.Duration {
	switch {
	case !r.scanner.swept && r.clients == 0:
		return firstSweepGap
	case !r.scanner.swept:
		return 2 * firstSweepGap
	case r.clients == 0:
		return emptyGap
	}
	return servingGap
}

func (a *Agent) scan(r *radioState) {
	s := &r.scanner
	if s.running != nil {
		if a.now-s.last > scanTimeout {
			a.finishScan(radio.ScanDone{Radio: r.Name, Err: errors.New("the scan never ended")})
		}
		return
	}
	if !a.policy.Scan || r.State != radio.Up || len(r.Allowed) == 0 || r.tuner.busy() || a.now-s.last < r.scanGap() {
		return
	}
	for _, c := range a.clients.all {
		if c.bss.radio == r && (c.search != nil || c.gate.Pending != nil) { // we would miss its answer
			return
		}
	}
	size := 1
	if r.clients == 0 {
		size = 2
	}
	s.next = min(s.next, len(r.Allowed)-1)
	var freqs []int
	for _, al := range r.Allowed[s.next:min(s.next+size, len(r.Allowed))] {
		s.running, freqs = append(s.running, al.Number), append(freqs, r.Channel.Band.FreqMHz(al.Number))
	}
	s.last = a.now
	if err := a.hw.Scan(r.Name, freqs); err != nil {
		a.finishScan(radio.ScanDone{Radio: r.Name, Err: err})
	}
}

// finishScan ends a slice. One that failed leaves its channels unknown, not empty.
func (a *Agent) finishScan(done radio.ScanDone) {
	r := a.radio(done.Radio)
	if r == nil || r.scanner.running == nil {
		return
	}
	s := &r.scanner
	// Busy is normal: a radio on a radar channel may not leave it.
	if !errors.Is(done.Err, radio.ErrBusy) && !a.problem("scan on "+r.Name, done.Err) {
		s.merge(a.now, r.Channel.Band, done.Heard)
		a.hear(done.Heard)
	}
	s.heard = slices.DeleteFunc(s.heard, func(h heard) bool { return h.misses >= maxMisses || a.now-h.at > scanLife })
	if s.next += len(s.running); s.next >= len(r.Allowed) {
		if !s.swept {
			a.out.survey.hasten()
		}
		s.next, s.swept = 0, true
	}
	s.running = nil
}

func (s *scanner) merge(now time.Duration, band radio.Band, found []radio.Heard) {
	if s.visited == nil {
		s.visited = map[int]time.Duration{}
	}
	for _, number := range s.running {
		s.visited[number] = now
	}
	for i := range s.heard {
		if slices.Contains(s.running, s.heard[i].Channel.Primary) {
			s.heard[i].misses++
		}
	}
	for _, h := range found {
		i := slices.IndexFunc(s.heard, func(old heard) bool { return old.BSSID == h.BSSID })
		switch {
		case h.Channel.Band != band:
		case i < 0:
			s.heard = append(s.heard, heard{Heard: h, at: now})
		default:
			h.SignalDBm = (h.SignalDBm + s.heard[i].SignalDBm) / 2
			s.heard[i] = heard{Heard: h, at: now}
		}
	}
	slices.SortStableFunc(s.heard, func(x, y heard) int { return cmp.Compare(y.SignalDBm, x.SignalDBm) })
	s.heard = s.heard[:min(len(s.heard), mqtt.MaxHeard)]
}
