//go:build linux

package main

import (
	"fmt"
	"slices"
	"syscall"
	"time"

	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/testbed/lab/internal/rig"
)

// channels starts three APs on one channel, next to a stranger, and lets Roost sort them out.
func channels(r *rig.Rig) {
	r.Serve("[channels]\nmode = \"auto\"\nobjective = \"paper\"\n")
	aps := []*rig.AP{r.AP("ap1", 36, 20, "lab", "guest"), r.AP("ap2", 36, 20, "lab"), r.AP("ap3", 36, 20, "lab")}
	stranger := r.AP("stranger", 161, 40, "next door")
	link(r, -60, append(aps, stranger)...)
	r.AwaitServing(30*time.Second, append(aps, stranger)...)
	var stations []*rig.Station
	for i, ap := range aps {
		stations = append(stations, join(r, fmt.Sprint("station", i+1), ap))
	}
	began, before := time.Now(), aps[0].Channel()
	for _, ap := range aps {
		ap.Enroll()
	}
	r.Await("a plan to be carried out", 3*time.Minute, func() bool { return len(r.Events(mqtt.KindPlan, mqtt.Done)) > 0 })
	r.Note(r.Events(mqtt.KindPlan, mqtt.Proposed)[0].Reason)

	radios := r.Site().Radios
	i := slices.IndexFunc(radios, func(found site.Radio) bool { return found.ID == stranger.MAC() })
	r.Check(len(radios) == 4 && i >= 0 && radios[i].Channel == 161 && radios[i].WidthMHz == 40 && radios[i].Airtime != nil,
		"the scans found the stranger on 161/40, with its load, and counted ap1's two BSSes as one radio")
	for i, ap := range aps {
		on, s := ap.Channel(), stations[i]
		overlap := on.OverlapMHz(stranger.Channel()) + on.OverlapMHz(aps[(i+1)%len(aps)].Channel())
		r.Check(on.WidthMHz > before.WidthMHz && overlap == 0, fmt.Sprintf("%s went from %s to %s, and overlaps no other", ap.Name, before, on))
		r.Check(s.On(ap) && s.Channel().Primary == on.Primary && s.Disconnects() == 0 && s.LongestGap(began) < 3*time.Second,
			fmt.Sprintf("%s followed to %s with %d disconnects; longest gap in its ping: %s", s.Name, s.Channel(), s.Disconnects(), s.LongestGap(began)))
	}
	for _, ap := range aps[1:] {
		entry := fmt.Sprintf("%s@%d", ap.MAC(), ap.Channel().Primary)
		r.Check(slices.Contains(aps[0].Neighbors(0), entry), "ap1's neighbor list has "+entry)
	}

	planned := aps[2].Channel()
	aps[2].Hostapd.Stop(syscall.SIGTERM)
	aps[2].StartHostapd()
	r.Await("ap3 to return to its plan", 30*time.Second, func() bool { return aps[2].Channel() == planned && aps[2].Serving() })
	r.Await("its station to come back", time.Minute, func() bool { return stations[2].On(aps[2]) })
	status, err := r.Roost("status")
	r.Check(err == nil, fmt.Sprintf("hostapd on ap3 restarted on %s, and apd took it back to %s. roost status says:\n%s", before, planned, status))
}
