package steering

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
	"roost/hcs"
	"roost/mqtt"
	"roost/radio"
)

// maxSurveyed bounds the channels that a client measures for the coordinator.
const maxSurveyed = 8

// A wishFollower carries out what the coordinator, or an outside policy, wants of clients.
type wishFollower struct {
	env
	searcher  *searcher
	requester *requester
}

// wishState is what the wishFollower keeps on a client.
type wishState struct {
	// wish is the coordinator's, or zero. handledWish is the ID of the last one acted on.
	wish        mqtt.Wish
	handledWish int64
	// leftAlone is true if it went by a schedule of its own, whose probes on the way back must not count as a return.
	leftAlone bool
	// weight is the airtime weight that we have given it in this visit, or zero.
	weight int
}

func (s *wishState) rejoin() { s.leftAlone, s.weight = false, 0 }

func (s *wishState) noteLeftAlone() { s.leftAlone = s.wish.Alone }

func (s *wishState) markWishHandled() { s.handledWish = s.wish.ID }

// set replaces what the coordinator wants of the clients, and applies the airtime weights.
func (wf *wishFollower) set(clients *roster, wishes []mqtt.Wish) {
	for _, c := range clients.all {
		c.wish = mqtt.Wish{}
	}
	for _, w := range wishes {
		if c := clients.byMAC[w.Client]; c != nil {
			c.wish = w
		}
	}
	for _, c := range clients.all {
		if c.Presence == model.Here && !c.BSS.MultiLink && c.weight != c.wish.Weight {
			c.weight = c.wish.Weight
			err := wf.hw.SetWeight(c.BSS.BSSID, c.MAC, cmp.Or(c.weight, radio.UsualWeight))
			wf.out.LogError("airtime weights of "+c.BSS.Radio.Name, err)
		}
		if c.wish.Direct && c.wishUnhandled() && wf.ap.Loan != nil {
			wf.obey(c)
		}
	}
}

// hasNewWish reports whether the coordinator wants something of a client that has not been tried.
func (c *client) hasNewWish() bool {
	wantsMove := c.wish.To != radio.MAC{} && c.wish.To != c.BSS.BSSID
	return c.wishUnhandled() && !c.wish.Direct && (c.wish.Measure || wantsMove)
}

func (c *client) wishUnhandled() bool { return c.wish.ID != 0 && c.wish.ID != c.handledWish }

// freeForWish reports whether the client needs no search of its own just now.
func (c *client) freeForWish(ap *model.AP, trigger hcs.Trigger) bool {
	doingWell := c.HeardDBm() < 0 && trigger == hcs.None // zero is a signal that was never read
	return doingWell || c.searchesPaused(ap)
}

// wishMayStart keeps a wish that can wait for an idle moment. A long spell is not waited out, unless it is a call that has what it needs.
func (c *client) wishMayStart(now time.Duration) bool {
	const patience = 2 * time.Minute
	d := &c.Demand
	free := !d.Busy() || d.BusyFor(now) >= patience && (d.Short || !d.Calling(now))
	return (free || !c.wish.CanWait) && !c.wishIsHopeless(now)
}

// wishIsHopeless spares a client that refuses everything the wishes of plans. A person may still try.
func (c *client) wishIsHopeless(now time.Duration) bool {
	return c.wish.CanWait && c.gate.Stubborn(now)
}

// keeps reports whether the coordinator wants a client where it is, and it can do with that.
func (wf *wishFollower) keeps(c *client) bool {
	suffers := c.HeardWholeDBm() < wf.ap.Policy.WeakDBm || c.wish.CanWait && c.Demand.Short
	return c.wish.To == c.BSS.BSSID && c.wish.Reason != "" && !c.wish.Direct && !suffers
}

// start begins the search that a wish needs, and reports whether it could. A move begins with a fresh measurement of its target.
func (wf *wishFollower) start(c *client) bool {
	peers, s := c.reachable(wf.ap.Candidates(c.BSS)), &search{purpose: forSurvey}
	if !c.wish.Measure {
		peers = slices.DeleteFunc(peers, func(p mqtt.Peer) bool { return p.BSSID != c.wish.To })
		if len(peers) == 0 {
			return false // the target may appear before the lease ends
		}
		wish := c.wish
		s.purpose = forWish
		s.judge = func(sighting *mqtt.Sighting) bool {
			wf.finish(c, wish, sighting.Signals)
			return false
		}
	}
	if why := wf.searcher.whyUnable(c); why != "" {
		c.why = why
		return false
	}
	overBudget := c.wish.Measure && c.meter.Left(wf.ap.Now) <= maxSurveyed
	if !wf.searcher.hasRoom() || overBudget {
		return false // it may be possible before the lease ends
	}
	c.markWishHandled()
	s.add(c.BSS.Radio.Channel)
	for _, p := range peers {
		if len(s.todo) <= maxSurveyed {
			s.add(p.Channel)
		}
	}
	wf.searcher.run(c, s)
	return true
}

// finish acts on the measurement of a wish's target, unless the wish was taken back meanwhile.
func (wf *wishFollower) finish(c *client, w mqtt.Wish, signals []mqtt.Signal) {
	if c.wish.ID == w.ID {
		wf.requester.conclude(c, move{Verdict: wf.verify(c, w, signals), climbs: true}, signalPause)
	}
}

// verify holds a wish against what the client hears now.
func (wf *wishFollower) verify(c *client, w mqtt.Wish, signals []mqtt.Signal) decision.Verdict {
	signal := mqtt.Signal{BSSID: w.To}
	i := slices.IndexFunc(signals, func(signal mqtt.Signal) bool { return signal.BSSID == w.To })
	if i >= 0 {
		signal = signals[i]
	}
	target, usable := wf.candidate(c, signal)
	if i < 0 || !usable {
		return decision.Verdict{Best: decision.Option{Peer: target.Peer}, Reason: w.Reason + ", but it does not hear that BSS now"}
	}
	link := c.link()
	o := link.Estimate(target.Peer, target.SignalDBm)
	// The target must not be weak, unless the client is as weak here, or the next search would undo the move.
	const fadingDB = 2
	v := decision.Verdict{Best: o, Value: o.SignalDBm, Threshold: min(wf.ap.HGMA.WeakDBm+fadingDB, c.HeardDBm()-fadingDB), Unit: "dBm"}
	v.Move, v.Reason = v.Value >= v.Threshold, fmt.Sprintf("%.0f dBm there", o.SignalDBm)
	if target.Reversal && v.Move {
		v = decision.Compare(decision.Input{Link: link, Policy: wf.policy()}, target)
	}
	v.Reason = fmt.Sprintf("%.200s; %s", w.Reason, v.Reason)
	return v
}
