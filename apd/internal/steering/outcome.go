package steering

import (
	"fmt"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

// drop closes a request whose refusal is not held against the client.
func (st *Steerer) drop(c *client, reason string) {
	st.out.Emit(outcome(c, mqtt.Failed, reason))
	c.gate.Pending, c.why = nil, whyNoPay
}

// closeOnJoin closes a pending request, now that the client has joined a BSS.
func (st *Steerer) closeOnJoin(c *client, joined radio.MAC) {
	attempt := c.gate.Pending
	if attempt == nil {
		return
	}
	disconnected := attempt.Rung == gate.Timer && st.ap.Now-attempt.Sent >= gate.Deadline
	switch {
	case disconnected && !st.escalates(c): // or else the owner has allowed just that
		st.fail(c, "it stayed until the timer disconnected it")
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
	if c.gate.Pending.Rung == gate.Timer {
		st.ap.Harm(c.MAC)
	}
	e.Reason += "; it is left alone for " + model.FormatDuration(c.gate.Fail(st.ap.Now))
	st.out.Emit(e)
	c.why = st.whyBlocked(c)
	if !slices.Contains(c.told, c.why) {
		c.told = append(c.told, c.why)
	}
}

func outcome(c *client, o mqtt.Outcome, reason string) mqtt.Event {
	return mqtt.Event{Kind: mqtt.KindSteer, Outcome: o, Client: c.MAC, From: c.gate.Pending.From, To: c.gate.Pending.Target, Reason: reason}
}
