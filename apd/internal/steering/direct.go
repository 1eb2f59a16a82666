package steering

import (
	"cmp"
	"slices"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/radio"
)

const whyLent = "an outside policy steers for an experiment"

// obey carries out an outside policy's wish at once, or says why not. It never waits, since the policy can ask again.
func (wf *wishFollower) obey(c *client) {
	w := c.wish
	c.markWishHandled()
	peers := c.reachable(wf.ap.Candidates(c.BSS))
	if w.To != (radio.MAC{}) {
		peers = slices.DeleteFunc(peers, func(p mqtt.Peer) bool { return p.BSSID != w.To })
	}
	e := mqtt.Event{Kind: mqtt.KindSteer, Outcome: mqtt.Failed, Client: c.MAC, From: c.BSS.BSSID, To: w.To}
	why := wf.whyBlocked(c)
	if w.Measure {
		e.Kind, why = mqtt.KindMeasure, cmp.Or(why, wf.whyNoSearch(c))
	}
	switch {
	case c.Presence != model.Here:
		why = "it has left"
	case len(peers) == 0:
		why = "it cannot go there"
	}
	switch {
	case why != "":
		e.Reason = "nothing was sent: " + why
		wf.out.Emit(e)
	case w.Measure:
		s := &search{purpose: forOutside}
		wf.searcher.start(c, s, peers[:min(len(peers), maxSurveyed)], w.Reason, 0)
	default:
		c.cancelSearch()
		m := move{Verdict: decision.Verdict{Move: true, Best: decision.Option{Peer: peers[0]}, Reason: w.Reason}}
		rung := gate.Advice
		if w.Imminent {
			rung = gate.Imminent
		}
		wf.requester.sendBTM(c, m, rung)
	}
}

func (wf *wishFollower) whyNoSearch(c *client) string {
	switch {
	case c.search != nil:
		return whyMeasuring
	case !c.meter.Answers():
		return "it gives no beacon reports"
	case c.meter.Left(wf.ap.Now) == 0:
		return whyBudget
	}
	return ""
}
