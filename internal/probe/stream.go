package probe

import (
	"math"
	"time"
)

// A stream is one end of a session. Both ends are alike.
type stream struct {
	run, session uint64
	interval     time.Duration
	began, due   time.Time
	sent         uint32

	// heard is when the last packet came. Bit i of seen is set if number highest-i has come.
	heard             time.Time
	highest, received uint32
	seen              uint64
	// offset is the other end's clock less ours, less the way of its packet highest.
	offset    time.Duration
	gap, trip peak
}

// A peak is a greatest value, which each packet repeats until the other end has had one of them.
type peak struct {
	value time.Duration
	// firstIn is the number of the first packet with it.
	firstIn uint32
}

func (p *peak) note(value time.Duration, next, acknowledged uint32) {
	if value >= p.value || acknowledged >= p.firstIn {
		*p = peak{value, next}
	}
}

func micros(d time.Duration) uint32 { return uint32(min(max(d.Microseconds(), 0), math.MaxUint32)) }

func duration[T uint32 | int64](us T) time.Duration { return time.Duration(us) * time.Microsecond }

func newStream(now time.Time, run, session uint64, interval time.Duration) *stream {
	return &stream{run: run, session: session, interval: interval, began: now, due: now, heard: now}
}

func (s *stream) alive(now time.Time) bool { return now.Sub(s.heard) < giveUpAfter }

// next returns the packet that is due, if one is. After a stall it does not catch up, so there is never a burst.
func (s *stream) next(now time.Time, k kind) (packet, bool) {
	if now.Before(s.due) {
		return packet{}, false
	}
	s.due = s.due.Add((now.Sub(s.due)/s.interval + 1) * s.interval)
	if !s.alive(now) {
		return packet{}, false
	}
	s.sent++
	clock := now.Sub(s.began)
	return packet{
		Kind: k, Run: s.run, Session: s.session, Number: s.sent, Highest: s.highest, Received: s.received,
		SentUS: clock.Microseconds(), EchoUS: (clock + s.offset).Microseconds(), GapUS: micros(s.gap.value), TripUS: micros(s.trip.value),
	}, true
}

// admit reports whether a number is new. One that 64 others have overtaken counts as lost.
func (s *stream) admit(number uint32) bool {
	if number > s.highest {
		s.seen, s.highest = s.seen<<(number-s.highest), number
	}
	bit := uint64(1) << (s.highest - number)
	fresh := bit&^s.seen != 0
	s.seen |= bit
	return fresh
}

// take returns the silence that a packet has ended and its round trip, or false for a replay.
func (s *stream) take(now time.Time, p packet) (gap, trip time.Duration, fresh bool) {
	if !s.admit(p.Number) {
		return 0, 0, false
	}
	clock := now.Sub(s.began)
	if s.received > 0 {
		gap = now.Sub(s.heard)
	}
	if p.Highest > 0 {
		trip = max(0, clock-duration(p.EchoUS))
	}
	if p.Number == s.highest {
		s.offset = duration(p.SentUS) - clock
	}
	s.heard, s.received = now, s.received+1
	s.gap.note(gap, s.sent+1, p.Highest)
	s.trip.note(trip, s.sent+1, p.Highest)
	return gap, trip, true
}
