//go:build linux

package main

import (
	"fmt"
	"slices"
	"time"

	"roost/testbed/lab/internal/rig"
)

// repeater has four APs on one channel. A WDS link joins the base and the annex, and is the annex's only
// uplink. The relay is an ordinary client of the base. The spare would take a 4-address client, and has none.
func repeater(r *rig.Rig) {
	r.Serve(leaveChannel1)
	const wds = "wds_sta=1\nwds_bridge=br0"
	base, annex, relay, spare := r.APOf("base", channel1(wds)), r.APOf("annex", channel1("")), r.APOf("relay", channel1("")), r.APOf("spare", channel1(wds))
	link(r, -60, base, annex, relay, spare)
	link(r, farDBm, annex, base) // so the annex would be better off on the spare
	r.AwaitServing(30*time.Second, base, annex, relay, spare)
	home := base.Channel()
	annex.Unplug()
	bridged, routed := annex.Uplink(base, "lab", true), relay.Uplink(base, "lab", false)
	r.Await("the uplinks", time.Minute, func() bool { return bridged.On(base) && routed.On(base) })
	client := join(r, "client", annex, on2GHz)
	awaitReplies(r, client)
	began := time.Now()
	enrollAll(base, annex, relay, spare)

	plan := awaitPlan(r)
	r.Check(slices.Equal(moved(plan), []string{spare.ID()}), fmt.Sprint("the plan moves the spare away from the links, and no other: ", moved(plan)))
	checkFixed(r, "WDS", base.APRadio, annex.APRadio)
	checkFixed(r, "client", relay.APRadio)
	checkClients(r, base.APRadio, "the relay, and the annex as a 4-address client", bridged.MAC(), routed.MAC())
	scans := countScans(base.APRadio, relay.APRadio, spare.APRadio)
	r.Check(scans[0] == 0 && scans[1] == 0 && scans[2] >= 2, fmt.Sprintf("in %s the base made %d scans, the relay %d, and the spare %d", emptyScansIn, scans[0], scans[1], scans[2]))

	said, err := r.Roost("apply")
	r.Check(err == nil && spare.Serving() && spare.Channel() != home, fmt.Sprintf("the spare serves on %s. roost apply says:\n%s", spare.Channel(), said))
	checkUnmoved(r, home, base, annex, relay)
	for _, uplink := range []*rig.Station{bridged, routed} {
		requests := len(sent(r, uplink, began, isTransitionRequest))
		r.Check(uplink.On(base) && uplink.Disconnects() == 0 && requests == 0,
			fmt.Sprintf("%s's uplink had %d disconnects, and %d requests to move", uplink.Name, uplink.Disconnects(), requests))
	}

	tv := joinWith(r, "tv", base.APRadio, rig.StationConfig{SSID: "lab", Options: on2GHz, FourAddress: true})
	tv.Ping(walkerPing)
	checkClients(r, base.APRadio, "a second 4-address client", bridged.MAC(), routed.MAC(), tv.MAC())
	walk(r, tv, base, spare)
	checkClients(r, spare.APRadio, "it after its move", tv.MAC())
	checkServed(r, client, began, "crossed the WDS link")
}
