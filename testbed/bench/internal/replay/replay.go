// Package replay records the answers that one apd gets from its radios and its
// broker, and gives them to another apd, which may run on another machine.
package replay

import (
	"encoding/gob"
	"errors"
	"time"

	"roost/apd"
	"roost/mqtt"
	"roost/radio"
)

// A recording that meets any other event fails with "type not registered" and the type's name. Add it here.
func init() {
	for _, e := range []radio.Event{
		radio.Joined{}, radio.Left{}, radio.Probe{}, radio.BeaconReport{}, radio.TransitionResponse{}, radio.ScanDone{},
		radio.Changed{}, radio.Restarted{}, radio.RadarHit{}, radio.Membership{}, radio.Multicast{},
	} {
		gob.Register(e)
	}
}

const site = "home"

func agentConfig(name string) apd.Config {
	return apd.Config{MQTT: mqtt.Config{Broker: "replay", Site: site, Name: name}}
}

// A Step is one of an agent's. A recording is a gob stream of them.
type Step struct {
	AP  string
	Now time.Duration
	// Counted is false during the warm-up.
	Counted bool
	Calls   []call
}

// A call is a method of radio.Hardware or mqtt.Link, with its results.
type call struct {
	Method   string
	Radios   []radio.Radio
	Stations []radio.Station
	Events   []radio.Event
	Messages []message
	Online   bool
	Token    int
	Err      string
}

type message struct {
	Topic   string
	Payload []byte
}

// knownErrors keep their identity in a recording, since apd tests for them.
var knownErrors = []error{radio.ErrBusy, radio.ErrRefused}

func errorText(err error) string {
	if err == nil {
		return ""
	}
	for _, known := range knownErrors {
		if errors.Is(err, known) {
			return known.Error()
		}
	}
	return err.Error()
}

func (c *call) err() error {
	if c.Err == "" {
		return nil
	}
	for _, known := range knownErrors {
		if c.Err == known.Error() {
			return known
		}
	}
	return errors.New(c.Err)
}
