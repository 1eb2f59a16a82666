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
func (rq *requester) escalates(c *client) bool {
	return rq.ap.Policy.Escalate || slices.Contains(rq.ap.Policy.EscalateClients, c.MAC)
}

func (rq *requester) firstRung(c *client, m move) gate.Rung {
	switch {
	case m.measured && rq.escalates(c) && c.gate.Escalates(m.Best.SignalDBm-c.HeardDBm()):
		return gate.Timer
	case m.climbs && m.advised == nil:
		return c.gate.FirstRung()
	}
	return gate.Advice
}

// mayTime reports whether a client that refuses all else may have a timer. A call is put at risk only if it is about to be lost.
func (rq *requester) mayTime(c *client) bool {
	described, here := rq.describe(c)
	short := c.Demand.ShortAt > c.Joined && rq.ap.Now-c.Demand.ShortAt <= shortLately
	lastResort := rq.ap.Policy.LastResort && (short && !c.Demand.Calling(rq.ap.Now) || described.Failing(here))
	return (lastResort || rq.escalates(c)) && !rq.ap.IsHarmed(c.MAC)
}

// handleRefusal ends a request, and sends the next rung if there is one.
func (rq *requester) handleRefusal(c *client, status int) {
	const noCandidate = 7
	reason := fmt.Sprintf("it refused with status %d", status)
	if status <= len(refusals) {
		reason = "it refused: " + refusals[status-1]
	}
	m, rung, looked := c.offer, c.gate.Pending.Rung, status == noCandidate
	if looked {
		c.gate.Heeded()
	} else {
		c.gate.Balked(rq.ap.Now)
		c.keepQuiet(rq.ap.Now + afterBalk)
	}
	switch {
	case m.advised != nil:
		rq.drop(c, reason)
		for _, p := range m.advised {
			if looked && !c.measured(rq.ap.Now, p) {
				c.addReading(reading{bssid: p.BSSID, dBm: c.HeardWholeDBm() + p.CutDB, at: rq.ap.Now, declined: true})
			}
		}
	case !m.climbs:
		rq.fail(c, reason)
	case rung == gate.Advice:
		c.gate.Refused()
		rq.climb(c, reason, gate.Imminent)
	case looked: // it has something against the target
		rq.fail(c, reason)
		c.addReading(heardAt(rq.ap.Now, m.Best.Peer, unheardDBm))
	case c.gate.Stubborn(rq.ap.Now) && m.measured && rq.mayTime(c):
		rq.climb(c, reason, gate.Timer)
	default:
		rq.drop(c, reason)
	}
}

func (rq *requester) climb(c *client, reason string, next gate.Rung) {
	rq.drop(c, reason)
	if rq.whyBlocked(c) == "" && rq.ap.Policy.Steering == mqtt.Auto {
		rq.sendBTM(c, c.offer, next)
	}
}
