// Package steering moves clients to a better BSS. Package window, or with the method hgma package decision, says whether and where.
// This one gathers what they need, with 802.11k beacon requests where it must, and sends the 802.11v BTM request.
package steering

import (
	"cmp"
	"slices"

	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/radio"
)

// A Steerer steers all of an AP's clients. It keeps the list of them, and hands each step and event to the part whose job that is.
// A part calls only those that are listed above it.
type Steerer struct {
	env
	clients *roster

	learner   *learner
	searcher  *searcher
	requester *requester
	wishes    *wishFollower
	window    *windowMethod
	hgma      *hgmaMethod
}

// New returns a steerer that chooses targets with decide.
func New(ap *model.AP, hw radio.Hardware, out *outbox.Outbox, decide decision.Func) *Steerer {
	e := env{ap, hw, out}
	st := &Steerer{env: e, clients: &roster{byMAC: map[radio.MAC]*client{}}}
	st.learner = &learner{env: e}
	st.searcher = &searcher{env: e, clients: st.clients, learner: st.learner}
	st.requester = &requester{env: e, learner: st.learner}
	st.wishes = &wishFollower{env: e, searcher: st.searcher, requester: st.requester}
	st.window = &windowMethod{env: e, searcher: st.searcher, requester: st.requester, wishes: st.wishes}
	st.hgma = &hgmaMethod{env: e, searcher: st.searcher, requester: st.requester, wishes: st.wishes, decide: decide}
	return st
}

// Step advances each client. Triggers are only checked when there is a new reading.
func (st *Steerer) Step() {
	for _, c := range st.clients.all {
		switch {
		case c.gate.Pending != nil:
			st.requester.closeOnTimeout(c)
		case c.search != nil:
			st.searcher.advance(c)
		case c.question != nil:
			st.hgma.awaitAnswer(c)
		case c.Presence == model.Here && c.BSS.Radio.Polled == st.ap.Now:
			st.check(c)
		}
	}
	st.learner.sendReadings()
}

func (st *Steerer) check(c *client) {
	st.learner.learnFromArrival(c)
	switch {
	case st.ap.Loan != nil:
		c.why = cmp.Or(st.whyBlocked(c), whyLent)
	case st.ap.Policy.Method == mqtt.MethodHGMA:
		st.hgma.check(c)
	default:
		st.window.check(c)
	}
}

// HandleBeaconReport takes a part of a client's answer to a beacon request.
func (st *Steerer) HandleBeaconReport(report radio.BeaconReport) {
	if c := st.clients.byMAC[report.Client]; c != nil && c.search != nil {
		c.search.take(st.ap.Now, report, st.ap.CutDB(report.Heard))
	}
}

// HandleBTMResponse takes a client's answer to a BTM request.
func (st *Steerer) HandleBTMResponse(r radio.TransitionResponse) {
	if c := st.clients.byMAC[r.Client]; c != nil && c.gate.Pending != nil {
		st.requester.takeResponse(c, r)
	}
}

// HandleProbe takes a probe request.
func (st *Steerer) HandleProbe(p radio.Probe) { st.learner.takeProbe(st.clients.byMAC[p.Client], p) }

// HandleHints takes what other APs have heard of this one's clients.
func (st *Steerer) HandleHints(m *mqtt.Hints) {
	for _, r := range m.Readings {
		if c := st.clients.byMAC[r.Client]; c != nil {
			st.learner.takeHint(c, r)
		}
	}
}

// SetWishes replaces what the coordinator wants of the clients, and applies the airtime weights.
func (st *Steerer) SetWishes(wishes []mqtt.Wish) { st.wishes.set(st.clients, wishes) }

// AwaitsAnswer reports whether a client of the radio is measuring, or has a BTM request to answer.
func (st *Steerer) AwaitsAnswer(r *model.Radio) bool {
	return slices.ContainsFunc(st.clients.all, func(c *client) bool { return c.BSS.Radio == r && c.awaited() })
}

// MayHaveClient also counts a client that is said to have left the radio unasked, just after it came.
// That may be late news of an earlier visit, so it counts until hostapd gives up on it.
func (st *Steerer) MayHaveClient(r *model.Radio) bool {
	return slices.ContainsFunc(st.clients.all, func(c *client) bool {
		leftAtOnce := c.Presence == model.Away && c.Left-c.Joined < model.MaxGap
		unasked := c.offer.Best.Peer.BSSID == radio.MAC{}
		return c.BSS.Radio == r && (c.Presence == model.Here || leftAtOnce && unasked)
	})
}

// BeaconRequests counts those sent since the start.
func (st *Steerer) BeaconRequests() int64 { return st.searcher.beaconRequests }

// Describe adds steering's part to the report of a client.
func (st *Steerer) Describe(report *mqtt.Client) {
	c := st.clients.byMAC[report.MAC]
	report.Why, report.Record = c.why, c.gate.Record(st.ap.Now)
	report.Ready = st.ap.Loan != nil && st.whyBlocked(c) == ""
	c.Demand.Describe(&report.Record)
	report.Record.RoamDBm, report.Record.TakesMS, report.Record.Unmeasured = c.roamDBm, c.takesMS, c.Transitions && !c.meter.Answers()
	report.Auth, report.FT = c.Auth, c.FT
	report.Steerable, report.Moving = st.steerable(c), c.Link.Moving(st.ap.Now)
}
