//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"roost/testbed/lab/internal/rig"
)

// vlan has two APs on one channel whose clients are on AP_VLAN interfaces: one
// gives each client an interface of its own, and one takes the VLAN from its PSK file.
func vlan(r *rig.Rig) {
	r.Serve("[channels]\n[[channels.radio]]\nid = \"each/phy0\"\nallowed = [6]\n[[channels.radio]]\nid = \"keyed/phy1\"\nallowed = [11]\n")
	each, keyed := r.APOf("each", channel1("per_sta_vif=1")), r.APOf("keyed", channel1(rig.OwnVLAN()))
	link(r, -60, each, keyed)
	r.AwaitServing(30*time.Second, each, keyed)
	aps := []*rig.AP{each, keyed}
	stations := []*rig.Station{join(r, "walker", each, on2GHz), join(r, "resident", keyed, on2GHz)}
	for i, ap := range aps {
		awaitReplies(r, stations[i])
		r.Await(stations[i].Name+" to be on a VLAN interface", 0, func() bool { return !strings.Contains(ap.Do("iw dev wlan station dump"), stations[i].MAC()) })
	}
	began := time.Now()
	enrollAll(aps...)

	awaitPlan(r)
	for i, ap := range aps {
		checkClients(r, ap.APRadio, "its client on a VLAN", stations[i].MAC())
		r.Check(!shown(r, ap.APRadio).Backhaul, ap.ID()+" does not count as backhaul")
	}
	scans := countScans(each.APRadio, keyed.APRadio)
	r.Check(slices.Max(scans) == 0, fmt.Sprintf("they made %v scans in %s", scans, emptyScansIn))

	said, err := r.Roost("apply")
	r.Check(err == nil && each.Channel().Primary == 6 && keyed.Channel().Primary == 11, "both switch. roost apply says:\n"+said)
	for _, s := range stations {
		checkServed(r, s, began, "ran through the switch")
	}

	walker := stations[0]
	walker.Ping(walkerPing)
	walk(r, walker, each, keyed)
	checkClients(r, keyed.APRadio, "both", walker.MAC(), stations[1].MAC())
	walk(r, walker, keyed, each)
	checkMoves(r, 2)
}
