//go:build linux

package main

import (
	"fmt"
	"math"
	"net/netip"
	"slices"
	"syscall"
	"time"

	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/testbed/lab/internal/rig"
)

const (
	// The radios run 802.11a at 6 Mbit/s only, so that an emulated machine can fill them.
	slowRadio              = "ieee80211n=0\nieee80211ac=0\nsupported_rates=60\nbasic_rates=60"
	downloadKbps, filmKbps = 800, 300
)

var film = netip.MustParseAddr("239.1.1.1")

// A hall is three APs, and stations that hear them all.
type hall struct {
	*rig.Rig
	aps []*rig.AP
}

func (h hall) arrive(name string, near *rig.AP) *rig.Station {
	s := h.Station(name, "lab")
	h.Air.Set(s.Radio, near.Radio, nearDBm)
	h.Await(name+" to join", time.Minute, func() bool { return s.On(near) })
	for _, ap := range h.aps {
		if ap != near {
			h.Air.Set(s.Radio, ap.Radio, nearDBm-10)
		}
	}
	return s
}

func (h hall) awake() []*rig.AP { return slices.DeleteFunc(slices.Clone(h.aps), (*rig.AP).Asleep) }

// crowds counts the stations on each AP.
func (h hall) crowds(stations ...*rig.Station) []int {
	counts := make([]int, len(h.aps))
	for i, ap := range h.aps {
		for _, s := range stations {
			if s.On(ap) {
				counts[i]++
			}
		}
	}
	return counts
}

func (h hall) await(what string, done func() bool) (took time.Duration) {
	began := time.Now()
	h.Await(what, 3*time.Minute, func() bool { time.Sleep(time.Second); return done() })
	return time.Since(began).Round(time.Second)
}

func (h hall) served(since time.Time, stations ...*rig.Station) {
	var disconnects int
	var gap time.Duration
	for _, s := range stations {
		disconnects, gap = disconnects+s.Disconnects(), max(gap, s.LongestGap(since))
	}
	h.Check(disconnects == 0 && gap < 3*time.Second, fmt.Sprintf("%d stations had %d disconnects, and a longest gap of %s in their traffic", len(stations), disconnects, gap))
}

// sleep is the story of the thesis's section 5.2.3, and then the deaths of the coordinator and of apd.
func sleep(r *rig.Rig) {
	const config = "[channels]\nmode = \"off\"\n[placement]\nperiod_s = 8\nenforce_rates = true\n[sleep]\nmode = \"auto\"\n"
	r.Serve(config)
	h := hall{Rig: r}
	for i, primary := range []int{36, 44, 149} {
		h.aps = append(h.aps, r.APWith(slowRadio, fmt.Sprint("ap", i+1), primary, 20, "lab"))
	}
	link(r, -60, h.aps...)
	r.AwaitServing(30*time.Second, h.aps...)
	for _, ap := range h.aps {
		ap.Do("iw dev wlan set bitrates legacy-5 6") // a newer kernel's stations offer all their rates, and hostapd takes them
	}
	viewers := []*rig.Station{h.arrive("viewer1", h.aps[0]), h.arrive("viewer2", h.aps[1])}
	users := []*rig.Station{h.arrive("user1", h.aps[2])}
	h.aps[2].CopyMulticast(true)
	for _, ap := range h.aps {
		ap.Enroll()
	}
	r.Await("the neighbor lists", time.Minute, func() bool { return len(h.aps[0].Neighbors(0)) == 2 && len(h.aps[1].Neighbors(0)) == 2 })
	viewers[0].Watch(film)
	viewers[1].Watch(film)
	rig.Send(film, filmKbps)
	flows, began := []rig.Flow{users[0].Download(downloadKbps)}, time.Now()

	var s site.Site
	h.await("the group", func() bool { s = r.Site(); return len(s.Groups) == 1 && s.Clients[0].Group == s.Clients[1].Group })
	r.Check(s.Clients[0].Group == film.String() && s.Clients[2].Group == "" && math.Abs(1000*s.Groups[0].RateMbps/filmKbps-1) < 0.4,
		fmt.Sprintf("IGMP shows both viewers in %s, which carries %.2f Mbit/s", s.Groups[0].ID, s.Groups[0].RateMbps))
	h.await("ap3's next report", func() bool { s = r.Site(); return s.Radios[2].MulticastToUnicast })
	r.Check(!s.Radios[0].MulticastToUnicast, "ap3 is known to turn multicast into unicast, and ap1 not to")
	h.aps[2].CopyMulticast(false)

	took := h.await("two radios to sleep", func() bool { return len(h.awake()) == 1 })
	last := h.awake()[0]
	h.await("its neighbor list to drop the sleepers", func() bool { return len(last.Neighbors(0)) == 0 })
	r.Check(slices.Max(h.crowds(append(users, viewers...)...)) == 3, fmt.Sprintf("few clients: after %s all are on %s, and the other two sleep", took, last.Name))

	for i := range 3 {
		users = append(users, h.arrive(fmt.Sprint("user", i+2), last))
	}
	for _, u := range users[1:] {
		flows = append(flows, u.Download(downloadKbps))
	}
	crowded := time.Now()
	took = h.await("the load to spread", func() bool { return slices.Max(h.crowds(users...)) <= 2 && len(r.Events(mqtt.KindWake, mqtt.Done)) > 0 })
	r.Check(len(h.awake()) > 1, fmt.Sprintf("more arrive: after %s the downloads are spread %v. %s", took, h.crowds(users...), r.Events(mqtt.KindWake, mqtt.Requested)))
	time.Sleep(2 * time.Second)
	h.served(began, users[0])
	h.served(crowded, users[1:]...)

	for i, u := range users {
		flows[i].Stop()
		u.Leave()
	}
	took = h.await("two radios to sleep again", func() bool { return len(h.awake()) == 1 })
	r.Check(slices.Max(h.crowds(viewers...)) == 2, fmt.Sprintf("they leave: after %s the viewers are on one AP, %v, and the other two sleep", took, h.crowds(viewers...)))
	saved := r.Status().SavedRadioHours
	r.Check(saved > 0, fmt.Sprintf("%.0f radio-seconds are saved so far", 3600*saved))

	r.KillCoordinator()
	allServe := func() bool { return !slices.ContainsFunc(h.aps, func(ap *rig.AP) bool { return !ap.Serving() }) }
	took = h.await("the leases to run out", allServe)
	r.Check(took <= 45*time.Second, fmt.Sprintf("with the coordinator killed, every radio is back after %s", took))

	r.Serve(config)
	h.await("two radios to sleep once more", func() bool { return len(h.awake()) == 1 })
	sleepers := slices.DeleteFunc(slices.Clone(h.aps), (*rig.AP).Serving)
	sleepers[0].Apd.Stop(syscall.SIGKILL)
	sleepers[1].Apd.Stop(syscall.SIGTERM)
	took = h.await("the radios to wake", allServe)
	r.Check(took <= 10*time.Second, fmt.Sprintf("with one apd killed and one stopped, every radio is back after %s", took))
	h.served(began, viewers...)
}
