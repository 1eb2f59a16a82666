package steering

import (
	"fmt"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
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

// checkTriggers is the method hgma, which goes by the signal.
func (st *Steerer) checkTriggers(c *client) {
	state := c.Link.State()
	trigger := st.ap.HGMA.Trigger(state)
	why := st.whyBlocked(c)
	switch {
	case why != "":
		st.hold(c, trigger, why)
	case c.hasNewWish() && c.freeForWish(st.ap.Now, trigger) && !c.wishIsHopeless(st.ap.Now):
		st.startWish(c)
	case !c.Link.Fresh(st.ap.Now):
		c.why = whySilent
	case trigger != hcs.None && c.pause.holds(st.ap.Now, c.Link.SignalDBm):
		st.explainPause(c, trigger)
	case trigger != hcs.None:
		st.searchForSignal(c, trigger, state)
	case c.wish.To == c.BSS.BSSID && c.wish.Reason != "":
		c.why = c.wish.Reason
	case st.wantsBand(c):
		if !c.pause.holds(st.ap.Now, c.Link.SignalDBm) {
			st.searchForBand(c)
		}
	default:
		c.why, c.told = whyGood, nil
		if state.BelowEdge > 0 {
			c.why = whyFair
		}
	}
	if !c.awaited() && state.SpeedMPS == 0 {
		st.sampleNeighbors(c, why)
	}
}

// explainPause keeps the reason true while a weak client waits for its next search.
func (st *Steerer) explainPause(c *client, trigger hcs.Trigger) {
	switch {
	case !c.meter.Can(radio.Active, radio.Passive, radio.Table):
		st.hold(c, trigger, c.whyUnmeasured())
	case c.why == whyGood, c.why == whyFair, c.why == whySilent:
		c.why = whyNoBetter
	}
}

func (c *client) whyUnmeasured() string {
	if c.Early {
		return gate.Early
	}
	return whyNoReports
}

// hold notes why a client stays. If it ought to move, that is an event, once.
func (st *Steerer) hold(c *client, trigger hcs.Trigger, why string) {
	c.why = why
	if trigger != hcs.None {
		st.tellHeld(c, st.threshold(trigger))
	}
}

func (st *Steerer) threshold(trigger hcs.Trigger) float64 {
	if trigger == hcs.Leaving {
		return st.ap.HGMA.EdgeDBm
	}
	return st.ap.HGMA.WeakDBm
}

// searchForSignal starts HGMA's search: rank by HCS, and measure the top few.
func (st *Steerer) searchForSignal(c *client, trigger hcs.Trigger, state hcs.Link) {
	peers := c.reachable(st.ap.Candidates(c.BSS))
	if len(peers) == 0 {
		st.hold(c, trigger, whyAlone)
		return
	}
	ready := st.admitSearch(c, trigger)
	if !ready {
		return
	}
	table := make([]hcs.History, len(peers))
	for i, p := range peers {
		table[i] = c.BSS.Table.Entries.History(p.BSSID)
	}
	order := st.ap.HGMA.Rank(table, hcs.Device{SpeedMPS: state.SpeedMPS, Dwell: st.ap.Now - c.Joined, DemandMbps: c.Link.DemandMbps()})
	n := hcs.Shortlist(table, order, maxCandidates)
	turns := st.turnsOf(c.BSS)
	turns.searches++
	if turns.searches%exploreEvery == 0 && n < len(order) {
		extra := n + turns.searches/exploreEvery%(len(order)-n)
		order[n], order[extra] = order[extra], order[n]
		n++
	}
	ranked := make([]mqtt.Peer, len(order))
	for i, index := range order {
		ranked[i] = peers[index]
	}
	reason := fmt.Sprintf("under %.0f dBm for %s", st.ap.HGMA.WeakDBm, model.FormatDuration(state.BelowWeak))
	if trigger == hcs.Leaving {
		reason = fmt.Sprintf("under %.0f dBm and leaving at %.1f m/s", st.ap.HGMA.EdgeDBm, state.SpeedMPS)
	}
	reason += fmt.Sprintf("; measuring %d of %d neighbors", n, len(ranked))
	st.startSearch(c, &search{purpose: forSignal, reserve: ranked[n:]}, ranked[:n], reason, st.threshold(trigger))
}

// wantsBand reports whether a client sits on 2.4 GHz close to an AP that has more to offer.
func (st *Steerer) wantsBand(c *client) bool {
	strongOn2GHz := c.BSS.Radio.Channel.Band == radio.Band2 && c.Link.SignalDBm >= st.ap.HGMA.EdgeDBm
	return strongOn2GHz && st.ap.Now-c.Joined >= bandAfter && len(c.reachable(st.ap.Siblings(c.BSS))) > 0
}

func (st *Steerer) searchForBand(c *client) {
	ready := st.admitSearch(c, hcs.None)
	if ready {
		st.startSearch(c, &search{purpose: forBand}, c.reachable(st.ap.Siblings(c.BSS)), "on 2.4 GHz with a strong signal; measuring the other bands", st.ap.HGMA.EdgeDBm)
	}
}

// admitSearch reports whether a client may start measuring. If the obstacle is its own, that becomes its reason for staying.
func (st *Steerer) admitSearch(c *client, trigger hcs.Trigger) bool {
	if _, ok := c.meter.Mode(st.ap.Now, radio.Active, radio.Passive, radio.Table); !ok {
		st.hold(c, trigger, c.whyUnmeasured())
		return false
	}
	if c.meter.Left(st.ap.Now) < maxCandidates {
		st.hold(c, trigger, whyBudget)
		return false
	}
	return st.searching() < maxSearches
}
