//go:build linux

package main

import (
	"fmt"
	"slices"
	"time"

	"roost/testbed/lab/internal/medium"
	"roost/testbed/lab/internal/rig"
)

// noReports keeps wpa_supplicant from advertising 802.11k.
const noReports = "driver_param=no_rrm=1"

// demand has three stations on ap1, each of which hears ap2 far better. One is in a call that has all it needs.
// Two are close to failing and give no beacon reports, and one of those will not go to ap2.
func demand(r *rig.Rig) {
	r.Serve("[channels]\nmode = \"off\"\n")
	ap1, ap2 := r.AP("ap1", 36, 20, "lab"), r.AP("ap2", 44, 20, "lab")
	link(r, -70, ap1, ap2)
	r.AwaitServing(30*time.Second, ap1, ap2)
	ap1.Enroll()
	ap2.Enroll()
	r.Await("the neighbor lists", time.Minute, func() bool { return len(ap1.Neighbors(0)) == 1 })
	caller, mute := join(r, "caller", ap1), join(r, "mute", ap1, noReports)
	picky := joinWith(r, "picky", ap1.APRadio, rig.StationConfig{SSID: "lab", Options: noReports, Network: "bssid_ignore=" + ap2.MAC()})
	caller.Ping(walkerPing)
	const sufficientDBm, failingDBm = -70, -84
	r.Air.Set(caller.Radio, ap1.Radio, sufficientDBm)
	r.Air.Set(caller.Radio, ap2.Radio, nearDBm)
	began := time.Now()
	time.Sleep(45 * time.Second) // until ap2 knows whose probes to pass on

	for _, s := range []*rig.Station{mute, picky} {
		r.Air.Set(s.Radio, ap1.Radio, failingDBm)
		r.Air.Set(s.Radio, ap2.Radio, nearDBm)
	}
	r.Await("mute to reach ap2", time.Minute, func() bool { return mute.On(ap2) })
	requests, reports := sent(r, mute, began, isTransitionRequest), ap1.Count("BEACON-RESP-RX "+mute.MAC())
	r.Check(len(requests) == 1 && advisory(requests[0]) && reports == 0 && mute.Disconnects() == 0,
		fmt.Sprintf("a station that gave %d beacon reports moved on %d advisory request", reports, len(requests)))

	// Only a known target gets the imminent bit, and only its probes can have made ap2 known.
	insisted := func() bool { return slices.ContainsFunc(sent(r, picky, began, isTransitionRequest), imminentOnly) }
	r.Await("picky to get the imminent bit with no timer", time.Minute, insisted)
	time.Sleep(15 * time.Second)
	requests = sent(r, picky, began, isTransitionRequest)
	r.Check(picky.On(ap1) && picky.Disconnects() == 0 && answered(picky) && len(requests) <= 4, fmt.Sprintf("it refused all %d requests, and is still served", len(requests)))

	asked := len(sent(r, caller, began, isTransitionRequest)) + len(sent(r, caller, began, isBeaconRequest))
	shown, _ := shownClient(r, ap1.APRadio, caller.MAC())
	r.Check(caller.On(ap1) && asked == 0, fmt.Sprintf("the call at %d dBm got %d requests, since %s", shown.SignalDBm, asked, shown.Why))
}

func imminentOnly(f medium.Frame) bool { return f.Body[3]&4 != 0 && f.Body[4] == 0 && f.Body[5] == 0 }
