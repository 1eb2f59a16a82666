// Package job is what the coordinator's jobs have in common. A job owns its state, reads the
// model, and returns wishes and events. It knows no other job.
package job

import (
	"time"

	"roost/internal/coordinator/model"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

// A Job wants something of the site.
type Job interface {
	// Step does what is due.
	Step() Output
	// Notice tells it of something that has just happened.
	Notice(Notice) Output
}

// A Describer is a Job that adds to the planners' snapshot. ours[i] is s.Radios[i].
type Describer interface {
	Describe(ours []*model.Radio, s *site.Site)
}

// A Warner is a Job that can have something to warn of.
type Warner interface{ Warnings() []Warning }

// A Warning is something that is wrong, and what to do about it. It may be about an AP or a client.
type Warning struct {
	Problem string    `json:"problem"`
	Fix     string    `json:"fix"`
	AP      string    `json:"ap,omitempty"`
	Client  radio.MAC `json:"client,omitzero"`
}

func (w Warning) String() string { return w.Problem + " " + w.Fix }

// A View is all that a job may read.
type View struct {
	*model.Site
	Standing Standing
	// Snapshot returns the planners' input, and ChannelSnapshot the part of it that channel plans depend on.
	Snapshot, ChannelSnapshot func() *site.Site
	// Go, unless nil, runs a planner beside the loop, and then what that returns.
	Go func(work func() (deliver func()))
}

// Standing is what the arbiter has granted.
type Standing interface {
	// Order is zero unless the radio is being switched.
	Order(*model.Radio) mqtt.Order
	Fallback(*model.Radio) radio.Channel
	// MayPlace is false while channels switch, since loads and signals are about to change.
	MayPlace() bool
	// Draining is true of a radio that is to lose its clients, and Needed of one that was last woken to serve.
	Draining(*model.Radio) bool
	Needed(*model.Radio) bool
	// Pending is true of a client that is to measure or to move, and ByHand of one whose wish is a person's.
	Pending(*model.Client) bool
	ByHand(*model.Client) bool
	// Placed is when the client arrived where a plan wanted it, or zero.
	Placed(*model.Client) time.Time
}

// An Output is what a job has to say.
type Output struct {
	Events  []Event
	Wishes  []Wish
	Replies []mqtt.Envelope
	// Notices go to every job, once the wishes have been settled.
	Notices []Notice
}

// An Event is for the history. AP is empty if it is about the whole site.
type Event struct {
	AP string
	mqtt.Event
}

// Emit adds an event.
func (o *Output) Emit(apName string, e mqtt.Event) { o.Events = append(o.Events, Event{apName, e}) }

// Wish adds a wish.
func (o *Output) Wish(w Wish) { o.Wishes = append(o.Wishes, w) }

// Announce adds a notice.
func (o *Output) Announce(n Notice) { o.Notices = append(o.Notices, n) }

// Take returns what has gathered, and starts afresh.
func (o *Output) Take() Output {
	taken := *o
	*o = Output{}
	return taken
}

// ReviewEvery is how often jobs look for overload, weak clients and missing measurements.
const ReviewEvery = 2 * time.Second

// A Timer is due at once, and then at intervals.
type Timer struct{ next time.Time }

// Due reports whether the time has come, and if so sets the next.
func (t *Timer) Due(now time.Time, every time.Duration) bool {
	if now.Before(t.next) {
		return false
	}
	t.next = now.Add(every)
	return true
}

// Set makes it next due at a time.
func (t *Timer) Set(at time.Time) { t.next = at }

// Placing reports whether clients are placed, and radios put to sleep, at all.
func (v View) Placing() bool { return v.Config.Placing() != mqtt.Off && !v.WarmingUp() }
