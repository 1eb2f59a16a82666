//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/testbed/lab/internal/rig"
)

// radar hits two APs. hostapd moves one to a channel of its choice. The other has
// the one-entry channel list that OpenWrt writes for a fixed channel, so hostapd has nowhere to go.
func radar(r *rig.Rig) {
	r.Serve("[channels]\nmode = \"auto\"\nallowed_5g = [44, 52, 56, 157]\nmax_width_mhz = 20\n")
	aps := []*rig.AP{r.AP("free", 52, 20, "lab"), r.APWith("chanlist=56", "fixed", 56, 20, "lab")}
	link(r, -60, aps...)
	for _, ap := range aps {
		ap.Enroll()
	}
	r.AwaitServing(90*time.Second, aps...)
	stations := []*rig.Station{join(r, "station1", aps[0]), join(r, "station2", aps[1])}
	time.Sleep(20 * time.Second) // for the fallbacks

	for i, ap := range aps {
		hit, began := ap.Channel(), time.Now()
		ap.Radar()
		var moved []coordinator.Event
		r.Await(ap.Name+" to reach its fallback", 30*time.Second, func() bool {
			moved = slices.DeleteFunc(r.Events(mqtt.KindChannel, mqtt.Done), func(e coordinator.Event) bool { return e.AP != ap.Name })
			return len(moved) > 0
		})
		r.Await("its station", time.Minute, func() bool {
			return stations[i].On(ap) && stations[i].LongestGap(time.Now().Add(-time.Second)) < time.Second/2
		})
		hits := r.Events(mqtt.KindRadar, "")
		r.Check(len(hits) == i+1, fmt.Sprint("the history has one hit for each: ", hits[len(hits)-1]))
		on := ap.Channel()
		r.Check(ap.Serving() && (on.Primary == 44 || on.Primary == 157) && strings.Contains(moved[0].Reason, "fallback"),
			fmt.Sprintf("%s serves on %s after radar on %s; its station had %d disconnects, and a gap of %s", ap.Name, on, hit, stations[i].Disconnects(), stations[i].LongestGap(began)))
	}
	r.Check(aps[0].Channel() != aps[1].Channel(), "their fallbacks differ")
	for _, described := range r.Site().Radios {
		r.Check(slices.Equal(described.Channels, []int{44, 157}), fmt.Sprint(described.ID, " is now planned on ", described.Channels))
	}
}
