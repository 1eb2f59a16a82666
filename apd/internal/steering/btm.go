package steering

import (
	"cmp"
	"fmt"
	"math"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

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

// act carries out a verdict, if the gate is still open, and reports whether a request was sent.
func (st *Steerer) act(c *client, m move) bool {
	e := m.event(c)
	switch why := st.whyBlocked(c); {
	case why != "":
		c.why = why
	case !m.Move:
		e.Kind, c.why = mqtt.KindStay, whyNoBetter
		st.out.Emit(e)
	case st.ap.Policy.Steering == mqtt.Propose:
		e.Outcome, c.why = mqtt.Proposed, "a move is proposed, and steering is not set to auto"
		st.out.Emit(e)
	default:
		st.sendBTM(c, m, st.firstRung(c, m))
	}
	return c.gate.Pending != nil
}

// sendBTM sends the BTM request. It is the only place that does.
func (st *Steerer) sendBTM(c *client, m move, rung gate.Rung) {
	e, req, candidates := m.event(c), radio.TransitionRequest{Imminent: rung >= gate.Imminent}, m.advised
	if candidates == nil {
		candidates = []mqtt.Peer{m.Best.Peer}
	}
	for rank, p := range candidates {
		req.Candidates = append(req.Candidates, neighbor.Report(p.BSS, p.Channel, rank))
	}
	switch rung {
	case gate.Timer:
		req.Deadline = gate.Deadline
		e.Reason += "; it needs a timer, so it is disconnected in " + model.FormatDuration(req.Deadline)
	case gate.Imminent:
		e.Reason += "; this has the imminent bit, with no timer"
	case gate.Advice:
	}
	if err := st.hw.RequestTransition(c.BSS.BSSID, c.MAC, req); err != nil {
		e.Outcome, e.Reason, c.why = mqtt.Failed, fmt.Sprintf("the request was not sent: %.200v", err), "hostapd would not send a request"
	} else {
		c.gate.Open(gate.Attempt{From: c.BSS.BSSID, Target: m.Best.Peer.BSSID, Sent: st.ap.Now, Rung: rung})
		e.Outcome, c.offer, c.why, c.asked = mqtt.Requested, m, gate.Waiting, st.ap.Now
	}
	st.out.Emit(e)
}

// HandleBTMResponse takes a client's answer to a BTM request.
func (st *Steerer) HandleBTMResponse(r radio.TransitionResponse) {
	c := st.byMAC[r.Client]
	if c == nil || c.gate.Pending == nil {
		return
	}
	attempt := c.gate.Pending
	if r.Status == 0 {
		attempt.Accepted = st.ap.Now
		attempt.Target = cmp.Or(r.Target, attempt.Target)
		st.ap.Shift(c.Client, attempt.Target)
	}
	switch {
	case attempt.Rung == gate.Timer: // it runs on, so the outcome is still open
	case r.Status == 0:
		c.gate.Heeded()
	default:
		st.handleRefusal(c, r.Status)
	}
}
