// Package apd is the daemon on each access point. It watches clients, learns
// where they roam, steers them, scans, and follows the coordinator.
package apd

import (
	"fmt"
	"log"
	"slices"
	"time"

	"roost/apd/internal/check"
	"roost/hcs"
	"roost/internal/common/logs"
	"roost/mqtt"
	"roost/radio"
)

const (
	// StepEvery is how often Step should be called.
	StepEvery = 200 * time.Millisecond

	stationsEvery = time.Second
	radiosEvery   = 2 * time.Second
)

// An Agent runs one AP. All that it does follows from its inputs and the times
// handed to Step, so a simulator can run it in virtual time. It is for one goroutine.
type Agent struct {
	config Config
	hw     radio.Hardware
	link   mqtt.Link
	log    *log.Logger
	now    time.Duration

	// desired is nil until the coordinator has spoken. Until then, an AP that has
	// one does nothing, since it does not know what is exempt.
	desired *mqtt.Desired
	policy  mqtt.Policy // desired's, limited by config
	hgma    hcs.Policy

	radios         []*radioState
	tables         []*mqtt.Table
	plans          []*plan
	peers          directory
	clients        clients
	beaconRequests int64
	checks         []check.Finding
	// leasedUntil is when the clients' wishes and the radios' sleep run out.
	leasedUntil time.Duration

	readRadios timer
	// keep says when the state is next stored. What the coordinator has decided goes there at once.
	keep     timer
	out      outbox
	problems map[string]string // the last error logged for each subject
}

// New returns an agent that has learned nothing. link is nil for an AP that stands alone.
func New(config Config, hw radio.Hardware, link mqtt.Link, logger *log.Logger) *Agent {
	a := &Agent{config: config, hw: hw, link: link, log: logger, problems: map[string]string{}}
	a.setPolicy()
	return a
}

// Step does what is due. now is a monotonic time greater than zero.
func (a *Agent) Step(now time.Duration) {
	a.now = now
	for _, e := range a.hw.Events() {
		a.handleEvent(e)
	}
	if a.readRadios.due(now, radiosEvery) {
		a.observeRadios()
	}
	if a.link != nil {
		for _, e := range a.link.Receive() {
			a.handleMessage(e.Message)
		}
	}
	a.observeStations()
	if a.leasedUntil != 0 && now >= a.leasedUntil {
		a.endLeases()
	}
	a.publishNeighbors()
	for _, c := range a.clients.all {
		a.steer(c)
	}
	for _, r := range a.radios {
		a.tune(r)
		a.repair(r)
		a.rest(r)
	}
	a.scan()
	a.flush()
}

func (a *Agent) handleEvent(e radio.Event) {
	switch e := e.(type) {
	case radio.Joined:
		if b := a.bss(e.BSSID); b != nil && !a.addsLink(e.Client, b) {
			a.arrive(e.Client, b, a.now)
		}
	case radio.Left:
		if c := a.clients.byMAC[e.Client]; c != nil && c.bss.BSSID == e.BSSID {
			c.leave(a.now)
		}
	case radio.BeaconReport:
		if c := a.clients.byMAC[e.Client]; c != nil && c.search != nil {
			c.search.take(a.now, e)
		}
	case radio.TransitionResponse:
		a.handleResponse(e)
	case radio.ScanDone:
		a.finishScan(e)
	case radio.Changed:
		a.readRadios.hasten()
	case radio.Restarted:
		a.readRadios.hasten()
		if r := a.radio(e.Radio); r != nil {
			r.tuner.restarted = true
		}
	case radio.RadarHit:
		a.readRadios.hasten()
		a.handleRadar(e)
	case radio.Membership:
		if c := a.clients.byMAC[e.Client]; c != nil {
			c.subscribe(e.Group, e.Joined)
		}
	case radio.Multicast:
		if b := a.bss(e.BSSID); b != nil {
			b.meter(e.Streams)
		}
	}
}

func (a *Agent) handleMessage(m mqtt.Message) {
	switch m := m.(type) {
	case *mqtt.Desired:
		a.out.report.hasten() // so that the coordinator learns our generation
		if a.desired != nil && m.Generation <= a.desired.Generation {
			return
		}
		a.desired = m
		a.keep.hasten()
		a.setPolicy()
		a.out.survey.hasten() // the coordinator may be new
	case *mqtt.Peers:
		a.peers.replace(a.now, m.Peers)
	case *mqtt.Handover:
		a.handleHandover(m)
	case *mqtt.Leases:
		a.handleLeases(m)
	}
}

// setPolicy merges the site's policy with this AP's config. The more careful wins.
func (a *Agent) setPolicy() {
	p := mqtt.DefaultPolicy()
	if a.desired != nil {
		p = a.desired.Policy
	} else if a.link != nil {
		p.Steering, p.Scan = mqtt.Off, false
	}
	if local := a.config.Steering; local == mqtt.Off || local == mqtt.Propose && p.Steering == mqtt.Auto {
		p.Steering = local
	}
	p.ExemptSSIDs = slices.Concat(p.ExemptSSIDs, a.config.ExemptSSIDs)
	p.ExemptClients = slices.Concat(p.ExemptClients, a.config.ExemptClients)
	p.Scan = p.Scan && !a.config.NoScan
	a.policy, a.hgma = p, hcs.Default()
	a.hgma.WeakDBm, a.hgma.EdgeDBm = float64(p.WeakDBm), float64(p.EdgeDBm)
	a.peers.changed = true
}

// problem logs an error unless it repeats the subject's last, and reports whether there is one.
func (a *Agent) problem(subject string, err error) bool {
	if err == nil {
		delete(a.problems, subject)
		return false
	}
	if text := err.Error(); a.problems[subject] != text {
		const maxSubjects = 256
		if len(a.problems) >= maxSubjects {
			clear(a.problems)
		}
		a.problems[subject] = text
		logs.Warn(a.log, "%s: %s", subject, text)
	}
	return true
}

// A timer is due at once, and then at intervals.
type timer struct{ next time.Duration }

func (t *timer) due(now, every time.Duration) bool {
	if now < t.next {
		return false
	}
	t.next = now + every - StepEvery/2 // a step that comes a little early still counts
	return true
}

func (t *timer) hasten() { t.next = 0 }

// span writes a duration as people say it.
func span(d time.Duration) string {
	switch {
	case d >= 2*time.Hour:
		return fmt.Sprintf("%d h", d/time.Hour)
	case d >= 2*time.Minute:
		return fmt.Sprintf("%d min", d/time.Minute)
	}
	return fmt.Sprintf("%d s", d.Round(time.Second)/time.Second)
}
