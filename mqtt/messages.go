package mqtt

import (
	"roost/neighbor"
	"roost/radio"
)

// Status says whether an AP is connected. It is retained, and is the AP's last will.
type Status struct {
	Online bool `json:"online"`
}

// A Report is what an AP looks like now.
type Report struct {
	// Generation is that of the last Desired that the AP took.
	Generation int64    `json:"generation"`
	Radios     []Radio  `json:"radios"`
	Clients    []Client `json:"clients"`
}

// A Radio is one radio in a Report.
type Radio struct {
	Name    string        `json:"name"`
	State   radio.State   `json:"state"`
	Channel radio.Channel `json:"on,omitzero"`
	BSSes   []radio.BSS   `json:"bsses"`
	// Load is nil if the driver gives no survey.
	Load *radio.Load `json:"load,omitempty"`
	// OwnPct is the part of the load that this radio's clients make.
	OwnPct int `json:"own_pct"`
	// Switch is how the last Order went.
	Switch Switch `json:"switch,omitzero"`
}

// A Switch is the progress of an Order.
type Switch struct {
	Order int64 `json:"order"`
	// Outcome is Requested, Done or Failed.
	Outcome Outcome `json:"outcome"`
	Error   string  `json:"error,omitempty"`
}

// A Client is one client in a Report.
type Client struct {
	MAC        radio.MAC `json:"mac"`
	BSSID      radio.MAC `json:"bssid"`
	ConnectedS int64     `json:"connected_s"`
	SilentS    int64     `json:"silent_s"`
	SignalDBm  int       `json:"signal_dbm"`
	RateKbps   int       `json:"rate_kbps"`
	DownKbps   int       `json:"down_kbps"`
	UpKbps     int       `json:"up_kbps"`
	// Why says why the client is where it is.
	Why    string `json:"why"`
	Record Record `json:"record,omitzero"`
}

// A Record is how a client has answered transition requests. It follows the
// client from AP to AP.
type Record struct {
	// Followed is true once it has moved when asked.
	Followed bool `json:"followed,omitempty"`
	// Failures counts the requests that it has not followed since.
	Failures int `json:"failures,omitempty"`
	// HoldS is how much longer it is left alone.
	HoldS int `json:"hold_s,omitempty"`
}

// A Survey is what an AP has learned of its surroundings. It changes slowly.
type Survey struct {
	Radios []RadioSurvey `json:"radios"`
	Tables []Table       `json:"tables"`
}

// A RadioSurvey is what one radio may use and what it hears.
type RadioSurvey struct {
	Name        string          `json:"name"`
	Country     string          `json:"country"`
	MaxWidthMHz int             `json:"max_width_mhz"`
	Allowed     []radio.Allowed `json:"allowed"`
	// Swept is true once the radio has tried every allowed channel.
	Swept bool `json:"swept"`
	// Scanned lists the channels that it has listened on. The others are unknown.
	Scanned []int         `json:"scanned"`
	Heard   []radio.Heard `json:"heard"`
}

// A Table is one BSS's handover history.
type Table struct {
	BSSID radio.MAC `json:"bssid"`
	radio.Network
	Entries neighbor.Table `json:"entries"`
}

// A Sighting is what one client heard when it was asked to measure.
type Sighting struct {
	Client radio.MAC `json:"client"`
	// FreqsMHz lists where it listened. It says nothing of other channels.
	FreqsMHz []int `json:"freqs_mhz"`
	// SSID, unless empty, is the only network that it was asked about.
	SSID radio.SSID `json:"ssid,omitempty"`
	// Signals starts with the serving BSS.
	Signals []Signal `json:"signals"`
}

// A Signal is a BSS as a client hears it, after calibration.
type Signal struct {
	BSSID   radio.MAC `json:"bssid"`
	FreqMHz int       `json:"freq_mhz"`
	DBm     int       `json:"dbm"`
}

// Desired is what an AP should look like. It replaces every lower generation.
type Desired struct {
	Generation int64      `json:"generation"`
	Policy     Policy     `json:"policy"`
	Orders     []Order    `json:"orders,omitempty"`
	Fallbacks  []Fallback `json:"fallbacks,omitempty"`
}

// A Fallback is where a radio goes when radar drives it off its channel.
type Fallback struct {
	Radio   string        `json:"radio"`
	Channel radio.Channel `json:"on"`
}

// An Order puts a radio on a channel. An AP tries each ID once, and reports a Switch.
type Order struct {
	ID      int64         `json:"id"`
	Radio   string        `json:"radio"`
	Channel radio.Channel `json:"on"`
}

// Peers lists the BSSes of other APs that an AP's clients may go to, nearest first.
type Peers struct {
	Peers []Peer `json:"peers"`
}

// A Peer is a BSS that clients may go to.
type Peer struct {
	radio.BSS
	Channel radio.Channel `json:"on"`
	Load    *radio.Load   `json:"load,omitempty"`
}

// A Handover tells the APs at both ends that a client has moved.
type Handover struct {
	Client radio.MAC `json:"client"`
	From   radio.MAC `json:"from"`
	To     radio.MAC `json:"to"`
	// AgeMS is how long ago it arrived.
	AgeMS  int64  `json:"age_ms"`
	Record Record `json:"record,omitzero"`
}
