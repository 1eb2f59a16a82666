package model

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

// Entry makes an entry of the history from an event.
func (s *Site) Entry(at time.Time, apName string, e mqtt.Event) Event {
	e.AgeMS = 0
	return Event{Time: at.UTC(), AP: apName, Event: e, FromRadio: s.RadioID(e.From), ToRadio: s.RadioID(e.To)}
}
