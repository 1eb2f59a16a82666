package mqtt

import (
	"fmt"
	"strings"

	"roost/radio"
)

// An Event is a decision, also one to do nothing, or a fact that leads to one.
type Event struct {
	Kind    Kind    `json:"kind"`
	Outcome Outcome `json:"outcome,omitempty"`
	Reason  string  `json:"reason"`
	// Value is what was measured and Threshold what it was held against, both in Unit.
	Value     float64 `json:"value,omitempty"`
	Threshold float64 `json:"threshold,omitempty"`
	Unit      string  `json:"unit,omitempty"`

	Client radio.MAC `json:"client,omitzero"`
	From   radio.MAC `json:"from,omitzero"`
	To     radio.MAC `json:"to,omitzero"`
	Radio  string    `json:"radio,omitempty"`
	// Blind is true for a request whose candidates were not measured. To is then only the likeliest.
	Blind bool `json:"blind,omitempty"`
	// Auth says of a join or a handover whether it was fast or full.
	Auth radio.Auth `json:"auth,omitempty"`
	// AgeMS is how long the event waited to be sent. An AP's wall clock is not to be trusted.
	AgeMS int64 `json:"age_ms,omitempty"`
}

// A Kind says what an Event is about. Later versions may add kinds.
type Kind string

// The kinds of event.
const (
	KindJoin     Kind = "join"
	KindMeasure  Kind = "measure"
	KindStay     Kind = "stay"
	KindSteer    Kind = "steer"
	KindHandover Kind = "handover"
	KindPlan     Kind = "plan"
	KindChannel  Kind = "channel"
	KindRadar    Kind = "radar"
	KindRepair   Kind = "repair"
	KindPower    Kind = "power"
	KindSleep    Kind = "sleep"
	KindWake     Kind = "wake"
	KindAP       Kind = "ap"
)

// An Outcome says how far an action has come.
type Outcome string

// The outcomes.
const (
	Proposed  Outcome = "proposed"
	Requested Outcome = "requested"
	Done      Outcome = "done"
	Failed    Outcome = "failed"
)

// String gives the event as a line for a log.
func (e Event) String() string {
	words := []string{string(e.Kind)}
	if e.Outcome != "" {
		words = append(words, string(e.Outcome))
	}
	if e.Radio != "" {
		words = append(words, e.Radio)
	}
	if e.Client != (radio.MAC{}) {
		words = append(words, e.Client.String())
	}
	if e.To != (radio.MAC{}) {
		words = append(words, "to "+e.To.String())
	}
	return fmt.Sprintf("%s: %s", strings.Join(words, " "), e.Reason)
}
