package radio

import (
	"errors"
	"time"
)

// Hardware is one access point's radios. One goroutine calls it. No method
// waits for the air: answers arrive through Events.
type Hardware interface {
	// Radios returns the radios that have a BSS or a WayBack, as they run now.
	Radios() ([]Radio, error)
	// Stations returns the clients that a BSS has on its books. One that
	// roamed away without a word can stay listed for minutes.
	Stations(bssid MAC) ([]Station, error)
	// Events returns what has happened since the last call.
	Events() []Event

	// Scan listens on the given frequencies and ends in a ScanDone.
	Scan(radio string, freqsMHz []int) error
	// Switch announces a channel change or, if the radio is not Up, starts it on
	// that channel. Only Radios tells whether it happened.
	Switch(radio string, to Channel) error
	// SetNeighbors turns on 802.11k and v and replaces the BSS's neighbor list
	// with these Neighbor Report bodies, best first. The list outlasts hostapd.
	SetNeighbors(bssid MAC, reports [][]byte) error
	// RequestBeacons asks a client what it hears, and returns the token that
	// its BeaconReports will carry.
	RequestBeacons(bssid, client MAC, req BeaconRequest) (token int, err error)
	// RequestTransition asks a client to move.
	RequestTransition(bssid, client MAC, req TransitionRequest) error

	// Sleep takes a radio off the air, or puts it back. It must come back by
	// itself when the caller dies or stops calling Radios. While it sleeps, Radios
	// gives it as Down or not at all.
	Sleep(radio string, asleep bool) error
	// SetWeight sets a client's claim on airtime, until it associates again.
	SetWeight(bssid, client MAC, weight int) error
}

// A Restarter is Hardware that can also start a radio afresh from its owner's config.
type Restarter interface {
	// Restart drops all of the radio's clients and links. Only Radios tells whether it came up.
	Restart(radio string) error
}

// UsualWeight is the weight that every client starts with.
const UsualWeight = 256

var (
	// ErrBusy means that the radio cannot do this now, but may later.
	ErrBusy = errors.New("the radio is busy")
	// ErrRefused means that hostapd would not send or carry out a request.
	ErrRefused = errors.New("hostapd refused")
)

// State says whether a radio serves clients.
type State string

// The states of a radio.
const (
	Up   State = "up"
	Down State = "down"
	// Checking is listening for radar before the first beacon.
	Checking State = "checking"
	// Asleep is how apd reports a radio that it has put to sleep.
	Asleep State = "asleep"
)

// A Radio is one transceiver. All its BSSes share its channel.
type Radio struct {
	Name        string
	State       State
	Channel     Channel
	MaxWidthMHz int
	Country     string
	// Setting changes when its owner configures another channel or width. It is empty where that is unknown.
	Setting string
	Allowed []Allowed
	Survey  Survey
	BSSes   []BSS
	Power   Power
	Traits

	// Wiphy is shared by radios that the kernel drives as one device, and that scan one at a time. It may be empty.
	Wiphy string
	// Starting is true while a radio that is Down is on its way up.
	Starting bool
	// WayBack is the channel that it served on before a Switch or a Sleep. It outlasts the caller, and
	// is zero again once the radio has served for half a minute, or its owner has stopped or changed it.
	WayBack Channel
	// DumpTakes is how long the driver needs to list its stations.
	DumpTakes time.Duration
}

// Traits are what planners must know of a radio.
type Traits struct {
	// Antennas is how many it sends MU-MIMO with, or zero.
	Antennas int `json:"antennas,omitempty"`
	// Backhaul is true if it also carries a mesh, WDS or client link.
	Backhaul bool `json:"backhaul,omitempty"`
	// MultiLink is true if it carries a link of a Wi-Fi 7 multi-link device (MLD).
	MultiLink bool `json:"multi_link,omitempty"`
	// Uplink is the address with which it is another AP's client, or zero.
	Uplink MAC `json:"uplink,omitzero"`
	// MulticastToUnicast is true if all its BSSes send each member a copy of its own.
	MulticastToUnicast bool `json:"multicast_to_unicast,omitempty"`
}

// WhyFixed says why the radio must keep its channel and stay awake. It is empty if nothing holds it.
func (t Traits) WhyFixed() string {
	switch {
	case t.Backhaul:
		return "it carries a mesh, client or WDS link"
	case t.MultiLink:
		return "it carries a link of a Wi-Fi 7 multi-link network"
	}
	return ""
}

