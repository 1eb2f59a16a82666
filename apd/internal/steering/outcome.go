package steering

import (
	"fmt"
	"slices"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

// drop closes a request whose refusal is not held against the client.
func (rq *requester) drop(c *client, reason string) {
	rq.out.Emit(outcome(c, mqtt.Failed, reason))
	c.gate.Pending, c.why = nil, whyNoPay
}

// closeOnJoin closes a pending request, now that the client has joined a BSS.
func (rq *requester) closeOnJoin(c *client, joined radio.MAC) {
	attempt := c.gate.Pending
	if attempt == nil {
		return
	}
	disconnected := attempt.Rung == gate.Timer && rq.ap.Now-attempt.Sent >= gate.Deadline
	switch {
	case disconnected && !rq.escalates(c): // or else the owner has allowed just that
		rq.fail(c, "it stayed until the timer disconnected it")
	case joined == attempt.Target:
		rq.succeed(c, fmt.Sprintf("it arrived within %.1f s", (rq.ap.Now-attempt.Sent).Seconds()))
	case joined == attempt.From:
		rq.fail(c, "it left, and came back")
	default:
		rq.succeed(c, "it chose another BSS, "+joined.String())
	}
}

// closeOnTimeout closes a request whose client was not seen to arrive anywhere. With no
// coordinator, a yes followed by silence is the best evidence of a move.
func (rq *requester) closeOnTimeout(c *client) {
	attempt := c.gate.Pending
	if !attempt.Due(rq.ap.Now) {
		return
	}
	silent := c.Presence != model.Here || rq.ap.Now-c.Link.LastFrame > gate.Verify/2
	switch {
	case attempt.Accepted != 0 && silent && !rq.coordinated():
		rq.learner.recordHandover(c, attempt.Target)
		rq.succeed(c, "it accepted and fell silent; no coordinator is there to confirm its arrival")
		c.roam(rq.ap.Now)
	case attempt.Accepted != 0 && silent:
		rq.fail(c, "it accepted, but was not seen to arrive")
	case attempt.Accepted != 0:
		rq.fail(c, "it accepted, but stayed")
	case c.Presence != model.Here:
		rq.fail(c, "it left without an answer")
	default:
		rq.fail(c, "it ignored the request")
	}
}

func (rq *requester) succeed(c *client, reason string) {
	rq.out.Emit(outcome(c, mqtt.Done, reason))
	c.gate.Succeed()
}

func (rq *requester) fail(c *client, reason string) {
	e := outcome(c, mqtt.Failed, reason)
	if c.gate.Pending.Rung == gate.Timer {
		rq.ap.Harm(c.MAC)
	}
	e.Reason += "; it is left alone for " + model.FormatDuration(c.gate.Fail(rq.ap.Now))
	rq.out.Emit(e)
	c.why = rq.whyBlocked(c)
	if !slices.Contains(c.told, c.why) {
		c.told = append(c.told, c.why)
	}
}

func outcome(c *client, o mqtt.Outcome, reason string) mqtt.Event {
	return mqtt.Event{Kind: mqtt.KindSteer, Outcome: o, Client: c.MAC, From: c.gate.Pending.From, To: c.gate.Pending.Target, Reason: reason}
}
