package model

import (
	"roost/internal/common/phy"
	"roost/mqtt"
	"roost/radio"
)

// What an AP measures is the uplink, which its own power does not change. It stands for what the client would hear at full
// power, and all that is learned is kept so. What the client hears now is less by the radio's cut.

// LeastDBm is the lowest signal that a message may hold.
const LeastDBm = -128

// Heard turns a signal at full power into what a client hears of a radio with that cut. Zero stays unknown.
func Heard(fullDBm, cutDB int) int {
	if fullDBm == 0 {
		return 0
	}
	return max(fullDBm-cutDB, LeastDBm)
}

// CutDB is how far the client's radio is under its full power.
func (c *Client) CutDB() int { return c.BSS.Radio.Power.CutDB() }

// HeardDBm is the signal of its BSS at the client, or zero if that is unknown.
func (c *Client) HeardDBm() float64 {
	if c.Link.SignalDBm == 0 {
		return 0
	}
	return max(c.Link.SignalDBm-float64(c.CutDB()), LeastDBm)
}

// HeardWholeDBm is HeardDBm, rounded.
func (c *Client) HeardWholeDBm() int { return Heard(c.Link.WholeDBm(), c.CutDB()) }

// HeardSlowDBm is its mean, which suits a client that stays put.
func (c *Client) HeardSlowDBm() int { return Heard(c.Link.SlowDBm(), c.CutDB()) }

// CutDB is how far a BSS of this AP or of another is under its full power. It is zero for a stranger.
func (ap *AP) CutDB(bssid radio.MAC) int {
	peer, _ := ap.Peer(bssid)
	return peer.CutDB
}

// peerCutDB believes a cut only while the coordinator speaks, since it is a lease.
func (ap *AP) peerCutDB(p mqtt.Peer) int {
	if !ap.LoadsKnown() {
		return 0
	}
	return p.CutDB
}

// Cuts is a checksum of the cuts of all BSSes that the AP knows. Their order does not count, nor do those at full power.
func (ap *AP) Cuts() (sum uint32) {
	add := func(bssid radio.MAC, cutDB int) {
		const prime = 16777619 // FNV's
		weight := uint32(1)
		for _, b := range bssid {
			weight = (weight ^ uint32(b)) * prime
		}
		sum += weight * uint32(cutDB)
	}
	for _, r := range ap.Radios {
		for _, b := range r.BSSStates {
			add(b.BSSID, r.Power.CutDB())
		}
	}
	for _, p := range ap.Peers.List {
		add(p.BSSID, ap.peerCutDB(p))
	}
	return sum
}

// RateShare is the part of its rate at full power that a peer gives now, to a client that arrives there with a fair signal.
// The handover tables keep no signal, so their throughputs are scaled by this.
func (ap *AP) RateShare(p mqtt.Peer) float64 {
	rate := func(cutDB int) float64 {
		return max(1, phy.RateMbps(ap.HGMA.EdgeDBm+float64(cutDB), p.Channel.WidthMHz))
	}
	return rate(0) / rate(p.CutDB)
}
