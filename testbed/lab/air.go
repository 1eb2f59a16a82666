//go:build linux

package main

import (
	"time"

	"roost/testbed/lab/internal/medium"
	"roost/testbed/lab/internal/rig"
)

// link lets the APs all hear each other.
func link(r *rig.Rig, dBm int, aps ...*rig.AP) {
	for i, a := range aps {
		for _, b := range aps[:i] {
			r.Air.Set(a.Radio, b.Radio, dBm)
		}
	}
}

// join starts a station beside an AP, and a slow ping from it.
func join(r *rig.Rig, name string, ap *rig.AP, options ...string) *rig.Station {
	s := r.Station(name, "lab", options...)
	r.Air.Set(s.Radio, ap.Radio, nearDBm)
	r.Await(name+" to join "+ap.Name, time.Minute, func() bool { return s.On(ap) })
	s.Ping(100 * time.Millisecond)
	return s
}

// sent returns the management frames of one kind that went to a station after a time.
func sent(r *rig.Rig, s *rig.Station, since time.Time, is func(medium.Frame) bool) (frames []medium.Frame) {
	for _, f := range r.Air.Frames() {
		if f.To == s.Radio && f.At.After(since) && is(f) {
			frames = append(frames, f)
		}
	}
	return frames
}

func isAction(f medium.Frame, category, action byte) bool {
	const subtypeAction = 13
	return f.Subtype == subtypeAction && len(f.Body) >= 2 && f.Body[0] == category && f.Body[1] == action
}

func isBeaconRequest(f medium.Frame) bool     { return isAction(f, 5, 0) }
func isTransitionRequest(f medium.Frame) bool { return isAction(f, 10, 7) }

func isKick(f medium.Frame) bool {
	const disassociation, deauthentication = 10, 12
	return f.Subtype == disassociation || f.Subtype == deauthentication
}

func requestedChannel(beaconRequest medium.Frame) int { return int(beaconRequest.Body[11]) }

// advisory reports whether a transition request has neither the imminent flag nor a timer.
func advisory(f medium.Frame) bool { return f.Body[3]&4 == 0 && f.Body[4] == 0 && f.Body[5] == 0 }
