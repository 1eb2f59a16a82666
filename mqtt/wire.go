// Package mqtt holds the topics and messages between a coordinator and its APs and stations,
// and the client session that carries them. docs/reference/mqtt.md describes the wire format.
package mqtt

import (
	"encoding/json"
	"fmt"
	"strings"

	"roost/internal/common/jsonlimit"
)

// version changes only when an older reader would misunderstand a message.
// New fields and topics leave it as it is.
const version = 1

// MaxPayloadBytes is the largest message. A report of 512 clients fits.
const MaxPayloadBytes = 512 << 10

// payloadLimits keep a payload of empty entries from filling an AP's memory. The fullest valid message takes far less.
var payloadLimits = jsonlimit.Limits{BaseBytes: 8 * MaxPayloadBytes}

// A Message is a pointer to a Status, Report, Survey, Sighting, Readings or Event, which go
// from an AP to the coordinator, or to a Desired, Peers, Handover, Hints or Leases, which go back.
// A station sends a StationReport or Query, and is sent a Directory or Schedules.
type Message interface {
	route() route
	validate() error
}

// An Envelope is a message and the AP or station that it comes from or goes to.
type Envelope struct {
	Name    string
	Message Message
}

// A Link carries messages. It never blocks, and may lose some: what matters is
// sent again until the other side's reports show it. Neither side may change a
// message once it is sent.
type Link interface {
	Online() bool
	Send(Envelope)
	Receive() []Envelope
}

const (
	fromAP = "ap"
	toAP   = "to"

	fromStation = "station"
	toStation   = "to-station"
)

type route struct {
	direction, name string
	// qos is 1 for messages that no later one replaces.
	qos byte
}

func (*Status) route() route   { return route{fromAP, "status", 1} }
func (*Report) route() route   { return route{fromAP, "report", 0} }
func (*Survey) route() route   { return route{fromAP, "survey", 0} }
func (*Sighting) route() route { return route{fromAP, "sighting", 0} }
func (*Event) route() route    { return route{fromAP, "event", 1} }
func (*Readings) route() route { return route{fromAP, "readings", 0} }
func (*Hints) route() route    { return route{toAP, "hints", 0} }
func (*Desired) route() route  { return route{toAP, "desired", 0} }
func (*Peers) route() route    { return route{toAP, "peers", 0} }
func (*Handover) route() route { return route{toAP, "handover", 0} }
func (*Leases) route() route   { return route{toAP, "leases", 0} }

func (*StationReport) route() route { return route{fromStation, "report", 1} }
func (*Query) route() route         { return route{fromStation, "query", 0} }
func (*Directory) route() route     { return route{toStation, "directory", 0} }
func (*Schedules) route() route     { return route{toStation, "schedules", 0} }

func blank(direction, name string) Message {
	for _, m := range []Message{
		&Report{}, &Event{}, &Survey{}, &Sighting{}, &Status{}, &Desired{}, &Peers{}, &Handover{}, &Leases{},
		&Readings{}, &Hints{}, &StationReport{}, &Query{}, &Directory{}, &Schedules{},
	} {
		if r := m.route(); r.direction == direction && r.name == name {
			return m
		}
	}
	return nil
}

// CheckName reports whether s can name a site, an AP or a station.
func CheckName(s string) error {
	const allowed = "abcdefghijklmnopqrstuvwxyz0123456789-_"
	wellFormed := strings.Trim(s, allowed) == "" && !strings.HasPrefix(s, "-")
	if s == "" || len(s) > 32 || !wellFormed {
		return fmt.Errorf("%.40q is not a name: use 1 to 32 of a-z, 0-9, - and _", s)
	}
	return nil
}

// Filters returns the topic filters of what an AP sends and what it is sent.
// The AP "+" stands for all.
func Filters(site, ap string) (from, to string) {
	return topic(site, fromAP, ap, "+"), topic(site, toAP, ap, "+")
}

// StationFilters is Filters for a station.
func StationFilters(site, station string) (from, to string) {
	return topic(site, fromStation, station, "+"), topic(site, toStation, station, "+")
}

func topic(site, direction, ap, name string) string {
	return strings.Join([]string{"roost", site, direction, ap, name}, "/")
}

// Encode returns the topic and payload of a message.
func Encode(site string, e Envelope) (topicName string, payload []byte, err error) {
	r := e.Message.route()
	topicName = topic(site, r.direction, e.Name, r.name)
	body, err := json.Marshal(e.Message)
	if err != nil {
		return "", nil, fmt.Errorf("%s: %w", topicName, err)
	}
	payload = append(fmt.Appendf(nil, `{"version":%d,`, version), body[1:]...)
	if len(payload) > MaxPayloadBytes {
		return "", nil, fmt.Errorf("%s: %d bytes are over the limit of %d", topicName, len(payload), MaxPayloadBytes)
	}
	return topicName, payload, nil
}

// Decode reads and checks a message. For a topic that this version does not
// know, and for the empty payload that clears a retained one, Message is nil.
func Decode(topicName string, payload []byte) (Envelope, error) {
	parts := strings.Split(topicName, "/")
	if len(parts) != 5 || len(payload) == 0 {
		return Envelope{}, nil
	}
	if err := CheckName(parts[3]); err != nil {
		return Envelope{}, fmt.Errorf("%.100s: %w", topicName, err)
	}
	m := blank(parts[2], parts[4])
	if m == nil {
		return Envelope{}, nil
	}
	if err := decode(payload, m); err != nil {
		return Envelope{}, fmt.Errorf("%s: %w", topicName, err)
	}
	return Envelope{Name: parts[3], Message: m}, nil
}

func decode(payload []byte, m Message) error {
	if len(payload) > MaxPayloadBytes {
		return fmt.Errorf("%d bytes are over the limit of %d", len(payload), MaxPayloadBytes)
	}
	var head struct {
		Version int `json:"version"`
	}
	if err := json.Unmarshal(payload, &head); err != nil {
		return err
	}
	if head.Version != version {
		return fmt.Errorf("the message has version %d, and this program reads version %d", head.Version, version)
	}
	if err := jsonlimit.Unmarshal(payload, m, payloadLimits); err != nil {
		return err
	}
	return m.validate()
}
