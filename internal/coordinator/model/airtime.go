package model

import (
	"slices"

	"roost/internal/common/phy"
	"roost/mqtt"
	"roost/radio"
)

// leastStreamKbps tells a stream from the chatter of service discovery.
const leastStreamKbps = 50

// Mbps converts from kbit/s. It also keeps an absurd figure from making a snapshot invalid.
func Mbps(kbps int) float64 { return min(float64(kbps)/1000, 10_000) }

// TrafficMbps is a client's traffic in both directions.
func TrafficMbps(cl mqtt.Client) float64 { return Mbps(cl.DownKbps) + Mbps(cl.UpKbps) }

// AirtimeOf is what a client's traffic takes at its present rate.
func AirtimeOf(cl mqtt.Client) float64 {
	if cl.RateKbps == 0 {
		return 0
	}
	return min(1, TrafficMbps(cl)/(Mbps(cl.RateKbps)*phy.Efficiency))
}

// Airtime is what a radio's own clients and streams take.
func (r *Radio) Airtime() (share float64) {
	for _, cl := range r.Listed {
		share += AirtimeOf(cl)
	}
	for _, s := range r.Streams {
		if !r.MulticastToUnicast { // or else the copies are in the clients' counters
			share += Mbps(s.Kbps) / phy.MulticastMbps
		}
	}
	return share
}

// FreeFor is the airtime that a radio has for a client: what others leave or, on a full channel, a fair share.
func (r *Radio) FreeFor(cl *Client) float64 {
	load, others := r.Busy, len(r.Listed)
	if cl.Radio() == r {
		load, others = load-AirtimeOf(cl.Client), max(0, others-1)
	}
	return min(1, max(1-load, 1/float64(others+2)))
}

// WiredLoad is the share of an AP's uplink that its clients take, or zero if the config does not give its capacity.
func (s *Site) WiredLoad(a *AP) (share float64) {
	capacityMbps := float64(s.Config.Placement.WiredMbps[a.Name])
	if capacityMbps == 0 {
		return 0
	}
	for _, r := range a.Radios {
		for _, cl := range r.Listed {
			share += TrafficMbps(cl) / capacityMbps
		}
	}
	return share
}

// Stream returns the largest multicast stream that a client watches.
func (cl *Client) Stream() (largest radio.Stream) {
	for _, s := range cl.Radio().Streams {
		if s.Kbps >= max(largest.Kbps, leastStreamKbps) && slices.Contains(cl.Groups, s.Group) {
			largest = s
		}
	}
	return largest
}
