// Package sleep turns a radio off while the coordinator's lease lasts and nobody needs it, and on again after.
package sleep

import (
	"fmt"
	"time"

	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
	"roost/mqtt"
	"roost/radio"
)

const (
	// wakeWithin allows for hostapd's start and its look at the neighbors.
	wakeWithin = 40 * time.Second
	// stopWithin allows for netifd, which takes a radio down in the background.
	stopWithin = 15 * time.Second
	// drainFor is how long a radio is empty, and no candidate, before it sleeps, so that nobody is on the way to it.
	drainFor = 10 * time.Second
	// A refused sleep can wait, but clients may be waiting for a refused wake.
	retrySleep, retryWake = time.Minute, 2 * time.Second
)

// A Sleeper follows one radio's lease.
type Sleeper struct {
	ap    *model.AP
	radio *model.Radio
	hw    radio.Hardware
	out   *outbox.Outbox
	state
}

// state starts afresh each time that the radio goes to sleep.
type state struct {
	// emptySince is when its lease began or, if that is later, when it last had a client.
	emptySince  time.Duration
	asleepSince time.Duration
	// stopped is true once the radio has been seen off the air.
	stopped bool
	// whyWoken says why the last lease ended.
	whyWoken string
	// wokenAt is when the radio was first told to wake, or zero. wakeRefused is true until the hardware has taken that.
	wokenAt     time.Duration
	wakeRefused bool
	retry       model.Timer
}

// Conditions are what the sleeper must know of the other jobs.
type Conditions struct {
	// Occupied is true if the radio may have a client.
	Occupied bool
	// Busy is true during a scan or a channel switch.
	Busy bool
}

// New returns the sleeper of one radio.
func New(ap *model.AP, r *model.Radio, hw radio.Hardware, out *outbox.Outbox) *Sleeper {
	return &Sleeper{ap: ap, radio: r, hw: hw, out: out}
}

// LeaseChanged notes that the radio's lease has begun, or has ended for the given reason.
func (s *Sleeper) LeaseChanged(whyEnded string) {
	s.emptySince = s.ap.Now
	if !s.radio.SleepLeased {
		s.whyWoken = whyEnded
	}
}

// Step puts the radio to sleep or wakes it, if that is due.
func (s *Sleeper) Step(c Conditions) {
	r, now := s.radio, s.ap.Now
	if r.SleepLeased && c.Occupied {
		s.emptySince = now
	}
	switch {
	case r.State == radio.Asleep && !r.SleepLeased && s.wokenAt == 0:
		s.wokenAt = now
		s.Wake()
	case !s.retry.Due(now):
	case s.wakeRefused:
		s.Wake()
	case !c.Busy && s.maySleep():
		s.sleep()
	}
}

// maySleep is the AP's own check, whatever the coordinator believes.
func (s *Sleeper) maySleep() bool {
	r := s.radio
	drained := r.SleepLeased && s.ap.Now-s.emptySince >= drainFor
	return drained && r.State == radio.Up && !r.Fixed() && !r.OnDFS()
}

func (s *Sleeper) sleep() {
	e := mqtt.Event{Kind: mqtt.KindSleep, Outcome: mqtt.Done, Radio: s.radio.Name, Reason: "it is empty, and other radios cover for it"}
	err := s.hw.Sleep(s.radio.Name, true)
	if err != nil {
		e.Outcome, e.Reason = mqtt.Failed, fmt.Sprintf("%.200q", err.Error())
		s.retry.Restart(s.ap.Now, retrySleep)
	} else {
		s.state = state{asleepSince: s.ap.Now}
		s.ap.SetState(s.radio, radio.Asleep)
	}
	s.out.Emit(e)
}

// Wake tells the hardware to bring the radio back.
func (s *Sleeper) Wake() {
	err := s.hw.Sleep(s.radio.Name, false)
	s.out.LogError("waking "+s.radio.Name, err)
	s.wakeRefused = err != nil
	s.retry.Set(s.ap.Now + retryWake)
	s.ap.Timers.ReadRadios.Expire()
}

// Observe takes the state that the hardware gives for a sleeping radio, and reports whether the sleep goes on.
func (s *Sleeper) Observe(seen radio.State) (asleep bool) {
	now, up := s.ap.Now, seen == radio.Up
	s.stopped = s.stopped || !up || now-s.asleepSince > stopWithin
	overdue := s.wokenAt != 0 && now-s.wokenAt >= wakeWithin
	if !s.stopped || !up && !overdue {
		return true
	}
	e := mqtt.Event{Kind: mqtt.KindWake, Outcome: mqtt.Done, Radio: s.radio.Name}
	switch {
	case !up:
		e.Outcome, e.Reason = mqtt.Failed, fmt.Sprintf("it is still %s after %s", seen, model.FormatDuration(wakeWithin))
	case s.wokenAt == 0:
		e.Reason = "something else started it"
		s.Wake()
		s.retry.Set(now + retrySleep) // whoever did that may want to look at it
	default:
		e.Reason = fmt.Sprintf("%s, after %s asleep", s.whyWoken, model.FormatDuration(now-s.asleepSince))
	}
	s.wokenAt = 0
	s.out.Emit(e)
	return false
}
