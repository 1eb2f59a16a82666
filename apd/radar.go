package apd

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

func (a *Agent) handleRadar(hit radio.RadarHit) {
	if r := a.radio(hit.Radio); r != nil && r.tuner.hit == (radio.Channel{}) {
		r.tuner.hit, r.tuner.hitAt = r.Channel, a.now
	}
}

// escapeRadar sends a radio to its planned fallback, once hostapd has had its
// turn: that picks a channel at random, may check it for a minute, or finds none.
func (a *Agent) escapeRadar(r *radioState) (done bool) {
	t := &r.tuner
	if a.now-t.hitAt < hostapdMoves {
		return false
	}
	hit := t.hit
	t.hit = radio.Channel{}
	barred := func(number int) bool { al, _ := r.allowed(number); return al.Radar == radio.Barred }
	if !slices.ContainsFunc(hit.Span(), barred) { // the kernel also tells of other radios' hits
		return true
	}
	a.emit(mqtt.Event{Kind: mqtt.KindRadar, Radio: r.Name, Reason: fmt.Sprintf("radar on %s; hostapd left the radio %s on %s", hit, r.State, r.Channel)})
	if t.Kept = (radio.Channel{}); t.move != nil {
		a.endMove(r, errors.New("it found radar"))
	}
	for _, f := range a.fallbacks() {
		if f.Radio == r.Name && r.WhyFixed() == "" {
			t.move = &move{from: hit, to: f.Channel, why: "the planned fallback after radar", rescue: true, started: a.now}
		}
	}
	return true
}

func (a *Agent) fallbacks() []mqtt.Fallback {
	if a.desired == nil {
		return nil
	}
	return a.desired.Fallbacks
}
