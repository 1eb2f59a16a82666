// Package aptest gives the tests of apd's jobs a model with one radio, and hardware that records what it is told.
package aptest

import (
	"fmt"
	"io"
	"log"
	"time"

	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
	"roost/hcs"
	"roost/mqtt"
	"roost/radio"
)

// A Rig is the model, the hardware and the broker of one AP.
type Rig struct {
	radio.Hardware // the methods that no job calls

	AP    *model.AP
	Radio *model.Radio
	BSS   *model.BSS
	Out   *outbox.Outbox

	// Calls lists what the hardware was told, and Err is its answer.
	Calls []string
	Err   error
	// Reports holds the neighbor reports of the last list or BTM request.
	Reports [][]byte
	// Emitted lists the events that have reached the broker.
	Emitted []mqtt.Event
	// Sightings lists those that have.
	Sightings []mqtt.Sighting
}

// New returns an AP whose radio is up on channel 36, and may also use 40, 44 and the DFS channel 52.
func New() *Rig {
	r := &model.Radio{Radio: radio.Radio{Name: "radio0", State: radio.Up, Channel: Channel(36), MaxWidthMHz: 20}}
	for _, number := range []int{36, 40, 44} {
		r.Allowed = append(r.Allowed, radio.Allowed{Number: number, MaxWidthMHz: 20})
	}
	r.Allowed = append(r.Allowed, radio.Allowed{Number: 52, MaxWidthMHz: 20, Radar: radio.Cleared})
	ap := &model.AP{Now: time.Hour, Policy: mqtt.DefaultPolicy(), HGMA: hcs.Default(), Radios: []*model.Radio{r}}
	ap.SetBSSes(r, []radio.BSS{Peer(1, 36).BSS})
	rig := &Rig{AP: ap, Radio: r, BSS: r.BSSStates[0]}
	rig.Out = outbox.New(ap, "hall", broker{rig}, log.New(io.Discard, "", 0))
	return rig
}

// Channel returns a 20 MHz channel of the 5 GHz band.
func Channel(number int) radio.Channel {
	return radio.Channel{Band: radio.Band5, Primary: number, WidthMHz: 20, Center: number}
}

// Peer returns a BSS of the rig's network. The rig's own has id 1.
func Peer(id byte, channel int) mqtt.Peer {
	return mqtt.Peer{BSS: radio.BSS{BSSID: radio.MAC{2, id}, Network: radio.Network{SSID: "home"}, Transitions: true}, Channel: Channel(channel)}
}

// InDomain reports whether a neighbor report has the mobility domain bit, which is bit 10 of the field after the BSSID.
func InDomain(report []byte) bool { return report[7]&4 != 0 }

// Run calls step once a second, each time with a fresh reading of the radio.
func (r *Rig) Run(d time.Duration, step func()) {
	for range d / time.Second {
		r.AP.Now += time.Second
		r.Radio.Seen, r.Radio.Polled = r.AP.Now, r.AP.Now
		step()
		r.Out.SendEvents()
	}
}

func (r *Rig) record(format string, args ...any) error {
	r.Calls = append(r.Calls, fmt.Sprintf(format, args...))
	return r.Err
}

// Scan records the call, as do the methods below.
func (r *Rig) Scan(_ string, freqsMHz []int) error { return r.record("scan %d", freqsMHz) }

func (r *Rig) Switch(_ string, to radio.Channel) error { return r.record("switch %d", to.Primary) }

func (r *Rig) Sleep(_ string, asleep bool) error { return r.record("sleep %t", asleep) }

func (r *Rig) SetNeighbors(_ radio.MAC, reports [][]byte) error {
	r.Reports = reports
	return r.record("neighbors %d", len(reports))
}

// RequestBeacons gives the number of calls so far as the token.
func (r *Rig) RequestBeacons(_, _ radio.MAC, req radio.BeaconRequest) (int, error) {
	err := r.record("beacon request %d", req.Channel.Primary)
	return len(r.Calls), err
}

func (r *Rig) RequestTransition(_, _ radio.MAC, req radio.TransitionRequest) error {
	r.Reports = req.Candidates
	return r.record("BTM")
}

type broker struct{ rig *Rig }

func (broker) Online() bool             { return true }
func (broker) Receive() []mqtt.Envelope { return nil }

func (b broker) Send(e mqtt.Envelope) {
	switch m := e.Message.(type) {
	case *mqtt.Event:
		b.rig.Emitted = append(b.rig.Emitted, *m)
	case *mqtt.Sighting:
		b.rig.Sightings = append(b.rig.Sightings, *m)
	}
}
