// Package model is what an AP knows: its radios, BSSes and clients, its peers, and what the coordinator wants.
// Package apd writes it from the hardware and the broker. The jobs read it, and record through its methods
// what their own acts have changed.
package model

import (
	"fmt"
	"slices"
	"time"

	"roost/apd/internal/signalmap"
	"roost/apd/internal/track"
	"roost/hcs"
	"roost/mqtt"
	"roost/radio"
)

// StepEvery is the period of apd's loop.
const StepEvery = 200 * time.Millisecond

// An AP is all that the jobs share.
type AP struct {
	// Now is the monotonic time of the current step.
	Now time.Duration
	// Desired is nil until the coordinator has spoken. Until then, an AP that has
	// one does nothing, since it does not know what is exempt.
	Desired *mqtt.Desired
	// Policy is Desired's, limited by the AP's own config, and HGMA holds its thresholds.
	Policy mqtt.Policy
	HGMA   hcs.Policy

	// Loan is nil unless an outside policy has the AP.
	Loan *mqtt.Loan

	Radios  []*Radio
	Clients Clients
	Peers   Peers
	// Tables holds each BSS's handover history. The first are those longest out of use.
	Tables  []*mqtt.Table
	Signals signalmap.Map
	// Harmed lists the clients that a timer of this AP has disconnected, oldest first.
	Harmed []radio.MAC

	// NeighborsStale is true if the neighbor lists that hostapd has may be out of date.
	NeighborsStale bool
	Timers         Timers

	// These are reused from one ShareAir to the next.
	onRadio              []*Client
	busyNow, busyUsually []track.Sharer
}

// Timers say when the loop next does each of its chores. A job expires one to have that done at once.
type Timers struct {
	ReadRadios, SendReport, SendSurvey, SaveState Timer
}

// BSS returns one of this AP's BSSes, or nil.
func (ap *AP) BSS(bssid radio.MAC) *BSS {
	for _, r := range ap.Radios {
		for _, b := range r.BSSStates {
			if b.BSSID == bssid {
				return b
			}
		}
	}
	return nil
}

// InUse reports whether a radio or a client's visit still refers to a BSS.
func (ap *AP) InUse(b *BSS) bool {
	served := slices.Contains(ap.Radios, b.Radio) && slices.Contains(b.Radio.BSSStates, b)
	return served || slices.ContainsFunc(ap.Clients.All, func(c *Client) bool { return c.BSS == b })
}

// IsHarmed reports whether a timer has disconnected the client, here or nearby.
func (ap *AP) IsHarmed(client radio.MAC) bool {
	return slices.Contains(ap.Harmed, client) || slices.Contains(ap.Peers.Harmed, client)
}

// Harm records that a timer has disconnected the client.
func (ap *AP) Harm(client radio.MAC) {
	if !slices.Contains(ap.Harmed, client) {
		ap.Harmed = append(slices.Clone(ap.Harmed[max(0, len(ap.Harmed)+1-mqtt.MaxWatched):]), client)
		ap.Timers.SendSurvey.Expire()
		ap.Timers.SaveState.Expire()
	}
}

// Fallbacks lists the channels that the coordinator has planned for after radar.
func (ap *AP) Fallbacks() []mqtt.Fallback {
	if ap.Desired == nil {
		return nil
	}
	return ap.Desired.Fallbacks
}

// A Timer paces a chore. The zero Timer is due.
type Timer struct{ next time.Duration }

// Due reports whether the time has come.
func (t *Timer) Due(now time.Duration) bool { return now >= t.next }

// Restart makes the timer due one interval from now. A step that comes a little early still counts.
func (t *Timer) Restart(now, interval time.Duration) { t.next = now + interval - StepEvery/2 }

// Set makes the timer due at the given time.
func (t *Timer) Set(at time.Duration) { t.next = at }

// Expire makes the timer due at once.
func (t *Timer) Expire() { t.next = 0 }

// FormatDuration writes a duration as people say it.
func FormatDuration(d time.Duration) string {
	switch {
	case d >= 2*time.Hour:
		return fmt.Sprintf("%d h", d/time.Hour)
	case d >= 2*time.Minute:
		return fmt.Sprintf("%d min", d/time.Minute)
	}
	return fmt.Sprintf("%d s", d.Round(time.Second)/time.Second)
}
