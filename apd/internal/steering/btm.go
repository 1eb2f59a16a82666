package steering

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/radio"
)

// A requester sends BTM requests, insists as far as it may, and follows their outcome.
type requester struct {
	env
	learner *learner
}

// requestState is what the requester keeps on a visit.
type requestState struct {
	// offer is the move of the last request, and moveAsked is when that was sent.
	offer     move
	moveAsked time.Duration
}

// A move is a verdict, and how it may be put to the client.
type move struct {
	decision.Verdict
	// measured is true if the client itself has shown that it reaches the target.
	measured bool
	// climbs is true if a refusal is met with the next rung.
	climbs bool
	// advised, unless nil, lists unmeasured BSSes that the client is left to check. The first is the verdict's.
	advised []mqtt.Peer
}

func (m move) event(c *client) mqtt.Event {
	return mqtt.Event{
		Kind: mqtt.KindSteer, Client: c.MAC, From: c.BSS.BSSID, To: m.Best.Peer.BSSID, Blind: m.advised != nil, Reason: m.Reason,
		Value: math.Round(m.Value), Threshold: math.Round(m.Threshold), Unit: m.Unit,
	}
}

// conclude acts on what a client has measured, and pauses its searches.
func (rq *requester) conclude(c *client, m move, firstPause time.Duration) {
	c.pauseSearches(rq.ap, firstPause)
	m.measured = true
	rq.act(c, m)
}

// act carries out a verdict, if the gate is still open, and reports whether a request was sent.
func (rq *requester) act(c *client, m move) bool {
	e := m.event(c)
	switch why := rq.whyBlocked(c); {
	case why != "":
		c.why = why
	case !m.Move:
		e.Kind, c.why = mqtt.KindStay, whyNoBetter
		rq.out.Emit(e)
	case rq.ap.Policy.Steering == mqtt.Propose:
		e.Outcome, c.why = mqtt.Proposed, "a move is proposed, and steering is not set to auto"
		rq.out.Emit(e)
	default:
		rq.sendBTM(c, m, rq.firstRung(c, m))
	}
	return c.gate.Pending != nil
}

// sendBTM sends the BTM request. It is the only place that does.
func (rq *requester) sendBTM(c *client, m move, rung gate.Rung) {
	e, req, candidates := m.event(c), radio.TransitionRequest{Imminent: rung >= gate.Imminent}, m.advised
	if candidates == nil {
		candidates = []mqtt.Peer{m.Best.Peer}
	}
	for rank, p := range candidates {
		req.Candidates = append(req.Candidates, c.BSS.NeighborReport(p, rank))
	}
	switch rung {
	case gate.Timer:
		req.Deadline = gate.Deadline
		e.Reason += "; it needs a timer, so it is disconnected in " + model.FormatDuration(req.Deadline)
	case gate.Imminent:
		e.Reason += "; this has the imminent bit, with no timer"
	case gate.Advice:
	}
	if err := rq.hw.RequestTransition(c.BSS.BSSID, c.MAC, req); err != nil {
		e.Outcome, e.Reason, c.why = mqtt.Failed, fmt.Sprintf("the request was not sent: %.200v", err), "hostapd would not send a request"
	} else {
		c.gate.Open(gate.Attempt{From: c.BSS.BSSID, Target: m.Best.Peer.BSSID, Sent: rq.ap.Now, Rung: rung})
		e.Outcome, c.offer, c.why, c.moveAsked = mqtt.Requested, m, gate.Waiting, rq.ap.Now
	}
	rq.out.Emit(e)
}

// takeResponse takes a client's answer to its pending request.
func (rq *requester) takeResponse(c *client, r radio.TransitionResponse) {
	attempt := c.gate.Pending
	if r.Status == 0 {
		attempt.Accepted = rq.ap.Now
		attempt.Target = cmp.Or(r.Target, attempt.Target)
		rq.ap.Shift(c.Client, attempt.Target)
	}
	switch {
	case attempt.Rung == gate.Timer: // it runs on, so the outcome is still open
	case r.Status == 0:
		c.gate.Heeded()
	default:
		rq.handleRefusal(c, r.Status)
	}
}
