// Package scanning learns which other networks a radio hears, a channel or two at a time.
package scanning

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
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

	// A slice waits this long for a moment in which no client is busy, and for one in which none is in a call.
	// Traffic that looks like a call for longer is none.
	busyPatience, callPatience = 10 * time.Minute, 4 * time.Hour

	scanTimeout = 10 * time.Second
	// scanLife is how long a visit vouches for a channel.
	scanLife = 24 * time.Hour
	// maxMisses allows for beacons that are lost or fall outside the visit.
	maxMisses = 3
	// After maxFailures in a row, a radio is taken not to scan. It goes on trying, at the usual pace.
	maxFailures = 20
)

// A Scanner sweeps one radio's channels.
type Scanner struct {
	ap      *model.AP
	radio   *model.Radio
	hw      radio.Hardware
	out     *outbox.Outbox
	onHeard func([]radio.Heard)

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

// New returns the scanner of one radio. It calls onHeard with what each slice has found.
func New(ap *model.AP, r *model.Radio, hw radio.Hardware, out *outbox.Outbox, onHeard func([]radio.Heard)) *Scanner {
	return &Scanner{ap: ap, radio: r, hw: hw, out: out, onHeard: onHeard}
}

// Results lists the BSSes that the radio hears, strongest first.
func (s *Scanner) Results() []radio.Heard {
	list := make([]radio.Heard, len(s.heard))
	for i, h := range s.heard {
		list[i] = h.Heard
	}
	return list
}

// Running reports whether a slice is under way.
func (s *Scanner) Running() bool { return s.running != nil }

// Refused reports whether the radio is taken not to scan.
func (s *Scanner) Refused() bool { return s.failures >= maxFailures }

// NeverHeardElsewhere reports whether a whole sweep has found nothing outside the radio's own block.
func (s *Scanner) NeverHeardElsewhere() bool {
	return s.swept && !s.heardElsewhere && len(s.radio.Allowed) > len(s.radio.Channel.Span())
}

// SweepOver reports whether there is no first sweep to wait for.
func (s *Scanner) SweepOver() bool { return s.swept || s.Refused() || s.radio.OnDFS() }

// Scanned lists the channels that the radio can vouch for.
func (s *Scanner) Scanned() []int {
	numbers := []int{}
	for _, al := range s.radio.Allowed {
		at, visited := s.visited[al.Number]
		believed := s.heardElsewhere || slices.Contains(s.radio.Channel.Span(), al.Number)
		if visited && believed && s.ap.Now-at < scanLife {
			numbers = append(numbers, al.Number)
		}
	}
	return numbers
}

// unused reports whether nobody would miss the radio for a moment. The far end of a link would.
func (s *Scanner) unused() bool { return s.radio.ClientCount == 0 && !s.radio.Fixed() }

// DueAt returns when the next slice of the sweep should start.
func (s *Scanner) DueAt() time.Duration {
	first := !s.swept && !s.Refused()
	switch {
	case first && s.unused():
		return s.last + firstSweepGap
	case first:
		return s.last + 2*firstSweepGap
	case s.unused():
		return s.last + emptyGap
	}
	return s.last + servingGap
}

// Due reports whether the scanner would start a slice now, if no other job stood in the way.
func (s *Scanner) Due() bool {
	_, trial := s.nextTrial()
	return (trial || s.ap.Now >= s.DueAt()) && s.mayScan() && !s.disturbs()
}

// disturbs reports whether a slice should wait for the radio's clients. The first sweep does not, since the peers come from it.
func (s *Scanner) disturbs() bool {
	overdue := s.ap.Now - s.DueAt()
	return s.swept && slices.ContainsFunc(s.ap.Clients.All, func(c *model.Client) bool {
		return c.IsOn(s.radio) && (c.Demand.Busy() && overdue < busyPatience || c.Demand.Calling(s.ap.Now) && overdue < callPatience)
	})
}

// mayScan is false on a DFS channel, also where the kernel allows it: mt76 then leaves its radar detection off.
func (s *Scanner) mayScan() bool {
	r := s.radio
	return s.ap.Policy.Scan && r.State == radio.Up && len(r.Allowed) > 0 && !r.OnDFS()
}

// CheckTimeout ends a slice whose result is overdue.
func (s *Scanner) CheckTimeout() {
	if s.Running() && s.ap.Now-s.last > scanTimeout {
		s.Finish(nil, errors.New("the scan never ended"))
	}
}

// nextTrial returns a channel on which a radio that may be deaf ought to hear a peer. Each is tried once.
func (s *Scanner) nextTrial() (number int, due bool) {
	r := s.radio
	if s.heardElsewhere || !s.swept || s.ap.Now-s.last < emptyGap {
		return 0, false
	}
	for _, p := range s.ap.Peers.List {
		_, allowed := r.Allows(p.Channel.Primary)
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
func (s *Scanner) nextSlice() (numbers []int) {
	r, size := s.radio, 1
	if s.unused() {
		size = 2
	}
	s.next = min(s.next, len(r.Allowed)-1)
	for _, al := range r.Allowed[s.next:min(s.next+size, len(r.Allowed))] {
		numbers = append(numbers, al.Number)
	}
	return numbers
}

// Start begins the next slice.
func (s *Scanner) Start() {
	r := s.radio
	number, trial := s.nextTrial()
	s.running, s.onTrial, s.last = s.nextSlice(), trial, s.ap.Now
	if trial {
		s.running, s.trials = []int{number}, append(s.trials, number)
	}
	var freqs []int
	for _, number := range s.running {
		freqs = append(freqs, r.Channel.Band.FreqMHz(number))
	}
	err := s.hw.Scan(r.Name, freqs)
	if err != nil {
		s.Finish(nil, err)
	}
}

// Finish ends a slice. One that failed leaves its channels unknown, not empty.
func (s *Scanner) Finish(found []radio.Heard, err error) {
	if !s.Running() {
		return
	}
	wasOver, wasBelieved := s.SweepOver(), s.heardElsewhere
	busy := errors.Is(err, radio.ErrBusy) // with someone else's scan, so this slice is tried again
	if !busy {
		s.out.LogError("scan on "+s.radio.Name, err)
	}
	if err != nil {
		s.failures++
	} else {
		s.failures = 0
		s.merge(s.ap.Now, s.radio.Channel, found)
		s.onHeard(found)
	}
	s.heard = slices.DeleteFunc(s.heard, func(h heard) bool { return h.misses >= maxMisses || s.ap.Now-h.at > scanLife })
	if !busy && !s.onTrial {
		s.next += len(s.running)
	}
	if s.next >= len(s.radio.Allowed) {
		s.next, s.swept = 0, len(s.visited) > 0
	}
	s.running = nil
	nowBelieved := s.swept && s.heardElsewhere != wasBelieved
	if s.SweepOver() != wasOver || nowBelieved {
		s.ap.Timers.SendSurvey.Expire()
	}
}

func (s *Scanner) merge(now time.Duration, own radio.Channel, found []radio.Heard) {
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
