package steering

import (
	"fmt"
	"math"
	"time"

	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/radio"
)

const (
	// answerWait is how long a move waits for the coordinator's word.
	answerWait = 1500 * time.Millisecond
	// A client this far under the weak threshold is moved without asking.
	urgentDB = 8
)

// A question is a move that the coordinator may change or veto.
type question struct {
	verdict decision.Verdict
	signals []mqtt.Signal
	asked   time.Duration
}

// mustConsult reports whether the coordinator gets a say before a client is moved.
func (hm *hgmaMethod) mustConsult(c *client) bool {
	_, sureDB := c.Link.Trend()
	wanted := hm.ap.Policy.Consult && hm.ap.Policy.Steering == mqtt.Auto
	urgent := c.HeardDBm() < hm.ap.HGMA.WeakDBm-urgentDB
	return wanted && sureDB != 0 && !urgent && hm.coordinated()
}

// consult holds a move back, and returns the question to put to the coordinator.
func (hm *hgmaMethod) consult(c *client, v decision.Verdict, signals []mqtt.Signal) *mqtt.Question {
	slopeDB, _ := c.Link.Trend()
	c.question = &question{v, signals, hm.ap.Now}
	c.markWishHandled()
	return &mqtt.Question{To: v.Best.Peer.BSSID, TrendDB: math.Round(10*slopeDB) / 10}
}

// awaitAnswer acts on the answer to a question or, if none comes, on the AP's own verdict.
func (hm *hgmaMethod) awaitAnswer(c *client) {
	v := c.question.verdict
	answered := c.wishUnhandled() && c.wish.To != radio.MAC{}
	if answered {
		c.markWishHandled()
	}
	switch {
	case answered && c.wish.To == c.BSS.BSSID:
		v = decision.Verdict{Best: v.Best, Reason: c.wish.Reason}
	case answered && c.wish.To == v.Best.Peer.BSSID:
		v.Reason = fmt.Sprintf("%.200s; %s", c.wish.Reason, v.Reason)
	case answered:
		v = hm.wishes.verify(c, c.wish, c.question.signals)
	case hm.ap.Now-c.question.asked < answerWait:
		return
	}
	c.question = nil
	hm.requester.conclude(c, move{Verdict: v}, signalPause)
}
