//go:build linux

package main

import (
	"time"

	"roost/radio"
	"roost/testbed/lab/internal/rig"
)

// on2GHz has a station look for its network on 2.4 GHz.
const on2GHz = "freq_list=2412 2437 2462"

// channel1 is a radio on 2.4 GHz, a band that takes less than half as long to sweep as 5 GHz.
func channel1(bssOptions string) rig.RadioConfig {
	return rig.RadioConfig{Band: radio.Band2, Primary: 1, WidthMHz: 20, SSIDs: []string{"lab"}, BSSOptions: bssOptions}
}

// enrollAll starts apd on each AP, and the log of its scans.
func enrollAll(aps ...*rig.AP) {
	for _, ap := range aps {
		ap.LogScans()
		ap.Enroll()
	}
}

// joinWith is join for a station with a config of its own.
func joinWith(r *rig.Rig, name string, a *rig.APRadio, config rig.StationConfig) *rig.Station {
	s := r.StationOf(name, config)
	r.Air.Set(s.Radio, a.Radio, nearDBm)
	r.Await(name+" to join "+a.ID(), time.Minute, func() bool { return s.BSSID() == a.BSSID(0) })
	s.Ping(100 * time.Millisecond)
	return s
}

// answered reports whether a station's pings have been answered for the last second.
func answered(s *rig.Station) bool { return s.LongestGap(time.Now().Add(-time.Second)) < time.Second/2 }

func awaitReplies(r *rig.Rig, s *rig.Station) {
	r.Await(s.Name+" to reach the gateway", 30*time.Second, func() bool { return answered(s) })
}
