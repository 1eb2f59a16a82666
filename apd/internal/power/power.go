// Package power lowers a radio's transmit power while the coordinator's lease lasts and no client suffers, and raises it again after.
package power

import (
	"cmp"
	"fmt"
	"time"

	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
	"roost/mqtt"
	"roost/radio"
)

const (
	// stepDB and stepEvery let a client's rate control follow, and the guard see each step's effect.
	stepDB, stepEvery = 2, 3 * time.Second
	// roundingDB is how far from its target a radio may end.
	roundingDB = 1
	// deafDB is how much less a driver is asked for, to no effect, before it is taken to go no lower. Some have steps of 3 or 4 dB.
	deafDB = 6
	// A driver that ignores its limit will do so until it is replaced, while a refusal may pass.
	holdIgnored, holdRefused = 24 * time.Hour, 10 * time.Minute
	// retryRaise is short, since clients may be waiting.
	retryRaise = 2 * time.Second
	// retryRaised keeps apd from fighting with whatever else sets the power.
	retryRaised = 30 * time.Second
)

// A Controller follows one radio's lease.
type Controller struct {
	ap    *model.AP
	radio *model.Radio
	out   *outbox.Outbox
	// setter is nil for hardware that cannot set its power.
	setter    radio.PowerSetter
	forbidden bool

	// lease is zero if there is none. whyEnded then says why.
	lease    mqtt.Power
	whyEnded string
	guard    guard
	// fault says why the driver is left alone until faultUntil.
	fault      string
	faultUntil time.Duration
	retry      model.Timer
	limit
}

// A limit is what the hardware has been told. It is zero at full power.
type limit struct {
	askedDBm int
	askedAt  time.Duration
	// targetDBm is what the last change aimed at, and readDBm the last reading that was looked at.
	targetDBm, readDBm int
	// fullDBm is the full power that it was set under.
	fullDBm int
	// unread is true until the last change has been read back.
	unread bool
	// workedDBm is the last limit that lowered the reading, or zero.
	workedDBm int
	// stuckAtDBm is a target that the driver can get no closer to, or zero.
	stuckAtDBm int
	// fromDBm is where the running descent began, or zero.
	fromDBm int
}

// New returns the controller of one radio. forbidden is true if the AP's config rules power control out.
func New(ap *model.AP, r *model.Radio, hw radio.Hardware, out *outbox.Outbox, forbidden bool) *Controller {
	setter, _ := hw.(radio.PowerSetter)
	return &Controller{ap: ap, radio: r, out: out, setter: setter, forbidden: forbidden}
}

// SetLeases takes all of the AP's leases. whyEnded is for a radio that has none among them.
func (c *Controller) SetLeases(leases []mqtt.Power, whyEnded string) {
	c.lease, c.whyEnded = mqtt.Power{}, whyEnded
	for _, lease := range leases {
		if lease.Radio == c.radio.Name {
			c.lease = lease
		}
	}
}

// Held says why the radio stays at full power whatever is leased. It is empty if nothing holds it there.
func (c *Controller) Held() string {
	switch {
	case c.forbidden:
		return "its AP's config has power '0'"
	case c.radio.Fixed():
		return c.radio.WhyFixed()
	case c.setter == nil:
		return "its hardware cannot set its power"
	case c.ap.Now < c.faultUntil:
		return c.fault
	case c.radio.State == radio.Up && c.radio.Power.FullDBm == 0:
		return "its driver does not tell its power"
	}
	return ""
}

// whyFull says why the radio is to have its full power now. It is empty if its lease applies.
func (c *Controller) whyFull() string {
	switch {
	case c.lease.DBm == 0:
		return c.whyEnded
	case c.radio.State != radio.Up:
		return "it is off the air"
	case c.radio.Channel != c.lease.Channel:
		return "its lease is for another channel"
	}
	return c.Held()
}

// Step changes the radio's power, if that is due.
func (c *Controller) Step() {
	idle := c.lease.DBm == 0 && c.askedDBm == 0
	if idle || !c.retry.Due(c.ap.Now) {
		return
	}
	if why := c.whyFull(); why != "" {
		c.raise(0, mqtt.Event{Outcome: mqtt.Done, Reason: why})
		return
	}
	if e, suffers := c.guard.check(c.ap, c.radio); suffers {
		c.raise(c.lowestDBm(), e)
	}
	switch {
	case c.askedDBm != 0 && c.radio.Power.FullDBm != c.fullDBm:
		c.yield()
	case c.outgrown():
		c.raise(c.lowestDBm(), mqtt.Event{Outcome: mqtt.Done, Reason: "the coordinator wants it"})
	case c.unread && !c.readable():
	case c.unread:
		c.readBack()
	case c.undone():
		c.yield()
	default:
		c.descend()
	}
}

// lowestDBm is the lease, unless the guard has lately found that too low.
func (c *Controller) lowestDBm() int {
	return max(c.lease.DBm, c.guard.floorDBm(c.ap.Now, c.radio))
}

// raise goes up to dBm in one step, or with zero to full power, and sends e with the change put before its reason.
func (c *Controller) raise(dBm int, e mqtt.Event) {
	if c.askedDBm == 0 {
		return
	}
	change := fmt.Sprintf("raised to %d dBm", dBm)
	if dBm == 0 || dBm >= c.radio.Power.FullDBm {
		dBm, change = 0, "back at full power"
	}
	err := c.set(dBm)
	c.out.LogError("raising the power of "+c.radio.Name, err)
	if err != nil {
		c.retry.Set(c.ap.Now + retryRaise)
		return
	}
	c.limit = limit{}
	if dBm != 0 {
		full := c.radio.Power.FullDBm
		c.limit = limit{askedDBm: dBm, askedAt: c.ap.Now, targetDBm: dBm, readDBm: full, fullDBm: full, workedDBm: dBm, unread: true}
	}
	c.retry.Set(c.ap.Now + model.StepEvery + model.StepEvery/2) // the radio is read again first
	e.Reason = change + ": " + e.Reason
	c.emit(e)
}

