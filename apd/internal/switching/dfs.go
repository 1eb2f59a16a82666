package switching

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

// hostapdMoves is how long hostapd takes to leave a channel after radar.
const hostapdMoves = 2 * time.Second

// HandleRadar notes that the kernel has told of radar, which may be another radio's.
func (s *Switcher) HandleRadar() {
	if !s.radarPending() {
		s.radarOn, s.radarAt = s.radio.Channel, s.ap.Now
	}
}

func (s *Switcher) radarPending() bool { return s.radarOn != radio.Channel{} }

// fallBack sends the radio to its planned fallback, once hostapd has had its
// turn: that picks a channel at random, may check it for a minute, or finds none.
func (s *Switcher) fallBack() {
	r, hit := s.radio, s.radarOn
	s.radarOn = radio.Channel{}
	barred := func(number int) bool { al, _ := r.Allows(number); return al.Radar == radio.Barred }
	if !slices.ContainsFunc(hit.Span(), barred) { // the kernel also tells of other radios' hits
		return
	}
	s.out.Emit(mqtt.Event{Kind: mqtt.KindRadar, Radio: r.Name, Reason: fmt.Sprintf("radar on %s; hostapd left the radio %s on %s", hit, r.State, r.Channel)})
	s.plan.Channel = radio.Channel{}
	if s.move != nil {
		s.endMove(errors.New("it found radar"))
	}
	for _, f := range s.ap.Fallbacks() {
		if f.Radio == r.Name && !r.Fixed() {
			s.move = &move{from: hit, to: f.Channel, why: "the planned fallback after radar", afterRadar: true, started: s.ap.Now}
		}
	}
}
