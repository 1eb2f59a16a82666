// Package window answers one question, as a pure function: does a move pay for itself? It is Dely's window
// for one client: a forecast of the demand that goes unmet, here and elsewhere, against the interruption.
// It counts in integers that fit 32 bits, since it runs on the AP. docs/design/steering.md has the model.
package window

import (
	"cmp"

	"roost/apd/internal/track"
	"roost/radio"
)

const (
	// walkS is how far a walk is forecast, and stillS the longest that a client is taken to stay put.
	walkS, stillS = 8, 300
	// nowS is how long the load of this moment is taken to last.
	nowS = 10
	// headroomPct is added to a demand that is still to come, for the moments in which the load is above its mean.
	headroomPct = 50
	// Under FailingDBm a link is close to being lost, whatever it carries. Each dB further down loses riskPerDB in a second.
	FailingDBm, riskPerDB = -77, 60
	// An interruption costs so many times its length, since traffic takes time to pick up again and forecasts are often wrong.
	busyWeight, idleWeight = 22, 2
	// restlessMS is how much of each second a client under its own threshold spends on scans.
	restlessMS = 25
	// Others' losses count for othersPct of the client's own, since they are less sure. No price is above mostPrice.
	othersPct, mostPrice = 70, 10 * track.All
)

// A Client is what is known of one, at one moment.
type Client struct {
	// NowKbps is its demand, or zero if it is idle. It wants UsualKbps for BusyPct of its time.
	NowKbps, UsualKbps, BusyPct int
	// BusyS is the age of its spell of traffic, and StillS how long it has stayed put. That is zero while it moves.
	BusyS, StillS int
	Streams       int
	// FallDB is how much its signal falls in ten seconds.
	FallDB int
	// RoamDBm is the signal from which it looks for another BSS by itself. Roams is true if that was seen, and is not just assumed.
	RoamDBm int
	Roams   bool
	// JoinMS is what a handover takes from it, after the scan. FastJoinMS is that of a fast transition, or zero if it can make none.
	JoinMS, FastJoinMS int
	// It may be asked to Measure, and be given Advice that it checks itself.
	Measure, Advice bool
	// Eager takes the window away: any gain counts, whatever the demand and the cost.
	Eager bool
}

// A Spot is a BSS, for one client.
type Spot struct {
	Channel   radio.Channel
	SignalDBm int
	// NowAir and UsualAir are the client's share of the radio's time, out of track.All.
	NowAir, UsualAir int
	// Price is that of the air to the other clients there.
	Price int
	// Fast is true if the client gets there by an 802.11r fast transition.
	Fast bool
}

// A loss is in thousandths of a second in which none of a demand is met.
type loss = int

// Failing reports whether a link is close to being lost, or soon will be.
func (c *Client) Failing(here Spot) bool { return here.SignalDBm-c.FallDB*walkS/20 < FailingDBm }

// Kbps is what the client could get at a spot: now if it is busy, and else usually.
func (c *Client) Kbps(s Spot) int {
	if c.NowKbps > 0 {
		return c.yield(s, s.SignalDBm) * s.NowAir
	}
	return c.yield(s, s.SignalDBm) * s.UsualAir
}

// yield is the kbit/s from one part of the air.
func (c *Client) yield(s Spot, dBm int) int {
	return track.GoodputKbps(dBm, s.Channel, c.Streams) / track.All
}

// A forecast splits the time ahead. A busy client has seconds at the present load, and further ones of
// its spell at the usual load. An idle client has later ones, in which it is busy as usual.
type forecast struct {
	nowS, spellS, laterS int
	// here and there are how the signals differ from the present ones, early and late in that time.
	here, there [2]int
}

