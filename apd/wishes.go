package apd

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"roost/apd/internal/gate"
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
	verdict verdict
	signals []mqtt.Signal
	asked   time.Duration
}

func (a *Agent) handleLeases(m *mqtt.Leases) {
	if a.policy.Steering != mqtt.Auto { // this AP may be more careful than its site
		m = &mqtt.Leases{ForS: m.ForS, Wishes: slices.DeleteFunc(slices.Clone(m.Wishes), func(w mqtt.Wish) bool { return !w.Measure && !w.Alone })}
	}
	a.lease(m, "the coordinator wants it")
	a.leasedUntil = a.now + time.Duration(m.ForS)*time.Second
}

func (a *Agent) endLeases() {
	a.lease(&mqtt.Leases{}, "its lease ran out")
	a.leasedUntil = 0
}

func (a *Agent) lease(m *mqtt.Leases, why string) {
	for _, r := range a.radios {
		leased := slices.Contains(m.Asleep, r.Name) && r.WhyFixed() == ""
		if r.sleeper.leased && !leased {
			r.sleeper.why = why
		}
		if leased != r.sleeper.leased {
			r.sleeper.leased, r.sleeper.closed, a.peers.changed = leased, a.now, true
		}
	}
	for _, c := range a.clients.all {
		c.wish = mqtt.Wish{}
	}
	for _, w := range m.Wishes {
		if c := a.clients.byMAC[w.Client]; c != nil {
			c.wish = w
		}
	}
	for _, c := range a.clients.all {
		if c.presence == here && !c.bss.MultiLink && c.weight != c.wish.Weight {
			c.weight = c.wish.Weight
			a.problem("airtime weights of "+c.bss.radio.Name, a.hw.SetWeight(c.bss.BSSID, c.mac, cmp.Or(c.weight, radio.UsualWeight)))
		}
	}
}

// wished reports whether the coordinator wants something of a client that has not been tried.
func (c *client) wished() bool {
	return c.wish.ID != 0 && c.wish.ID != c.heeded && (c.wish.Measure || c.wish.To != radio.MAC{} && c.wish.To != c.bss.BSSID)
}

// heed starts on a wish. A move begins with a fresh measurement of its target.
func (a *Agent) heed(c *client) {
	peers, s := c.reachable(a.candidates(c.bss)), &search{purpose: forSurvey}
	if !c.wish.Measure {
		peers, s = slices.DeleteFunc(peers, func(p mqtt.Peer) bool { return p.BSSID != c.wish.To }), &search{purpose: forWish, wish: c.wish}
	}
	if len(peers) == 0 && !c.wish.Measure || !a.mayMeasure(c, hcs.None) || c.wish.Measure && c.meter.Left(a.now) <= maxSurveyed {
		return // it may be possible before the lease ends
	}
	c.heeded = c.wish.ID
	s.add(c.bss.radio.Channel)
	for _, p := range peers {
		if len(s.todo) <= maxSurveyed {
			s.add(p.Channel)
		}
	}
	c.search = s
	a.advance(c)
}

// grant holds a wish against what the client hears now.
func (a *Agent) grant(c *client, w mqtt.Wish, signals []mqtt.Signal) verdict {
	peer, known := a.peer(w.To)
	i := slices.IndexFunc(signals, func(s mqtt.Signal) bool { return s.BSSID == w.To })
	if !known || i < 0 || a.closing(w.To) || !c.fits(peer) {
		return verdict{best: option{peer: peer}, reason: w.Reason + ", but it does not hear that BSS now"}
	}
	o := a.expect(c, peer, float64(signals[i].DBm))
	// The target must not be weak, unless the client is as weak here, or the next search would undo the move.
	const fadingDB = 2
	v := verdict{best: o, value: o.SignalDBm, threshold: min(a.hgma.WeakDBm+fadingDB, c.link.SignalDBm-fadingDB), unit: "dBm"}
	v.move, v.reason = v.value >= v.threshold, fmt.Sprintf("%.0f dBm there", o.SignalDBm)
	if c.gate.Reverses(a.now, w.To) && v.move {
		v = a.compare(c, a.expect(c, c.bss.asPeer(), c.link.SignalDBm), o)
	}
	v.reason = fmt.Sprintf("%.200s; %s", w.Reason, v.reason)
	return v
}

// consult returns the question to put before a move, or nil to go ahead.
func (a *Agent) consult(c *client, v verdict, signals []mqtt.Signal) *mqtt.Question {
	slopeDB, sureDB := c.link.Trend()
	if !v.move || sureDB == 0 || !a.policy.Consult || a.policy.Steering != mqtt.Auto || !a.coordinated() || c.link.SignalDBm < a.hgma.WeakDBm-urgentDB {
		return nil
	}
	c.question, c.heeded = &question{v, signals, a.now}, c.wish.ID
	return &mqtt.Question{To: v.best.peer.BSSID, TrendDB: math.Round(10*slopeDB) / 10}
}

// await acts on the answer to a question or, if none comes, on the AP's own verdict.
func (a *Agent) await(c *client) {
	v := c.question.verdict
	switch answered := c.wish.ID != 0 && c.wish.ID != c.heeded && c.wish.To != (radio.MAC{}); {
	case answered && c.wish.To == c.bss.BSSID:
		c.heeded, v = c.wish.ID, verdict{best: v.best, reason: c.wish.Reason}
	case answered && c.wish.To == v.best.peer.BSSID:
		c.heeded, v.reason = c.wish.ID, fmt.Sprintf("%.200s; %s", c.wish.Reason, v.reason)
	case answered:
		c.heeded, v = c.wish.ID, a.grant(c, c.wish, c.question.signals)
	case a.now-c.question.asked < answerWait:
		return
	}
	c.question = nil
	a.act(c, v, signalPause)
}

// moving reports whether a client's signal shows it on its way.
func (c *client) moving() bool {
	const walkDB = 0.2 // in a second, beyond the noise
	_, sureDB := c.link.Trend()
	return math.Abs(sureDB) >= walkDB
}

// steerable reports whether a wish for a client has a chance. A wish needs a fresh measurement, which table mode is not.
func (a *Agent) steerable(c *client) bool {
	measures := c.meter.Can(radio.Active, radio.Passive)
	why := a.shut(c)
	return measures && (why == "" || why == gate.Settling || why == gate.Waiting)
}
