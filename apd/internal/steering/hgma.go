package steering

import (
	"fmt"
	"time"

	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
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
	// bandAfter lets a client that prefers 5 GHz go there by itself first.
	bandAfter = 20 * time.Second
	// idleMbps is traffic that a short scan does not disturb.
	idleMbps = 0.5
)

// An hgmaMethod is the method hgma, which goes by the signal.
type hgmaMethod struct {
	env
	searcher  *searcher
	requester *requester
	wishes    *wishFollower
	decide    decision.Func

	// searches counts those made from each BSS, to explore its neighbors in turn.
	searches perBSS[int]
	// candidates is reused from one decision to the next.
	candidates []decision.Candidate
}

// hgmaState is what the method keeps on a visit.
type hgmaState struct {
	// question is nil unless a move waits for the coordinator's word.
	question *question
}

func (hm *hgmaMethod) check(c *client) {
	state := c.Link.State()
	trigger := hm.ap.HGMA.Trigger(state)
	why := hm.whyBlocked(c)
	switch {
	case why != "":
		hm.hold(c, trigger, why)
	case c.hasNewWish() && c.freeForWish(hm.ap, trigger) && !c.wishIsHopeless(hm.ap.Now):
		hm.wishes.start(c)
	case !c.Link.Fresh(hm.ap.Now):
		c.why = whySilent
	case trigger != hcs.None && c.searchesPaused(hm.ap):
		hm.explainPause(c, trigger)
	case trigger != hcs.None:
		hm.searchForSignal(c, trigger, state)
	case c.wish.To == c.BSS.BSSID && c.wish.Reason != "":
		c.why = c.wish.Reason
	case hm.wantsBand(c):
		if !c.searchesPaused(hm.ap) {
			hm.searchForBand(c)
		}
	default:
		c.why, c.told = whyGood, nil
		if state.BelowEdge > 0 {
			c.why = whyFair
		}
	}
	if !c.awaited() && state.SpeedMPS == 0 {
		hm.searcher.sampleNeighbors(c, why)
	}
}

// explainPause keeps the reason true while a weak client waits for its next search.
func (hm *hgmaMethod) explainPause(c *client, trigger hcs.Trigger) {
	switch {
	case !c.meter.Can(radio.Active, radio.Passive, radio.Table):
		hm.hold(c, trigger, c.whyUnmeasured())
	case c.why == whyGood, c.why == whyFair, c.why == whySilent:
		c.why = whyNoBetter
	}
}

// hold notes why a client stays. If it ought to move, that is an event, once.
func (hm *hgmaMethod) hold(c *client, trigger hcs.Trigger, why string) {
	c.why = why
	if trigger != hcs.None {
		hm.tellHeld(c, hm.threshold(trigger))
	}
}

func (hm *hgmaMethod) threshold(trigger hcs.Trigger) float64 {
	if trigger == hcs.Leaving {
		return hm.ap.HGMA.EdgeDBm
	}
	return hm.ap.HGMA.WeakDBm
}

