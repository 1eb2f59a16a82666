// Package loop runs one round of the coordinator:
//
//	messages -> intake -> model -> jobs -> arbiter -> messages
package loop

import (
	"time"

	"roost/internal/coordinator/arbiter"
	"roost/internal/coordinator/config"
	"roost/internal/coordinator/intake"
	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/coordinator/snapshot"
	"roost/internal/plan/site"
	"roost/mqtt"
)

// Options are what a Loop is handed.
type Options struct {
	Config  config.Config
	Link    mqtt.Link
	Revoked func(name string) bool
	Record  func(model.Event)
	Go      func(work func() (deliver func()))
}

// A Loop joins the parts. It is for one goroutine.
type Loop struct {
	// View is what its jobs are made with.
	job.View
	Intake  *intake.Intake
	Arbiter *arbiter.Arbiter
	// Jobs step, and hear each notice, in this order. Each sees what the arbiter has granted to those before it.
	Jobs []job.Job

	link   mqtt.Link
	record func(model.Event)
}

// New returns a loop with no jobs.
func New(o Options) *Loop {
	s := model.New(o.Config)
	l := &Loop{link: o.Link, record: o.Record}
	l.Intake = intake.New(s, intake.Options{Revoked: o.Revoked, Record: o.Record, Notify: l.notify})
	l.Arbiter = arbiter.New(s, func(e mqtt.Envelope) { l.link.Send(e) })
	l.View = job.View{Site: s, Standing: l.Arbiter, Go: o.Go}
	l.Snapshot = func() *site.Site { return snapshot.Take(l.View, l.describers()) }
	l.ChannelSnapshot = func() *site.Site { return snapshot.ForChannels(l.View, l.describers()) }
	return l
}

// Step handles the messages that have come, and does what is due.
func (l *Loop) Step(now time.Time) {
	l.Intake.Step(now, l.link.Receive())
	for _, j := range l.Jobs {
		l.Take(j.Step())
	}
	l.Arbiter.Send()
	if l.Arbiter.PeersDue() {
		l.Intake.RankNeighbors()
		l.Arbiter.SendPeers()
	}
}

// Take passes on what a job has to say.
func (l *Loop) Take(out job.Output) {
	for _, e := range out.Events {
		l.record(l.Entry(l.Now, e.AP, e.Event))
	}
	for _, w := range out.Wishes {
		l.Arbiter.Settle(w)
	}
	for _, e := range out.Replies {
		l.link.Send(e)
	}
	for _, n := range out.Notices {
		l.Intake.Notice(n)
		l.notify(n)
	}
}

func (l *Loop) notify(n job.Notice) {
	l.Arbiter.Notice(n)
	for _, j := range l.Jobs {
		l.Take(j.Notice(n))
	}
}

func (l *Loop) describers() (describers []job.Describer) {
	for _, j := range l.Jobs {
		if d, ok := j.(job.Describer); ok {
			describers = append(describers, d)
		}
	}
	return describers
}

// JobWarnings gathers the jobs' warnings.
func (l *Loop) JobWarnings() (list []job.Warning) {
	for _, j := range l.Jobs {
		if w, ok := j.(job.Warner); ok {
			list = append(list, w.Warnings()...)
		}
	}
	return list
}
