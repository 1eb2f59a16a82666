package replay

import (
	"cmp"
	"fmt"
	"log"
	"time"

	"roost/apd"
	"roost/mqtt"
	"roost/radio"
)

// saveEvery is as in apd.Run.
const saveEvery = time.Minute

// A Player runs an apd on a recording. It encodes and decodes messages as an MQTT session does.
type Player struct {
	agent *apd.Agent
	// calls are those that the agent has yet to make in this step.
	calls []call
	err   error
}

// sink takes the log. With io.Discard, the lines would not even be formatted.
type sink struct{}

func (sink) Write(b []byte) (int, error) { return len(b), nil }

// Step fails if the agent makes other calls than the recorded one did.
func (p *Player) Step(s Step) error {
	if p.agent == nil {
		p.agent = apd.New(agentConfig(s.AP), playedHardware{p}, playedLink{p}, log.New(sink{}, "", 0))
	}
	p.calls = s.Calls
	p.agent.Step(s.Now)
	if len(p.calls) > 0 {
		p.fail(fmt.Errorf("apd left out a call of %s", p.calls[0].Method))
	}
	if s.Now%saveEvery == 0 {
		_, err := p.agent.Save()
		p.fail(err)
	}
	if p.err != nil {
		return fmt.Errorf("the replay departs from the recording at %s: %w", s.Now, p.err)
	}
	return nil
}

func (p *Player) fail(err error) { p.err = cmp.Or(p.err, err) }

func (p *Player) next(method string) *call {
	if len(p.calls) == 0 || p.calls[0].Method != method {
		p.fail(fmt.Errorf("apd made a call of %s that was not recorded", method))
		return &call{}
	}
	c := &p.calls[0]
	p.calls = p.calls[1:]
	return c
}

type playedHardware struct{ *Player }

func (p playedHardware) Radios() ([]radio.Radio, error) {
	c := p.next("Radios")
	return c.Radios, c.err()
}

func (p playedHardware) Stations(radio.MAC) ([]radio.Station, error) {
	c := p.next("Stations")
	return c.Stations, c.err()
}

func (p playedHardware) RequestBeacons(_, _ radio.MAC, _ radio.BeaconRequest) (int, error) {
	c := p.next("RequestBeacons")
	return c.Token, c.err()
}

func (p playedHardware) RequestTransition(_, _ radio.MAC, _ radio.TransitionRequest) error {
	return p.next("RequestTransition").err()
}

func (p playedHardware) Events() []radio.Event                  { return p.next("Events").Events }
func (p playedHardware) Scan(string, []int) error               { return p.next("Scan").err() }
func (p playedHardware) Switch(string, radio.Channel) error     { return p.next("Switch").err() }
func (p playedHardware) SetNeighbors(radio.MAC, [][]byte) error { return p.next("SetNeighbors").err() }
func (p playedHardware) Sleep(string, bool) error               { return p.next("Sleep").err() }
func (p playedHardware) SetWeight(_, _ radio.MAC, _ int) error  { return p.next("SetWeight").err() }

type playedLink struct{ *Player }

func (p playedLink) Online() bool { return p.next("Online").Online }

func (p playedLink) Send(e mqtt.Envelope) {
	p.next("Send")
	_, _, err := mqtt.Encode(site, e)
	p.fail(err)
}

func (p playedLink) Receive() []mqtt.Envelope {
	inbox, err := decode(p.next("Receive").Messages)
	p.fail(err)
	return inbox
}

func decode(messages []message) (inbox []mqtt.Envelope, err error) {
	for _, m := range messages {
		e, err := mqtt.Decode(m.Topic, m.Payload)
		if err != nil {
			return nil, err
		}
		inbox = append(inbox, e)
	}
	return inbox, nil
}
