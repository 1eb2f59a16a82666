package steering

import (
	"fmt"
	"math"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

// The first pause after a search that moves nobody. Each further one doubles it.
const (
	signalPause = 10 * time.Second
	bandPause   = time.Minute
)

// act carries out a verdict, if the gate is still open, and pauses the client's own searches.
func (st *Steerer) act(c *client, v decision.Verdict, firstPause time.Duration) {
	c.pause.extend(st.ap.Now, c.Link.SignalDBm, firstPause)
	e := mqtt.Event{
		Kind: mqtt.KindSteer, Client: c.MAC, From: c.BSS.BSSID, To: v.Best.Peer.BSSID, Reason: v.Reason,
		Value: math.Round(v.Value), Threshold: math.Round(v.Threshold), Unit: v.Unit,
	}
	switch why := st.whyBlocked(c); {
	case why != "":
		c.why = why
		return
	case !v.Move:
		e.Kind, c.why = mqtt.KindStay, whyNoBetter
	case st.ap.Policy.Steering == mqtt.Propose:
		e.Outcome, c.why = mqtt.Proposed, "a move is proposed, and steering is not set to auto"
	default:
		st.sendBTM(c, v.Best, &e)
	}
	st.out.Emit(e)
}

// sendBTM sends the BTM request. It is the only place that does.
func (st *Steerer) sendBTM(c *client, target decision.Option, e *mqtt.Event) {
	req := radio.TransitionRequest{Candidates: [][]byte{neighbor.Report(target.Peer.BSS, target.Peer.Channel, 0)}}
	allowed := st.ap.Policy.Escalate || slices.Contains(st.ap.Policy.EscalateClients, c.MAC)
	if allowed && c.gate.Escalates(target.SignalDBm-c.Link.SignalDBm) {
		req.Deadline = gate.Deadline
		e.Reason += fmt.Sprintf("; it needs a timer, so it is disconnected in %s", model.FormatDuration(req.Deadline))
	}
	err := st.hw.RequestTransition(c.BSS.BSSID, c.MAC, req)
	if err != nil {
		e.Outcome, e.Reason, c.why = mqtt.Failed, fmt.Sprintf("the request was not sent: %.200v", err), "hostapd would not send a request"
		return
	}
	c.gate.Pending = &gate.Attempt{From: c.BSS.BSSID, Target: target.Peer.BSSID, Sent: st.ap.Now, Escalated: req.Deadline > 0}
	e.Outcome, c.offer, c.why = mqtt.Requested, target, gate.Waiting
}

// refusals explains 802.11's status codes, from 1 on.
var refusals = [...]string{
	"no reason given", "too few beacons from the target", "too little capacity there", "it does not want the BSS to end",
	"it wants a delay", "it has its own candidates", "no suitable candidate", "it is leaving the network",
}

// HandleBTMResponse takes a client's answer to a BTM request.
func (st *Steerer) HandleBTMResponse(r radio.TransitionResponse) {
	c := st.byMAC[r.Client]
	if c == nil || c.gate.Pending == nil {
		return
	}
	switch attempt := c.gate.Pending; {
	case r.Status == 0:
		attempt.Accepted = st.ap.Now
		if r.Target != (radio.MAC{}) {
			attempt.Target = r.Target
		}
	case attempt.Escalated: // the timer runs on, so the outcome is still open
	case r.Status <= len(refusals):
		st.fail(c, "it refused: "+refusals[r.Status-1])
	default:
		st.fail(c, fmt.Sprintf("it refused with status %d", r.Status))
	}
}

// closeOnJoin closes a pending request, now that the client has joined a BSS.
func (st *Steerer) closeOnJoin(c *client, joined radio.MAC) {
	switch attempt := c.gate.Pending; {
	case attempt == nil:
	case joined == attempt.Target:
		st.succeed(c, fmt.Sprintf("it arrived within %.1f s", (st.ap.Now-attempt.Sent).Seconds()))
	case joined == attempt.From:
		st.fail(c, "it left, and came back")
	default:
		st.succeed(c, "it chose another BSS, "+joined.String())
	}
}

// closeOnTimeout closes a request whose client was not seen to arrive anywhere. With no
// coordinator, a yes followed by silence is the best evidence of a move.
func (st *Steerer) closeOnTimeout(c *client) {
	attempt := c.gate.Pending
	if !attempt.Due(st.ap.Now) {
		return
	}
	silent := c.Presence != model.Here || st.ap.Now-c.Link.LastFrame > gate.Verify/2
	switch {
	case attempt.Accepted != 0 && silent && !st.coordinated():
		st.recordHandover(c, attempt.Target)
		st.succeed(c, "it accepted and fell silent; no coordinator is there to confirm its arrival")
		c.roam(st.ap.Now)
	case attempt.Accepted != 0 && silent:
		st.fail(c, "it accepted, but was not seen to arrive")
	case attempt.Accepted != 0:
		st.fail(c, "it accepted, but stayed")
	case c.Presence != model.Here:
		st.fail(c, "it left without an answer")
	default:
		st.fail(c, "it ignored the request")
	}
}

// coordinated reports whether a coordinator would have told us of an arrival.
func (st *Steerer) coordinated() bool {
	const twoMissed = 70 * time.Second // it sends the peers every 30 s
	return st.out.Online() && st.ap.PeersWithin(twoMissed)
}

func (st *Steerer) succeed(c *client, reason string) {
	st.out.Emit(outcome(c, mqtt.Done, reason))
	c.gate.Succeed()
}

func (st *Steerer) fail(c *client, reason string) {
	e := outcome(c, mqtt.Failed, reason)
	e.Reason += "; it is left alone for " + model.FormatDuration(c.gate.Fail(st.ap.Now))
	st.out.Emit(e)
	c.why = st.whyBlocked(c)
	c.told = c.why
}

func outcome(c *client, o mqtt.Outcome, reason string) mqtt.Event {
	return mqtt.Event{Kind: mqtt.KindSteer, Outcome: o, Client: c.MAC, From: c.gate.Pending.From, To: c.gate.Pending.Target, Reason: reason}
}
