package apd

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

// An option is a BSS and what it would give one client.
type option struct {
	hcs.Option
	peer mqtt.Peer
}

// expect estimates a client's throughput on a BSS: its rate at that signal, in
// the airtime that is free or, on a full channel, in its fair share.
func (a *Agent) expect(c *client, p mqtt.Peer, signalDBm float64) option {
	serving := c.bss.radio.Channel
	rateNow := max(1, phy.RateMbps(c.link.SignalDBm, min(serving.WidthMHz, clientWidthMHz)))
	// The real rate shows how much faster than one plain stream the client is.
	streams := min(4, max(1, float64(c.link.RateKbps())/1000/rateNow))
	busy, others := unknownBusy, 1
	if p.Load != nil {
		busy, others = float64(p.Load.BusyPct)/100, p.Load.Clients
		if p.Channel.OverlapMHz(serving) > 0 { // its own traffic is part of that load
			busy -= c.link.DemandMbps() / (rateNow * streams * phy.Efficiency)
		}
		if p.BSSID == c.bss.BSSID {
			others = max(0, others-1)
		}
	}
	// The extra sharer stands for whoever else keeps the channel busy.
	share := min(1, max(1-busy, 1/float64(others+2)))
	mbps := phy.RateMbps(signalDBm, min(p.Channel.WidthMHz, clientWidthMHz)) * streams * phy.Efficiency * share
	return option{hcs.Option{SignalDBm: signalDBm, AvailableMbps: mbps, Band: string(p.Channel.Band)}, p}
}

// A verdict is the result of a search.
type verdict struct {
	move bool
	// widen is true if no candidate was both usable and able to carry the demand.
	widen bool
	// best is the target or, if there is no move, the nearest miss. It may be zero.
	best   option
	reason string
	// value fell short of threshold, or reached it.
	value, threshold float64
	unit             string
}

// compare holds one option against the serving link.
func (a *Agent) compare(c *client, now, o option) verdict {
	marginDB, gain, note := float64(a.policy.MarginDB), throughputGain, ""
	if c.gate.Reverses(a.now, o.peer.BSSID) {
		marginDB, gain, note = marginDB+reversalExtraDB, reversalGain, " so soon after its last move"
	}
	v := verdict{best: o}
	if o.Band == now.Band && o.AvailableMbps >= min(now.AvailableMbps, c.link.DemandMbps()) {
		v.value, v.threshold, v.unit = o.SignalDBm-now.SignalDBm, marginDB, "dB"
		v.reason = fmt.Sprintf("%.0f dBm there against %.0f here; a gain of %.0f dB is needed%s", o.SignalDBm, now.SignalDBm, marginDB, note)
	} else {
		v.value, v.threshold, v.unit = o.AvailableMbps, now.AvailableMbps*gain, "Mbit/s"
		v.reason = fmt.Sprintf("%.0f Mbit/s expected there on %s GHz against %.0f here; %g times is needed%s",
			o.AvailableMbps, o.Band, now.AvailableMbps, gain, note)
	}
	v.move = v.value >= v.threshold && o.AvailableMbps > 0
	if floor := a.hgma.WeakDBm + bandHeadroomDB; c.search != nil && c.search.purpose == forBand && o.SignalDBm < floor {
		v.move, v.value, v.threshold, v.unit = false, o.SignalDBm, floor, "dBm"
		v.reason = fmt.Sprintf("%.0f dBm there on %s GHz is too close to weak", o.SignalDBm, o.Band)
	}
	return v
}

// choose picks the strongest measured peer that is a clear gain and can carry the demand.
func (a *Agent) choose(c *client, signals []mqtt.Signal) verdict {
	now := a.expect(c, c.bss.asPeer(), c.link.SignalDBm)
	demand := c.link.DemandMbps()
	var gains, misses []verdict
	for _, s := range signals {
		p, known := a.peer(s.BSSID)
		if !known || a.closing(s.BSSID) || !c.fits(p) {
			continue
		}
		if v := a.compare(c, now, a.expect(c, p, float64(s.DBm))); v.move {
			gains = append(gains, v)
		} else {
			misses = append(misses, v)
		}
	}
	options := make([]hcs.Option, len(gains))
	for i, v := range gains {
		options[i] = v.best.Option
	}
	if i, ok := hcs.Choose(options, demand); ok {
		return gains[i]
	}
	byThroughput := func(x, y verdict) int { return cmp.Compare(x.best.AvailableMbps, y.best.AvailableMbps) }
	v := verdict{reason: "it heard no other BSS of its network"}
	switch {
	case len(gains) > 0: // none carries it all, but this one carries more
		v = slices.MaxFunc(gains, byThroughput)
	case len(misses) > 0:
		v = slices.MaxFunc(misses, byThroughput)
	case len(c.search.measured) == 0:
		v.reason = "it refused or ignored the beacon requests, and nothing is moved unmeasured"
	}
	// A good candidate that is not yet enough of a gain is no reason to search further.
	v.widen = v.best.peer.BSSID == radio.MAC{} || v.best.AvailableMbps < demand || v.best.SignalDBm < a.hgma.WeakDBm
	return v
}
