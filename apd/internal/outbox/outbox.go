// Package outbox carries what apd has to say, to its log and to the coordinator.
package outbox

import (
	"log"
	"slices"
	"time"

	"roost/apd/internal/model"
	"roost/internal/common/logs"
	"roost/mqtt"
)

const (
	// maxUnsent is how many events wait for a broker that is away.
	maxUnsent = 128
	// maxSubjects bounds the errors that are remembered.
	maxSubjects = 256
)

// An Outbox is one AP's.
type Outbox struct {
	ap     *model.AP
	name   string
	link   mqtt.Link
	log    *log.Logger
	events []timedEvent
	errors map[string]string // the last one logged for each subject
}

type timedEvent struct {
	mqtt.Event
	at time.Duration
}

// New returns the outbox of the AP with the given name. link is nil for an AP that stands alone.
func New(ap *model.AP, name string, link mqtt.Link, logger *log.Logger) *Outbox {
	return &Outbox{ap: ap, name: name, link: link, log: logger, errors: map[string]string{}}
}

// Online reports whether there is a broker.
func (o *Outbox) Online() bool { return o.link != nil && o.link.Online() }

// Emit logs an event, and queues it for the coordinator.
func (o *Outbox) Emit(e mqtt.Event) { o.EmitAt(o.ap.Now, e) }

// EmitAt is Emit for an event that happened earlier.
func (o *Outbox) EmitAt(at time.Duration, e mqtt.Event) {
	switch {
	case e.Kind == mqtt.KindJoin: // hostapd logs those
	case e.Outcome == mqtt.Failed && e.Radio != "":
		logs.Warn(o.log, "%s", e)
	default:
		o.log.Print(e)
	}
	if o.link == nil {
		return
	}
	if len(o.events) == maxUnsent {
		o.events = slices.Delete(o.events, 0, 1)
	}
	o.events = append(o.events, timedEvent{e, at})
}

// Send publishes a message at once.
func (o *Outbox) Send(m mqtt.Message) {
	if o.link != nil {
		o.link.Send(mqtt.Envelope{Name: o.name, Message: m})
	}
}

// SendEvents publishes the queued events.
func (o *Outbox) SendEvents() {
	for _, e := range o.events {
		e.AgeMS = (o.ap.Now - e.at).Milliseconds()
		o.Send(&e.Event)
	}
	o.events = o.events[:0]
}

// LogError logs an error unless it repeats the subject's last. A nil error ends the repetition.
func (o *Outbox) LogError(subject string, err error) {
	if err == nil {
		delete(o.errors, subject)
		return
	}
	text := err.Error()
	if o.errors[subject] == text {
		return
	}
	if len(o.errors) >= maxSubjects {
		clear(o.errors)
	}
	o.errors[subject] = text
	logs.Warn(o.log, "%s: %s", subject, text)
}
