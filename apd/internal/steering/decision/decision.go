// Package decision holds steering's choice of a target, as a pure function from a client's link and its
// measured candidates to a verdict.
package decision

import (
	"cmp"
	"fmt"
	"slices"

	"roost/hcs"
	"roost/internal/common/phy"
	"roost/mqtt"
	"roost/radio"
)

const (
	// throughputGain is what a target must offer over the serving link where
	// signals cannot be compared, or where nothing carries the whole demand.
	throughputGain = 1.25
	// A move that undoes the last one needs these instead.
	reversalGain    = 2
	reversalExtraDB = 6
	// bandHeadroomDB keeps a client that goes up a band from being weak there at once.
	bandHeadroomDB = 4
	// unknownBusy stands for a load that nobody has measured.
	unknownBusy = 0.5
	// clientWidthMHz is the widest block that most clients use.
	clientWidthMHz = 80
)

// A Func decides whether a client moves, and where to. It must depend on nothing but its input, and keep none of it.
type Func func(Input) Verdict

// An Input is all that is known when a client has finished measuring.
type Input struct {
	Link       Link
	Candidates []Candidate
	// Measured is false if the client gave no usable beacon report.
	Measured bool
	// BandSteering is true if its signal is good, and the search was for a higher band.
	BandSteering bool
	Policy       Policy
}

// A Link is a client's association as the AP sees it.
type Link struct {
	Serving    mqtt.Peer
	SignalDBm  float64
	DemandMbps float64
	// RateKbps is the PHY rate towards the client, or zero if that is unknown.
	RateKbps int
}

// A Candidate is a BSS that the client has measured, and may be sent to.
type Candidate struct {
	Peer      mqtt.Peer
	SignalDBm float64
	// Reversal is true if a move there may undo the client's last one.
	Reversal bool
}

// Policy holds the site's thresholds.
type Policy struct{ WeakDBm, MarginDB float64 }

// An Option is a BSS and what it would give one client.
type Option struct {
	hcs.Option
	Peer mqtt.Peer
}

// A Verdict is the result of a search.
type Verdict struct {
	Move bool
	// Widen asks for more channels to be measured, since no candidate was both usable and able to carry the demand.
	Widen bool
	// Best is the target or, if there is no move, the nearest miss. It may be zero.
	Best   Option
	Reason string
	// Value fell short of Threshold, or reached it.
	Value, Threshold float64
	Unit             string
}

// Estimate gives the client's throughput on a BSS: its rate at that signal, in
// the airtime that is free or, on a full channel, in its fair share.
func (l Link) Estimate(p mqtt.Peer, signalDBm float64) Option {
	serving := l.Serving.Channel
	rateNow := max(1, phy.RateMbps(l.SignalDBm, min(serving.WidthMHz, clientWidthMHz)))
	// The real rate shows how much faster than one plain stream the client is.
	streams := min(4, max(1, float64(l.RateKbps)/1000/rateNow))
	busy, others := unknownBusy, 1
	if p.Load != nil {
		busy, others = float64(p.Load.BusyPct)/100, p.Load.Clients
		if p.Channel.OverlapMHz(serving) > 0 { // its own traffic is part of that load
			busy -= l.DemandMbps / (rateNow * streams * phy.Efficiency)
		}
		if p.BSSID == l.Serving.BSSID {
			others = max(0, others-1)
		}
	}
	// The extra sharer stands for whoever else keeps the channel busy.
	share := min(1, max(1-busy, 1/float64(others+2)))
	mbps := phy.RateMbps(signalDBm, min(p.Channel.WidthMHz, clientWidthMHz)) * streams * phy.Efficiency * share
	return Option{hcs.Option{SignalDBm: signalDBm, AvailableMbps: mbps, Band: string(p.Channel.Band)}, p}
}

// Compare holds one candidate against the serving link.
func Compare(in Input, c Candidate) Verdict {
	now, o := in.Link.Estimate(in.Link.Serving, in.Link.SignalDBm), in.Link.Estimate(c.Peer, c.SignalDBm)
	marginDB, gain, note := in.Policy.MarginDB, throughputGain, ""
	if c.Reversal {
		marginDB, gain, note = marginDB+reversalExtraDB, reversalGain, " so soon after its last move"
	}
	v := Verdict{Best: o}
	carriesEnough := o.AvailableMbps >= min(now.AvailableMbps, in.Link.DemandMbps)
	if o.Band == now.Band && carriesEnough {
		v.Value, v.Threshold, v.Unit = o.SignalDBm-now.SignalDBm, marginDB, "dB"
		v.Reason = fmt.Sprintf("%.0f dBm there against %.0f here; a gain of %.0f dB is needed%s", o.SignalDBm, now.SignalDBm, marginDB, note)
	} else {
		v.Value, v.Threshold, v.Unit = o.AvailableMbps, now.AvailableMbps*gain, "Mbit/s"
		v.Reason = fmt.Sprintf("%.0f Mbit/s expected there on %s GHz against %.0f here; %g times is needed%s",
			o.AvailableMbps, o.Band, now.AvailableMbps, gain, note)
	}
	v.Move = v.Value >= v.Threshold && o.AvailableMbps > 0
	floor := in.Policy.WeakDBm + bandHeadroomDB
	if in.BandSteering && o.SignalDBm < floor {
		v.Move, v.Value, v.Threshold, v.Unit = false, o.SignalDBm, floor, "dBm"
		v.Reason = fmt.Sprintf("%.0f dBm there on %s GHz is too close to weak", o.SignalDBm, o.Band)
	}
	return v
}

// Strongest is the Func that apd runs. It picks the strongest candidate that is a clear gain
// and can carry the demand.
func Strongest(in Input) Verdict {
	demand := in.Link.DemandMbps
	var gains, misses []Verdict
	for _, c := range in.Candidates {
		v := Compare(in, c)
		if v.Move {
			gains = append(gains, v)
		} else {
			misses = append(misses, v)
		}
	}
	options := make([]hcs.Option, len(gains))
	for i, v := range gains {
		options[i] = v.Best.Option
	}
	if i, ok := hcs.Choose(options, demand); ok {
		return gains[i]
	}
	byThroughput := func(x, y Verdict) int { return cmp.Compare(x.Best.AvailableMbps, y.Best.AvailableMbps) }
	v := Verdict{Reason: "it heard no other BSS of its network"}
	switch {
	case len(gains) > 0: // none carries it all, but this one carries more
		v = slices.MaxFunc(gains, byThroughput)
	case len(misses) > 0:
		v = slices.MaxFunc(misses, byThroughput)
	case !in.Measured:
		v.Reason = "it refused or ignored the beacon requests, and nothing is moved unmeasured"
	}
	// A good candidate that is not yet enough of a gain is no reason to search further.
	v.Widen = v.Best.Peer.BSSID == radio.MAC{} || v.Best.AvailableMbps < demand || v.Best.SignalDBm < in.Policy.WeakDBm
	return v
}