// outgrown reports whether the lease has risen over the radio's limit.
func (c *Controller) outgrown() bool {
	return c.askedDBm != 0 && c.lowestDBm() > max(c.targetDBm, c.radio.Power.DBm)
}

// undone reports whether a limit that had taken effect is gone.
func (c *Controller) undone() bool {
	power := c.radio.Power
	return c.askedDBm != 0 && (power.DBm > c.readDBm+roundingDB || power.CutDB() == 0 && c.readDBm < c.fullDBm)
}

// yield lets go of a radio whose power something else has set, as a restart or its owner does.
func (c *Controller) yield() {
	c.raise(0, mqtt.Event{Outcome: mqtt.Done, Reason: "something else has set its power"})
	if c.askedDBm == 0 {
		c.retry.Set(c.ap.Now + retryRaised)
	}
}

// descend takes one step towards the lease, as far as the clients can spare it.
func (c *Controller) descend() {
	power := c.radio.Power
	target := max(c.lowestDBm(), c.guard.comfortDBm)
	rounded := c.askedDBm != 0 && c.askedDBm <= target && power.DBm <= target+roundingDB
	if power.DBm <= target || rounded || target == c.stuckAtDBm {
		c.arrive()
		return
	}
	dBm := cmp.Or(c.askedDBm, power.DBm) - min(stepDB, power.DBm-target)
	if dBm < 1 {
		c.stuckAtDBm = target
		return
	}
	if err := c.set(dBm); err != nil {
		c.giveUp(fmt.Sprintf("it could not be set: %.200q", err.Error()), holdRefused)
		return
	}
	c.askedDBm, c.askedAt, c.unread, c.fullDBm = dBm, c.ap.Now, true, power.FullDBm
	c.targetDBm, c.readDBm, c.fromDBm = target, power.DBm, cmp.Or(c.fromDBm, power.DBm)
}

// readable reports whether the last change has had its time, and the radio has been read since.
func (c *Controller) readable() bool {
	return c.ap.Now-c.askedAt >= stepEvery && c.radio.Seen-c.askedAt >= stepEvery/3
}

// readBack judges what the driver has made of the last change.
func (c *Controller) readBack() {
	power, before := c.radio.Power, c.readDBm
	c.unread, c.readDBm = false, power.DBm
	lost := power.DBm > before+roundingDB || c.workedDBm != 0 && power.CutDB() == 0
	deaf := cmp.Or(c.workedDBm, power.FullDBm)-c.askedDBm >= deafDB
	switch {
	case power.DBm < c.targetDBm-roundingDB: // it rounds down, and further than the plan allows for
		c.stepBack(c.askedDBm + 1)
	case power.DBm < before:
		c.workedDBm = c.askedDBm
	case c.stuckAtDBm == 0 && lost:
		c.yield()
	case deaf && power.CutDB() == 0:
		c.giveUp(fmt.Sprintf("its driver stayed at %d dBm when asked for %d", power.DBm, c.askedDBm), holdIgnored)
	case deaf && c.workedDBm != 0: // it has reached its least
		c.stepBack(c.workedDBm)
	}
}

// stepBack ends a descent at a limit above the last one.
func (c *Controller) stepBack(dBm int) {
	if dBm > c.radio.Power.FullDBm {
		c.giveUp(fmt.Sprintf("its driver fell to %d dBm when asked for %d", c.radio.Power.DBm, c.askedDBm), holdIgnored)
		return
	}
	if err := c.set(dBm); err != nil {
		c.giveUp(fmt.Sprintf("it could not be set: %.200q", err.Error()), holdRefused)
		return
	}
	c.askedDBm, c.askedAt, c.unread, c.stuckAtDBm = dBm, c.ap.Now, true, c.targetDBm
}

// arrive tells of a descent that has ended.
func (c *Controller) arrive() {
	from, dBm := c.fromDBm, c.radio.Power.DBm
	c.fromDBm = 0
	if from <= dBm {
		return
	}
	why := "as planned"
	switch {
	case c.stuckAtDBm != 0:
		why = fmt.Sprintf("the nearest that its driver has to %d", c.stuckAtDBm)
	case dBm > c.lease.DBm+roundingDB:
		why = fmt.Sprintf("since a client cannot spare the rest of the way to %d", c.lease.DBm)
	}
	c.emit(mqtt.Event{Outcome: mqtt.Done, Reason: fmt.Sprintf("lowered from %d to %d dBm, %s", from, dBm, why)})
}

// giveUp returns to full power, and stays there for a while.
func (c *Controller) giveUp(fault string, hold time.Duration) {
	c.fault, c.faultUntil = fault, c.ap.Now+hold
	c.ap.Timers.SendReport.Expire()
	if c.set(0) == nil { // or else the next step tries again
		c.limit = limit{}
	}
	c.emit(mqtt.Event{Outcome: mqtt.Failed, Reason: "left at full power: " + fault})
}

func (c *Controller) set(dBm int) error {
	c.ap.Timers.ReadRadios.Expire()
	return c.setter.SetPower(c.radio.Name, dBm)
}

func (c *Controller) emit(e mqtt.Event) {
	e.Kind, e.Radio = mqtt.KindPower, c.radio.Name
	c.out.Emit(e)
}
