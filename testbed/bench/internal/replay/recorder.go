package replay

import (
	"encoding/gob"
	"errors"
	"io"
	"log"
	"slices"
	"time"

	"roost/apd"
	"roost/mqtt"
	"roost/radio"
)

// A Recorder runs an apd, and stands between it and its radios and broker.
// It offers none of the optional interfaces, such as radio.Restarter.
type Recorder struct {
	// Listed is how many stations the radios have listed in the counted steps.
	Listed int

	name  string
	hw    radio.Hardware
	link  mqtt.Link
	agent *apd.Agent
	out   *gob.Encoder
	calls []call
	err   error
}

// NewRecorder starts an apd that knows nothing.
func NewRecorder(w io.Writer, name string, hw radio.Hardware, link mqtt.Link) *Recorder {
	r := &Recorder{name: name, hw: hw, link: link, out: gob.NewEncoder(w)}
	r.agent = apd.New(agentConfig(name), recordedHardware{r}, recordedLink{r}, log.New(io.Discard, "", 0))
	return r
}

// Step steps the agent, and writes what it was told.
func (r *Recorder) Step(now time.Duration, counted bool) error {
	r.calls = nil
	r.agent.Step(now)
	if counted {
		for _, c := range r.calls {
			r.Listed += len(c.Stations)
		}
	}
	return errors.Join(r.err, r.out.Encode(Step{AP: r.name, Now: now, Counted: counted, Calls: r.calls}))
}

func (r *Recorder) note(c call, err error) error {
	c.Err = errorText(err)
	r.calls = append(r.calls, c)
	return err
}

type recordedHardware struct{ *Recorder }

func (r recordedHardware) Radios() ([]radio.Radio, error) {
	radios, err := r.hw.Radios()
	return radios, r.note(call{Method: "Radios", Radios: slices.Clone(radios)}, err)
}

func (r recordedHardware) Stations(bssid radio.MAC) ([]radio.Station, error) {
	stations, err := r.hw.Stations(bssid)
	return stations, r.note(call{Method: "Stations", Stations: slices.Clone(stations)}, err)
}

func (r recordedHardware) Events() []radio.Event {
	events := r.hw.Events()
	r.calls = append(r.calls, call{Method: "Events", Events: slices.Clone(events)})
	return events
}

func (r recordedHardware) Scan(name string, freqsMHz []int) error {
	return r.note(call{Method: "Scan"}, r.hw.Scan(name, freqsMHz))
}

func (r recordedHardware) Switch(name string, to radio.Channel) error {
	return r.note(call{Method: "Switch"}, r.hw.Switch(name, to))
}

func (r recordedHardware) SetNeighbors(bssid radio.MAC, reports [][]byte) error {
	return r.note(call{Method: "SetNeighbors"}, r.hw.SetNeighbors(bssid, reports))
}

func (r recordedHardware) RequestBeacons(bssid, client radio.MAC, req radio.BeaconRequest) (int, error) {
	token, err := r.hw.RequestBeacons(bssid, client, req)
	return token, r.note(call{Method: "RequestBeacons", Token: token}, err)
}

func (r recordedHardware) RequestTransition(bssid, client radio.MAC, req radio.TransitionRequest) error {
	return r.note(call{Method: "RequestTransition"}, r.hw.RequestTransition(bssid, client, req))
}

func (r recordedHardware) Sleep(name string, asleep bool) error {
	return r.note(call{Method: "Sleep"}, r.hw.Sleep(name, asleep))
}

func (r recordedHardware) SetWeight(bssid, client radio.MAC, weight int) error {
	return r.note(call{Method: "SetWeight"}, r.hw.SetWeight(bssid, client, weight))
}

type recordedLink struct{ *Recorder }

func (r recordedLink) Online() bool {
	online := r.link.Online()
	r.calls = append(r.calls, call{Method: "Online", Online: online})
	return online
}

func (r recordedLink) Send(e mqtt.Envelope) {
	r.calls = append(r.calls, call{Method: "Send"})
	r.link.Send(e)
}

// Receive gives the agent each message as it reads after the wire, which is what a replay gives it.
func (r recordedLink) Receive() []mqtt.Envelope {
	var messages []message
	for _, e := range r.link.Receive() {
		topic, payload, err := mqtt.Encode(site, e)
		r.err, messages = errors.Join(r.err, err), append(messages, message{topic, payload})
	}
	r.calls = append(r.calls, call{Method: "Receive", Messages: messages})
	inbox, err := decode(messages)
	r.err = errors.Join(r.err, err)
	return inbox
}
