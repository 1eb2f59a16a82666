// Package apd is the daemon on each access point. It watches clients, learns
// where they roam, steers them, scans, and follows the coordinator.
package apd

import (
	"cmp"
	"log"
	"slices"
	"time"

	"roost/apd/internal/check"
	"roost/apd/internal/model"
	"roost/apd/internal/neighbors"
	"roost/apd/internal/outbox"
	"roost/apd/internal/power"
	"roost/apd/internal/scanning"
	"roost/apd/internal/sleep"
	"roost/apd/internal/steering"
	"roost/apd/internal/steering/decision"
	"roost/apd/internal/switching"
	"roost/mqtt"
	"roost/radio"
)

// StepEvery is how often Step should be called.
const StepEvery = model.StepEvery

// An Agent runs one AP. All that it does follows from its inputs and the times
// handed to Step, so a simulator can run it in virtual time. It is for one goroutine.
type Agent struct {
	config Config
	hw     radio.Hardware
	link   mqtt.Link
	log    *log.Logger
	ap     *model.AP
	out    *outbox.Outbox

	// The jobs. Each owns its state, and none knows another.
	neighbors *neighbors.Publisher
	steerer   *steering.Steerer
	radios    []*managedRadio // the model's, in the same order
	plans     switching.Plans

	checks []check.Finding
	device mqtt.Device
	// roaming is how the BSSes are configured, where the hardware tells.
	roaming []radio.Roaming
	// online is whether there was a broker at the last step.
	online bool
	// leasedUntil is when the clients' wishes, and the radios' sleep and lower power, run out.
	leasedUntil time.Duration
}

// A managedRadio is a radio of the model, with the jobs that each radio has.
type managedRadio struct {
	*model.Radio
	switcher *switching.Switcher
	sleeper  *sleep.Sleeper
	scanner  *scanning.Scanner
	power    *power.Controller

	// lastBSSes are those that it had when it last had any.
	lastBSSes []radio.BSS
	poll      model.Timer
}

// New returns an agent that has learned nothing. link is nil for an AP that stands alone.
func New(config Config, hw radio.Hardware, link mqtt.Link, logger *log.Logger) *Agent {
	ap := &model.AP{}
	out := outbox.New(ap, config.MQTT.Name, link, logger)
	a := &Agent{
		config: config, hw: hw, link: link, log: logger, ap: ap, out: out,
		neighbors: neighbors.New(ap, hw, out),
		steerer:   steering.New(ap, hw, out, decision.Strongest),
	}
	a.setPolicy()
	return a
}

func (a *Agent) addRadio(name string) *managedRadio {
	r := &model.Radio{Radio: radio.Radio{Name: name}}
	managed := &managedRadio{
		Radio:    r,
		switcher: switching.New(a.ap, r, a.hw, a.out, &a.plans),
		sleeper:  sleep.New(a.ap, r, a.hw, a.out),
		scanner:  scanning.New(a.ap, r, a.hw, a.out, a.handleHeard),
		power:    power.New(a.ap, r, a.hw, a.out, a.config.NoPower),
	}
	a.ap.Radios, a.radios = append(a.ap.Radios, r), append(a.radios, managed)
	return managed
}

// Step does what is due. now is a monotonic time greater than zero.
func (a *Agent) Step(now time.Duration) {
	a.ap.Now = now
	a.takeIn()
	a.neighbors.Step()
	a.steerer.Step()
	for _, r := range a.radios {
		r.switcher.Step(a.wiphyScanning(r))
		r.sleeper.Step(sleep.Conditions{
			Occupied: r.SleepLeased && a.steerer.MayHaveClient(r.Radio),
			Busy:     r.switcher.Busy() || r.scanner.Running(),
		})
		r.power.Step()
	}
	a.startScans()
	a.publish()
}

// startScans starts the slices that are due, but none during a switch or while a client's answer would be missed.
// Of the radios of one wiphy, the one that has waited longest goes first.
func (a *Agent) startScans() {
	var due []*managedRadio
	for _, r := range a.radios {
		r.scanner.CheckTimeout()
		if r.scanner.Due() && !a.wiphySwitching(r) && !a.steerer.AwaitsAnswer(r.Radio) {
			due = append(due, r)
		}
	}
	slices.SortStableFunc(due, func(x, y *managedRadio) int { return cmp.Compare(x.scanner.DueAt(), y.scanner.DueAt()) })
	for _, r := range due {
		if !a.wiphyScanning(r) {
			r.scanner.Start()
		}
	}
}

// wiphyScanning reports whether a radio's wiphy is scanning. The kernel then refuses a switch, and a second scan.
func (a *Agent) wiphyScanning(r *managedRadio) bool {
	return slices.ContainsFunc(a.radios, func(other *managedRadio) bool { return other.scanner.Running() && r.SharesWiphy(other.Radio) })
}

func (a *Agent) wiphySwitching(r *managedRadio) bool {
	return slices.ContainsFunc(a.radios, func(other *managedRadio) bool { return other.switcher.Busy() && r.SharesWiphy(other.Radio) })
}
