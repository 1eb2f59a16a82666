// Package station is the agent on a Linux client. It finds APs on few channels,
// hands over between Wi-Fi and a wide-area link by HGMA, and follows schedules on roads.
package station

import (
	"roost/hcs"
	"roost/internal/common/geo"
	"roost/radio"
)

// A Device is a client's hardware. One goroutine calls it, and no method waits for the air.
type Device interface {
	Read() (Reading, error)
	// Scan listens on these frequencies. A later Reading has the result.
	Scan(freqsMHz []int) error
	// Join starts to connect to a BSS of the last scan.
	Join(Heard) error
	// Leave ends the Wi-Fi connection, or a try at one.
	Leave() error
	// Prefer sends new traffic over one tier, as far as that has a route.
	Prefer(hcs.Tier) error
}

// A Reading is what a device knows now. What it has no sensor for is zero.
type Reading struct {
	Client radio.MAC
	// SSIDs are the networks that it may join, and FreqsMHz the channels that it has.
	SSIDs    []radio.SSID
	FreqsMHz []int
	// WiFi has no BSSID unless it is connected. Joining is true while it authenticates.
	WiFi    Heard
	Joining bool
	// Scanned is true once after each scan, whose result is Heard.
	Scanned bool
	Heard   []Heard

	// Wide is true if the wide-area link has a route.
	Wide bool
	// Cells starts with the serving one. CellsNew is true once for each sample.
	Cells    []Cell
	CellsNew bool
	Fix      *Fix
	// Drained is the share of the battery that is used up.
	Drained    float64
	DemandMbps float64
}

// Heard is a BSS.
type Heard struct {
	BSSID   radio.MAC
	SSID    radio.SSID
	FreqMHz int
	DBm     float64
	// Busy is the share of its channel that is in use, if it says so.
	Busy float64
}

// A Cell is one that the modem hears.
type Cell struct {
	Identity uint64
	DBm      float64
}

// A Fix is from GPS.
type Fix struct {
	At                   geo.LatLon
	ErrorM               float64
	SpeedMPS, HeadingDeg float64
}
