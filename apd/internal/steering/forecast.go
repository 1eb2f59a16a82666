package steering

import (
	"fmt"
	"time"

	"roost/apd/internal/steering/decision"
	"roost/apd/internal/steering/window"
	"roost/mqtt"
)

const (
	// weighEvery paces the forecasts of a client that stays put, and the moves that are made for the sake of others.
	weighEvery = 3 * time.Second
	// After looksInARow that move nobody, a client is left in peace for a while.
	looksInARow = 6
)

// Why the window leaves a client where it is.
const (
	whyMet      = "its demand is met"
	whySlight   = "it lacks too little for a move to pay for the interruption"
	whyNoPay    = "no other BSS is likely to pay for the interruption"
	whyStubborn = "it refuses requests without a timer, and may not be given one now"
)

// A watch is what the window keeps on one visit.
type watch struct {
	// nextWeighing is brought forward by news, and quietUntil is not.
	nextWeighing, quietUntil time.Duration
	// looks counts the searches and the advice since the last pause.
	looks int
}

// checkWindow is the default method. It asks the window what is best for a client, and does that.
func (st *Steerer) checkWindow(c *client) {
	now := st.ap.Now
	why := st.whyBlocked(c)
	switch {
	case why != "":
		st.holdInNeed(c, why)
	case c.hasNewWish() && c.Link.WholeDBm() < 0 && c.wishMayStart(now) && st.startWish(c):
	case !c.Link.Fresh(now):
		c.why = whySilent
	case st.keptByWish(c):
		c.why = c.wish.Reason
	case now >= c.quietUntil && (now >= c.nextWeighing || c.Link.Moving(now)):
		st.weigh(c)
	}
	if !c.awaited() && !c.Link.Moving(now) {
		st.sampleNeighbors(c, why)
	}
}

// holdInNeed notes why a client stays, which is an event if it is weak or short.
func (st *Steerer) holdInNeed(c *client, why string) {
	c.why = why
	weak := c.Link.WholeDBm() < st.ap.Policy.WeakDBm
	if c.Link.Fresh(st.ap.Now) && (weak || c.Demand.Short) {
		st.tellHeld(c, st.ap.HGMA.WeakDBm)
	}
}

func (st *Steerer) weigh(c *client) {
	now := st.ap.Now
	described, here := st.describe(c)
	need, stubborn := described.Needs(here), c.gate.Stubborn(now)
	switch {
	case need == window.Met:
		st.holdInNeed(c, whyMet)
	case need == window.Slight:
		st.holdInNeed(c, whySlight)
	case stubborn && !st.mayTime(c):
		st.holdInNeed(c, whyStubborn)
	case need == window.ForOthers && now < st.turnsOf(c.BSS).relieved+weighEvery: // or all would go at once
	default:
		c.nextWeighing = now + weighEvery
		mayLook := !c.pause.holds(now, c.Link.SignalDBm) || c.looks > 0
		described.Measure = mayLook && c.meter.Answers() && c.meter.Left(now) > 0
		described.Advice = mayLook && !stubborn && !c.gate.Obeys()
		st.choose(c, described, here, need)
	}
}

func (st *Steerer) choose(c *client, described window.Client, here window.Spot, need window.Need) {
	prospects := st.prospects(c, described)
	choice := window.Decide(described, here, prospects)
	if choice.Act == window.Stay {
		if len(c.reachable(st.ap.Candidates(c.BSS))) == 0 {
			st.holdInNeed(c, whyAlone)
		} else {
			st.holdInNeed(c, whyNoPay)
		}
		return
	}
	targets := make([]mqtt.Peer, len(choice.Targets))
	for i, index := range choice.Targets {
		targets[i], _ = st.ap.Peer(prospects[index].BSSID)
	}
	best, reason := prospects[choice.Targets[0]], explainNeed(described, here, need)
	m := move{Verdict: decision.Verdict{Move: true, Value: mbps(described.Kbps(best.Spot)), Threshold: mbps(described.Kbps(here)), Unit: "Mbit/s"}}
	m.Best.Peer, m.Best.SignalDBm, m.Best.AvailableMbps = targets[0], float64(best.SignalDBm), m.Value
	switch choice.Act {
	case window.Measure:
		if st.searching() < maxSearches {
			c.countLook(st.ap.Now)
			st.startSearch(c, &search{purpose: forWindow}, targets, reason+"; measuring channel "+best.Channel.Narrow().String(), st.ap.HGMA.WeakDBm)
		}
		return
	case window.Advise:
		c.countLook(st.ap.Now)
		m.advised = targets
		m.Reason = fmt.Sprintf("%s; it is left to check a list of %d, of which the first may give %.0f Mbit/s", reason, len(targets), m.Value)
	default:
		m.measured, m.climbs = c.measured(st.ap.Now, best.BSSID), true
		m.Reason = fmt.Sprintf("%s; %.0f Mbit/s at %d dBm there pays for %d ms of interruption", reason, m.Value, best.SignalDBm, choice.AwayMS)
	}
	st.turnsOf(c.BSS).relieved = st.ap.Now
	if sent := st.act(c, m); !sent {
		c.pause.extend(st.ap.Now, c.Link.SignalDBm, signalPause)
		c.quietUntil = st.ap.Now + c.pause.length
	}
}

// countLook starts a pause after each few looks. A signal that wavers would otherwise seem a walk without end.
func (c *client) countLook(now time.Duration) {
	c.looks = (c.looks + 1) % looksInARow
	if c.looks == 0 {
		c.pause.extend(now, c.Link.SignalDBm, signalPause)
	}
}

func mbps(kbps int) float64 { return float64(kbps) / 1000 }

func explainNeed(c window.Client, here window.Spot, need window.Need) string {
	text := "it is idle"
	if c.NowKbps > 0 {
		text = fmt.Sprintf("it wants %.1f Mbit/s", mbps(c.NowKbps))
	} else if c.UsualKbps > 0 {
		text += fmt.Sprintf(", wants %.1f Mbit/s when busy", mbps(c.UsualKbps))
	}
	text += fmt.Sprintf(", and can get %.0f Mbit/s here at %d dBm", mbps(c.Kbps(here)), here.SignalDBm)
	if c.FallDB > 0 {
		text += fmt.Sprintf(", falling by %.1f dB a second", float64(c.FallDB)/10)
	}
	switch {
	case need == window.ForOthers:
		text += ", where others lack its airtime"
	case c.Failing(here):
		text += ", which is close to failing"
	case c.Roams && here.SignalDBm < c.RoamDBm:
		text += ", where it keeps scanning"
	}
	return text
}
