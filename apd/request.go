package apd

import (
	"fmt"
	"math"
	"slices"
	"time"

	"roost/apd/internal/gate"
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
func (a *Agent) act(c *client, v verdict, firstPause time.Duration) {
	c.pause.extend(a.now, c.link.SignalDBm, firstPause)
	e := mqtt.Event{
		Kind: mqtt.KindSteer, Client: c.mac, From: c.bss.BSSID, To: v.best.peer.BSSID, Reason: v.reason,
		Value: math.Round(v.value), Threshold: math.Round(v.threshold), Unit: v.unit,
	}
	switch why := a.shut(c); {
	case why != "":
		c.why = why
		return
	case !v.move:
		e.Kind, c.why = mqtt.KindStay, whyNoBetter
	case a.policy.Steering == mqtt.Propose:
		e.Outcome, c.why = mqtt.Proposed, "a move is proposed, and steering is not set to auto"
	default:
		a.request(c, v.best, &e)
	}
	a.emit(e)
}

// request sends the transition request. It is the only place that does.
func (a *Agent) request(c *client, target option, e *mqtt.Event) {
	req := radio.TransitionRequest{Candidates: [][]byte{neighbor.Report(target.peer.BSS, target.peer.Channel, 0)}}
	allowed := a.policy.Escalate || slices.Contains(a.policy.EscalateClients, c.mac)
	if allowed && c.gate.Escalates(target.SignalDBm-c.link.SignalDBm) {
		req.Deadline = gate.Deadline
		e.Reason += fmt.Sprintf("; it needs a timer, so it is disconnected in %s", span(req.Deadline))
	}
	if err := a.hw.RequestTransition(c.bss.BSSID, c.mac, req); err != nil {
		e.Outcome, e.Reason, c.why = mqtt.Failed, fmt.Sprintf("the request was not sent: %.200v", err), "hostapd would not send a request"
		return
	}
	c.gate.Pending = &gate.Attempt{From: c.bss.BSSID, Target: target.peer.BSSID, Sent: a.now, Escalated: req.Deadline > 0}
	e.Outcome, c.offer, c.why = mqtt.Requested, target, gate.Waiting
}

// refusals explains 802.11's status codes, from 1 on.
var refusals = [...]string{
	"no reason given", "too few beacons from the target", "too little capacity there", "it does not want the BSS to end",
	"it wants a delay", "it has its own candidates", "no suitable candidate", "it is leaving the network",
}

func (a *Agent) handleResponse(r radio.TransitionResponse) {
	c := a.clients.byMAC[r.Client]
	if c == nil || c.gate.Pending == nil {
		return
	}
	switch attempt := c.gate.Pending; {
	case r.Status == 0:
		attempt.Accepted = a.now
		if r.Target != (radio.MAC{}) {
			attempt.Target = r.Target
		}
	case attempt.Escalated: // the timer runs on, so the outcome is still open
	case r.Status <= len(refusals):
		a.fail(c, "it refused: "+refusals[r.Status-1])
	default:
		a.fail(c, fmt.Sprintf("it refused with status %d", r.Status))
	}
}

// conclude closes a pending request, now that the client has joined a BSS.
func (a *Agent) conclude(c *client, joined radio.MAC) {
	switch attempt := c.gate.Pending; {
	case attempt == nil:
	case joined == attempt.Target:
		a.succeed(c, fmt.Sprintf("it arrived within %.1f s", (a.now-attempt.Sent).Seconds()))
	case joined == attempt.From:
		a.fail(c, "it left, and came back")
	default:
		a.succeed(c, "it chose another BSS, "+joined.String())
	}
}

// verify closes a request whose client was not seen to arrive anywhere. With no
// coordinator, a yes followed by silence is the best evidence of a move.
func (a *Agent) verify(c *client) {
	attempt := c.gate.Pending
	if !attempt.Due(a.now) {
		return
	}
	silent := c.presence != here || a.now-c.link.LastFrame > gate.Verify/2
	switch {
	case attempt.Accepted != 0 && silent && !a.coordinated():
		a.learn(c, attempt.Target)
		a.succeed(c, "it accepted and fell silent; no coordinator is there to confirm its arrival")
		c.roam(a.now)
	case attempt.Accepted != 0 && silent:
		a.fail(c, "it accepted, but was not seen to arrive")
	case attempt.Accepted != 0:
		a.fail(c, "it accepted, but stayed")
	case c.presence != here:
		a.fail(c, "it left without an answer")
	default:
		a.fail(c, "it ignored the request")
	}
}

// coordinated reports whether a coordinator would have told us of an arrival.
func (a *Agent) coordinated() bool {
	const twoMissed = 70 * time.Second // it sends the peers every 30 s
	return a.link != nil && a.link.Online() && a.peers.received > 0 && a.now-a.peers.received < twoMissed
}

func (a *Agent) succeed(c *client, reason string) {
	a.emit(outcome(c, mqtt.Done, reason))
	c.gate.Succeed()
}

func (a *Agent) fail(c *client, reason string) {
	e := outcome(c, mqtt.Failed, reason)
	e.Reason += "; it is left alone for " + span(c.gate.Fail(a.now))
	a.emit(e)
	c.why = a.shut(c)
	c.told = c.why
}

func outcome(c *client, o mqtt.Outcome, reason string) mqtt.Event {
	return mqtt.Event{Kind: mqtt.KindSteer, Outcome: o, Client: c.mac, From: c.gate.Pending.From, To: c.gate.Pending.Target, Reason: reason}
}
