package station

import (
	"fmt"
	"log"
	"time"

	"roost/hcs"
	"roost/internal/station/discovery"
	"roost/mqtt"
	"roost/radio"
)

// The agent looks often while something is under way, and otherwise lets the CPU sleep.
const (
	StepEvery = 50 * time.Millisecond
	restFor   = 500 * time.Millisecond
)

var none radio.MAC

// An Agent decides for one device. What it does follows from its readings, its messages and their times.
type Agent struct {
	config Config
	device Device
	link   mqtt.Link // nil without a coordinator
	log    *log.Logger

	now time.Duration
	r   Reading
	// on is the AP or cell that carries the traffic, or zero. last is the latest that did.
	on, last    radio.MAC
	since, lost time.Duration
	signal      signal
	// why explains the handover under way, which began at began.
	why   string
	began time.Duration

	motion motion
	finder discovery.Finder
	cache  cache
	search *search // nil unless one is under way
	looks  looks
	road   road
	talk   talk
	// failed holds until when each BSS that could not be joined is avoided.
	failed   map[radio.MAC]time.Duration
	problems map[string]string
}

// New returns an agent that knows no place.
func New(c Config, d Device, link mqtt.Link, logger *log.Logger) *Agent {
	return &Agent{config: c, device: d, link: link, log: logger, failed: map[radio.MAC]time.Duration{}, problems: map[string]string{}}
}

// Step does what is due, and returns how soon it should be called again. now never goes back.
func (a *Agent) Step(now time.Duration) time.Duration {
	r, err := a.device.Read()
	a.now = now
	if a.problem("the device", err) {
		a.search = nil
		return restFor
	}
	a.r = r
	a.sense()
	a.receive()
	a.track()
	switch {
	case a.search != nil:
		a.advance()
	case r.Joining:
		a.watchStray()
	case a.scheduled():
		a.drive()
	case a.onWiFi():
		a.stayOrGo()
	default:
		a.discover()
	}
	a.tell()
	if a.search != nil || r.Joining || a.scheduled() {
		return StepEvery
	}
	return restFor
}

func (a *Agent) onWiFi() bool { return a.on != none && !mqtt.IsCell(a.on) }

func tier(address radio.MAC) hcs.Tier {
	if mqtt.IsCell(address) {
		return hcs.Wide
	}
	return hcs.WiFi
}

// cell returns the serving cell, or zero if there is no wide-area link. One without a modem counts as a cell too.
func (a *Agent) cell() radio.MAC {
	switch {
	case !a.r.Wide:
		return none
	case len(a.r.Cells) == 0:
		return mqtt.CellAddress(0)
	}
	return mqtt.CellAddress(a.r.Cells[0].Identity)
}

// track follows where the device is, also when an AP or the modem has moved it.
func (a *Agent) track() {
	on := a.r.WiFi.BSSID
	if on == none {
		on = a.cell()
		if a.onWiFi() && (a.r.Joining || a.search.joining()) { // between two APs
			return
		}
	}
	if on != a.on {
		a.arrive(on)
	}
	if a.onWiFi() {
		a.signal.add(a.now, a.r.WiFi.DBm, a.config.wifi())
	} else if len(a.r.Cells) > 0 {
		a.signal.add(a.now, a.r.Cells[0].DBm, hcs.DefaultWide())
	}
	a.problem("the routes", a.device.Prefer(tier(a.on)))
}

func (a *Agent) arrive(on radio.MAC) {
	const handoverWithin = 10 * time.Second // after a longer gap, the two places have nothing to do with each other
	if a.on != none {
		a.last, a.lost = a.on, a.now
	}
	why, took := a.why, fmt.Sprintf(" in %.2f s", (a.now-a.began).Seconds())
	switch {
	case why != "":
	case mqtt.IsCell(a.on) && mqtt.IsCell(on):
		why, took = "the modem chose it", ""
	case a.on != none && (on == none || mqtt.IsCell(on)):
		why, took = "the link was lost", ""
	default:
		why, took = "the agent did not ask for it", ""
	}
	if a.r.WiFi.BSSID == on && on != none {
		a.cache.learn(a.r.WiFi, a.r.Fix)
	}
	switch {
	case on == none:
		a.log.Printf("no link: %s", why)
	case a.last == none || a.last == on || a.now-a.lost > handoverWithin:
		a.log.Printf("on %s", a.name(on))
	default:
		move := mqtt.Move{From: a.last, To: on, DwellS: (a.lost - a.since).Seconds(), AvailableMbps: cellMbps}
		if !mqtt.IsCell(on) {
			move.AvailableMbps = availableMbps(a.r.WiFi)
		}
		move.Reason = fmt.Sprintf("case %d, %s", hcs.Case(tier(a.last), tier(on), a.cache.related(a.last, on)), why)
		a.cache.record(move)
		a.talk.add(move)
		a.log.Printf("from %s to %s%s: %s", a.name(a.last), a.name(on), took, move.Reason)
	}
	if on != none {
		a.since = a.now
	}
	a.road.arrive(a.now, a.on, on)
	a.talk.moved()
	a.on, a.signal, a.why, a.looks.pause, a.looks.next = on, signal{}, "", 0, a.now
}

func (a *Agent) name(address radio.MAC) string {
	if mqtt.IsCell(address) {
		return "the wide-area link"
	}
	return address.String()
}

// problem logs when something starts or stops failing, and reports whether it fails.
func (a *Agent) problem(what string, err error) bool {
	switch was, had := a.problems[what]; {
	case err != nil && err.Error() != was:
		a.problems[what] = err.Error()
		a.log.Printf("%s: %v", what, err)
	case err == nil && had:
		delete(a.problems, what)
		a.log.Printf("%s: working again", what)
	}
	return err != nil
}
