// Package intake turns messages into the model, and tells of each change. Nothing else writes the model.
package intake

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	// silentAfter is four missed reports. The last will usually comes sooner.
	silentAfter  = 45 * time.Second
	forgetAP     = 7 * 24 * time.Hour
	forgetClient = time.Hour
	sweepEvery   = 5 * time.Second
	maxAPs       = 4096
)

// Options are what an Intake is handed.
type Options struct {
	// Revoked, unless nil, names the APs and stations to ignore.
	Revoked func(name string) bool
	Record  func(model.Event)
	Notify  func(job.Notice)
}

// An Intake keeps one site's model.
type Intake struct {
	Options
	// RosterEdits counts the changes to the length of the Roster's lists.
	Roster      Roster
	RosterEdits int

	site   *model.Site
	quotas map[*model.AP]*quota
	// allowances limit the stations' messages.
	allowances map[*model.Station]*allowance
	sweeps     job.Timer
	allowed    allowedLists
}

// A quota keeps one AP from crowding out the others.
type quota struct {
	// clients counts those on our books that were last here.
	clients int
	evicted time.Time
	events  allowance
}

// An allowance is ten messages a second.
type allowance struct{ paidUntil time.Time }

// pay takes one, and reports whether one was left.
func (a *allowance) pay(now time.Time, burst time.Duration) bool {
	const each = 100 * time.Millisecond
	if a.paidUntil.Before(now) {
		a.paidUntil = now
	}
	if a.paidUntil.Sub(now) >= burst*each {
		return false
	}
	a.paidUntil = a.paidUntil.Add(each)
	return true
}

// New returns the intake of a site.
func New(site *model.Site, o Options) *Intake {
	return &Intake{Options: o, Roster: Roster{}, site: site, quotas: map[*model.AP]*quota{}, allowances: map[*model.Station]*allowance{}}
}

// Step moves the model to a time, takes the messages that have come, and drops what has gone quiet.
func (in *Intake) Step(now time.Time, messages []mqtt.Envelope) {
	in.site.Now = now
	if in.site.Started.IsZero() {
		in.site.Started = now
	}
	for _, e := range messages {
		in.handle(e)
	}
	if in.sweeps.Due(now, sweepEvery) {
		in.sweep()
	}
}

// Notice takes the jobs' notices.
func (in *Intake) Notice(n job.Notice) {
	if _, due := n.(job.PlacementDue); due && in.site.Config.Sleep.Mode != mqtt.Off {
		in.learnCoverage()
	}
}

// Configure puts settings in force.
func (in *Intake) Configure(c config.Config) {
	old := in.site.Config
	in.site.Config = c
	in.Notify(job.Configured{Old: old})
}

// Restore gives a new model what an earlier coordinator had learned.
func (in *Intake) Restore(histories map[string]*model.History, hidden model.Hidden, coverage model.Coverage) {
	in.site.Histories, in.site.Hidden, in.site.Coverage = histories, hidden, coverage
	for _, a := range in.site.APs {
		for _, r := range a.Radios {
			r.History = in.history(r.ID)
		}
	}
}

// Forget drops an AP or a station at once.
func (in *Intake) Forget(name string) {
	delete(in.allowances, in.site.Stations[name])
	delete(in.site.Stations, name)
	in.Unlist(name)
	if a := in.site.APByName[name]; a != nil {
		in.setOnline(a, false, "it was revoked")
		a.Seen = time.Time{}
		in.sweep()
	}
}

func (in *Intake) revoked(name string) bool { return in.Revoked != nil && in.Revoked(name) }

func (in *Intake) emit(at time.Time, apName string, e mqtt.Event) {
	in.Record(in.site.Entry(at, apName, e))
}

func (in *Intake) handle(e mqtt.Envelope) {
	switch e.Message.(type) {
	case *mqtt.StationReport, *mqtt.Query:
		in.handleStation(e)
		return
	}
	a := in.admit(e.Name)
	if a == nil {
		return
	}
	switch m := e.Message.(type) {
	case *mqtt.Status:
		if !m.Online {
			in.setOnline(a, false, "its connection to the broker ended")
		}
		in.Notify(job.APStatus{AP: a})
	case *mqtt.Report:
		in.handleReport(a, m)
	case *mqtt.Survey:
		in.handleSurvey(a, m)
	case *mqtt.Sighting:
		in.handleSighting(a, m)
	case *mqtt.Readings:
		in.handleReadings(a, m)
	case *mqtt.Event:
		in.handleEvent(a, *m)
	}
}

// admit returns an AP, and adds it if it is new. It is nil for one that may not come in.
func (in *Intake) admit(name string) *model.AP {
	s := in.site
	if a := s.APByName[name]; a != nil {
		return a
	}
	if len(s.APs) == maxAPs || in.revoked(name) {
		return nil
	}
	a := &model.AP{Name: name, Seen: s.Now, Partners: map[*model.AP]time.Time{}}
	i, _ := slices.BinarySearchFunc(s.APs, name, func(a *model.AP, name string) int { return cmp.Compare(a.Name, name) })
	s.APByName[name], s.APs, in.quotas[a] = a, slices.Insert(s.APs, i, a), &quota{}
	return a
}

func (in *Intake) handleEvent(a *model.AP, e mqtt.Event) {
	at := in.site.Now.Add(-time.Duration(e.AgeMS) * time.Millisecond)
	if e.Kind == mqtt.KindJoin {
		if b := in.bssOf(a, e.To); b != nil {
			in.locate(e.Client, b, e.Auth, at, 0)
		}
		return
	}
	if cl := in.site.Clients[e.Client]; e.Kind == mqtt.KindSteer && cl != nil && cl.AP() == a {
		noteRequest(cl, e, at)
	}
	if r := a.Radio(e.Radio); e.Kind == mqtt.KindPower && r != nil && e.Client != (radio.MAC{}) {
		in.Notify(job.PowerRaised{Radio: r})
	}
	const burst = 200 // an AP that floods us must not crowd out the others' history
	if in.quotas[a].events.pay(in.site.Now, burst) {
		in.emit(at, a.Name, e)
	}
}

// noteRequest follows a request until it fails. A roam after that is the client's own.
func noteRequest(cl *model.Client, e mqtt.Event, at time.Time) {
	switch e.Outcome {
	case mqtt.Requested:
		cl.Asked, cl.AskedBlind, cl.AskedAt = e.To, e.Blind, at
	case mqtt.Failed:
		cl.Asked, cl.AskedBlind = radio.MAC{}, false
	default:
	}
}

// sweep drops what has gone quiet.
func (in *Intake) sweep() {
	s := in.site
	for _, a := range slices.Clone(s.APs) {
		if s.Since(a.Seen) > silentAfter {
			in.setOnline(a, false, "it has stopped reporting")
		}
		if s.Since(a.Seen) > forgetAP {
			in.forgetAP(a)
		}
	}
	maps.DeleteFunc(s.Stations, func(_ string, st *model.Station) bool { return s.Since(st.Seen) > forgetClient })
	maps.DeleteFunc(in.allowances, func(st *model.Station, _ *allowance) bool { return s.Stations[st.Name] != st })
	for _, cl := range s.Clients {
		if s.Since(cl.Seen) > forgetClient {
			in.forgetClient(cl)
		}
	}
	in.Notify(job.Swept{})
}

func (in *Intake) forgetAP(a *model.AP) {
	in.setRadios(a, nil)
	in.site.APs = slices.DeleteFunc(in.site.APs, func(other *model.AP) bool { return other == a })
	delete(in.site.APByName, a.Name)
	delete(in.quotas, a)
	in.Notify(job.APGone{AP: a})
}
