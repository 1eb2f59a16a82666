// Package steering moves clients to a better BSS. Package window, or with the method hgma package decision, says whether and where.
// This one gathers what they need, with 802.11k beacon requests where it must, and sends the 802.11v BTM request.
package steering

import (
	"cmp"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/measure"
	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
	"roost/apd/internal/steering/decision"
	"roost/apd/internal/steering/window"
	"roost/mqtt"
	"roost/radio"
)

// A Steerer steers all of an AP's clients.
type Steerer struct {
	ap     *model.AP
	hw     radio.Hardware
	out    *outbox.Outbox
	decide decision.Func

	// clients are the model's, in the same order.
	clients        []*client
	byMAC          map[radio.MAC]*client
	turns          []*turns
	beaconRequests int64
	// candidates and prospected are reused from one decision to the next.
	candidates []decision.Candidate
	prospected []window.Prospect
	relay      relay
}

// A client is the model's, and what steering keeps on it.
type client struct {
	*model.Client
	visit
	gate  gate.Gate
	meter measure.Meter
	// neighborPause spaces out its samples of the neighbors. One from the same place tells little.
	neighborPause pause
	// wish is the coordinator's, or zero. handledWish is the ID of the last one acted on.
	wish        mqtt.Wish
	handledWish int64
	// These are as in mqtt.Record.
	roamDBm, takesMS int
}

// A visit starts afresh with each association.
type visit struct {
	// leftAlone is true if it went by a schedule of its own, whose probes on the way back must not count as a return.
	leftAlone bool
	// weight is the airtime weight that we have given it, or zero.
	weight int

	search *search
	// question is nil unless a move waits for the coordinator's word.
	question *question
	pause    pause
	// offer is the move of the last BTM request.
	offer    move
	readings []reading
	arrival  arrival
	// asked is when it was last sent a request of either kind.
	asked time.Duration
	watch
	// why is the current reason for doing nothing, and told lists those that were sent as events.
	why  string
	told []string
}

// turns counts the searches and samples made from one BSS, to take its neighbors in turn.
type turns struct {
	bss               *model.BSS
	searches, samples int
	// relieved is when a client was last sent away.
	relieved time.Duration
}

// New returns a steerer that chooses targets with decide.
func New(ap *model.AP, hw radio.Hardware, out *outbox.Outbox, decide decision.Func) *Steerer {
	return &Steerer{ap: ap, hw: hw, out: out, decide: decide, byMAC: map[radio.MAC]*client{}}
}

// Step advances each client. Triggers are only checked when there is a new reading.
func (st *Steerer) Step() {
	for _, c := range st.clients {
		switch {
		case c.gate.Pending != nil:
			st.closeOnTimeout(c)
		case c.search != nil:
			st.advanceSearch(c)
		case c.question != nil:
			st.awaitAnswer(c)
		case c.Presence == model.Here && c.BSS.Radio.Polled == st.ap.Now:
			st.check(c)
		}
	}
	if m := st.relay.take(st.ap.Now); m != nil && st.ap.Peers.Watch != nil && st.coordinated() {
		st.out.Send(m)
	}
}

func (st *Steerer) check(c *client) {
	st.learnFromArrival(c)
	switch {
	case st.ap.Loan != nil:
		c.why = cmp.Or(st.whyBlocked(c), whyLent)
	case st.ap.Policy.Method == mqtt.MethodHGMA:
		st.checkTriggers(c)
	default:
		st.checkWindow(c)
	}
}

// HandleBeaconReport takes a part of a client's answer to a beacon request.
func (st *Steerer) HandleBeaconReport(report radio.BeaconReport) {
	if c := st.byMAC[report.Client]; c != nil && c.search != nil {
		c.search.take(st.ap.Now, report)
	}
}

// AwaitsAnswer reports whether a client of the radio is measuring, or has a BTM request to answer.
func (st *Steerer) AwaitsAnswer(r *model.Radio) bool {
	return slices.ContainsFunc(st.clients, func(c *client) bool { return c.BSS.Radio == r && c.awaited() })
}

func (c *client) awaited() bool { return c.search != nil || c.gate.Pending != nil }

// MayHaveClient also counts a client that is said to have left the radio unasked, just after it came.
// That may be late news of an earlier visit, so it counts until hostapd gives up on it.
func (st *Steerer) MayHaveClient(r *model.Radio) bool {
	return slices.ContainsFunc(st.clients, func(c *client) bool {
		leftAtOnce := c.Presence == model.Away && c.Left-c.Joined < model.MaxGap
		unasked := c.offer.Best.Peer.BSSID == radio.MAC{}
		return c.BSS.Radio == r && (c.Presence == model.Here || leftAtOnce && unasked)
	})
}

// BeaconRequests counts those sent since the start.
func (st *Steerer) BeaconRequests() int64 { return st.beaconRequests }

// Describe adds steering's part to the report of a client.
func (st *Steerer) Describe(report *mqtt.Client) {
	c := st.byMAC[report.MAC]
	report.Why, report.Record = c.why, c.gate.Record(st.ap.Now)
	report.Ready = st.ap.Loan != nil && st.whyBlocked(c) == ""
	c.Demand.Describe(&report.Record)
	report.Record.RoamDBm, report.Record.TakesMS, report.Record.Unmeasured = c.roamDBm, c.takesMS, c.Transitions && !c.meter.Answers()
	report.Steerable, report.Moving = st.steerable(c), c.Link.Moving(st.ap.Now)
}

func (st *Steerer) turnsOf(b *model.BSS) *turns {
	for _, t := range st.turns {
		if t.bss == b {
			return t
		}
	}
	t := &turns{bss: b}
	st.turns = slices.DeleteFunc(st.turns, func(old *turns) bool { return !st.ap.InUse(old.bss) })
	st.turns = append(st.turns, t)
	return t
}
