package apd

import (
	"fmt"
	"math"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/hcs"
	"roost/mqtt"
	"roost/radio"
)

const (
	// maxCandidates is HGMA's n_exp. An AP cannot see the battery that the paper scales it by.
	maxCandidates = 3
	// exploreEvery is how often a search adds a neighbor that HCS left out, so
	// that a better one can be learned.
	exploreEvery = 8
	// maxSearches bounds the clients that measure at once.
	maxSearches = 4
	// bandAfter lets a client that prefers 5 GHz go there by itself first.
	bandAfter = 20 * time.Second
	// idleMbps is traffic that a short scan does not disturb.
	idleMbps = 0.5
)

// Why a client whose gate is open is not moved.
const (
	whyGood      = "its signal is good"
	whyFair      = "its signal is fair, and not falling fast"
	whySilent    = "it has been silent, so its signal is unknown"
	whyAlone     = "no other BSS of its network is known"
	whyMeasuring = "it is measuring candidates"
	whyNoReports = "it gives no beacon reports, and nothing is moved unmeasured"
	whyNoBetter  = "its last search found nothing better"
	whyBudget    = "it has been asked to measure enough for now"
)

// A pause spaces out searches that find nothing, until the signal changes.
type pause struct {
	since     time.Duration
	length    time.Duration
	signalDBm float64
}

func (p *pause) extend(now time.Duration, signalDBm float64, first time.Duration) {
	const doublings, fallingDB = 6, 3
	switch {
	case p.moved(signalDBm):
		p.length = 0
	case p.signalDBm-signalDBm >= fallingDB: // far out, a walker's signal falls slowly
		p.length /= 2
	}
	*p = pause{now, min(max(first, 2*p.length), first<<doublings), signalDBm}
}

// moved reports whether the client is somewhere else than at its last search.
// After many empty searches that takes more, or fading alone would do it.
func (p *pause) moved(signalDBm float64) bool {
	const movedDB = 5
	return math.Abs(signalDBm-p.signalDBm) >= movedDB+min(5, p.length.Minutes()*2)
}

func (p *pause) holds(now time.Duration, signalDBm float64) bool {
	const least = 2 * time.Second
	return now < p.since+p.length && (now-p.since < least || !p.moved(signalDBm))
}

// steer advances one client. Triggers are only checked when there is a new reading.
func (a *Agent) steer(c *client) {
	switch {
	case c.gate.Pending != nil:
		a.verify(c)
	case c.search != nil:
		a.advance(c)
	case c.question != nil:
		a.await(c)
	case c.presence == here && c.bss.radio.polled == a.now:
		a.consider(c)
	}
}

func (a *Agent) shut(c *client) string {
	return c.gate.Shut(a.now, gate.Facts{
		Mode:         a.policy.Steering,
		ExemptSSID:   slices.Contains(a.policy.ExemptSSIDs, c.bss.SSID),
		ExemptClient: slices.Contains(a.policy.ExemptClients, c.mac),
		OwnSchedule:  c.wish.Alone || c.leftAlone,
		BSSCan:       c.bss.Transitions,
		ClientCan:    c.transitions,
		Early:        c.early,
		MultiLink:    c.bss.MultiLink,
	})
}

func (a *Agent) consider(c *client) {
	state := c.link.State()
	trigger := a.hgma.Trigger(state)
	why := a.shut(c)
	switch {
	case why != "":
		a.hold(c, trigger, why)
	case c.wished() && c.link.SignalDBm < 0 && trigger == hcs.None, c.wished() && c.pause.holds(a.now, c.link.SignalDBm):
		a.heed(c)
	case !c.link.Fresh(a.now):
		c.why = whySilent
	case trigger != hcs.None && c.pause.holds(a.now, c.link.SignalDBm):
		a.explainPause(c, trigger)
	case trigger != hcs.None:
		a.lookAround(c, trigger, state)
	case c.wish.To == c.bss.BSSID && c.wish.Reason != "":
		c.why = c.wish.Reason
	case a.wantsBand(c):
		if !c.pause.holds(a.now, c.link.SignalDBm) {
			a.lookUp(c)
		}
	default:
		c.why, c.told = whyGood, ""
		if state.BelowEdge > 0 {
			c.why = whyFair
		}
	}
	if c.search == nil && c.gate.Pending == nil && state.SpeedMPS == 0 {
		a.sight(c, why)
	}
}

// explainPause keeps the reason true while a weak client waits for its next search.
func (a *Agent) explainPause(c *client, trigger hcs.Trigger) {
	switch {
	case !c.meter.Can(radio.Active, radio.Passive, radio.Table):
		a.hold(c, trigger, c.whyUnmeasured())
	case c.why == whyGood, c.why == whyFair, c.why == whySilent:
		c.why = whyNoBetter
	}
}

