package model

import (
	"fmt"
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

// HoldFor keeps a radio fixed after its link has gone, as one does while netifd reloads or its other end restarts.
const HoldFor = 10 * time.Minute

// An AP is one access point.
type AP struct {
	Name   string
	Online bool
	// Since is when it last came or went, and Seen when it last reported.
	Since, Seen time.Time
	Radios      []*Radio
	Tables      []mqtt.Table
	Checks      []mqtt.Check
	Device      mqtt.Device
	// Harmed lists the clients that its timers have disconnected.
	Harmed []radio.MAC
	// Generation is that of the desired state that it reports.
	Generation              int64
	Reports, BeaconRequests int64

	// Partners are the APs that share clients with it, and when they last did. Near lists its neighbors, nearest first.
	Partners map[*AP]time.Time
	Near     []*AP
	// Uplinks are the addresses with which the APs nearby are clients. Steering one would move its radio, or cut its AP off.
	Uplinks []radio.MAC
}

// A Radio is one of ours.
type Radio struct {
	mqtt.Radio
	ID      string
	AP      *AP
	History *History
	// Served are those of its BSSes that no other AP claims.
	Served []*BSS
	Survey mqtt.RadioSurvey
	// Listed are the clients in its last report. Some may have roamed since.
	Listed []mqtt.Client
	// Since is when it came into its state, and Woke when it last came back from sleep.
	Since, Woke time.Time
	// Busy is the load of its channel, by survey or by its clients' traffic.
	Busy float64
	// Held is true if WhyHeld gave a reason at its last report.
	Held bool
}

// A BSS is one network on one of our radios.
type BSS struct {
	radio.BSS
	Radio *Radio
	// Roaming is nil unless its apd has read its config.
	Roaming *radio.Roaming
}

// MobilityDomain is empty unless the BSS is known to have 802.11r.
func (b *BSS) MobilityDomain() string {
	if b.Roaming == nil || !b.Roaming.FT {
		return ""
	}
	return b.Roaming.MobilityDomain
}

// NetworkName is what a snapshot calls a network.
func NetworkName(n radio.Network) string { return fmt.Sprintf("%s (%s)", n.SSID, n.Security) }

// Radio returns one by its name, or nil.
func (a *AP) Radio(name string) *Radio {
	for _, r := range a.Radios {
		if r.Name == name {
			return r
		}
	}
	return nil
}

// BSSFor returns the BSS on which the radio serves a network, or nil.
func (r *Radio) BSSFor(n radio.Network) *BSS {
	for _, b := range r.Served {
		if b.Network == n {
			return b
		}
	}
	return nil
}

// Around yields the other radios of its AP and of the APs near that, nearest first.
func (r *Radio) Around(yield func(*Radio) bool) {
	for i := -1; i < len(r.AP.Near); i++ {
		a := r.AP
		if i >= 0 {
			a = a.Near[i]
		}
		for _, other := range a.Radios {
			if other != r && a.Online && !yield(other) {
				return
			}
		}
	}
}

// OnDFS reports whether the running block includes a radar channel.
func (r *Radio) OnDFS() bool {
	return slices.ContainsFunc(r.Survey.Allowed, func(al radio.Allowed) bool {
		return al.Radar != "" && slices.Contains(r.Channel.Span(), al.Number)
	})
}

// FeedsRepeater reports whether the radio is the upper end of a client link. Its own apd cannot know that.
// The repeater's radio would follow each switch, so no plan could ever part the two.
func (r *Radio) FeedsRepeater() bool {
	return slices.ContainsFunc(r.Listed, func(cl mqtt.Client) bool { return slices.Contains(r.AP.Uplinks, cl.MAC) })
}

// WhyHeld says which link keeps a radio from every switch, also from an undo and a fallback. It is empty if none does.
func (s *Site) WhyHeld(r *Radio) string {
	switch {
	case r.WhyFixed() != "":
		return r.WhyFixed()
	case r.FeedsRepeater():
		return "another of the site's APs is its client"
	case s.Since(r.History.Backhaul) < HoldFor:
		return fmt.Sprintf("it carried a mesh, client, WDS or Wi-Fi 7 link in the last %.0f minutes", HoldFor.Minutes())
	}
	return ""
}
