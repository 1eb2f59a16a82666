//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"roost/mqtt"
	"roost/testbed/lab/internal/rig"
)

// A walk takes a station's signal from near to far at one AP, and the other way at the next.
const (
	nearDBm, farDBm = -45, -80
	walkTime        = 6 * time.Second
	walkerPing      = 20 * time.Millisecond
)

// roam walks a station between two APs, again and again, and then takes away
// the coordinator and hostapd. What it checks, it reads off the air and from
// wpa_supplicant and hostapd wherever it can, not from apd.
func roam(r *rig.Rig) {
	r.Serve("[channels]\nmode = \"off\"\n")
	ap1, ap2, ap3 := r.AP("ap1", 36, 20, "lab", "guest"), r.AP("ap2", 44, 20, "lab"), r.AP("ap3", 149, 20, "lab", "guest")
	// The stranger has copied our SSID, and the walker hears it well throughout.
	stranger := r.AP("stranger", 44, 20, "lab")
	link(r, -70, ap1, ap2, ap3, stranger)
	r.AwaitServing(30*time.Second, ap1, ap2, ap3, stranger)
	for _, ap := range []*rig.AP{ap1, ap2, ap3} {
		ap.Enroll()
	}
	r.Await("the neighbor lists", time.Minute, func() bool { return len(ap1.Neighbors(0)) == 2 && len(ap2.Neighbors(0)) == 2 })
	r.Check(slices.Equal(ap1.Neighbors(1), []string{ap3.BSSID(1) + "@149"}), fmt.Sprint("ap1's guest network lists only its own kind: ", ap1.Neighbors(1)))

	walker, legacy, resident := join(r, "walker", ap1), join(r, "legacy", ap1, "disable_btm=1"), join(r, "resident", ap3)
	walker.Ping(walkerPing)
	r.Air.Set(walker.Radio, ap3.Radio, -78)
	r.Air.Set(walker.Radio, stranger.Radio, -50)
	r.Air.Set(legacy.Radio, ap1.Radio, farDBm)
	r.Air.Set(legacy.Radio, ap2.Radio, nearDBm)
	began := time.Now()

	var asked []int
	for range 4 {
		asked = append(asked, walk(r, walker, ap1, ap2))
		walk(r, walker, ap2, ap1)
	}
	r.Check(asked[0] > 0 && asked[3] == 0, fmt.Sprint("beacon requests on each walk from ap1: ", asked))
	r.Check(leader(ap1) == ap2.MAC(), "ap2 leads ap1's table")
	r.Check(slices.Equal(ap1.Neighbors(0), []string{ap2.MAC() + "@44", ap3.MAC() + "@149"}), fmt.Sprint("and its neighbor list: ", ap1.Neighbors(0)))
	r.Check(len(r.Events(mqtt.KindHandover, "")) == 8 && len(r.Events(mqtt.KindSteer, mqtt.Done)) == 8, "the history has 8 handovers, each verified by apd")
	checks := r.Status().APs[0].Checks
	r.Check(len(checks) > 0 && checks[0].Level == "ok", fmt.Sprint("the coordinator has ap1's checks: ", checks))
	why, err := r.Roost("explain " + legacy.MAC())
	r.Check(err == nil && strings.Contains(why, "no 802.11v"), "roost explain says:\n"+why)

	r.Note("killing the coordinator and its broker, and rebooting apd on ap1")
	r.KillCoordinator()
	ap1.Apd.Stop(syscall.SIGTERM)
	r.Check(len(ap1.Neighbors(0)) == 0, "apd took its neighbor list back when it stopped")
	ap1.ClearRAM()
	ap1.StartApd()
	r.Await("ap1's table from flash", 20*time.Second, func() bool { return leader(ap1) == ap2.MAC() })
	walk(r, walker, ap1, ap2)
	walk(r, walker, ap2, ap1)

	for _, signal := range []syscall.Signal{syscall.SIGTERM, syscall.SIGKILL} {
		ap2.Hostapd.Stop(signal)
		stopped := time.Now()
		ap2.StartHostapd()
		r.Await("ap2's neighbor list", 30*time.Second, func() bool { return len(ap2.Neighbors(0)) == 2 })
		r.Check(ap2.Neighbors(0)[0] == ap1.MAC()+"@36", fmt.Sprintf("hostapd on ap2 was %s, and had its list back after %.1f s", signal, time.Since(stopped).Seconds()))
	}
	walk(r, walker, ap1, ap2)
	walk(r, walker, ap2, ap1)

	r.Check(walker.Disconnects() == 0, "the walker was never disconnected")
	requests := len(sent(r, legacy, began, isTransitionRequest)) + len(sent(r, legacy, began, isKick))
	r.Check(legacy.On(ap1) && legacy.Disconnects() == 0 && requests == 0,
		fmt.Sprintf("the station without 802.11v sat at %d dBm throughout: %d disconnects, %d requests or kicks", farDBm, legacy.Disconnects(), requests))
	r.Check(resident.On(ap3) && len(sent(r, resident, began, isBeaconRequest)) == 0, "the station with a good signal was never asked anything")
	r.Note(fmt.Sprintf("apd on ap1 uses %.1f MB, and says:\n%s", ap1.Apd.RSSMB(), ap1.PrintedStatus()))
}

// leader returns the first neighbor in the table of the AP's first BSS.
func leader(ap *rig.AP) string {
	if s, ok := ap.Status(); ok && len(s.Survey.Tables) > 0 && len(s.Survey.Tables[0].Entries) > 0 {
		return s.Survey.Tables[0].Entries[0].BSSID.String()
	}
	return ""
}

// walk returns how many beacon requests the station got.
func walk(r *rig.Rig, s *rig.Station, from, to *rig.AP) int {
	time.Sleep(6 * time.Second) // a stay, in which apd lets it settle
	start, home := time.Now(), from.Channel().Primary
	for done := 0.0; done < 1; time.Sleep(100 * time.Millisecond) {
		done = min(1, float64(time.Since(start))/float64(walkTime))
		r.Air.Set(s.Radio, from.Radio, nearDBm+int(done*(farDBm-nearDBm)))
		r.Air.Set(s.Radio, to.Radio, farDBm-int(done*(farDBm-nearDBm)))
	}
	r.Await(s.Name+" to reach "+to.Name, 30*time.Second, func() bool { return s.On(to) })
	time.Sleep(time.Second)
	var channels []int
	for _, f := range sent(r, s, start, isBeaconRequest) {
		if channel := requestedChannel(f); channel != home && !slices.Contains(channels, channel) {
			channels = append(channels, channel)
		}
	}
	requests, gap := sent(r, s, start, isTransitionRequest), s.LongestGap(start)
	r.Check(len(requests) == 1 && requests[0].From == from.Radio && advisory(requests[0]) && len(sent(r, s, start, isKick)) == 0 && gap < 2*time.Second,
		fmt.Sprintf("%s to %s by %d advisory request; measured %v; longest gap in a %s ping: %s", from.Name, to.Name, len(requests), channels, walkerPing, gap))
	return len(sent(r, s, start, isBeaconRequest))
}
