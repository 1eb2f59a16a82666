package outside

import (
	"errors"
	"fmt"

	"roost/mqtt"
	"roost/radio"
)

// These types are the lines of docs/reference/policies.md, which explains each field.

// MaxActs bounds those of one turn.
const MaxActs = 1000

// A Turn is a policy's word to the coordinator. Each one renews its hold on the site.
type Turn struct {
	Acts []Act `json:"acts,omitempty"`
	// TestClients get requests without the gate's pauses.
	TestClients []radio.MAC `json:"test_clients,omitempty"`
	// Observe asks for a Tick. End gives the site back.
	Observe bool `json:"observe,omitempty"`
	End     bool `json:"end,omitempty"`
}

// The things that an Act can do.
const (
	Measure   = "measure"
	Move      = "move"
	Neighbors = "neighbors"
	Channel   = "channel"
)

// An Act is one thing that a policy wants.
type Act struct {
	Do       string    `json:"do"`
	Client   radio.MAC `json:"client,omitzero"`
	Radio    string    `json:"radio,omitempty"`
	Imminent bool      `json:"imminent,omitempty"`
	List     []string  `json:"list,omitempty"`
	Channel  int       `json:"channel,omitempty"`
	WidthMHz int       `json:"width_mhz,omitempty"`
}

// Validate reports what is wrong with a turn, whatever the site.
func (t Turn) Validate() error {
	if len(t.Acts) > MaxActs || len(t.TestClients) > mqtt.MaxWatched {
		return fmt.Errorf("there may be at most %d acts and %d test clients", MaxActs, mqtt.MaxWatched)
	}
	for i, a := range t.Acts {
		if err := a.validate(); err != nil {
			return fmt.Errorf("act %d: %w", i+1, err)
		}
	}
	return nil
}

func (a Act) validate() error {
	ofClient := a.Do == Measure || a.Do == Move
	switch {
	case !ofClient && a.Do != Neighbors && a.Do != Channel:
		return fmt.Errorf("do is %.20q, and must be measure, move, neighbors or channel", a.Do)
	case ofClient && a.Client == radio.MAC{}:
		return fmt.Errorf("%s needs a client", a.Do)
	case a.Do != Measure && a.Radio == "":
		return fmt.Errorf("%s needs a radio", a.Do)
	case a.Do == Channel && a.Channel == 0:
		return errors.New("channel needs the number of a channel")
	case len(a.List) > mqtt.MaxListed:
		return fmt.Errorf("a list has at most %d radios", mqtt.MaxListed)
	}
	return nil
}

// A Tick is what the APs know.
type Tick struct {
	Radios  []Radio  `json:"radios"`
	Clients []Client `json:"clients"`
	Events  []Event  `json:"events"`
	// Tables is nil in most ticks.
	Tables []Table `json:"tables,omitzero"`
}

// A Radio is one that is on the air.
type Radio struct {
	ID       string     `json:"id"`
	Band     radio.Band `json:"band"`
	Channel  int        `json:"channel"`
	WidthMHz int        `json:"width_mhz"`
	// BusyPct is nil if the driver does not tell.
	BusyPct *int `json:"busy_pct"`
	Clients int  `json:"clients"`
}

// A Client is one that is associated, and whose signal is known.
type Client struct {
	MAC      radio.MAC `json:"mac"`
	Radio    string    `json:"radio"`
	DBm      int       `json:"dbm"`
	AgeS     int       `json:"age_s"`
	Kbps     int       `json:"kbps"`
	WantKbps int       `json:"want_kbps"`
	Ready    bool      `json:"ready"`
	Reports  bool      `json:"reports"`
	Heard    []Heard   `json:"heard"`
}

// Heard is a client's signal at another radio of its network.
type Heard struct {
	Radio string `json:"radio"`
	DBm   int    `json:"dbm"`
	AgeS  int    `json:"age_s"`
}

// Refusal is the kind of an Event that says why an act did not fit the site.
const Refusal mqtt.Kind = "refusal"

// An Event is an entry of the history, or the refusal of an act.
type Event struct {
	Kind    mqtt.Kind    `json:"kind"`
	Outcome mqtt.Outcome `json:"outcome"`
	Client  string       `json:"client"`
	From    string       `json:"from"`
	To      string       `json:"to"`
	Reason  string       `json:"reason"`
}

// A Table lists where one radio's clients can go, nearest first, with HGMA's history.
type Table struct {
	Radio     string     `json:"radio"`
	Neighbors []Neighbor `json:"neighbors"`
}

// A Neighbor is one entry of a Table.
type Neighbor struct {
	Radio     string  `json:"radio"`
	Handovers float64 `json:"handovers"`
	DwellS    float64 `json:"dwell_s"`
}
