//go:build linux

package main

import (
	"fmt"
	"strings"
	"syscall"
	"time"

	"roost/testbed/lab/internal/rig"
)

// WPA3 for a BSS and for a station's network: SAE, with protected management frames.
const (
	saeBSS     = "wpa_key_mgmt=SAE\nieee80211w=2\nsae_pwe=2"
	saeNetwork = "key_mgmt=SAE\nieee80211w=2"
)

// wpa3 has two WPA3 APs on one channel. As on a stock OpenWrt, their configs have neither 802.11k nor v, so a reload loses both.
// The method is hgma, which moves nobody without beacon reports, and so shows whether they work.
func wpa3(r *rig.Rig) {
	r.Serve("[steering]\nmethod = \"hgma\"\n[channels]\n[[channels.radio]]\nid = \"ap1/phy0\"\nallowed = [6]\n[[channels.radio]]\nid = \"ap2/phy1\"\npinned = true\n")
	config := channel1(saeBSS + "\nbss_load_update_period=0") // or each update would rebuild the beacon
	config.No11k = true
	ap1, ap2 := r.APOf("ap1", config), r.APOf("ap2", config)
	link(r, -60, ap1, ap2)
	r.AwaitServing(30*time.Second, ap1, ap2)
	enrollAll(ap1, ap2)
	awaitPlan(r)
	phone := rig.StationConfig{SSID: "lab", Options: on2GHz, Network: saeNetwork}
	walker := joinWith(r, "walker", ap1.APRadio, phone)
	awaitReplies(r, walker)
	began := time.Now()
	r.Await("protected management frames", 0, func() bool { return strings.Contains(ap1.Ask("STA "+walker.MAC()), "[MFP]") })

	said, err := r.Roost("apply")
	r.Check(err == nil && ap1.Channel().Primary == 6 && walker.Channel().Primary == 6, "the walker follows a switch. roost apply says:\n"+said)
	walkProtected(r, walker, ap1, ap2)
	checkServed(r, walker, began, "ran through both")

	r.Note("reloading ap1's BSS")
	ap1.Apd.Signal(syscall.SIGSTOP) // so that the first station is sure to come before apd's next look
	ap1.Hostapd.Signal(syscall.SIGHUP)
	early := joinWith(r, "early", ap1.APRadio, phone)
	ap1.Apd.Signal(syscall.SIGCONT)
	time.Sleep(3 * time.Second)
	late := joinWith(r, "late", ap1.APRadio, phone)
	r.Air.Set(early.Radio, ap1.Radio, farDBm)
	walkProtected(r, late, ap1, ap2)
	checkMoves(r, 2)
	var why string
	explained := within(reportWithin, func() bool {
		c, _ := shownClient(r, ap1.APRadio, early.MAC())
		why = c.Why
		return strings.Contains(why, "joined before")
	})
	r.Check(explained && early.On(ap1) && early.Disconnects() == 0, "the station that joined at once is weak, and stays because "+why)
}

// walkProtected is walk for a station whose action frames the air cannot read. Its own log and hostapd's stand in.
func walkProtected(r *rig.Rig, s *rig.Station, from, to *rig.AP) {
	reported, accepted := "BEACON-RESP-RX "+s.MAC(), "BSS-TM-RESP "+s.MAC()+" status_code=0"
	time.Sleep(6 * time.Second) // a stay, in which apd lets it settle
	r.Air.Set(s.Radio, from.Radio, farDBm)
	r.Air.Set(s.Radio, to.Radio, nearDBm)
	arrived := within(30*time.Second, func() bool { return s.On(to) })
	r.Check(arrived && from.Count(reported) > 0 && from.Count(accepted) == 1 && s.Disconnects() == 0,
		fmt.Sprintf("%s gave %d beacon reports, accepted %d request, and is on %s", s.Name, from.Count(reported), from.Count(accepted), s.BSSID()))
}