// searchForSignal starts HGMA's search: rank by HCS, and measure the top few.
func (hm *hgmaMethod) searchForSignal(c *client, trigger hcs.Trigger, state hcs.Link) {
	peers := c.reachable(hm.ap.Candidates(c.BSS))
	if len(peers) == 0 {
		hm.hold(c, trigger, whyAlone)
		return
	}
	ready := hm.admitSearch(c, trigger)
	if !ready {
		return
	}
	table := make([]hcs.History, len(peers))
	for i, p := range peers {
		table[i] = c.BSS.Table.Entries.History(p.BSSID)
		table[i].AvailableMbps *= hm.ap.RateShare(p)
	}
	order := hm.ap.HGMA.Rank(table, hcs.Device{SpeedMPS: state.SpeedMPS, Dwell: hm.ap.Now - c.Joined, DemandMbps: c.Link.DemandMbps()})
	n := hcs.Shortlist(table, order, maxCandidates)
	searches := hm.searches.of(hm.ap, c.BSS)
	*searches++
	if *searches%exploreEvery == 0 && n < len(order) {
		extra := n + *searches/exploreEvery%(len(order)-n)
		order[n], order[extra] = order[extra], order[n]
		n++
	}
	ranked := make([]mqtt.Peer, len(order))
	for i, index := range order {
		ranked[i] = peers[index]
	}
	reason := fmt.Sprintf("under %.0f dBm for %s", hm.ap.HGMA.WeakDBm, model.FormatDuration(state.BelowWeak))
	if trigger == hcs.Leaving {
		reason = fmt.Sprintf("under %.0f dBm and leaving at %.1f m/s", hm.ap.HGMA.EdgeDBm, state.SpeedMPS)
	}
	reason += fmt.Sprintf("; measuring %d of %d neighbors", n, len(ranked))
	hm.searcher.start(c, hm.newSearch(c, forSignal, ranked[n:]), ranked[:n], reason, hm.threshold(trigger))
}

// wantsBand reports whether a client sits on 2.4 GHz close to an AP that has more to offer.
func (hm *hgmaMethod) wantsBand(c *client) bool {
	strongOn2GHz := c.BSS.Radio.Channel.Band == radio.Band2 && c.HeardDBm() >= hm.ap.HGMA.EdgeDBm
	return strongOn2GHz && hm.ap.Now-c.Joined >= bandAfter && len(c.reachable(hm.ap.Siblings(c.BSS))) > 0
}

func (hm *hgmaMethod) searchForBand(c *client) {
	ready := hm.admitSearch(c, hcs.None)
	if ready {
		hm.searcher.start(c, hm.newSearch(c, forBand, nil), c.reachable(hm.ap.Siblings(c.BSS)), "on 2.4 GHz with a strong signal; measuring the other bands", hm.ap.HGMA.EdgeDBm)
	}
}

// admitSearch reports whether a client may start measuring. If the obstacle is its own, that becomes its reason for staying.
func (hm *hgmaMethod) admitSearch(c *client, trigger hcs.Trigger) bool {
	if why := hm.searcher.whyUnable(c); why != "" {
		hm.hold(c, trigger, why)
		return false
	}
	return hm.searcher.hasRoom()
}

func (hm *hgmaMethod) newSearch(c *client, p purpose, reserve []mqtt.Peer) *search {
	return &search{purpose: p, reserve: reserve, judge: func(sighting *mqtt.Sighting) bool { return hm.judge(c, sighting) }}
}

// judge decides on what was measured, which may be to measure more.
func (hm *hgmaMethod) judge(c *client, sighting *mqtt.Sighting) (goesOn bool) {
	v := hm.decide(hm.input(c, sighting.Signals[1:]))
	if v.Widen && len(c.search.measured) > 0 {
		goesOn = hm.searcher.widen(c)
	}
	switch {
	case goesOn:
	case c.search.purpose == forBand:
		hm.requester.conclude(c, move{Verdict: v}, bandPause)
	case v.Move && hm.mustConsult(c):
		sighting.Question = hm.consult(c, v, sighting.Signals)
	default:
		hm.requester.conclude(c, move{Verdict: v}, signalPause)
	}
	return goesOn
}

// input gathers what the decision needs, from the signals that a client has measured of other BSSes.
func (hm *hgmaMethod) input(c *client, signals []mqtt.Signal) decision.Input {
	hm.candidates = hm.candidates[:0]
	for _, signal := range signals {
		if candidate, usable := hm.candidate(c, signal); usable {
			hm.candidates = append(hm.candidates, candidate)
		}
	}
	return decision.Input{
		Link: c.link(), Candidates: hm.candidates, Policy: hm.policy(),
		Measured: len(c.search.measured) > 0, BandSteering: c.search.purpose == forBand,
	}
}
