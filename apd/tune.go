package apd

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	// switchWithin is far longer than the countdown of an announced switch.
	switchWithin = 10 * time.Second
	// maxCheck is the longest radar check, on weather channels, and a margin.
	maxCheck = 11 * time.Minute
	// hostapd says FAIL also when the radio is merely busy, so a switch gets a few tries.
	switchTries = 3
	retryAfter  = time.Second
	// maxReturns allows for an owner who runs wifi twice. A radio that restarts yet again is taken to crash on the planned channel.
	maxReturns = 2
)

// A tuner keeps a radio on the channel that the coordinator chose.
type tuner struct {
	// result is what the coordinator is told of its last order.
	result mqtt.Switch
	move   *move
	*plan
	restarted bool
	// returns counts the moves back to the plan since the radio last proved to serve.
	returns int
	// hit is where the radio was when it heard of radar, until that is dealt with.
	hit   radio.Channel
	hitAt time.Duration
}

// A plan is where the coordinator last put a radio. It outlasts hostapd, apd and
// the AP's boots, with no change to the owner's config.
type plan struct {
	Radio string        `json:"radio"`
	Kept  radio.Channel `json:"on"`
	// Configured is what the owner had set at the time.
	Configured string `json:"configured"`
}

// plan returns a radio's, which may be empty.
func (a *Agent) plan(name string) *plan {
	i := slices.IndexFunc(a.plans, func(p *plan) bool { return p.Radio == name })
	if i < 0 {
		a.plans = append(a.plans[max(0, len(a.plans)-2*mqtt.MaxRadios+1):], &plan{Radio: name})
		i = len(a.plans) - 1
	}
	return a.plans[i]
}

// setting is what a radio that has just started is configured to. Without netifd, only its channel tells.
func (r *radioState) setting() string { return cmp.Or(r.Setting, r.Channel.String()) }

// A move is one channel change under way.
type move struct {
	from, to radio.Channel
	why      string
	ordered  bool
	// rescue is true after radar, which may have left the radio off the air.
	rescue bool
	// step is the channel that hostapd was last asked for.
	step    radio.Channel
	started time.Duration
	tries   int
	// accepted is true once hostapd has said yes, which is not yet a switch.
	accepted bool
	// interrupted is true once the radio has been off the air on the way.
	interrupted bool
	// at is the time of the last try, or the last sign of progress.
	at time.Duration
}

func (t *tuner) busy() bool { return t.move != nil || t.hit != radio.Channel{} }

func (a *Agent) tune(r *radioState) {
	t := &r.tuner
	if t.hit != (radio.Channel{}) && !a.escapeRadar(r) {
		return
	}
	if t.move == nil {
		a.nextMove(r)
	}
	if t.move == nil {
		return
	}
	if done, err := a.pursue(r, t.move); done {
		a.endMove(r, err)
	}
}

func (a *Agent) order(r *radioState) (mqtt.Order, bool) {
	if a.desired != nil {
		for _, o := range a.desired.Orders {
			if o.Radio == r.Name {
				return o, true
			}
		}
	}
	return mqtt.Order{}, false
}

func (a *Agent) nextMove(r *radioState) {
	t := &r.tuner
	if t.Configured == "" && r.State == radio.Up {
		t.Configured = r.setting()
	}
	if o, ok := a.order(r); ok && o.ID != t.result.Order {
		t.result = mqtt.Switch{Order: o.ID, Outcome: mqtt.Requested}
		t.move = &move{from: r.Channel, to: o.Channel, why: "as planned", ordered: true, started: a.now}
		return
	}
	proven := r.State == radio.Up && !t.restarted && r.WayBack == radio.Channel{}
	if proven || r.State == radio.Asleep {
		t.returns = 0
	}
	if !t.restarted || r.State != radio.Up {
		return
	}
	t.restarted = false
	switch {
	case r.WhyFixed() != "": // a link has been added since the plan was made
		t.Configured = r.setting()
		a.forgetPlan(r)
	case r.Channel == t.Kept && r.Setting == "":
	case r.setting() != t.Configured: // the owner has set another channel, and that is not ours to undo
		t.Configured, t.Kept = r.setting(), radio.Channel{}
	case r.Channel == t.Kept, t.Kept == radio.Channel{}:
	case t.returns >= maxReturns:
		reason := fmt.Sprintf("it restarts after each switch to %s, so it stays on %s", t.Kept, r.Channel)
		a.emit(mqtt.Event{Kind: mqtt.KindChannel, Outcome: mqtt.Failed, Radio: r.Name, Reason: reason})
		a.forgetPlan(r)
	default:
		t.returns++
		t.move = &move{from: r.Channel, to: t.Kept, why: "back to the plan after a restart", started: a.now}
	}
}

func (a *Agent) forgetPlan(r *radioState) {
	r.tuner.Kept = radio.Channel{}
	a.keep.hasten()
}

