package mqtt

import (
	"net/netip"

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
	// BeaconRequests counts those that apd has sent since it started.
	BeaconRequests int64 `json:"beacon_requests,omitempty"`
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
	Air    Air `json:"air,omitzero"`
	// Switch is how the last Order went.
	Switch Switch `json:"switch,omitzero"`
	radio.Traits
	// Streams is the multicast that it sends.
	Streams []radio.Stream `json:"streams,omitempty"`
	// Power is zero if it is unknown, as it is to an older apd.
	Power radio.Power `json:"power,omitzero"`
	// PowerHeld says why apd leaves the radio at full power, whatever is leased. It is empty if nothing holds it there.
	PowerHeld string `json:"power_held,omitempty"`
}

// Air is the share of a radio's time that one more client could get. It is zero where that is unknown.
type Air struct {
	// NowPct is that of the last seconds, and UsualPct that of the last minutes.
	NowPct   int `json:"now_pct"`
	UsualPct int `json:"usual_pct"`
	// Price is what the clients that it holds back usually lose to one that takes a further 1% of its time, in thousandths of a demand.
	Price int `json:"price,omitempty"`
	// Short is true if it holds a client back now. Its AP is then sent fresh Peers.
	Short bool `json:"short,omitempty"`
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
	radio.Abilities
	// Steerable is true if it could be measured and asked to move. Moving is true if its signal shows that it is.
	Steerable bool `json:"steerable,omitempty"`
	Moving    bool `json:"moving,omitempty"`
	// Ready is true, during a Loan, if its gate is open.
	Ready bool `json:"ready,omitempty"`
	// Groups lists the multicast groups that it has joined.
	Groups []netip.Addr `json:"groups,omitempty"`
	// Auth is how it has joined, and FT is true if it uses 802.11r.
	Auth radio.Auth `json:"auth,omitempty"`
	FT   bool       `json:"ft,omitempty"`
}

// A Record is what has been learned of a client. It follows the client from AP to AP.
type Record struct {
	// Followed is true once it has moved when asked.
	Followed bool `json:"followed,omitempty"`
	// Failures counts the requests that it has not followed since.
	Failures int `json:"failures,omitempty"`
	// HoldS is how much longer it is left alone.
	HoldS int `json:"hold_s,omitempty"`
	// Refuses is true once it has refused advice for a target that was known to be better.
	Refuses bool `json:"refuses,omitempty"`
	// Balks counts the requests in a row that it has refused without a look at the candidates.
	Balks int `json:"balks,omitempty"`
	// Unmeasured is true if it gives no beacon reports.
	Unmeasured bool `json:"unmeasured,omitempty"`
	// Obeys is true once advice has taken it to a weaker signal, so that it cannot be left to check a list.
	Obeys bool `json:"obeys,omitempty"`
	// WantKbps is its demand while it is busy, which it is for BusyPct of the time.
	WantKbps int `json:"want_kbps,omitempty"`
	BusyPct  int `json:"busy_pct,omitempty"`
	// RoamDBm is the signal at its AP from which it looks for another by itself, or zero.
	RoamDBm int `json:"roam_dbm,omitempty"`
	// TakesMS is the usual time from a request to its arrival, or zero.
	TakesMS int `json:"takes_ms,omitempty"`
}

// A Survey is what an AP has learned of its surroundings. It changes slowly.
type Survey struct {
	Radios []RadioSurvey `json:"radios"`
	Tables []Table       `json:"tables"`
	// Checks are those of apd check that need no broker, from the last ten minutes.
	Checks []Check `json:"checks,omitempty"`
	// Harmed lists the clients that a timer of this AP has disconnected.
	Harmed []radio.MAC `json:"harmed,omitempty"`
	// Roaming lists the BSSes whose config apd could read.
	Roaming []radio.Roaming `json:"roaming,omitempty"`
	// Device is zero from an older apd.
	Device Device `json:"device,omitzero"`
}

// A Device is what an AP is. A field is empty where that is unknown.
type Device struct {
	// Address is its own IP address on the way to the broker.
	Address  string `json:"address,omitempty"`
	Model    string `json:"model,omitempty"`
	Firmware string `json:"firmware,omitempty"`
	// Version is that of its apd.
	Version string `json:"version,omitempty"`
}

// A Check is one finding. Its Level is ok, warn or FAIL.
type Check struct {
	Level string `json:"level"`
	Topic string `json:"topic"`
	Text  string `json:"text"`
	Fix   string `json:"fix,omitempty"`
}

// A RadioSurvey is what one radio may use and what it hears.
type RadioSurvey struct {
	Name        string          `json:"name"`
	Country     string          `json:"country"`
	MaxWidthMHz int             `json:"max_width_mhz"`
	Allowed     []radio.Allowed `json:"allowed"`
	// Swept is true once the radio has listened on every allowed channel, or if it will not: its first scan need not be waited for.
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
	// Complete is true if it measured all its candidates, as a Wish asked.
	Complete bool `json:"complete,omitempty"`
	// Question is nil unless the AP is about to move the client, and waits a moment for a Wish.
	Question *Question `json:"question,omitempty"`
}

