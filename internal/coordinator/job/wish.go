package job

import (
	"time"

	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// A Wish is one of the types below. The arbiter decides what comes of it.
type Wish interface{ wish() }

// WhyForecast is the reason of an Answer that moves its client.
const WhyForecast = "the forecast says that a move pays for its interruption"

type (
	// Rollout says whether a channel plan is being carried out.
	Rollout struct{ Active bool }
	// Switch orders a radio to a channel. The zero channel ends the order.
	Switch struct {
		Radio *model.Radio
		To    radio.Channel
	}
	// Fallback is where a radio goes after radar, or none.
	Fallback struct {
		Radio *model.Radio
		On    radio.Channel
	}

	// Power leases a radio a lower power. The zero lease ends that.
	Power struct {
		Radio *model.Radio
		Lease mqtt.Power
	}

	// Drain says whether a radio is to lose its clients, so that it can sleep.
	Drain struct {
		Radio *model.Radio
		On    bool
	}
	// Sleep leases a radio's sleep.
	Sleep struct{ Radio *model.Radio }
	// Wake ends that, and a Drain. Needed is false if it is only for a look.
	Wake struct {
		Radio  *model.Radio
		Needed bool
	}

	// Place is a plan's move, and Keep a plan's word that a client is to stay.
	Place struct {
		Client *model.Client
		To     radio.MAC
		Reason string
	}
	Keep struct{ Client *model.Client }
	// Weigh is a plan's claim on airtime for a client. Zero is none.
	Weigh struct {
		Client *model.Client
		Weight int
	}
	// Measure has a client measure all its candidates.
	Measure struct{ Client *model.Client }
	// Answer replies to an AP that is about to move a client. It begins After a wait.
	Answer struct {
		Client         *model.Client
		To             radio.MAC
		Reason         string
		After, Lasting time.Duration
	}
	// Lend gives an AP to an outside policy or, with no Loan, takes it back.
	Lend struct {
		AP   *model.AP
		Loan *mqtt.Loan
	}
	// Direct is that policy's wish for a client.
	Direct struct {
		Client *model.Client
		Wish   mqtt.Wish
	}
	// Steer is a move that a person has asked for.
	Steer struct {
		Client *model.Client
		To     radio.MAC
	}
)

func (Rollout) wish()  {}
func (Switch) wish()   {}
func (Fallback) wish() {}
func (Power) wish()    {}
func (Drain) wish()    {}
func (Sleep) wish()    {}
func (Wake) wish()     {}
func (Place) wish()    {}
func (Keep) wish()     {}
func (Weigh) wish()    {}
func (Measure) wish()  {}
func (Answer) wish()   {}
func (Steer) wish()    {}
func (Lend) wish()     {}
func (Direct) wish()   {}
