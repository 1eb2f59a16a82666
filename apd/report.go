package apd

import (
	"math"
	"slices"
	"time"

	"roost/apd/internal/check"
	"roost/apd/internal/model"
	"roost/apd/internal/track"
	"roost/mqtt"
	"roost/radio"
)

const reportEvery, surveyEvery = 10 * time.Second, time.Minute

// publish sends the coordinator the report and the survey if they are due, and then the events.
func (a *Agent) publish() {
	now, timers, wasOnline := a.ap.Now, &a.ap.Timers, a.online
	a.online = a.out.Online()
	if !a.online {
		return
	}
	if !wasOnline || timers.SendReport.Due(now) {
		timers.SendReport.Restart(now, reportEvery)
		if a.ap.Loan != nil {
			timers.SendReport.Restart(now, model.StationsEvery)
		}
		a.out.Send(a.report())
		a.neighbors.Retry()
	}
	if !wasOnline || timers.SendSurvey.Due(now) {
		timers.SendSurvey.Restart(now, surveyEvery)
		a.out.Send(a.survey())
	}
	a.out.SendEvents()
}

func (a *Agent) report() *mqtt.Report {
	report := &mqtt.Report{Radios: []mqtt.Radio{}, Clients: []mqtt.Client{}, BeaconRequests: a.steerer.BeaconRequests()}
	if a.ap.Desired != nil {
		report.Generation = a.ap.Desired.Generation
	}
	for _, r := range a.radios {
		report.Radios = append(report.Radios, mqtt.Radio{
			Name: r.Name, State: r.State, Channel: r.Channel, BSSes: r.BSSes,
			Load: r.ReportedLoad(), OwnPct: track.Percent(a.ap.OwnShare(r.Radio)), Switch: r.switcher.Result(),
			Air: r.Air.Report(), Traits: r.Traits, Streams: r.Streams(), Power: r.Power, PowerHeld: r.power.Held(),
		})
	}
	for _, c := range a.ap.Clients.All {
		if c.Presence != model.Here {
			continue
		}
		report.Clients = append(report.Clients, mqtt.Client{
			MAC: c.MAC, BSSID: c.BSS.BSSID, ConnectedS: int64((a.ap.Now - c.Joined) / time.Second),
			SilentS:   int64((a.ap.Now - max(c.Joined, c.Link.LastFrame)) / time.Second),
			SignalDBm: int(math.Round(c.Link.SignalDBm)), RateKbps: c.Link.RateKbps(),
			DownKbps: c.Link.MeanDownKbps, UpKbps: c.Link.MeanUpKbps,
			Abilities: c.Abilities, Groups: c.Groups,
		})
		a.steerer.Describe(&report.Clients[len(report.Clients)-1])
	}
	return report
}

func (a *Agent) survey() *mqtt.Survey {
	survey := &mqtt.Survey{Radios: []mqtt.RadioSurvey{}, Tables: []mqtt.Table{}, Checks: check.Report(slices.Concat(check.States(a.radioFacts()), a.findings(), a.checks))}
	survey.Harmed, survey.Roaming, survey.Device = a.ap.Harmed, a.roaming, a.device
	for _, r := range a.radios {
		s := mqtt.RadioSurvey{
			Name: r.Name, Country: r.Country, MaxWidthMHz: r.MaxWidthMHz, Allowed: r.Allowed,
			Swept: r.scanner.SweepOver() || a.config.NoScan, Scanned: r.scanner.Scanned(), Heard: r.scanner.Results(),
		}
		survey.Radios = append(survey.Radios, s)
		for _, b := range r.BSSStates {
			t := *b.Table
			t.Entries = slices.Clone(t.Entries)
			survey.Tables = append(survey.Tables, t)
		}
	}
	return survey
}

func (a *Agent) radioFacts() (radios []radio.Radio) {
	for _, r := range a.ap.Radios {
		radios = append(radios, r.Radio)
	}
	return radios
}