// A Question is a move that an AP has in mind.
type Question struct {
	To radio.MAC `json:"to"`
	// TrendDB is how the serving signal changes in a second.
	TrendDB float64 `json:"trend_db"`
}

// A Signal is a BSS as a client hears it, after calibration, at the power that the BSS has just then.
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
	// Watch lists the clients nearby whose probes are worth passing on. It is nil if the coordinator takes no Readings.
	Watch []radio.MAC `json:"watch,omitzero"`
	// Harmed lists the clients that a timer nearby has disconnected. They get no other.
	Harmed []radio.MAC `json:"harmed,omitempty"`
}

// A Peer is a BSS that clients may go to.
type Peer struct {
	radio.BSS
	Channel radio.Channel `json:"on"`
	Load    *radio.Load   `json:"load,omitempty"`
	Air     Air           `json:"air,omitzero"`
	// CutDB is how far it is under its full power.
	CutDB int `json:"cut_db,omitempty"`
	// MobilityDomain is empty unless it has 802.11r.
	MobilityDomain string `json:"mobility_domain,omitempty"`
}

// Readings are signals that an AP has had from other APs' clients: their probes, and a handover's last and first frames.
type Readings struct {
	Readings []Reading `json:"readings"`
}

// Hints are the Readings of other APs that concern this one's clients, or those that have just left it.
type Hints struct {
	Readings []Reading `json:"readings"`
}

// A Reading is a client's signal at a BSS.
type Reading struct {
	Client radio.MAC `json:"client"`
	BSSID  radio.MAC `json:"bssid"`
	DBm    int       `json:"dbm"`
}

// A Handover tells the APs at both ends that a client has moved.
type Handover struct {
	Client radio.MAC `json:"client"`
	From   radio.MAC `json:"from"`
	To     radio.MAC `json:"to"`
	// AgeMS is how long ago it arrived.
	AgeMS  int64  `json:"age_ms"`
	Record Record `json:"record,omitzero"`
	// Asked is true if it followed a request. Blind is true if that left the choice of a target to it.
	Asked bool `json:"asked,omitempty"`
	Blind bool `json:"blind,omitempty"`
	// Groups are the client's, which it need not announce again.
	Groups []netip.Addr `json:"groups,omitempty"`
}

// Leases are the wishes that could hurt if the coordinator went away. They replace
// all earlier ones, and run out on the AP's own clock.
type Leases struct {
	ForS int `json:"for_s"`
	// Asleep names the radios that may sleep once they are empty.
	Asleep []string `json:"asleep,omitempty"`
	Wishes []Wish   `json:"wishes,omitempty"`
	// Loan is nil unless an outside policy has the AP.
	Loan *Loan `json:"loan,omitempty"`
	// Powers lists the radios that are to run under their full power.
	Powers []Power `json:"powers,omitempty"`
}

// A Power limits a radio's transmit power while it is on a channel. On another, the radio has its full power.
type Power struct {
	Radio   string        `json:"radio"`
	Channel radio.Channel `json:"on"`
	DBm     int           `json:"dbm"`
}

// A Loan gives an AP to an experiment's policy. Its own steering stands back, and it reports each second.
type Loan struct {
	// TestClients get requests without the gate's pauses.
	TestClients []radio.MAC `json:"test_clients,omitempty"`
	Lists       []List      `json:"lists,omitempty"`
	// Channels are where radios are to be until the loan ends.
	Channels []Fallback `json:"channels,omitempty"`
}

// A List replaces the neighbor list of a BSS.
type List struct {
	BSSID     radio.MAC   `json:"bssid"`
	Neighbors []radio.MAC `json:"neighbors"`
}

// A Wish is all that the coordinator wants of one client. The client's gate has the last word.
type Wish struct {
	// ID changes when To or Measure should be acted on anew.
	ID     int64     `json:"id"`
	Client radio.MAC `json:"client"`
	// To is where it should be. That may be where it is.
	To     radio.MAC `json:"to,omitzero"`
	Reason string    `json:"reason,omitempty"`
	// Measure has it measure all its candidates.
	Measure bool `json:"measure,omitempty"`
	// CanWait puts the client's own traffic first: To or Measure waits for an idle moment, and it is not held where it is short.
	CanWait bool `json:"can_wait,omitempty"`
	// Direct is an outside policy's wish, which is carried out at once or not at all. To is then not measured first, or with Measure is only measured.
	Direct bool `json:"direct,omitempty"`
	// Imminent sets that bit in a Direct request.
	Imminent bool `json:"imminent,omitempty"`
	// Alone has it neither measured nor moved, since it follows a schedule of its own.
	Alone bool `json:"alone,omitempty"`
	// Weight, unless zero, is its claim on airtime.
	Weight int `json:"weight,omitempty"`
}
