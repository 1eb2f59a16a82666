package steering

import (
	"fmt"
	"math"
	"slices"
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

// whyBlocked returns why the client's gate is shut, or "" if it may be steered.
func (st *Steerer) whyBlocked(c *client) string {
	return c.gate.Shut(st.ap.Now, gate.Facts{
		Mode:         st.ap.Policy.Steering,
		Method:       st.ap.Policy.Method,
		ExemptSSID:   slices.Contains(st.ap.Policy.ExemptSSIDs, c.BSS.SSID),
		ExemptClient: slices.Contains(st.ap.Policy.ExemptClients, c.MAC),
		OwnSchedule:  c.wish.Alone || c.leftAlone,
		BSSCan:       c.BSS.Transitions,
		ClientCan:    c.Transitions,
		Early:        c.Early,
		MultiLink:    c.BSS.MultiLink,
	})
}

func (st *Steerer) checkTriggers(c *client) {
	state := c.Link.State()
	trigger := st.ap.HGMA.Trigger(state)
	why := st.whyBlocked(c)
	switch {
	case why != "":
		st.hold(c, trigger, why)
	case c.hasNewWish() && c.freeForWish(st.ap.Now, trigger):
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
		c.why, c.told = whyGood, ""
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
	worthTelling := why != c.told && why != gate.Settling && why != gate.Off && why != gate.ListsOnly
	if trigger == hcs.None || !worthTelling {
		return
	}
	c.told = why
	st.out.Emit(mqtt.Event{
		Kind: mqtt.KindStay, Client: c.MAC, From: c.BSS.BSSID,
		Reason: fmt.Sprintf("at %.0f dBm, but %s", c.Link.SignalDBm, why),
		Value:  math.Round(c.Link.SignalDBm), Threshold: st.threshold(trigger), Unit: "dBm",
	})
}

func (st *Steerer) threshold(trigger hcs.Trigger) float64 {
	if trigger == hcs.Leaving {
		return st.ap.HGMA.EdgeDBm
	}
	return st.ap.HGMA.WeakDBm
}

// reachable drops the peers that are of no use to the client.
func (c *client) reachable(peers []mqtt.Peer) []mqtt.Peer {
	return slices.DeleteFunc(peers, func(p mqtt.Peer) bool {
		// Some clients name only the band that they are on, so one band says nothing.
		lacksBand := len(c.Abilities.Bands) > 1 && !slices.Contains(c.Abilities.Bands, p.Channel.Band)
		return lacksBand || !c.fits(p)
	})
}

// fits reports whether a peer would serve the client. Where 4-address frames are not taken, a bridge loses the hosts behind it.
func (c *client) fits(p mqtt.Peer) bool {
	return p.Network == c.BSS.Network && (p.WDS || !c.FourAddress)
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
		st.startSearch(c, &search{purpose: forBand}, c.reachable(st.ap.Siblings(c.BSS)), "on 2.4 GHz with a strong signal", st.ap.HGMA.EdgeDBm)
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

func (st *Steerer) searching() (n int) {
	for _, c := range st.clients {
		if c.search != nil {
			n++
		}
	}
	return n
}
