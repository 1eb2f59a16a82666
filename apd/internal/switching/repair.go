package switching

import (
	"errors"
	"fmt"
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	// repairAfter is how long a radio may be down after our act. hostapd restarts one within it, unless it says that it is at it.
	repairAfter = 10 * time.Second
	// hostapd, and then netifd, each get this long to bring it back.
	hostapdWithin, netifdWithin = 15 * time.Second, 45 * time.Second
	// startWithin bounds the patience with a radio that says that it is starting.
	startWithin = 2 * time.Minute
	// A repair that has failed is tried again after firstRetry, and then half as often each time.
	firstRetry, lastRetry = 2 * time.Minute, time.Hour
)

// A repair brings back a radio that our switch or sleep has left off the air.
type repair struct {
	// downSince is zero while the radio is not down.
	downSince time.Duration
	step      repairStep
	due       time.Duration
	// failures counts the rounds that did not help, and cause is why the last one did not.
	failures int
	cause    error
}

// A repairStep is the last thing that was tried.
type repairStep int

const (
	untried repairStep = iota
	viaHostapd
	viaNetifd
)

// repairing reports whether the radio is down, and may yet come back.
func (s *Switcher) repairing() bool {
	r := s.radio
	return r.State == radio.Down && r.WayBack != radio.Channel{} && s.repair.failures == 0
}

func (s *Switcher) stepRepair() {
	r, p := s.radio, &s.repair
	if r.State == radio.Up || r.WayBack == (radio.Channel{}) {
		s.endRepair()
		return
	}
	if r.State != radio.Down { // it sleeps, or listens for radar
		p.downSince = 0
		return
	}
	if p.downSince == 0 {
		p.downSince, p.due = s.ap.Now, max(p.due, s.ap.Now+repairAfter)
	}
	switching := s.move != nil && s.move.accepted
	starting := r.Starting && s.ap.Now < p.due+startWithin
	givenUp := p.failures > 0 && r.Fixed() // each further round would cut a link that may well work
	if s.ap.Now >= p.due && !switching && !starting && !givenUp {
		s.tryRepair()
	}
}

// tryRepair takes the next step. One that is refused leaves the next one due at once.
func (s *Switcher) tryRepair() {
	r, p := s.radio, &s.repair
	s.ap.Timers.ReadRadios.Expire()
	switch p.step {
	case untried:
		if s.plan.Channel != r.WayBack { // or the switch that broke it would follow
			s.forgetPlan()
		}
		p.step, p.cause = viaHostapd, s.hw.Switch(r.Name, r.WayBack)
		if p.cause == nil {
			p.due = s.ap.Now + hostapdWithin
		}
	case viaHostapd:
		s.forgetPlan() // netifd starts it on its owner's channel, and the way from there may be what broke it
		p.step, p.cause = viaNetifd, s.restart()
		if p.cause == nil {
			p.due = s.ap.Now + netifdWithin
		}
	case viaNetifd:
		if p.failures == 0 {
			s.out.Emit(mqtt.Event{Kind: mqtt.KindRepair, Outcome: mqtt.Failed, Radio: r.Name, Reason: p.failure()})
		}
		const mostDoublings = 8
		p.step, p.due = untried, s.ap.Now+min(firstRetry<<min(p.failures, mostDoublings), lastRetry)
		p.failures++
	}
}

func (s *Switcher) restart() error {
	if hw, ok := s.hw.(radio.Restarter); ok {
		return hw.Restart(s.radio.Name)
	}
	return errors.New("nothing else can restart it")
}

func (p *repair) failure() string {
	const reason = "it is off the air after a change by Roost, and a restart did not bring it back"
	if p.cause != nil {
		return fmt.Sprintf("%s: %.200q", reason, p.cause.Error())
	}
	return reason
}

func (s *Switcher) endRepair() {
	r, p := s.radio, s.repair
	s.repair = repair{}
	if r.State != radio.Up || p.step == untried && p.failures == 0 {
		return
	}
	who := [...]string{"something else", "hostapd", "netifd"}[p.step]
	s.out.Emit(mqtt.Event{
		Kind: mqtt.KindRepair, Outcome: mqtt.Done, Radio: r.Name,
		Reason: fmt.Sprintf("it was off the air after a change by Roost, and %s restarted it on %s", who, r.Channel),
	})
}