// reached reports whether the radio is where the move should take it. When hostapd starts a radio, its look at
// the neighbors may swap the primary for the secondary or, on 2.4 GHz, fall back to 20 MHz.
func (m *move) reached(on radio.Channel) bool {
	sameBlock := on.Center == m.to.Center && on.WidthMHz == m.to.WidthMHz
	narrowed := on.Band == radio.Band2 && on == m.to.Narrow()
	return on == m.to || m.accepted && m.interrupted && (sameBlock || narrowed)
}

// pursue takes a move one step on. Only reading the channel back makes it a success.
func (a *Agent) pursue(r *radioState, m *move) (done bool, err error) {
	if r.State == radio.Up && r.Channel == m.step && m.step != m.to {
		m.accepted, m.tries, m.step = false, 0, radio.Channel{}
	}
	m.interrupted = m.interrupted || r.State != radio.Up || r.tuner.restarted
	waiting := r.State == radio.Checking && a.now-m.started < maxCheck || r.Starting && a.now-m.started < startWithin
	switch {
	case r.State == radio.Up && m.reached(r.Channel):
		return true, nil
	case m.accepted && waiting:
		m.at = a.now
		return false, nil
	case m.accepted && a.now-m.at > switchWithin:
		return true, fmt.Errorf("hostapd accepted the switch, but the radio is %s on %s", r.State, r.Channel)
	case m.accepted, a.scanning(r), m.tries > 0 && a.now-m.at < retryAfter:
		return false, nil
	case a.now-r.seen > switchWithin: // or the order would be carried out whenever it came back
		return true, errors.New("the radio is gone, or cannot be read")
	case r.seen != a.now: // nothing is done on an old reading
		a.readRadios.hasten()
		return false, nil
	case r.repairing() && !m.rescue: // the way back, most likely: it goes on once the radio is up
		return false, nil
	case r.State == radio.Down && !m.rescue, r.State == radio.Asleep:
		return true, errors.New("the radio is " + string(r.State))
	}
	if err := r.permits(m.to); err != nil {
		return true, err
	}
	m.step = r.nextStep(m.to)
	a.readRadios.hasten()
	err = a.hw.Switch(r.Name, m.step)
	m.tries, m.at, m.accepted = m.tries+1, a.now, err == nil
	return err != nil && m.tries == switchTries, err
}

// nextStep returns the channel to switch to on the way to another. Linux stops an
// AP that announces a new width on the same primary, unless its driver has
// channel contexts. So that change goes by the secondary of the wider block.
func (r *radioState) nextStep(to radio.Channel) radio.Channel {
	if r.State != radio.Up || to.Primary != r.Channel.Primary || to.WidthMHz == r.Channel.WidthMHz {
		return to
	}
	if r.Channel.WidthMHz > to.WidthMHz {
		to = r.Channel
	}
	to.Primary += 4 * to.SecondaryOffset()
	return to
}

// permits checks a channel against the radio and its country, whoever asks for it.
func (r *radioState) permits(c radio.Channel) error {
	switch {
	case r.WhyFixed() != "":
		return errors.New("the radio is fixed: " + r.WhyFixed())
	case c.Band != r.Channel.Band:
		return fmt.Errorf("the radio runs on %s GHz", r.Channel.Band)
	case c.WidthMHz > r.MaxWidthMHz:
		return fmt.Errorf("the radio stops at %d MHz", r.MaxWidthMHz)
	}
	for _, number := range c.Span() {
		switch al, ok := r.allowed(number); {
		case !ok || al.MaxWidthMHz < c.WidthMHz:
			return fmt.Errorf("channel %d is not allowed at %d MHz in country %q", number, c.WidthMHz, r.Country)
		case al.Radar == radio.Barred:
			return fmt.Errorf("channel %d is barred after radar", number)
		}
	}
	return nil
}

func (a *Agent) endMove(r *radioState, err error) {
	t := &r.tuner
	m := t.move
	e := mqtt.Event{Kind: mqtt.KindChannel, Outcome: mqtt.Done, Radio: r.Name, Reason: fmt.Sprintf("%s to %s, %s", m.from, r.Channel, m.why)}
	result := mqtt.Switch{Order: t.result.Order, Outcome: mqtt.Done}
	if err != nil {
		result.Outcome, result.Error = mqtt.Failed, fmt.Sprintf("%.200v", err)
		e.Outcome, e.Reason = mqtt.Failed, fmt.Sprintf("%s to %s: %s", m.from, m.to, result.Error)
	}
	switch {
	case err == nil && r.WhyFixed() == "":
		t.Kept = r.Channel
	case m.to == t.Kept && r.State != radio.Up: // or each repair would be followed by the switch that needed it
		t.Kept = radio.Channel{}
	}
	if m.ordered {
		t.result = result
	}
	t.move = nil
	a.keep.hasten()
	a.out.report.hasten()
	if err != nil || m.from != m.to {
		a.emit(e)
	}
}
