package apd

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
func (r *radioState) repairing() bool {
	return r.State == radio.Down && r.WayBack != radio.Channel{} && r.repair.failures == 0
}

func (a *Agent) repair(r *radioState) {
	p := &r.repair
	if r.State == radio.Up || r.WayBack == (radio.Channel{}) {
		a.endRepair(r)
		return
	}
	if r.State != radio.Down { // it sleeps, or listens for radar
		p.downSince = 0
		return
	}
	if p.downSince == 0 {
		p.downSince, p.due = a.now, max(p.due, a.now+repairAfter)
	}
	switching := r.tuner.move != nil && r.tuner.move.accepted
	starting := r.Starting && a.now < p.due+startWithin
	givenUp := p.failures > 0 && r.WhyFixed() != "" // each further round would cut a link that may well work
	if a.now >= p.due && !switching && !starting && !givenUp {
		a.tryRepair(r)
	}
}

// tryRepair takes the next step. One that is refused leaves the next one due at once.
func (a *Agent) tryRepair(r *radioState) {
	p := &r.repair
	a.readRadios.hasten()
	switch p.step {
	case untried:
		if r.tuner.Kept != r.WayBack { // or the switch that broke it would follow
			a.forgetPlan(r)
		}
		p.step, p.cause = viaHostapd, a.hw.Switch(r.Name, r.WayBack)
		if p.cause == nil {
			p.due = a.now + hostapdWithin
		}
	case viaHostapd:
		a.forgetPlan(r) // netifd starts it on its owner's channel, and the way from there may be what broke it
		p.step, p.cause = viaNetifd, a.restart(r)
		if p.cause == nil {
			p.due = a.now + netifdWithin
		}
	case viaNetifd:
		if p.failures == 0 {
			a.emit(mqtt.Event{Kind: mqtt.KindRepair, Outcome: mqtt.Failed, Radio: r.Name, Reason: p.failure()})
		}
		const mostDoublings = 8
		p.step, p.due = untried, a.now+min(firstRetry<<min(p.failures, mostDoublings), lastRetry)
		p.failures++
	}
}

func (a *Agent) restart(r *radioState) error {
	if hw, ok := a.hw.(radio.Restarter); ok {
		return hw.Restart(r.Name)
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

func (a *Agent) endRepair(r *radioState) {
	p := r.repair
	r.repair = repair{}
	if r.State != radio.Up || p.step == untried && p.failures == 0 {
		return
	}
	who := [...]string{"something else", "hostapd", "netifd"}[p.step]
	a.emit(mqtt.Event{
		Kind: mqtt.KindRepair, Outcome: mqtt.Done, Radio: r.Name,
		Reason: fmt.Sprintf("it was off the air after a change by Roost, and %s restarted it on %s", who, r.Channel),
	})
}
