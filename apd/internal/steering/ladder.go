package steering

import (
	"fmt"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/mqtt"
)

// This file says how hard a request insists: advice, then the imminent bit, and at last a timer.

const (
	// shortLately is how long unmet demand still justifies a timer, which is better sent in an idle moment.
	shortLately = 2 * time.Minute
	// afterBalk is the wait before the same request is sent again. A client that is scanning refuses anything.
	afterBalk = 5 * time.Second
)

// refusals explains 802.11's status codes, from 1 on.
var refusals = [...]string{
	"no reason given", "too few beacons from the target", "too little capacity there", "it does not want the BSS to end",
	"it wants a delay", "it has its own candidates", "no suitable candidate", "it is leaving the network",
}

// escalates reports whether the owner has allowed the client a timer for any clear gain.
func (st *Steerer) escalates(c *client) bool {
	return st.ap.Policy.Escalate || slices.Contains(st.ap.Policy.EscalateClients, c.MAC)
}

func (st *Steerer) firstRung(c *client, m move) gate.Rung {
	switch {
	case m.measured && st.escalates(c) && c.gate.Escalates(m.Best.SignalDBm-c.Link.SignalDBm):
		return gate.Timer
	case m.climbs && m.advised == nil:
		return c.gate.FirstRung()
	}
	return gate.Advice
}

// mayTime reports whether a client that refuses all else may have a timer. A call is put at risk only if it is about to be lost.
func (st *Steerer) mayTime(c *client) bool {
	described, here := st.describe(c)
	short := c.Demand.ShortAt > c.Joined && st.ap.Now-c.Demand.ShortAt <= shortLately
	lastResort := st.ap.Policy.LastResort && (short && !c.Demand.Calling(st.ap.Now) || described.Failing(here))
	return (lastResort || st.escalates(c)) && !st.ap.IsHarmed(c.MAC)
}

// handleRefusal ends a request, and sends the next rung if there is one.
func (st *Steerer) handleRefusal(c *client, status int) {
	const noCandidate = 7
	reason := fmt.Sprintf("it refused with status %d", status)
	if status <= len(refusals) {
		reason = "it refused: " + refusals[status-1]
	}
	m, rung, looked := c.offer, c.gate.Pending.Rung, status == noCandidate
	if looked {
		c.gate.Heeded()
	} else {
		c.gate.Balked(st.ap.Now)
		c.quietUntil = st.ap.Now + afterBalk
	}
	switch {
	case m.advised != nil:
		st.drop(c, reason)
		for _, p := range m.advised {
			if looked && !c.measured(st.ap.Now, p.BSSID) {
				c.addReading(reading{bssid: p.BSSID, dBm: c.Link.WholeDBm(), at: st.ap.Now, declined: true})
			}
		}
	case !m.climbs:
		st.fail(c, reason)
	case rung == gate.Advice:
		c.gate.Refused()
		st.climb(c, reason, gate.Imminent)
	case looked: // it has something against the target
		st.fail(c, reason)
		c.addReading(reading{bssid: m.Best.Peer.BSSID, dBm: unheardDBm, at: st.ap.Now})
	case c.gate.Stubborn(st.ap.Now) && m.measured && st.mayTime(c):
		st.climb(c, reason, gate.Timer)
	default:
		st.drop(c, reason)
	}
}

func (st *Steerer) climb(c *client, reason string, next gate.Rung) {
	st.drop(c, reason)
	if st.whyBlocked(c) == "" && st.ap.Policy.Steering == mqtt.Auto {
		st.sendBTM(c, c.offer, next)
	}
}
