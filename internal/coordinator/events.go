package coordinator

import (
	"fmt"
	"strings"
	"time"

	"roost/mqtt"
	"roost/radio"
)

// An Event is an entry in the site's history.
type Event struct {
	Time time.Time `json:"time"`
	AP   string    `json:"ap,omitempty"`
	mqtt.Event
	// FromRadio and ToRadio are the ids of the radios behind From and To.
	FromRadio string `json:"from_radio,omitempty"`
	ToRadio   string `json:"to_radio,omitempty"`
}

// String gives the event as one line, without its time.
func (e Event) String() string {
	what := strings.TrimSpace(string(e.Kind) + " " + string(e.Outcome))
	var who []string
	if e.Client != (radio.MAC{}) {
		who = append(who, e.Client.String())
	}
	switch {
	case e.FromRadio != "" && e.ToRadio != "":
		who = append(who, e.FromRadio+" -> "+e.ToRadio)
	case e.FromRadio+e.ToRadio != "":
		who = append(who, "on "+e.FromRadio+e.ToRadio)
	case e.Radio != "":
		who = append(who, e.AP+"/"+e.Radio)
	case e.AP != "":
		who = append(who, e.AP)
	}
	if len(who) == 0 {
		return fmt.Sprintf("%-15s %s", what, e.Reason)
	}
	return fmt.Sprintf("%-15s %s: %s", what, strings.Join(who, " "), e.Reason)
}

func (c *Coordinator) handleEvent(a *ap, e mqtt.Event) {
	at := c.now.Add(-time.Duration(e.AgeMS) * time.Millisecond)
	switch e.Kind {
	case mqtt.KindJoin:
		if b := c.bssOf(a, e.To); b != nil {
			c.locate(e.Client, b, at, 0)
		}
		return
	case mqtt.KindSteer:
		if cl := c.clients[e.Client]; cl != nil && cl.bss.radio.ap == a && e.Outcome == mqtt.Requested {
			cl.asked, cl.askedAt = e.To, at
		}
	default:
	}
	// An AP that floods us with events must not crowd out the others' history.
	const burst = 200
	if c.pay(&a.eventsPaid, burst) {
		c.emitAt(at, a.name, e)
	}
}

func (c *Coordinator) emit(apName string, e mqtt.Event) { c.emitAt(c.now, apName, e) }

func (c *Coordinator) emitAt(at time.Time, apName string, e mqtt.Event) {
	e.AgeMS = 0
	c.Record(Event{Time: at.UTC(), AP: apName, Event: e, FromRadio: c.radioID(e.From), ToRadio: c.radioID(e.To)})
}

func (c *Coordinator) radioID(bssid radio.MAC) string {
	if b := c.bsses[bssid]; b != nil {
		return b.radio.id
	}
	return ""
}