// Allowed is a 20 MHz channel on which the radio may beacon in its country.
type Allowed struct {
	Number int `json:"channel"`
	// MaxWidthMHz is the widest block that it may be part of.
	MaxWidthMHz int `json:"max_width_mhz"`
	// Radar is empty if the channel needs no radar detection.
	Radar RadarState `json:"radar,omitempty"`
	// CheckS is how long the radio must listen before it uses an Unchecked channel.
	CheckS int `json:"check_s,omitempty"`
	// MaxDBm is the channel's power limit (EIRP). Zero means unknown.
	MaxDBm int `json:"max_dbm,omitempty"`
}

// RadarState is a radar channel's standing with the kernel.
type RadarState string

// The states of a radar channel.
const (
	Unchecked RadarState = "unchecked"
	Cleared   RadarState = "cleared"
	Barred    RadarState = "barred"
)

// A Survey counts time on the operating channel. Drivers leave fields at zero
// and restart them at will.
type Survey struct {
	Total time.Duration
	// Busy includes Own, the time spent sending and receiving for our clients.
	Busy, Own time.Duration
	// SentOnly is true if the driver does not count what our clients send, so that Own lacks it.
	SentOnly bool
}

// Generation is the newest 802.11 amendment that a BSS runs: 4 for HT, 5 for
// VHT, 6 for HE, 7 for EHT, and 0 for none of them.
type Generation int

// A BSS is one network on one radio.
type BSS struct {
	BSSID MAC `json:"bssid"`
	Network
	Generation Generation `json:"generation,omitempty"`
	// Transitions is false if hostapd was built without 802.11v.
	Transitions bool `json:"transitions,omitempty"`
	// MultiLink is true if it is one link of an MLD.
	MultiLink bool `json:"multi_link,omitempty"`
	// WDS is true if it is known to take 4-address clients.
	WDS bool `json:"wds,omitempty"`
}

// A Station is a client as its BSS sees it. Counters wrap, and restart with
// each association.
type Station struct {
	MAC       MAC
	Connected time.Duration
	// SignalDBm is the last frame's signal; AverageDBm that of about the last eight.
	SignalDBm, AverageDBm int
	UpFrames              uint32
	UpBytes, DownBytes    uint32
	// RateKbps is the PHY rate towards the client.
	RateKbps int
	// Transitions is true if the client advertises 802.11v.
	Transitions bool
	// Early is true if it joined while its BSS did not advertise 802.11k and v. It may then have kept its own to itself.
	Early bool
	// FourAddress is true if it bridges other hosts, as the far end of a WDS link does.
	FourAddress bool
	// Auth is how it has joined. FT is true if its key management is 802.11r's, so that its next roam can be fast.
	Auth Auth
	FT   bool
	Abilities
}

// Abilities are what a client says that it can do. What it does not say is zero.
type Abilities struct {
	Bands       []Band `json:"bands,omitempty"`
	Streams     int    `json:"streams,omitempty"`
	MaxWidthMHz int    `json:"max_width_mhz,omitempty"`
	MUMIMO      bool   `json:"mu_mimo,omitempty"`
}

// Heard is another BSS, found by a scan.
type Heard struct {
	BSS
	Channel   Channel `json:"on"`
	SignalDBm int     `json:"signal_dbm"`
	// Load is nil if the BSS does not advertise it.
	Load *Load `json:"load,omitempty"`
}

// Load is how much a BSS's channel is used.
type Load struct {
	BusyPct int `json:"busy_pct"`
	Clients int `json:"clients"`
}

// A BeaconMode is a way for a client to measure. The values are 802.11's.
type BeaconMode int

// The measurement modes.
const (
	Passive BeaconMode = iota
	Active
	// Table asks for what the client remembers, without a scan.
	Table
)

func (m BeaconMode) String() string { return [...]string{"passive", "active", "table"}[m] }

// A BeaconRequest asks for the BSSes on one channel.
type BeaconRequest struct {
	Channel Channel
	Mode    BeaconMode
	// SSID limits the answer to one network, unless it is empty.
	SSID SSID
}

// A TransitionRequest is an 802.11v request to move.
type TransitionRequest struct {
	// Candidates are Neighbor Report bodies, best first.
	Candidates [][]byte
	// Imminent announces a disconnection, so that the client weighs no alternative. Without a Deadline, none follows.
	Imminent bool
	// Deadline, unless zero, makes hostapd disconnect a client that is still
	// there by then, whatever it answers.
	Deadline time.Duration
}
