package probe

import (
	"crypto/rand"
	"encoding/binary"
	"net/netip"
	"time"

	"roost/radio"
)

// helloEvery is how often a Sender that hears nothing asks for a session.
const helloEvery = time.Second

// A Sender is the client's end.
type Sender struct {
	// OnChange, unless nil, is told when the coordinator starts and stops answering.
	OnChange func(answered bool)

	key      Key
	hub      netip.AddrPort
	interval time.Duration
	run      uint64
	// The last hello had the number hellos. awaited is true until its welcome comes.
	hellos   uint32
	greeted  time.Time
	awaited  bool
	stream   *stream
	answered bool
}

func random() uint64 {
	var b [8]byte
	_, _ = rand.Read(b[:]) // it never fails
	return binary.BigEndian.Uint64(b[:])
}

// NewSender returns one that sends to a hub. The interval must be from MinInterval to MaxInterval.
func NewSender(key Key, hub netip.AddrPort, interval time.Duration) *Sender {
	return &Sender{key: key, hub: hub, interval: interval, run: random()}
}

func (s *Sender) tick(now time.Time, send sendFunc) (next time.Time) {
	quiet := s.stream == nil || now.Sub(s.stream.heard) >= helloEvery
	if quiet && now.Sub(s.greeted) >= helloEvery {
		s.hellos, s.greeted, s.awaited = s.hellos+1, now, true
		send(s.key.seal(packet{Kind: hello, Run: s.run, Number: s.hellos, IntervalUS: micros(s.interval)}), s.hub)
	}
	if s.stream == nil || !s.stream.alive(now) {
		s.tell(false)
		return s.greeted.Add(helloEvery)
	}
	if p, due := s.stream.next(now, up); due {
		send(s.key.seal(p), s.hub)
	}
	return s.stream.due
}

// receive takes a packet from any address, since a coordinator with several may answer from another.
func (s *Sender) receive(now time.Time, data []byte, _ netip.AddrPort, _ sendFunc) {
	p, ok := open(data, func(radio.MAC) Key { return s.key })
	if !ok || p.Run != s.run {
		return
	}
	ours := s.stream != nil && p.Session == s.stream.session
	switch {
	case p.Kind == down && ours:
		if _, _, fresh := s.stream.take(now, p); fresh {
			s.tell(true)
		}
	case p.Kind == welcome && s.awaited && p.Number == s.hellos:
		s.awaited = false
		if !ours {
			s.stream = newStream(now, s.run, p.Session, s.interval)
		}
	}
}

func (s *Sender) tell(answered bool) {
	if answered != s.answered && s.OnChange != nil {
		s.OnChange(answered)
	}
	s.answered = answered
}
