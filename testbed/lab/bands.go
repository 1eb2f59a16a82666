//go:build linux

package main

import (
	"fmt"
	"time"

	"roost/mqtt"
	"roost/radio"
	"roost/testbed/lab/internal/rig"
)

// bands has stations on the 2.4 GHz radio of an AP whose hostapd also serves 5 GHz. They lose none, one and
// two frames of their handshakes there. On hostapd 2.10, that widens the time in which it has them on neither radio.
// The method is hgma, which sends a client to 5 GHz whatever its demand.
func bands(r *rig.Rig) {
	r.Serve("[steering]\nmethod = \"hgma\"\n[channels]\nmode = \"off\"\n[placement]\nmode = \"off\"\n")
	ap := r.APOf("ap", channel1(""), rig.RadioConfig{Band: radio.Band5, Primary: 36, WidthMHz: 80, SSIDs: []string{"lab"}})
	low, high := ap.Radios[0], ap.Radios[1]
	r.AwaitServing(30*time.Second, ap)
	ap.Enroll()
	r.Await("the neighbor list", time.Minute, func() bool { return len(ap.Neighbors(0)) == 1 })
	var stations []*rig.Station
	var macs []string
	for i := range 3 {
		s := join(r, fmt.Sprint("phone", i+1), ap, "freq_list=2412 5180")
		r.Air.Set(s.Radio, high.Radio, nearDBm-5)
		r.Air.LoseData(high.Radio, s.Radio, i)
		stations, macs = append(stations, s), append(macs, s.MAC())
	}
	began := time.Now()

	for _, s := range stations {
		r.Await(s.Name+" to reach 5 GHz", 2*time.Minute, func() bool { return s.BSSID() == high.BSSID(0) })
		requests := sent(r, s, began, isTransitionRequest)
		r.Check(len(requests) == 1 && requests[0].From == low.Radio && advisory(requests[0]), fmt.Sprintf("%s went to 5 GHz on %d advisory request", s.Name, len(requests)))
	}
	checkMoves(r, len(stations))
	checkClients(r, high, "them all", macs...)
	checkClients(r, low, "none")
	for _, s := range stations {
		c, _ := shownClient(r, high, s.MAC())
		r.Check(c.Record.Followed && c.Record.Failures == 0, fmt.Sprintf("%s is on record as one that follows: %+v", s.Name, c.Record))
	}
	handovers := r.Events(mqtt.KindHandover, "")
	r.Check(len(handovers) == len(stations), fmt.Sprintf("the history has %d handovers", len(handovers)))
}