func (c *client) whyUnmeasured() string {
	if c.early {
		return gate.Early
	}
	return whyNoReports
}

// hold notes why a client stays. If it ought to move, that is an event, once.
func (a *Agent) hold(c *client, trigger hcs.Trigger, why string) {
	c.why = why
	if trigger == hcs.None || why == c.told || why == gate.Settling || why == gate.Off {
		return
	}
	c.told = why
	a.emit(mqtt.Event{
		Kind: mqtt.KindStay, Client: c.mac, From: c.bss.BSSID,
		Reason: fmt.Sprintf("at %.0f dBm, but %s", c.link.SignalDBm, why),
		Value:  math.Round(c.link.SignalDBm), Threshold: a.threshold(trigger), Unit: "dBm",
	})
}

func (a *Agent) threshold(trigger hcs.Trigger) float64 {
	if trigger == hcs.Leaving {
		return a.hgma.EdgeDBm
	}
	return a.hgma.WeakDBm
}

// reachable drops the peers that are of no use to the client.
func (c *client) reachable(peers []mqtt.Peer) []mqtt.Peer {
	return slices.DeleteFunc(peers, func(p mqtt.Peer) bool {
		// Some clients name only the band that they are on, so one band says nothing.
		lacksBand := len(c.abilities.Bands) > 1 && !slices.Contains(c.abilities.Bands, p.Channel.Band)
		return lacksBand || !c.fits(p)
	})
}

// fits reports whether a peer would serve the client. Where 4-address frames are not taken, a bridge loses the hosts behind it.
func (c *client) fits(p mqtt.Peer) bool {
	return p.Network == c.bss.Network && (p.WDS || !c.fourAddress)
}

// lookAround starts HGMA's search: rank by HCS, and measure the top few.
func (a *Agent) lookAround(c *client, trigger hcs.Trigger, state hcs.Link) {
	peers := c.reachable(a.candidates(c.bss))
	if len(peers) == 0 {
		a.hold(c, trigger, whyAlone)
		return
	}
	if !a.mayMeasure(c, trigger) {
		return
	}
	table := make([]hcs.History, len(peers))
	for i, p := range peers {
		table[i] = c.bss.table.Entries.History(p.BSSID)
	}
	order := a.hgma.Rank(table, hcs.Device{SpeedMPS: state.SpeedMPS, Dwell: a.now - c.joined, DemandMbps: c.link.DemandMbps()})
	n := hcs.Shortlist(table, order, maxCandidates)
	if c.bss.searches++; c.bss.searches%exploreEvery == 0 && n < len(order) {
		extra := n + c.bss.searches/exploreEvery%(len(order)-n)
		order[n], order[extra] = order[extra], order[n]
		n++
	}
	ranked := make([]mqtt.Peer, len(order))
	for i, index := range order {
		ranked[i] = peers[index]
	}
	reason := fmt.Sprintf("under %.0f dBm for %s", a.hgma.WeakDBm, span(state.BelowWeak))
	if trigger == hcs.Leaving {
		reason = fmt.Sprintf("under %.0f dBm and leaving at %.1f m/s", a.hgma.EdgeDBm, state.SpeedMPS)
	}
	a.start(c, &search{purpose: forSignal, reserve: ranked[n:]}, ranked[:n], reason, a.threshold(trigger))
}

// wantsBand reports whether a client sits on 2.4 GHz close to an AP that has more to offer.
func (a *Agent) wantsBand(c *client) bool {
	if c.bss.radio.Channel.Band != radio.Band2 || c.link.SignalDBm < a.hgma.EdgeDBm || a.now-c.joined < bandAfter {
		return false
	}
	return len(c.reachable(a.siblings(c.bss))) > 0
}

func (a *Agent) lookUp(c *client) {
	if a.mayMeasure(c, hcs.None) {
		a.start(c, &search{purpose: forBand}, c.reachable(a.siblings(c.bss)), "on 2.4 GHz with a strong signal", a.hgma.EdgeDBm)
	}
}

func (a *Agent) mayMeasure(c *client, trigger hcs.Trigger) bool {
	if _, ok := c.meter.Mode(a.now, radio.Active, radio.Passive, radio.Table); !ok {
		a.hold(c, trigger, c.whyUnmeasured())
		return false
	}
	if c.meter.Left(a.now) < maxCandidates {
		a.hold(c, trigger, whyBudget)
		return false
	}
	return a.searching() < maxSearches
}

func (a *Agent) searching() (n int) {
	for _, c := range a.clients.all {
		if c.search != nil {
			n++
		}
	}
	return n
}
