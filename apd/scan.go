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
	// After maxFailures in a row, a radio is taken not to scan. It goes on trying, at the usual pace.
	maxFailures = 20
)

type scanner struct {
	next    int // in Allowed
	swept   bool
	last    time.Duration
	running []int // channel numbers
	visited map[int]time.Duration
	heard   []heard
	// heardElsewhere is true once a scan has heard a BSS outside the radio's own block. Some drivers
	// never do while they beacon, and until then silence proves nothing.
	heardElsewhere bool
	// trials lists the channels that it was sent to because a peer is there, to find that out sooner.
	trials   []int
	onTrial  bool
	failures int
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

func (s *scanner) refused() bool { return s.failures >= maxFailures }

// sweepOver reports whether there is no first sweep to wait for.
func (r *radioState) sweepOver() bool { return r.scanner.swept || r.scanner.refused() || r.onRadar() }

// scanned lists the channels that the radio can vouch for.
func (r *radioState) scanned(now time.Duration) []int {
	numbers := []int{}
	for _, al := range r.Allowed {
		at, visited := r.scanner.visited[al.Number]
		believed := r.scanner.heardElsewhere || slices.Contains(r.Channel.Span(), al.Number)
		if visited && believed && now-at < scanLife {
			numbers = append(numbers, al.Number)
		}
	}
	return numbers
}

// empty reports whether nobody would miss the radio for a moment. The far end of a link would.
func (r *radioState) empty() bool { return r.clients == 0 && r.WhyFixed() == "" }

func (r *radioState) scanDue() time.Duration {
	s := &r.scanner
	first := !s.swept && !s.refused()
	switch {
	case first && r.empty():
		return s.last + firstSweepGap
	case first:
		return s.last + 2*firstSweepGap
	case r.empty():
		return s.last + emptyGap
	}
	return s.last + servingGap
}

func (r *radioState) sharesWiphy(other *radioState) bool {
	return r == other || r.Wiphy != "" && r.Wiphy == other.Wiphy
}

// scanning reports whether a radio's wiphy is. The kernel then refuses a switch, and a second scan.
func (a *Agent) scanning(r *radioState) bool {
	return slices.ContainsFunc(a.radios, func(other *radioState) bool { return r.sharesWiphy(other) && other.scanner.running != nil })
}

// scan starts the slices that are due. Of the radios of one wiphy, the one that has waited longest goes first.
func (a *Agent) scan() {
	var due []*radioState
	for _, r := range a.radios {
		if r.scanner.running != nil && a.now-r.scanner.last > scanTimeout {
			a.finishScan(radio.ScanDone{Radio: r.Name, Err: errors.New("the scan never ended")})
		}
		_, trial := a.nextTrial(r)
		if (trial || a.now >= r.scanDue()) && a.mayScan(r) {
			due = append(due, r)
		}
	}
	slices.SortStableFunc(due, func(x, y *radioState) int { return cmp.Compare(x.scanDue(), y.scanDue()) })
	for _, r := range due {
		if !a.scanning(r) {
			a.startScan(r)
		}
	}
}

// mayScan is false on a radar channel, also where the kernel allows it: mt76 then leaves its radar detection off.
func (a *Agent) mayScan(r *radioState) bool {
	if !a.policy.Scan || r.State != radio.Up || len(r.Allowed) == 0 || r.onRadar() {
		return false
	}
	switching := slices.ContainsFunc(a.radios, func(other *radioState) bool {
		return r.sharesWiphy(other) && other.tuner.busy()
	})
	awaited := slices.ContainsFunc(a.clients.all, func(c *client) bool { // we would miss its answer
		return c.bss.radio == r && (c.search != nil || c.gate.Pending != nil)
	})
	return !switching && !awaited
}

// nextTrial returns a channel on which a radio that may be deaf ought to hear a peer. Each is tried once.
func (a *Agent) nextTrial(r *radioState) (number int, due bool) {
	s := &r.scanner
	if s.heardElsewhere || !s.swept || a.now-s.last < emptyGap {
		return 0, false
	}
	for _, p := range a.peers.list {
		_, allowed := r.allowed(p.Channel.Primary)
		if allowed && isElsewhere(p.Channel, r.Channel) && !slices.Contains(s.trials, p.Channel.Primary) {
			return p.Channel.Primary, true
		}
	}
	return 0, false
}

// isElsewhere reports whether a radio must leave its own block to hear a BSS of its band.
func isElsewhere(bss, own radio.Channel) bool {
	return bss.Band == own.Band && bss.Narrow().OverlapMHz(own) == 0
}

// nextSlice returns the next channels of a radio's sweep.
func (r *radioState) nextSlice() (numbers []int) {
	s, size := &r.scanner, 1
	if r.empty() {
		size = 2
	}
	s.next = min(s.next, len(r.Allowed)-1)
	for _, al := range r.Allowed[s.next:min(s.next+size, len(r.Allowed))] {
		numbers = append(numbers, al.Number)
	}
	return numbers
}

func (a *Agent) startScan(r *radioState) {
	s := &r.scanner
	number, trial := a.nextTrial(r)
	s.running, s.onTrial, s.last = r.nextSlice(), trial, a.now
	if trial {
		s.running, s.trials = []int{number}, append(s.trials, number)
	}
	var freqs []int
	for _, number := range s.running {
		freqs = append(freqs, r.Channel.Band.FreqMHz(number))
	}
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
	wasOver, wasBelieved := r.sweepOver(), s.heardElsewhere
	busy := errors.Is(done.Err, radio.ErrBusy) // with someone else's scan, so this slice is tried again
	s.failures++
	if !busy && !a.problem("scan on "+r.Name, done.Err) {
		s.failures = 0
		s.merge(a.now, r.Channel, done.Heard)
		a.hear(done.Heard)
	}
	s.heard = slices.DeleteFunc(s.heard, func(h heard) bool { return h.misses >= maxMisses || a.now-h.at > scanLife })
	if !busy && !s.onTrial {
		s.next += len(s.running)
	}
	if s.next >= len(r.Allowed) {
		s.next, s.swept = 0, len(s.visited) > 0
	}
	s.running = nil
	if r.sweepOver() != wasOver || s.swept && s.heardElsewhere != wasBelieved {
		a.out.survey.hasten()
	}
}

func (s *scanner) merge(now time.Duration, own radio.Channel, found []radio.Heard) {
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
		s.heardElsewhere = s.heardElsewhere || isElsewhere(h.Channel, own)
		switch {
		case h.Channel.Band != own.Band:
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
