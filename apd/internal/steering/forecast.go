package steering

import (
	"fmt"
	"time"

	"roost/apd/internal/model"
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

// A windowMethod is the default method. It asks the window what is best for a client, and does that.
type windowMethod struct {
	env
	searcher  *searcher
	requester *requester
	wishes    *wishFollower

	// relieved is when a client was last sent away from each BSS.
	relieved perBSS[time.Duration]
	// prospected is reused from one decision to the next.
	prospected []window.Prospect
}

// windowState is what the window keeps on a visit.
type windowState struct {
	// nextWeighing is brought forward by news, and quietUntil is not.
	nextWeighing, quietUntil time.Duration
	// looks counts the searches and the advice since the last pause.
	looks int
}

func (s *windowState) weighSoon() { s.nextWeighing = 0 }

func (s *windowState) keepQuiet(until time.Duration) { s.quietUntil = until }

func (wm *windowMethod) check(c *client) {
	now := wm.ap.Now
	why := wm.whyBlocked(c)
	wishStarted := false
	if why == "" && c.hasNewWish() && c.Link.WholeDBm() < 0 && c.wishMayStart(now) {
		wishStarted = wm.wishes.start(c)
	}
	switch {
	case why != "":
		wm.holdInNeed(c, why)
	case wishStarted:
	case !c.Link.Fresh(now):
		c.why = whySilent
	case wm.wishes.keeps(c):
		c.why = c.wish.Reason
	case now >= c.quietUntil && (now >= c.nextWeighing || c.Link.Moving(now)):
		wm.weigh(c)
	}
	if !c.awaited() && !c.Link.Moving(now) {
		wm.searcher.sampleNeighbors(c, why)
	}
}

// holdInNeed notes why a client stays, which is an event if it is weak or short.
func (wm *windowMethod) holdInNeed(c *client, why string) {
	c.why = why
	weak := c.HeardWholeDBm() < wm.ap.Policy.WeakDBm
	if c.Link.Fresh(wm.ap.Now) && (weak || c.Demand.Short) {
		wm.tellHeld(c, wm.ap.HGMA.WeakDBm)
	}
}

func (wm *windowMethod) weigh(c *client) {
	now := wm.ap.Now
	described, here := wm.describe(c)
	need, stubborn := described.Needs(here), c.gate.Stubborn(now)
	switch {
	case need == window.Met:
		wm.holdInNeed(c, whyMet)
	case need == window.Slight:
		wm.holdInNeed(c, whySlight)
	case stubborn && !wm.requester.mayTime(c):
		wm.holdInNeed(c, whyStubborn)
	case need == window.ForOthers && now < *wm.relieved.of(wm.ap, c.BSS)+weighEvery: // or all would go at once
	default:
		c.nextWeighing = now + weighEvery
		mayLook := !c.searchesPaused(wm.ap) || c.looks > 0
		described.Measure = mayLook && c.meter.Answers() && c.meter.Left(now) > 0
		described.Advice = mayLook && !stubborn && !c.gate.Obeys()
		wm.choose(c, described, here, need)
	}
}

// weighAgain decides anew once a client has measured, unless it has been put out of reach meanwhile.
func (wm *windowMethod) weighAgain(c *client) {
	if wm.whyBlocked(c) == "" && wm.ap.Loan == nil {
		wm.weigh(c)
	}
}

func (wm *windowMethod) choose(c *client, described window.Client, here window.Spot, need window.Need) {
	prospects := wm.prospects(c, described)
	choice := window.Decide(described, here, prospects)
	if choice.Act == window.Stay {
		if len(c.reachable(wm.ap.Candidates(c.BSS))) == 0 {
			wm.holdInNeed(c, whyAlone)
		} else {
			wm.holdInNeed(c, whyNoPay)
		}
		return
	}
	targets := make([]mqtt.Peer, len(choice.Targets))
	for i, index := range choice.Targets {
		targets[i], _ = wm.ap.Peer(prospects[index].BSSID)
	}
	best, reason := prospects[choice.Targets[0]], explainNeed(described, here, need)
	m := move{Verdict: decision.Verdict{Move: true, Value: mbps(described.Kbps(best.Spot)), Threshold: mbps(described.Kbps(here)), Unit: "Mbit/s"}}
	m.Best.Peer, m.Best.SignalDBm, m.Best.AvailableMbps = targets[0], float64(best.SignalDBm), m.Value
	switch choice.Act {
	case window.Measure:
		if wm.searcher.hasRoom() {
			c.countLook(wm.ap)
			s := &search{purpose: forWindow, then: func() { wm.weighAgain(c) }}
			wm.searcher.start(c, s, targets, reason+"; measuring channel "+best.Channel.Narrow().String(), wm.ap.HGMA.WeakDBm)
		}
		return
	case window.Advise:
		c.countLook(wm.ap)
		m.advised = targets
		m.Reason = fmt.Sprintf("%s; it is left to check a list of %d, of which the first may give %.0f Mbit/s", reason, len(targets), m.Value)
	default:
		m.measured, m.climbs = c.measured(wm.ap.Now, targets[0]), true
		m.Reason = fmt.Sprintf("%s; %.0f Mbit/s at %d dBm there pays for %d ms of interruption", reason, m.Value, best.SignalDBm, choice.AwayMS)
	}
	*wm.relieved.of(wm.ap, c.BSS) = wm.ap.Now
	sent := wm.requester.act(c, m)
	if !sent {
		c.pauseSearches(wm.ap, signalPause)
		c.quietUntil = wm.ap.Now + c.pause.length
	}
}

// countLook starts a pause after each few looks. A signal that wavers would otherwise seem a walk without end.
func (c *client) countLook(ap *model.AP) {
	c.looks = (c.looks + 1) % looksInARow
	if c.looks == 0 {
		c.pauseSearches(ap, signalPause)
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
