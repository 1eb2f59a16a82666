package steering

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
	"roost/hcs"
	"roost/mqtt"
	"roost/radio"
)

const (
	// answerWait is how long a move waits for the coordinator's word.
	answerWait = 1500 * time.Millisecond
	// A client this far under the weak threshold is moved without asking.
	urgentDB = 8
	// maxSurveyed bounds the channels that a client measures for the coordinator.
	maxSurveyed = 8
)

// A question is a move that the coordinator may change or veto.
type question struct {
	verdict decision.Verdict
	signals []mqtt.Signal
	asked   time.Duration
}

// SetWishes replaces what the coordinator wants of the clients, and applies the airtime weights.
func (st *Steerer) SetWishes(wishes []mqtt.Wish) {
	for _, c := range st.clients {
		c.wish = mqtt.Wish{}
	}
	for _, w := range wishes {
		if c := st.byMAC[w.Client]; c != nil {
			c.wish = w
		}
	}
	for _, c := range st.clients {
		if c.Presence == model.Here && !c.BSS.MultiLink && c.weight != c.wish.Weight {
			c.weight = c.wish.Weight
			err := st.hw.SetWeight(c.BSS.BSSID, c.MAC, cmp.Or(c.weight, radio.UsualWeight))
			st.out.LogError("airtime weights of "+c.BSS.Radio.Name, err)
		}
		if c.wish.Direct && c.wishUnhandled() && st.ap.Loan != nil {
			st.obey(c)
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
func (c *client) freeForWish(now time.Duration, trigger hcs.Trigger) bool {
	doingWell := c.Link.SignalDBm < 0 && trigger == hcs.None // zero is a signal that was never read
	return doingWell || c.pause.holds(now, c.Link.SignalDBm)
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

// keptByWish reports whether the coordinator wants a client where it is, and it can do with that.
func (st *Steerer) keptByWish(c *client) bool {
	suffers := c.Link.WholeDBm() < st.ap.Policy.WeakDBm || c.wish.CanWait && c.Demand.Short
	return c.wish.To == c.BSS.BSSID && c.wish.Reason != "" && !c.wish.Direct && !suffers
}

// startWish begins the search that a wish needs, and reports whether it could. A move begins with a fresh measurement of its target.
func (st *Steerer) startWish(c *client) bool {
	peers, s := c.reachable(st.ap.Candidates(c.BSS)), &search{purpose: forSurvey}
	if !c.wish.Measure {
		peers = slices.DeleteFunc(peers, func(p mqtt.Peer) bool { return p.BSSID != c.wish.To })
		if len(peers) == 0 {
			return false // the target may appear before the lease ends
		}
		s.purpose, s.wish = forWish, c.wish
	}
	ready := st.admitSearch(c, hcs.None)
	overBudget := c.wish.Measure && c.meter.Left(st.ap.Now) <= maxSurveyed
	if !ready || overBudget {
		return false // it may be possible before the lease ends
	}
	c.handledWish = c.wish.ID
	s.add(c.BSS.Radio.Channel)
	for _, p := range peers {
		if len(s.todo) <= maxSurveyed {
			s.add(p.Channel)
		}
	}
	c.search = s
	st.advanceSearch(c)
	return true
}

// checkWish holds a wish against what the client hears now.
func (st *Steerer) checkWish(c *client, w mqtt.Wish, signals []mqtt.Signal) decision.Verdict {
	signal := mqtt.Signal{BSSID: w.To}
	i := slices.IndexFunc(signals, func(signal mqtt.Signal) bool { return signal.BSSID == w.To })
	if i >= 0 {
		signal = signals[i]
	}
	target, usable := st.candidate(c, signal)
	if i < 0 || !usable {
		return decision.Verdict{Best: decision.Option{Peer: target.Peer}, Reason: w.Reason + ", but it does not hear that BSS now"}
	}
	link := c.link()
	o := link.Estimate(target.Peer, target.SignalDBm)
	// The target must not be weak, unless the client is as weak here, or the next search would undo the move.
	const fadingDB = 2
	v := decision.Verdict{Best: o, Value: o.SignalDBm, Threshold: min(st.ap.HGMA.WeakDBm+fadingDB, c.Link.SignalDBm-fadingDB), Unit: "dBm"}
	v.Move, v.Reason = v.Value >= v.Threshold, fmt.Sprintf("%.0f dBm there", o.SignalDBm)
	if target.Reversal && v.Move {
		v = decision.Compare(decision.Input{Link: link, Policy: st.policy()}, target)
	}
	v.Reason = fmt.Sprintf("%.200s; %s", w.Reason, v.Reason)
	return v
}

// mustConsult reports whether the coordinator gets a say before a client is moved.
func (st *Steerer) mustConsult(c *client) bool {
	_, sureDB := c.Link.Trend()
	wanted := st.ap.Policy.Consult && st.ap.Policy.Steering == mqtt.Auto
	urgent := c.Link.SignalDBm < st.ap.HGMA.WeakDBm-urgentDB
	return wanted && sureDB != 0 && !urgent && st.coordinated()
}

// consult holds a move back, and returns the question to put to the coordinator.
func (st *Steerer) consult(c *client, v decision.Verdict, signals []mqtt.Signal) *mqtt.Question {
	slopeDB, _ := c.Link.Trend()
	c.question, c.handledWish = &question{v, signals, st.ap.Now}, c.wish.ID
	return &mqtt.Question{To: v.Best.Peer.BSSID, TrendDB: math.Round(10*slopeDB) / 10}
}

// awaitAnswer acts on the answer to a question or, if none comes, on the AP's own verdict.
func (st *Steerer) awaitAnswer(c *client) {
	v := c.question.verdict
	answered := c.wishUnhandled() && c.wish.To != radio.MAC{}
	switch {
	case answered && c.wish.To == c.BSS.BSSID:
		c.handledWish, v = c.wish.ID, decision.Verdict{Best: v.Best, Reason: c.wish.Reason}
	case answered && c.wish.To == v.Best.Peer.BSSID:
		c.handledWish, v.Reason = c.wish.ID, fmt.Sprintf("%.200s; %s", c.wish.Reason, v.Reason)
	case answered:
		c.handledWish, v = c.wish.ID, st.checkWish(c, c.wish, c.question.signals)
	case st.ap.Now-c.question.asked < answerWait:
		return
	}
	c.question = nil
	st.conclude(c, move{Verdict: v}, signalPause)
}

// steerable reports whether a wish for a client has a chance. A wish needs a fresh measurement, which table mode is not.
func (st *Steerer) steerable(c *client) bool {
	measures := c.meter.Answers() && !c.gate.Stubborn(st.ap.Now)
	why := st.whyBlocked(c)
	return measures && (why == "" || why == gate.Settling || why == gate.Waiting)
}
