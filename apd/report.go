package apd

import (
	"math"
	"slices"
	"time"

	"roost/apd/internal/check"
	"roost/apd/internal/track"
	"roost/internal/common/logs"
	"roost/mqtt"
	"roost/radio"
)

const (
	reportEvery = 10 * time.Second
	surveyEvery = time.Minute
	// maxUnsent is how many events wait for a broker that is away.
	maxUnsent = 128
)

type outbox struct {
	report, survey timer
	online         bool
	events         []timedEvent
}

type timedEvent struct {
	mqtt.Event
	at time.Duration
}

func (a *Agent) emit(e mqtt.Event) { a.emitAt(a.now, e) }

func (a *Agent) emitAt(at time.Duration, e mqtt.Event) {
	switch {
	case e.Kind == mqtt.KindJoin: // hostapd logs those
	case e.Outcome == mqtt.Failed && e.Radio != "":
		logs.Warn(a.log, "%s", e)
	default:
		a.log.Print(e)
	}
	if a.link == nil {
		return
	}
	if len(a.out.events) == maxUnsent {
		a.out.events = slices.Delete(a.out.events, 0, 1)
	}
	a.out.events = append(a.out.events, timedEvent{e, at})
}

func (a *Agent) send(m mqtt.Message) {
	if a.link != nil {
		a.link.Send(mqtt.Envelope{Name: a.config.MQTT.Name, Message: m})
	}
}

func (a *Agent) flush() {
	wasOnline := a.out.online
	if a.out.online = a.link != nil && a.link.Online(); !a.out.online {
		return
	}
	if !wasOnline {
		a.out.report.hasten()
		a.out.survey.hasten()
	}
	if a.out.report.due(a.now, reportEvery) {
		a.send(a.report())
		a.peers.changed = a.peers.changed || a.peers.refused
	}
	if a.out.survey.due(a.now, surveyEvery) {
		a.send(a.survey())
	}
	for _, e := range a.out.events {
		e.AgeMS = (a.now - e.at).Milliseconds()
		a.send(&e.Event)
	}
	a.out.events = a.out.events[:0]
}

func (a *Agent) report() *mqtt.Report {
	report := &mqtt.Report{Radios: []mqtt.Radio{}, Clients: []mqtt.Client{}, BeaconRequests: a.beaconRequests}
	if a.desired != nil {
		report.Generation = a.desired.Generation
	}
	for _, r := range a.radios {
		report.Radios = append(report.Radios, mqtt.Radio{
			Name: r.Name, State: r.State, Channel: r.Channel, BSSes: r.BSSes,
			Load: r.reportedLoad(), OwnPct: track.Percent(a.ownShare(r)), Switch: r.tuner.result,
			Traits: r.Traits, Streams: r.streams(),
		})
	}
	for _, c := range a.clients.all {
		if c.presence != here {
			continue
		}
		report.Clients = append(report.Clients, mqtt.Client{
			MAC: c.mac, BSSID: c.bss.BSSID, ConnectedS: int64((a.now - c.joined) / time.Second),
			SilentS:   int64((a.now - max(c.joined, c.link.LastFrame)) / time.Second),
			SignalDBm: int(math.Round(c.link.SignalDBm)), RateKbps: c.link.RateKbps(),
			DownKbps: int(c.link.DownMbps * 1000), UpKbps: int(c.link.UpMbps * 1000),
			Why: c.why, Record: c.gate.Record(a.now),
			Abilities: c.abilities, Steerable: a.steerable(c), Moving: c.moving(), Groups: c.groups,
		})
	}
	return report
}

func (a *Agent) survey() *mqtt.Survey {
	survey := &mqtt.Survey{Radios: []mqtt.RadioSurvey{}, Tables: []mqtt.Table{}, Checks: check.Report(slices.Concat(check.States(a.radioFacts()), a.findings(), a.checks))}
	for _, r := range a.radios {
		s := mqtt.RadioSurvey{
			Name: r.Name, Country: r.Country, MaxWidthMHz: r.MaxWidthMHz, Allowed: r.Allowed,
			Swept: r.sweepOver() || a.config.NoScan, Scanned: r.scanned(a.now), Heard: r.scanner.results(),
		}
		survey.Radios = append(survey.Radios, s)
		for _, b := range r.bsses {
			t := *b.table
			t.Entries = slices.Clone(t.Entries)
			survey.Tables = append(survey.Tables, t)
		}
	}
	return survey
}

func (a *Agent) radioFacts() (radios []radio.Radio) {
	for _, r := range a.radios {
		radios = append(radios, r.Radio)
	}
	return radios
}
