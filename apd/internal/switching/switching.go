// Package switching changes a radio's channel by CSA: on the coordinator's order, back to the plan after a restart,
// and to the fallback after radar (DFS). It also repairs a radio that an act of Roost has left off the air.
package switching

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
	"roost/mqtt"
	"roost/radio"
)

const (
	// switchWithin is far longer than the countdown of a CSA.
	switchWithin = 10 * time.Second
	// maxCAC is the longest channel availability check, on weather channels, and a margin.
	maxCAC = 11 * time.Minute
	// hostapd says FAIL also when the radio is merely busy, so a switch gets a few tries.
	switchTries = 3
	retryAfter  = time.Second
	// maxReturns allows for an owner who runs wifi twice. A radio that restarts yet again is taken to crash on the planned channel.
	maxReturns = 2
)

// A Switcher keeps one radio on the channel that the coordinator chose.
type Switcher struct {
	ap    *model.AP
	radio *model.Radio
	hw    radio.Hardware
	out   *outbox.Outbox

	plan *Plan
	// result is what the coordinator is told of its last order.
	result mqtt.Switch
	move   *move
	// restarted is true from a start of the radio until its channel has been held against the plan.
	restarted bool
	// returns counts the moves back to the plan since the radio last proved to serve.
	returns int
	// radarOn is where the radio was when it heard of radar, until that is dealt with.
	radarOn radio.Channel
	radarAt time.Duration
	repair  repair
	loan    loan
}

