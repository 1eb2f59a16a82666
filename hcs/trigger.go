// Package hcs holds HGMA's decisions as pure functions: when to hand over, which
// candidates to measure, and which of them to take.
//
// HGMA is from Yang, Wang, Tseng and Lin, "Energy-Efficient Network Selection with
// Mobility Pattern Awareness in an Integrated WiMAX and WiFi Network".
package hcs

import "time"

// A Policy holds HGMA's constants for one tier of network.
type Policy struct {
	// WeakDBm and EdgeDBm are the paper's S_min1 and the higher S_min2.
	WeakDBm, EdgeDBm float64
	// UsualSpeedMPS is V0, and UsualInterval is T0, the observation interval at that speed.
	UsualSpeedMPS float64
	UsualInterval time.Duration
}

// Default returns the policy for Wi-Fi. V0 is the paper's. Its T0 of 100 µs
// cannot be sampled, so T0 is three samples of a second each.
func Default() Policy {
	return Policy{WeakDBm: -72, EdgeDBm: -65, UsualSpeedMPS: 0.5, UsualInterval: 3 * time.Second}
}

// Interval returns how long a low signal must last: V0/V × T0, kept between a
// third of T0 and twice T0, since it would be endless at rest.
func (p Policy) Interval(speedMPS float64) time.Duration {
	scale := 2.0
	if speedMPS > 0 {
		scale = min(scale, max(1.0/3, p.UsualSpeedMPS/speedMPS))
	}
	return time.Duration(scale * float64(p.UsualInterval))
}

// A Link is the recent past of a device's connection.
type Link struct {
	// BelowWeak and BelowEdge are how long the signal has stayed under each threshold.
	BelowWeak, BelowEdge time.Duration
	SpeedMPS             float64
}

// A Trigger is a reason to look for another AP.
type Trigger int

// The triggers.
const (
	None Trigger = iota
	// Weak is a device at the very end of coverage.
	Weak
	// Leaving is a device near the end of coverage that moves faster than usual.
	Leaving
)

// Trigger decides whether a handover should start (the paper's section 3.1).
func (p Policy) Trigger(l Link) Trigger {
	interval := p.Interval(l.SpeedMPS)
	switch {
	case l.BelowWeak >= interval:
		return Weak
	case l.BelowEdge >= interval && l.SpeedMPS > p.UsualSpeedMPS:
		return Leaving
	}
	return None
}
