//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"roost/internal/common/geo"
	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/testbed/lab/internal/medium"
	"roost/testbed/lab/internal/rig"
)

// The lab's street runs east from here. An AP stands 10 m off it.
var street = geo.PlaneAt(geo.LatLon{Lat: 52.3, Lon: 8.1})

const radiusM = 80

func placeRow(id string, eastM float64, channel, bssid string) string {
	at := street.LatLon(geo.Point{X: eastM, Y: 10})
	return fmt.Sprintf("%s,ap,%.7f,%.7f,%d,%s,%s\n", id, at.Lat, at.Lon, radiusM, channel, bssid)
}

// startSite starts a coordinator, and an AP with apd at each place. Only their apds know their channels.
func startSite(r *rig.Rig, config, morePlaces string, atM ...float64) (aps []*rig.AP) {
	places := "id,kind,lat,lon,radius_m,channel,bssid\nmast,cell,52.31,8.11,5000\n" + morePlaces
	for i, m := range atM {
		aps = append(aps, r.AP(fmt.Sprint("ap", i+1), []int{36, 44, 149, 157}[i], 20, "lab"))
		places += placeRow(aps[i].Name, m, "", "")
	}
	r.Keep("places.csv", places)
	r.Serve("[channels]\nmode = \"off\"\n[stations]\nplaces = \"places.csv\"\n" + config)
	r.AwaitServing(30*time.Second, aps...)
	for _, ap := range aps {
		ap.Enroll()
	}
	r.Await("the APs to report", time.Minute, func() bool { return len(r.Site().Radios) == len(aps) })
	return aps
}

func channelsOf(scans [][]string) (all, most int) {
	for _, s := range scans {
		all, most = all+len(s), max(most, len(s))
	}
	return all, most
}

// discovery has a laptop with no GPS and no modem pass three APs, with no Wi-Fi between them.
func discovery(r *rig.Rig) {
	var far string
	for i, channel := range []string{"1", "11", "48", "161"} {
		far += placeRow("far"+channel, 1500+100*float64(i), channel, fmt.Sprintf("02:00:00:00:ff:%02x", i))
	}
	aps := startSite(r, "", far, 0, 100, 200)
	const bgscan = `"simple:30:-70:300"`
	v := r.Vehicle("laptop", "freq_list=")
	r.Await("a full scan", time.Minute, func() bool { return len(v.Scans()) > 0 })
	// Not every laptop has 6 GHz, so those channels are left out, to the agent's cost.
	full := len(slices.DeleteFunc(v.Scans()[0], func(mhz string) bool { return len(mhz) != 4 || mhz > "5900" }))
	routes := v.Routes()
	v.Ask("SET_NETWORK 0 bgscan " + bgscan)
	v.Enroll()
	v.StartAgent()
	r.Await("the agent", time.Minute, func() bool { return strings.Contains(v.Routes(), "proto 82") })
	time.Sleep(time.Second)
	v.Ping(100 * time.Millisecond)
	before, began := len(v.Scans()), time.Now()
	visit := func(ap *rig.AP) {
		came := time.Now()
		r.Air.Set(v.Radio, ap.Radio, -60)
		r.Await("the laptop to find "+ap.Name, time.Minute, func() bool { return v.On(ap) })
		r.Note(fmt.Sprintf("it joined %s %.1f s after that came in range", ap.Name, time.Since(came).Seconds()))
	}
	leave := func(ap *rig.AP) {
		r.Air.Set(v.Radio, ap.Radio, -84)
		r.Await("the laptop to leave "+ap.Name, time.Minute, func() bool { return !v.On(ap) })
		r.Air.Set(v.Radio, ap.Radio, medium.Unheard)
	}
	for _, ap := range aps {
		visit(ap)
		time.Sleep(3 * time.Second)
		leave(ap)
	}
	scans := v.Scans()[before:]
	all, most := channelsOf(scans)
	rounds := int(time.Since(began)/(10*time.Second)) + 1
	r.Check(most > 0 && 3*most <= full && 3*all <= rounds*full, fmt.Sprintf("the kernel scanned %d channels, at most %d at once; full scans of %d every 10 s would be %d", all, most, full, rounds*full))
	r.Check(v.LongestGap(began) < time.Second, fmt.Sprint("the longest gap in its ping: ", v.LongestGap(began)))
	r.Await("its six handovers in the history", 30*time.Second, func() bool {
		return len(slices.DeleteFunc(r.Events(mqtt.KindHandover, ""), func(e coordinator.Event) bool { return !strings.Contains(e.Reason, "station laptop") })) == 6
	})
	r.Check(v.Ask("GET_NETWORK 0 bgscan") == `""`, "wpa_supplicant's background scans are off")

	restored := func(how string) {
		r.Await("the settings after "+how, 10*time.Second, func() bool { return v.Routes() == routes })
		r.Air.Set(v.Radio, aps[0].Radio, -60)
		r.Await("wpa_supplicant to join by itself", time.Minute, func() bool { return v.On(aps[0]) })
		r.Check(v.Ask("GET_NETWORK 0 bgscan") == bgscan && strings.Contains(v.Ask("LIST_NETWORKS"), "\tany\t"),
			"after "+how+", routes and settings are as before, and wpa_supplicant joins by itself")
	}
	v.Agent.Stop(syscall.SIGTERM)
	restored("SIGTERM")

	r.KillCoordinator()
	v.StartAgent()
	r.Await("the agent", time.Minute, func() bool { return v.Ask("GET_NETWORK 0 bgscan") == `""` })
	before = len(v.Scans())
	leave(aps[0])
	visit(aps[1])
	_, most = channelsOf(v.Scans()[before:])
	r.Check(3*most <= full, fmt.Sprintf("with the coordinator killed, it found that from its cache, on at most %d channels at once", most))
	leave(aps[1])
	v.Agent.Stop(syscall.SIGKILL)
	restored("SIGKILL")
}
