package sim

import (
	"time"

	"roost/radio"
)

// Quirks are the ways in which a radio's driver or hostapd misbehaves.
type Quirks struct {
	// IgnoresPower takes any transmit power, and keeps its own.
	IgnoresPower bool
	// RefusesSwitch makes hostapd say FAIL, and IgnoresSwitch makes it say OK and do nothing.
	RefusesSwitch, IgnoresSwitch bool
	// SwitchDamage is what an announced switch does to the radio, and WakeDamage what waking does.
	SwitchDamage, WakeDamage Damage
	// SwapsPrimary has hostapd take the secondary channel for the primary whenever it starts the radio.
	SwapsPrimary bool
	// DeafScans hear only the radio's own channel. DeadCounters stand still. Mute fails every beacon request.
	DeafScans, DeadCounters, Mute bool
	// DumpTakes is what the driver is said to need for a list of stations, and Dumps counts those.
	DumpTakes time.Duration
	Dumps     int
}

// Damage is what it takes to bring a radio back on the air.
type Damage int

// The degrees of damage.
const (
	Unharmed Damage = iota
	NeedsHostapd
	NeedsNetifd
	BeyondRepair
)

func (r *Radio) harm(d Damage) {
	r.broken = d
	r.stop(radio.Down, time.Second)
}

func (r *Radio) mend(upTo Damage) {
	if r.broken <= upTo {
		r.broken = Unharmed
	}
}

// keepWayBack notes where a radio served before an act.
func (r *Radio) keepWayBack(on radio.Channel) { r.wayBack, r.upSince = on, r.ap.world.now }

func (r *Radio) currentWayBack() radio.Channel {
	const provenAfter = 30 * time.Second
	if r.State == radio.Up && r.ap.world.now-r.upSince >= provenAfter {
		r.wayBack = radio.Channel{}
	}
	return r.wayBack
}

// traits adds that a 4-address client is a WDS link.
func (r *Radio) traits() radio.Traits {
	t := r.Traits
	for _, c := range r.served {
		t.Backhaul = t.Backhaul || c.FourAddress
	}
	return t
}

// handOnTakes is the time from a client's disconnection at one BSS of a hostapd to its connection at another. It is long enough for a poll.
const handOnTakes = 1200 * time.Millisecond

// handOn lets go of a client that is joining another BSS of the same hostapd. The kernel lists it a little longer.
func (b *BSS) handOn(mac radio.MAC) {
	for _, e := range b.books {
		if e.MAC == mac {
			b.lingering = e
		}
	}
	b.strike(mac)
	b.Radio.ap.world.After(handOnTakes, func() { b.lingering = nil })
}
