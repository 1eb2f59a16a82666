package radio

import "net/netip"

// An Event is one of Joined, Left, Probe, BeaconReport, TransitionResponse, ScanDone,
// Changed, Restarted, RadarHit, Membership and Multicast. Later versions may add more.
type Event interface{ event() }

// Joined says that a client has connected.
type Joined struct{ BSSID, Client MAC }

// Left says that a client has been taken off a BSS's books.
type Left struct{ BSSID, Client MAC }

// A Probe is a probe request that a BSS has heard, from anyone's client. Some are dropped when many come.
type Probe struct {
	BSSID, Client MAC
	SignalDBm     int
}

// A BeaconReport is one part of a client's answer to a BeaconRequest.
type BeaconReport struct {
	Client MAC
	Token  int
	// Refused is true if the client would not or could not measure.
	Refused bool
	// Heard is zero if the client heard nothing.
	Heard MAC
	// RCPI is the signal as the client wrote it, which not all do by the standard.
	RCPI uint8
}

// A TransitionResponse is a client's answer to a TransitionRequest.
type TransitionResponse struct {
	Client MAC
	// Status is 802.11's code. Zero accepts, which does not prove a move.
	Status int
	Target MAC
}

// ScanDone ends a scan.
type ScanDone struct {
	Radio string
	Heard []Heard
	Err   error
}

// Changed says that a radio's state or channel is worth reading again.
type Changed struct{ Radio string }

// Restarted says that a radio has come up from its configuration.
type Restarted struct{ Radio string }

// RadarHit says that a radio has detected radar and must leave its channel.
type RadarHit struct{ Radio string }

// Membership says that a client has joined or left a multicast group, by IGMP or MLD.
type Membership struct {
	Client MAC
	Group  netip.Addr
	Joined bool
}

// Multicast is a sample of what a BSS sends. It comes every few seconds.
type Multicast struct {
	BSSID   MAC
	Streams []Stream
}

// A Stream is the traffic to one multicast group.
type Stream struct {
	Group netip.Addr `json:"group"`
	Kbps  int        `json:"kbps"`
}

func (Membership) event()         {}
func (Multicast) event()          {}
func (Joined) event()             {}
func (Left) event()               {}
func (BeaconReport) event()       {}
func (TransitionResponse) event() {}
func (ScanDone) event()           {}
func (Changed) event()            {}
func (Restarted) event()          {}
func (RadarHit) event()           {}
func (Probe) event()              {}
