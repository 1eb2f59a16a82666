package sim

import (
	"time"

	"roost/radio"
)

// A Manner is how a client takes a transition request.
type Manner int

// The manners that users of other steering daemons report.
const (
	// Follows checks the candidates, and goes if one is worth it.
	Follows Manner = iota
	// Legacy has no 802.11v.
	Legacy
	Ignores
	Refuses
	// NeedsTimer refuses unless a disconnection is set, as some Intel cards do.
	NeedsTimer
	// Lies accepts and stays.
	Lies
	// Obeys goes to the first candidate that it hears, better or not, as wpa_supplicant 2.10 does.
	Obeys
)

// A Kind is a make of client.
type Kind struct {
	Manner Manner
	// Modes are the beacon measurements that it advertises, and Broken those that it then refuses.
	Modes, Broken []radio.BeaconMode
	// NoLists is true if it scans every channel, whatever neighbor list its AP has.
	NoLists bool
	// RandomProbes hides its address in its probes.
	RandomProbes bool
	// SignedRCPI writes dBm as a signed byte, as iPhones do.
	SignedRCPI bool
	// ZeroToken answers every beacon request with dialog token 0.
	ZeroToken bool
	// VLAN has an interface of its own at the AP. So does FourAddress, which bridges other hosts and needs a BSS that takes that.
	VLAN, FourAddress bool
	// It roams by itself below RoamDBm, for a gain of RoamGainDB or, unless that is zero, ActiveGainDB while it has traffic.
	RoamDBm, RoamGainDB, ActiveGainDB float64
	// CrowdedDBm, unless zero, replaces RoamDBm while its channel is over crowdedLoad.
	CrowdedDBm float64
	Bands      []radio.Band
	// Deaf lists primary channels that it cannot use.
	Deaf    []int
	Streams int
	// Interruption is how much longer than usual its handovers take.
	Interruption time.Duration
}

// crowdedLoad is Samsung's figure.
const crowdedLoad = 0.7

var (
	allModes = []radio.BeaconMode{radio.Passive, radio.Active, radio.Table}
	dualBand = []radio.Band{radio.Band2, radio.Band5}
)

// The kinds whose makers publish how they roam: Apple's HT203068 and HT206207, and Samsung's Knox article 115013403768.
var (
	IPhone = Kind{Modes: allModes[:2], SignedRCPI: true, RoamDBm: -70, RoamGainDB: 12, ActiveGainDB: 8, Bands: dualBand, Streams: 2}
	Mac    = Kind{Modes: allModes[:2], SignedRCPI: true, RoamDBm: -75, RoamGainDB: 12, Bands: dualBand, Streams: 2}
	Galaxy = Kind{Modes: allModes, RoamDBm: -75, CrowdedDBm: -65, RoamGainDB: 10, Bands: dualBand, Streams: 2}
)

// The kinds whose figures are ours.
var (
	// Sticky holds on to its AP until the link is nearly gone.
	Sticky = Kind{Modes: allModes, RoamDBm: -85, RoamGainDB: 8, Bands: dualBand, Streams: 2}
	Intel  = Kind{Manner: NeedsTimer, Modes: allModes, RoamDBm: -80, RoamGainDB: 12, Bands: dualBand, Streams: 2}
	Deaf   = Kind{Manner: Ignores, Modes: allModes, Broken: allModes[1:2], RoamDBm: -82, RoamGainDB: 10, Bands: dualBand, Streams: 1}
	Gadget = Kind{Manner: Legacy, NoLists: true, RoamDBm: floorDBm, Bands: dualBand[:1], Streams: 1}
)

// Habits are what all of a world's clients share.
type Habits struct {
	// ReportDelay is the mean wait for a beacon report, beyond the measuring. ReportNoiseDB is the spread of its figures.
	ReportDelay   time.Duration
	ReportNoiseDB float64
	// BandBiasDB is the head start of 5 and 6 GHz.
	BandBiasDB float64
	// AdviceGainDB is how much better a client must find a candidate to follow mere advice.
	AdviceGainDB float64
	// Declines is the share of the requests without a timer that are refused for no reason that an AP can see.
	Declines float64
	// Join is what a handover costs, and FirstJoin a join with no link to start from.
	Join, FirstJoin JoinCost
}

// A JoinCost is how long each step of a join takes.
type JoinCost struct{ Auth, Assoc, Keys time.Duration }

// Total adds the steps up.
func (j JoinCost) Total() time.Duration { return j.Auth + j.Assoc + j.Keys }

// What a join costs. PSK is about what it takes in the lab. SAE adds a second exchange with its arithmetic,
// and 802.1X a whole EAP conversation; those two are assumed. 802.11r leaves four frames, whatever the security.
var (
	JoinPSK   = JoinCost{30 * time.Millisecond, 40 * time.Millisecond, 60 * time.Millisecond}
	JoinSAE   = JoinCost{130 * time.Millisecond, 40 * time.Millisecond, 60 * time.Millisecond}
	Join8021X = JoinCost{30 * time.Millisecond, 40 * time.Millisecond, 630 * time.Millisecond}
	JoinFast  = JoinCost{Auth: 20 * time.Millisecond, Assoc: 20 * time.Millisecond}
)

// promptHabits are a new world's: its clients answer at once, and have no whims.
var promptHabits = Habits{ReportNoiseDB: fadingDB, BandBiasDB: 8, AdviceGainDB: 3, Join: JoinPSK, FirstJoin: JoinPSK}
