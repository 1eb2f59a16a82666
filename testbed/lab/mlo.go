//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"roost/mqtt"
	"roost/radio"
	"roost/testbed/lab/internal/medium"
	"roost/testbed/lab/internal/rig"
)

// mlo has a Wi-Fi 7 AP with a link in each of two bands, beside an older AP on the same channels.
// The settings would have all four radios move, and all but one sleep.
func mlo(r *rig.Rig) {
	r.Serve("[channels]\nallowed_2g = [6]\nallowed_5g = [44]\n[placement]\nperiod_s = 5\n[sleep]\nmode = \"auto\"\nkeep_awake = [\"older/phy1\"]\n")
	configs := []rig.RadioConfig{channel1(saeBSS), {Band: radio.Band5, Primary: 36, WidthMHz: 20, SSIDs: []string{"lab"}, BSSOptions: saeBSS}}
	mld, older := r.MLD("mld", configs...), r.APOf("older", configs...)
	for _, a := range older.Radios {
		r.Air.Set(mld.Radio, a.Radio, -60)
	}
	r.AwaitServing(30*time.Second, mld, older)
	homes := []radio.Channel{mld.Radios[0].Channel(), mld.Radios[1].Channel()}
	enrollAll(mld, older)
	r.Await("their reports", time.Minute, func() bool { return shown(r, older.APRadio).ID != "" })
	within(reportWithin, func() bool { return shown(r, mld.Radios[1]).ID != "" })
	for i, a := range mld.Radios {
		status := shown(r, a)
		ownBSS := len(status.BSSes) == 1 && status.BSSes[0].BSSID.String() == a.BSSID(0)
		r.Check(status.State == radio.Up && status.Channel == homes[i] && status.MultiLink && ownBSS,
			fmt.Sprintf("the link on %s is shown under %s, as %q on %s", homes[i], a.ID(), status.State, status.Channel))
	}
	checkFixed(r, "multi-link", mld.Radios...)
	r.Await("a link in this status:\n"+rig.Must(r.Roost("status")), 0, func() bool { return shown(r, mld.APRadio).ID != "" })

	plan := awaitPlan(r)
	r.Check(len(plan.Changes) > 0 && !slices.Contains(moved(plan), mld.Radios[0].ID()) && !slices.Contains(moved(plan), mld.Radios[1].ID()),
		fmt.Sprint("the plan moves only the older AP: ", moved(plan)))
	said, err := r.Roost("apply")
	r.Check(err == nil, "roost apply says:\n"+said)
	r.Await("the older AP's 5 GHz radio to sleep", 2*time.Minute, older.Radios[1].Asleep)
	time.Sleep(reportWithin)
	for i, a := range mld.Radios {
		r.Check(a.Serving() && a.Channel() == homes[i] && mld.Count("AP-DISABLED")+mld.Count(switchStarted) == 0,
			fmt.Sprintf("%s is as empty, and has stayed awake on %s", a.ID(), a.Channel()))
	}
	multiLinkClients(r, mld, older)
}

// multiLinkClients has a phone with both links, and a laptop that knows only the one on 5 GHz.
func multiLinkClients(r *rig.Rig, mld, older *rig.AP) {
	r.Equip("phone", medium.Hardware{Channels: 2, MLO: true})
	// It associates on 2.4 GHz. From 5 GHz, hostapd 2.11 lets the other link inherit VHT, which the kernel refuses.
	phone := r.StationOf("phone", rig.StationConfig{SSID: "lab", Options: "sae_pwe=2\nfreq_list=2412 2437 5180", Network: saeNetwork + "\nfreq_list=2412"})
	r.Air.Set(phone.Radio, mld.Radio, nearDBm)
	r.Await("the phone to join on two links", 20*time.Second, func() bool {
		return phone.BSSID() != "" && strings.Count(phone.Do("iw dev wlan info"), "link ID") == 2
	})
	phone.Ping(100 * time.Millisecond)
	laptop := joinWith(r, "laptop", mld.Radios[1], rig.StationConfig{SSID: "lab", Options: "freq_list=2437 5180", Network: saeNetwork})
	awaitReplies(r, phone)
	awaitReplies(r, laptop)
	began := time.Now()

	under := func(s *rig.Station) (ids []string) {
		for _, a := range mld.Radios {
			if c, ok := shownClient(r, a, s.MAC()); ok && c.SignalDBm < 0 {
				ids = append(ids, a.ID())
			}
		}
		return ids
	}
	within(reportWithin, func() bool { return under(phone) != nil && under(laptop) != nil })
	r.Check(len(under(phone)) == 1, fmt.Sprint("the phone is shown once, with a signal, under ", under(phone)))
	joins := len(r.Events(mqtt.KindJoin, "")) + len(r.Events(mqtt.KindHandover, ""))
	r.Check(joins == 2, fmt.Sprintf("the history has %d joins or handovers for the two", joins))
	r.Check(slices.Equal(under(laptop), []string{mld.Radios[1].ID()}), fmt.Sprint("the laptop is shown under ", under(laptop)))

	for _, s := range []*rig.Station{phone, laptop} {
		r.Air.Set(s.Radio, mld.Radio, farDBm)
		r.Air.Set(s.Radio, older.Radio, nearDBm)
	}
	time.Sleep(20 * time.Second) // an older AP's client is moved within a third of this
	asked := mld.Count("BEACON-REQ-TX-STATUS") + mld.Count("BSS-TM-RESP") + len(r.Events(mqtt.KindSteer, mqtt.Requested))
	r.Check(asked == 0, fmt.Sprintf("at %d dBm, beside the older AP, they got %d requests. roost explain says:\n%s", farDBm, asked, rig.Must(r.Roost("explain "+phone.MAC()))))
	checkServed(r, phone, began, "ran")
	checkServed(r, laptop, began, "ran")
}