func (c *Client) forecast() (f forecast) {
	const risePct = 70 // a walker seldom heads straight for the next AP
	for i, seconds := range [...]int{walkS / 4, 3 * walkS / 4} {
		f.here[i], f.there[i] = -c.FallDB*seconds/10, c.FallDB*seconds*risePct/1000
	}
	horizonS := min(walkS+c.StillS, stillS)
	if c.NowKbps == 0 {
		f.laterS = horizonS
		return f
	}
	// The longer a spell has lasted, the longer it goes on. What comes after it can be seen to in the idle time.
	const shortestS, longestS, alwaysPct = 4, 60, 90
	leftS := min(shortestS+2*min(c.BusyS, longestS), longestS, horizonS)
	if c.BusyPct >= alwaysPct {
		leftS = horizonS
	}
	f.nowS = min(leftS, nowS)
	f.spellS = leftS - f.nowS
	return f
}

// lossAt is the forecast for one spot, whose signal will change as given.
func (c *Client) lossAt(s Spot, f *forecast, change [2]int) loss {
	early := c.lossWith(s, f, s.SignalDBm+change[0])
	if change[0] == change[1] {
		return early
	}
	return (early + c.lossWith(s, f, s.SignalDBm+change[1])) / 2
}

func (c *Client) lossWith(s Spot, f *forecast, dBm int) loss {
	yield, risk := c.yield(s, dBm), c.risk(dBm)
	// second is the loss of one in which the client is busy.
	second := func(air, wantKbps, roomPct int) loss {
		taken := min(air, wantKbps/max(yield, 1))
		others := min(s.Price, mostPrice) * taken / track.All
		return unmet(yield*air, wantKbps+wantKbps/100*roomPct) + others*othersPct/100
	}
	if f.laterS > 0 {
		const leastBusyPct = 15 // a client that is always idle still wants its link
		each := c.BusyPct*second(s.UsualAir, c.UsualKbps, headroomPct) + max(c.BusyPct, leastBusyPct)*risk
		return f.laterS * each / 100
	}
	return f.nowS*(second(s.NowAir, c.NowKbps, 0)+risk) + f.spellS*(second(s.UsualAir, c.NowKbps, 0)+risk)
}

// risk is what a weak signal loses in a second, whatever the demand.
func (c *Client) risk(dBm int) loss {
	const mostDB = 20
	risk := 0
	if dBm < FailingDBm {
		risk = min(1+FailingDBm-dBm, mostDB) * riskPerDB
	}
	if c.Roams && c.StillS > 0 && dBm < c.RoamDBm { // a walker's own roam costs no more than ours
		risk += busyWeight * restlessMS
	}
	return risk
}

// unmet is the loss of one second. It is in part squared, so that the worst off count most.
func unmet(getsKbps, wantsKbps int) loss {
	if getsKbps >= wantsKbps {
		return 0
	}
	share := (wantsKbps - getsKbps) / (wantsKbps/1000 + 1)
	return share + share*share/1000
}

// joinMS is what the handover to a spot takes, after the scan.
func (c *Client) joinMS(there Spot) int {
	if there.Fast {
		return c.FastJoinMS
	}
	return c.JoinMS
}

// cost is the loss of an interruption.
func (c *Client) cost(ms int) loss {
	switch {
	case c.Eager:
		return ms / 10
	case c.NowKbps > 0:
		return busyWeight * ms
	}
	return idleWeight * ms
}

// A Need says whether there is enough to gain for any move to pay.
type Need int

// The needs, least first.
const (
	// Met is a demand that is met, and will be. Slight is a loss that no move could win back.
	Met Need = iota
	Slight
	// ForOthers is a client that has enough, but whose air others lack.
	ForOthers
	Own
)

// Needs is quick, and spares most clients the rest.
func (c *Client) Needs(here Spot) Need {
	f, least := c.forecast(), c.cost(cmp.Or(c.FastJoinMS, c.JoinMS)+probeMS)
	switch lost := c.lossAt(here, &f, f.here); {
	case c.Eager:
		return Own
	case lost == 0:
		return Met
	case lost <= least:
		return Slight
	}
	here.Price = 0
	if c.lossAt(here, &f, f.here) <= least {
		return ForOthers
	}
	return Own
}
