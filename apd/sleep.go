package apd

import (
	"fmt"
	"slices"
	"time"

	"roost/apd/internal/track"
	"roost/mqtt"
	"roost/radio"
)

// wakeWithin allows for hostapd's start and its look at the neighbors.
const wakeWithin = 40 * time.Second

// stopWithin allows for netifd, which takes a radio down in the background.
const stopWithin = 15 * time.Second

// closeFor is how long a radio is empty, and no candidate, before it sleeps, so that nobody is on the way to it.
const closeFor = 10 * time.Second

// closing reports whether a BSS of ours is about to sleep.
func (a *Agent) closing(bssid radio.MAC) bool {
	b := a.bss(bssid)
	return b != nil && b.radio.sleeper.leased
}

// A sleeper follows one radio's lease.
type sleeper struct {
	leased bool
	// closed is when its lease began or, if that is later, when it last had a client.
	closed time.Duration
	// stopped is true once the radio has been seen off the air.
	stopped bool
	// why says why the last lease ended.
	why string
	// woken is when the radio was first told to wake, or zero. refused is true until the hardware has taken that.
	woken, since time.Duration
	refused      bool
	retry        timer
}

// mayBeHere is also true of a client that is said to have left unasked, just after it came.
// That may be late news of an earlier visit, so it counts until hostapd gives up on it.
func (c *client) mayBeHere() bool {
	return c.presence == here || c.presence == away && c.left-c.joined < maxGap && c.offer.peer.BSSID == radio.MAC{}
}

// rest puts a radio to sleep while it has a lease and nobody needs it, and wakes it after.
func (a *Agent) rest(r *radioState) {
	s := &r.sleeper
	if s.leased && slices.ContainsFunc(a.clients.all, func(c *client) bool { return c.bss.radio == r && c.mayBeHere() }) {
		s.closed = a.now
	}
	switch {
	case r.State == radio.Asleep && !s.leased && s.woken == 0:
		s.woken = a.now
		a.wake(r)
	case s.refused && a.now >= s.retry.next:
		a.wake(r)
	case r.State == radio.Up && s.leased && a.now-s.closed >= closeFor && r.idle() && s.retry.due(a.now, time.Minute):
		e := mqtt.Event{Kind: mqtt.KindSleep, Outcome: mqtt.Done, Radio: r.Name, Reason: "it is empty, and other radios cover for it"}
		if err := a.hw.Sleep(r.Name, true); err != nil {
			e.Outcome, e.Reason = mqtt.Failed, fmt.Sprintf("%.200q", err.Error())
		} else {
			r.State, r.load, *s = radio.Asleep, track.Load{}, sleeper{leased: true, since: a.now}
			a.peers.changed = true
			a.out.report.hasten()
		}
		a.emit(e)
	}
}

func (a *Agent) wake(r *radioState) {
	const retryAfter = 2 * time.Second
	r.sleeper.refused = a.problem("waking "+r.Name, a.hw.Sleep(r.Name, false))
	r.sleeper.retry.next = a.now + retryAfter
	a.readRadios.hasten()
}

// idle is the AP's own check, whatever the coordinator believes.
func (r *radioState) idle() bool {
	return r.WhyFixed() == "" && !r.tuner.busy() && r.scanner.running == nil && !r.onRadar()
}

// stillAsleep takes the state that the hardware gives for a sleeping radio.
func (a *Agent) stillAsleep(r *radioState, state radio.State) bool {
	s := &r.sleeper
	s.stopped = s.stopped || state != radio.Up || a.now-s.since > stopWithin
	if !s.stopped || state != radio.Up && (s.woken == 0 || a.now-s.woken < wakeWithin) {
		return true
	}
	e := mqtt.Event{Kind: mqtt.KindWake, Outcome: mqtt.Done, Radio: r.Name, Reason: fmt.Sprintf("%s, after %s asleep", s.why, span(a.now-s.since))}
	if state != radio.Up {
		e.Outcome, e.Reason = mqtt.Failed, fmt.Sprintf("it is still %s after %s", state, span(wakeWithin))
	} else if s.woken == 0 {
		e.Reason = "something else started it"
		a.wake(r)
		s.retry.next = a.now + time.Minute // whoever did that may want to look at it
	}
	s.woken = 0
	a.emit(e)
	return false
}
