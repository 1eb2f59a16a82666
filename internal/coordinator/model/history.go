package model

import (
	"slices"
	"time"

	"roost/radio"
)

// A History is what outlasts a radio's reports.
type History struct {
	Usage
	Past
	// Observed is when the last report was added, and Slept whether the radio was asleep then.
	Observed time.Time
	Slept    bool
}

// Usage sums up a radio's clients. The sums are weighted by time, and fade together.
type Usage struct {
	Seconds    float64 `json:"seconds"`
	DemandSum  float64 `json:"demand_sum"`
	ClientsSum float64 `json:"clients_sum"`
	SignalSum  float64 `json:"signal_sum"`
	StreamsSum float64 `json:"streams_sum"`
}

// Past is what a radio has done and heard.
type Past struct {
	// Backhaul is when it last carried such a link or one of an MLD.
	Backhaul time.Time `json:"backhaul,omitzero"`
	AsleepS  float64   `json:"asleep_s,omitempty"`
	Heard    Neighbors `json:"heard,omitempty"`
	// Cut is its deepest cut in power that others' scans may still show.
	Cut Cut `json:"cut,omitzero"`
}

// A Cut is how far a radio was under its full power, and when it last was under it at all.
type Cut struct {
	DB int       `json:"db"`
	At time.Time `json:"at"`
}

// Neighbors are the BSSes that a radio's scans have heard, in the order of their addresses.
type Neighbors []Neighbor

// A Neighbor is one of them, as a mean over many surveys. One of ours has the signal of its full power.
type Neighbor struct {
	BSSID     radio.MAC     `json:"bssid"`
	On        radio.Channel `json:"on"`
	SignalDBm float64       `json:"signal_dbm"`
	// Direct is true if it is loud enough to share the air with.
	Direct bool `json:"direct,omitempty"`
	// Airtime is the load that it advertises, or zero if it does not.
	Airtime float64   `json:"airtime,omitempty"`
	Surveys int       `json:"surveys"`
	Heard   time.Time `json:"heard"`
}

// Find returns where a BSS is in the list, or would be.
func (ns Neighbors) Find(bssid radio.MAC) (int, bool) {
	return slices.BinarySearchFunc(ns, bssid, func(n Neighbor, bssid radio.MAC) int { return n.BSSID.Compare(bssid) })
}

// PairLife is how long a hidden pair is kept after it was last heard.
const PairLife = 7 * 24 * time.Hour

// Hidden holds, for each radio's id, how often the clients that hear it also hear other BSSes.
type Hidden map[string]map[radio.MAC]*Pair

// A Pair counts the sightings that heard the victim and listened on the source's channel.
type Pair struct {
	Listened float64 `json:"listened"`
	Both     float64 `json:"both"`
	// FreqMHz is where the source was last heard.
	FreqMHz int       `json:"freq_mhz"`
	Updated time.Time `json:"updated"`
}

// Cost is equation 2.2 of the thesis. The extra one keeps a single sighting from counting as proof.
func (p *Pair) Cost() float64 { return p.Both / (p.Listened + 1) }

// Coverage is what keeps radios awake, and when each entry was last true.
type Coverage struct {
	// Places holds, for each place where a client has been, the ids of the radios that can serve it there, a line each.
	Places map[string]time.Time `json:"places"`
	// Needs holds each network and band of a client that has no other band.
	Needs map[string]time.Time `json:"needs"`
}

// NewCoverage returns an empty one.
func NewCoverage() Coverage { return Coverage{map[string]time.Time{}, map[string]time.Time{}} }

// Need is a key of Needs.
func Need(n radio.Network, band radio.Band) string { return NetworkName(n) + " on " + string(band) }
