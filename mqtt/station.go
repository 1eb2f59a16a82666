package mqtt

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"roost/neighbor"
	"roost/radio"
)

// The limits of one station's messages.
const (
	MaxPlaces   = 256
	MaxBranches = 16
	MaxHops     = 32
	// MaxNews bounds a StationReport's moves, and its places that are gone.
	MaxNews = 16
)

// CellAddress gives a cell's identity, of up to 40 bits, the six bytes that name an AP.
// It is a group address, which no BSS has.
func CellAddress(identity uint64) radio.MAC {
	const localGroup = 3
	address := radio.MAC(binary.BigEndian.AppendUint64(nil, identity)[2:])
	address[0] = localGroup
	return address
}

// IsCell reports whether an address is from CellAddress.
func IsCell(address radio.MAC) bool { return address[0]&1 != 0 }

// A StationReport is what a station has to tell.
type StationReport struct {
	Client radio.MAC `json:"client"`
	// On is the AP or cell that carries its traffic, or zero.
	On radio.MAC `json:"on,omitzero"`
	// Scheduled is true while it follows a road schedule.
	Scheduled bool `json:"scheduled,omitempty"`
	// FreqsMHz and Signals are its latest scan, if there is a new one. Signals starts with the serving BSS.
	FreqsMHz []int    `json:"freqs_mhz,omitempty"`
	Signals  []Signal `json:"signals,omitempty"`
	Moves    []Move   `json:"moves,omitempty"`
	// Gone lists the APs that it did not find where a schedule had them.
	Gone []radio.MAC `json:"gone,omitempty"`
}

// A Move is a station's handover between APs or cells.
type Move struct {
	From          radio.MAC `json:"from"`
	To            radio.MAC `json:"to"`
	DwellS        float64   `json:"dwell_s"`
	AvailableMbps float64   `json:"available_mbps"`
	Reason        string    `json:"reason"`
}

// A Query asks for a Directory or, with a heading, for Schedules.
type Query struct {
	ID int64 `json:"id"`
	// SSIDs are the networks that the station can join.
	SSIDs []radio.SSID `json:"ssids"`
	On    radio.MAC    `json:"on,omitzero"`
	// At is nil if the station does not know where it is.
	At         *Area    `json:"at,omitempty"`
	HeadingDeg *float64 `json:"heading_deg,omitempty"`
}

// An Area is a circle on earth.
type Area struct {
	Lat     float64 `json:"lat"`
	Lon     float64 `json:"lon"`
	RadiusM float64 `json:"radius_m"`
}

// A Directory lists the APs and cells around a station, nearest first.
type Directory struct {
	Places []Place `json:"places"`
	// Whole, unless nil, is an area in which there are no others.
	Whole *Area `json:"whole,omitempty"`
}

// A Place is an AP or a cell.
type Place struct {
	Address radio.MAC `json:"address"`
	// FreqMHz is zero for a cell.
	FreqMHz int `json:"freq_mhz,omitempty"`
	// Covers is nil if nobody has said where it is.
	Covers *Area `json:"covers,omitempty"`
	// Next is where stations went from here: HGMA's tables of APs and of cells, as one.
	Next neighbor.Table `json:"next,omitempty"`
}

// Schedules answers the Query with this ID. It is empty off the roads.
type Schedules struct {
	ID       int64    `json:"id"`
	Branches []Branch `json:"branches"`
}

// A Branch is the schedule for one road. It is sent in base64, as one byte for the
// azimuth and eight for each hop: the address, the channel, and a byte with the band and the handover.
type Branch struct {
	AzimuthDeg float64
	// Hops starts with the serving place.
	Hops []Hop
}

// A Hop is a place in a Branch. Its address is zero where nothing covers the road.
type Hop struct {
	Address radio.MAC
	// Band and Channel are an AP's.
	Band    radio.Band
	Channel uint8
	Onward  Onward
}

// Onward is the kind of handover from a Hop to the next.
type Onward uint8

// The kinds of handover.
const (
	// Unscheduled is at the end, and between cells, where the modem decides.
	Unscheduled Onward = iota
	SameSubnet
	NewSubnet
	Vertical
)

const hopBytes = 8

var hopBands = []radio.Band{"", radio.Band2, radio.Band5, radio.Band6}

// MarshalText implements encoding.TextMarshaler.
func (b Branch) MarshalText() ([]byte, error) {
	packed := []byte{byte(int(math.Round(b.AzimuthDeg * 256 / 360)))}
	for _, h := range b.Hops {
		packed = append(append(packed, h.Address[:]...), h.Channel, byte(max(0, slices.Index(hopBands, h.Band)))<<4|byte(h.Onward))
	}
	return base64.StdEncoding.AppendEncode(nil, packed), nil
}

// UnmarshalText implements encoding.TextUnmarshaler.
func (b *Branch) UnmarshalText(text []byte) error {
	packed, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil || len(packed)%hopBytes != 1 || len(packed) > 1+MaxHops*hopBytes {
		return errors.New("a branch is not one byte and up to 32 hops of eight, in base64")
	}
	*b = Branch{AzimuthDeg: float64(packed[0]) * 360 / 256}
	for h := range slices.Chunk(packed[1:], hopBytes) {
		b.Hops = append(b.Hops, Hop{radio.MAC(h), hopBands[h[7]>>4&3], h[6], Onward(h[7] & 3)})
	}
	return nil
}

func (c *checker) real(field string, x, low, high float64) {
	if x < low || x > high {
		c.add(field, errors.New("the number is out of range"))
	}
}

func (c *checker) area(a *Area) {
	if a != nil {
		c.real("lat", a.Lat, -90, 90)
		c.real("lon", a.Lon, -180, 180)
		c.real("radius_m", a.RadiusM, 0, 1e7)
	}
}

func (m *StationReport) validate() error {
	var c checker
	c.count("moves", len(m.Moves), MaxNews)
	c.count("gone", len(m.Gone), MaxNews)
	for _, move := range m.Moves {
		c.real("dwell_s", move.DwellS, 0, maxAgeS)
		c.real("available_mbps", move.AvailableMbps, 0, 1e6)
		c.text("reason", move.Reason)
	}
	if len(m.Signals) == 0 {
		return c.err
	}
	return cmp.Or(c.err, (&Sighting{FreqsMHz: m.FreqsMHz, Signals: m.Signals}).validate())
}

func (m *Query) validate() error {
	var c checker
	c.count("ssids", len(m.SSIDs), MaxPeers)
	c.area(m.At)
	if m.HeadingDeg != nil {
		c.real("heading_deg", *m.HeadingDeg, 0, 360)
		if m.At == nil {
			c.add("at", errors.New("a heading needs a place"))
		}
	}
	return c.err
}

func (m *Directory) validate() error {
	var c checker
	c.count("places", len(m.Places), MaxPlaces)
	c.area(m.Whole)
	for _, p := range m.Places {
		c.area(p.Covers)
		c.table(p.Next)
	}
	return c.err
}

func (m *Schedules) validate() error {
	var c checker
	c.count("branches", len(m.Branches), MaxBranches)
	return c.err
}