// A move is one channel change under way.
type move struct {
	from, to radio.Channel
	why      string
	ordered  bool
	// leased is true for a move that is not to become the plan.
	leased bool
	// afterRadar is true for a move to the fallback, which goes ahead even if the radio is off the air.
	afterRadar bool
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

// New returns the switcher of a radio that has just appeared. It keeps the radio's plan in plans.
func New(ap *model.AP, r *model.Radio, hw radio.Hardware, out *outbox.Outbox, plans *Plans) *Switcher {
	return &Switcher{ap: ap, radio: r, hw: hw, out: out, plan: plans.of(r.Name), restarted: true}
}

// Busy reports whether a switch is under way, or may follow radar.
func (s *Switcher) Busy() bool { return s.move != nil || s.radarPending() }

// Result is the outcome of the coordinator's last order.
func (s *Switcher) Result() mqtt.Switch { return s.result }

// OnPlan reports whether the radio is on the channel that Roost last put it on.
func (s *Switcher) OnPlan() bool { return s.radio.Channel == s.plan.Channel }

// HandleRestart notes that the radio has started afresh, on its configured channel.
func (s *Switcher) HandleRestart() { s.restarted = true }

// Step advances the switch and the repair. scanning says whether the radio's wiphy is, since the kernel then refuses a switch.
func (s *Switcher) Step(scanning bool) {
	s.stepSwitch(scanning)
	s.stepRepair()
}

func (s *Switcher) stepSwitch(scanning bool) {
	if s.radarPending() {
		if s.ap.Now-s.radarAt < hostapdMoves {
			return
		}
		s.fallBack()
	}
	if s.move == nil {
		s.nextMove()
	}
	if s.move == nil {
		return
	}
	done, err := s.advance(s.move, scanning)
	if done {
		s.endMove(err)
	}
}

// setting is what a radio that has just started is configured to. Without netifd, only its channel tells.
func setting(r *model.Radio) string { return cmp.Or(r.Setting, r.Channel.String()) }

func (s *Switcher) order() (mqtt.Order, bool) {
	r := s.radio
	if s.ap.Desired != nil {
		for _, o := range s.ap.Desired.Orders {
			if o.Radio == r.Name {
				return o, true
			}
		}
	}
	return mqtt.Order{}, false
}

func (s *Switcher) nextMove() {
	r := s.radio
	if s.plan.Configured == "" && r.State == radio.Up {
		s.plan.Configured = setting(r)
	}
	if o, ok := s.order(); ok && o.ID != s.result.Order {
		s.result = mqtt.Switch{Order: o.ID, Outcome: mqtt.Requested}
		s.move = &move{from: r.Channel, to: o.Channel, why: "as planned", ordered: true, started: s.ap.Now}
		return
	}
	proven := r.State == radio.Up && !s.restarted && r.WayBack == radio.Channel{}
	if proven || r.State == radio.Asleep {
		s.returns = 0
	}
	if s.restarted && r.State == radio.Up {
		s.returnToPlan()
	}
	if s.move == nil {
		s.followLoan()
	}
}

// returnToPlan holds a radio that has restarted against its plan.
func (s *Switcher) returnToPlan() {
	r := s.radio
	s.restarted = false
	switch {
	case r.Fixed(): // a link has been added since the plan was made
		s.plan.Configured = setting(r)
		s.forgetPlan()
	case r.Channel == s.plan.Channel && r.Setting == "":
	case setting(r) != s.plan.Configured: // the owner has set another channel, and that is not ours to undo
		s.plan.Configured, s.plan.Channel = setting(r), radio.Channel{}
	case r.Channel == s.plan.Channel, s.plan.Channel == radio.Channel{}:
	case s.returns >= maxReturns:
		reason := fmt.Sprintf("it restarts after each switch to %s, so it stays on %s", s.plan.Channel, r.Channel)
		s.out.Emit(mqtt.Event{Kind: mqtt.KindChannel, Outcome: mqtt.Failed, Radio: r.Name, Reason: reason})
		s.forgetPlan()
	default:
		s.returns++
		s.move = &move{from: r.Channel, to: s.plan.Channel, why: "back to the plan after a restart", started: s.ap.Now}
	}
}

func (s *Switcher) forgetPlan() {
	s.plan.Channel = radio.Channel{}
	s.ap.Timers.SaveState.Expire()
}

// reached reports whether the radio is where the move should take it. When hostapd starts a radio, its look at
// the neighbors may swap the primary for the secondary or, on 2.4 GHz, fall back to 20 MHz.
func (m *move) reached(on radio.Channel) bool {
	sameBlock := on.Center == m.to.Center && on.WidthMHz == m.to.WidthMHz
	narrowed := on.Band == radio.Band2 && on == m.to.Narrow()
	return on == m.to || m.accepted && m.interrupted && (sameBlock || narrowed)
}

// advance takes a move one step on. Only reading the channel back makes it a success.
func (s *Switcher) advance(m *move, scanning bool) (done bool, err error) {
	r := s.radio
	halfway := r.State == radio.Up && r.Channel == m.step && m.step != m.to
	if halfway {
		m.accepted, m.tries, m.step = false, 0, radio.Channel{}
	}
	m.interrupted = m.interrupted || r.State != radio.Up || s.restarted
	inCAC := r.State == radio.Checking && s.ap.Now-m.started < maxCAC
	starting := r.Starting && s.ap.Now-m.started < startWithin
	switch {
	case r.State == radio.Up && m.reached(r.Channel):
		return true, nil
	case m.accepted && (inCAC || starting):
		m.at = s.ap.Now
		return false, nil
	case m.accepted && s.ap.Now-m.at > switchWithin:
		return true, fmt.Errorf("hostapd accepted the switch, but the radio is %s on %s", r.State, r.Channel)
	case m.accepted, scanning, m.tries > 0 && s.ap.Now-m.at < retryAfter:
		return false, nil
	case s.ap.Now-r.Seen > switchWithin: // or the order would be carried out whenever it came back
		return true, errors.New("the radio is gone, or cannot be read")
	case r.Seen != s.ap.Now: // nothing is done on an old reading
		s.ap.Timers.ReadRadios.Expire()
		return false, nil
	case s.repairing() && !m.afterRadar: // the way back, most likely: it goes on once the radio is up
		return false, nil
	case r.State == radio.Down && !m.afterRadar, r.State == radio.Asleep:
		return true, errors.New("the radio is " + string(r.State))
	}
	if err := permits(r, m.to); err != nil {
		return true, err
	}
	m.step = nextStep(r, m.to)
	s.ap.Timers.ReadRadios.Expire()
	err = s.hw.Switch(r.Name, m.step)
	m.tries, m.at, m.accepted = m.tries+1, s.ap.Now, err == nil
	return err != nil && m.tries == switchTries, err
}

// nextStep returns the channel to switch to on the way to another. Linux stops an
// AP that announces a new width on the same primary, unless its driver has
// channel contexts. So that change goes by the secondary of the wider block.
func nextStep(r *model.Radio, to radio.Channel) radio.Channel {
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
func permits(r *model.Radio, c radio.Channel) error {
	switch {
	case r.Fixed():
		return errors.New("the radio is fixed: " + r.WhyFixed())
	case c.Band != r.Channel.Band:
		return fmt.Errorf("the radio runs on %s GHz", r.Channel.Band)
	case c.WidthMHz > r.MaxWidthMHz:
		return fmt.Errorf("the radio stops at %d MHz", r.MaxWidthMHz)
	}
	for _, number := range c.Span() {
		switch al, ok := r.Allows(number); {
		case !ok || al.MaxWidthMHz < c.WidthMHz:
			return fmt.Errorf("channel %d is not allowed at %d MHz in country %q", number, c.WidthMHz, r.Country)
		case al.Radar == radio.Barred:
			return fmt.Errorf("channel %d is barred after radar", number)
		}
	}
	return nil
}

func (s *Switcher) endMove(err error) {
	r := s.radio
	m := s.move
	e := mqtt.Event{Kind: mqtt.KindChannel, Outcome: mqtt.Done, Radio: r.Name, Reason: fmt.Sprintf("%s to %s, %s", m.from, r.Channel, m.why)}
	result := mqtt.Switch{Order: s.result.Order, Outcome: mqtt.Done}
	if err != nil {
		result.Outcome, result.Error = mqtt.Failed, fmt.Sprintf("%.200v", err)
		e.Outcome, e.Reason = mqtt.Failed, fmt.Sprintf("%s to %s: %s", m.from, m.to, result.Error)
	}
	switch {
	case m.leased:
	case err == nil && !r.Fixed():
		s.plan.Channel = r.Channel
	case m.to == s.plan.Channel && r.State != radio.Up: // or each repair would be followed by the switch that needed it
		s.plan.Channel = radio.Channel{}
	}
	if m.ordered {
		s.result = result
	}
	s.move = nil
	s.ap.Timers.SaveState.Expire()
	s.ap.Timers.SendReport.Expire()
	if err != nil || m.from != m.to {
		s.out.Emit(e)
	}
}
