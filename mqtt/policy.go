package mqtt

import (
	"fmt"
	"strings"

	"roost/hcs"
	"roost/radio"
)

// A Mode says how far Roost may go with one of its jobs.
type Mode string

// The modes.
const (
	Off Mode = "off"
	// Propose decides and explains, but changes nothing.
	Propose Mode = "propose"
	Auto    Mode = "auto"
)

// UnmarshalText implements encoding.TextUnmarshaler.
func (m *Mode) UnmarshalText(text []byte) error {
	mode := Mode(strings.ToLower(strings.TrimSpace(string(text))))
	if mode != Off && mode != Propose && mode != Auto {
		return fmt.Errorf("%.40q is not off, propose or auto", text)
	}
	*m = mode
	return nil
}

// A Method is a way to steer. An apd that does not know one uses its own default.
type Method string

// The methods. The empty one is the default.
const (
	// MethodWindow is the default: a client is moved when a forecast says that the move pays for itself.
	MethodWindow Method = "window"
	// MethodHGMA is the paper's: a weak signal starts a search, and the strongest candidate wins.
	MethodHGMA Method = "hgma"
	// MethodLists only keeps the neighbor lists.
	MethodLists Method = "lists"
)

// A Part is one that an experiment can take from MethodWindow, to find its worth.
type Part string

// The parts.
const (
	// PartWindow weighs a move against its cost. Without it, any gain in throughput counts.
	PartWindow Part = "window"
	// PartTables is HGMA's history of handovers.
	PartTables Part = "tables"
	// PartMap is all that is learned of signals without asking.
	PartMap Part = "map"
)

// A Policy is how an AP steers and measures.
type Policy struct {
	Steering Mode   `json:"steering"`
	Method   Method `json:"method,omitempty"`
	Without  []Part `json:"without,omitempty"`
	// WeakDBm and EdgeDBm are HGMA's two thresholds.
	WeakDBm int `json:"weak_dbm"`
	EdgeDBm int `json:"edge_dbm"`
	// MarginDB is how much stronger a target in the same band must be.
	MarginDB int `json:"margin_db"`

	ExemptSSIDs   []radio.SSID `json:"exempt_ssids,omitempty"`
	ExemptClients []radio.MAC  `json:"exempt_clients,omitempty"`
	// Escalate allows a request with a disconnection timer to any client that
	// ignores a plain one. EscalateClients allows it for some.
	Escalate        bool        `json:"escalate,omitempty"`
	EscalateClients []radio.MAC `json:"escalate_clients,omitempty"`
	// LastResort allows a timer for a client in need that has refused the imminent bit, if it has measured the target.
	LastResort bool `json:"last_resort,omitempty"`

	// Scan lets radios leave their channel to listen.
	Scan bool `json:"scan"`
	// SightingS, unless zero, is how often an idle client is asked what it hears.
	SightingS int `json:"sighting_s,omitempty"`
	// Consult has an AP put a Question before it moves a client that is on its way.
	Consult bool `json:"consult,omitempty"`
}

// DefaultPolicy returns the policy of a new site, and of an AP with no broker.
func DefaultPolicy() Policy {
	d := hcs.Default()
	return Policy{Steering: Auto, WeakDBm: int(d.WeakDBm), EdgeDBm: int(d.EdgeDBm), MarginDB: 8, LastResort: true, Scan: true}
}

// Validate reports the first setting that is out of range.
func (p Policy) Validate() error {
	const maxListed = 512
	switch {
	case p.Steering == "":
		return fmt.Errorf("steering has no mode")
	case p.WeakDBm < -90 || p.WeakDBm > -50:
		return fmt.Errorf("weak_dbm is %d, and must be from -90 to -50", p.WeakDBm)
	case p.EdgeDBm < p.WeakDBm || p.EdgeDBm > -40:
		return fmt.Errorf("edge_dbm is %d, and must be from weak_dbm (%d) to -40", p.EdgeDBm, p.WeakDBm)
	case p.MarginDB < 3 || p.MarginDB > 30:
		return fmt.Errorf("margin_db is %d, and must be from 3 to 30", p.MarginDB)
	case p.SightingS < 0:
		return fmt.Errorf("sighting_s is %d, and must not be negative", p.SightingS)
	case max(len(p.Without), len(p.ExemptSSIDs), len(p.ExemptClients), len(p.EscalateClients)) > maxListed:
		return fmt.Errorf("a list has more than %d entries", maxListed)
	}
	return nil
}
