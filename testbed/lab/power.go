//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"syscall"
	"time"

	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/testbed/lab/internal/rig"
)

const (
	powerConfig = "[channels]\nmode = \"off\"\n[power]\nmode = \"auto\"\nsettle_s = 5\n"
	// At sensedDBm the APs take turns on their channel, which a few dB less spares them.
	sensedDBm = -76
	// ownersDBm is what the first AP's owner has set, under the channel's limit.
	ownersDBm = 18
	// spareDB is how far over the weak threshold a station ends its walk.
	spareDB = 4
)

// A floor is APs on one channel, with the power that each has without Roost.
type floor struct {
	*rig.Rig
	aps     []*rig.AP
	fullDBm map[*rig.AP]int
}

func (f floor) cutDB(ap *rig.AP) int { return f.fullDBm[ap] - ap.PowerDBm(0) }

// awaitCut waits until every AP is that far under its full power.
func (f floor) awaitCut(dB int) {
	f.Await("the radios' power to be cut", 2*time.Minute, func() bool {
		time.Sleep(time.Second)
		return !slices.ContainsFunc(f.aps, func(ap *rig.AP) bool { return f.cutDB(ap) < dB })
	})
}

func (f floor) checkReturns(when string, limit time.Duration, aps ...*rig.AP) {
	began := time.Now()
	back := within(limit, func() bool { return !slices.ContainsFunc(aps, func(ap *rig.AP) bool { return f.cutDB(ap) != 0 }) })
	f.Check(back, fmt.Sprintf("%s, the owner's power is back after %s", when, time.Since(began).Round(100*time.Millisecond)))
}

// power has a plan lower the APs' power, and then gives them each reason to raise it again.
func power(r *rig.Rig) {
	r.Serve(strings.Replace(powerConfig, "auto", "propose", 1))
	f := floor{Rig: r, fullDBm: map[*rig.AP]int{}}
	for i := range 3 {
		config := channel1("")
		config.SSIDs = []string{"lab", "guest"}
		f.aps = append(f.aps, r.APOf(fmt.Sprint("ap", i+1), config))
	}
	link(r, sensedDBm, f.aps...)
	r.AwaitServing(30*time.Second, f.aps...)
	f.aps[0].Do(fmt.Sprintf("iw phy#%d set txpower fixed %d00", f.aps[0].Radio, ownersDBm))
	r.FollowPower(f.aps...)
	stations := map[*rig.AP]*rig.Station{}
	for _, ap := range f.aps {
		f.fullDBm[ap] = ap.PowerDBm(0)
		ap.Enroll()
	}
	// A real site is watched for far longer than its first scans take.
	r.Await("the APs to hear each other", time.Minute, func() bool { return len(r.Site().Interference) == len(f.aps)*(len(f.aps)-1) })
	for i, ap := range f.aps {
		stations[ap] = join(r, fmt.Sprint("station", i+1), ap, on2GHz)
	}
	r.KillCoordinator()
	r.Serve(powerConfig)
	began := time.Now()

	f.awaitCut(1)
	f.checkPlan(stations)
	r.KillCoordinator()
	f.checkReturns("with the coordinator killed", 45*time.Second, f.aps...)

	r.Serve(powerConfig)
	f.awaitCut(1)
	first, last := f.aps[0], f.aps[2]
	last.Hostapd.Stop(syscall.SIGTERM)
	f.checkReturns("with a neighbor's radio dead", 15*time.Second, f.aps[:2]...)
	last.StartHostapd()
	r.AwaitServing(30*time.Second, last)
	f.checkReturns("on that radio", 5*time.Second, last)

	f.awaitCut(2 * spareDB)
	f.checkGuard(first, stations[first])
	last.Apd.Stop(syscall.SIGKILL)
	f.checkReturns("with its apd killed", 5*time.Second, last)
	last.Hostapd.Stop(syscall.SIGKILL)
	f.checkReturns("with a whole neighbor dead", 15*time.Second, f.aps[:2]...)
	checkServed(r, stations[first], began, "through all that")
}

// checkPlan waits for the descents to end, and holds the plan against the kernel, the reports and the air.
func (f floor) checkPlan(stations map[*rig.AP]*rig.Station) {
	planned := map[string]int{}
	for _, e := range f.Events(mqtt.KindPower, mqtt.Requested) {
		if e.Radio == "" {
			f.Note(e.Reason)
		} else {
			planned[e.AP] = int(e.Value)
		}
	}
	f.Await("the descents to end", time.Minute, func() bool { return len(f.Events(mqtt.KindPower, mqtt.Done)) >= len(planned) })
	for _, ap := range f.aps {
		dBm, cut := planned[ap.Name]
		if !cut {
			continue
		}
		reported, heard := shown(f.Rig, ap.APRadio).Power, stations[ap].SignalDBm()
		f.Check(ap.PowerDBm(0) == dBm && ap.PowerDBm(1) == dBm && reported.DBm == dBm && reported.FullDBm == f.fullDBm[ap],
			fmt.Sprintf("%s is planned at %d dBm, sends both its networks at %d, and reports %d of %d", ap.Name, dBm, ap.PowerDBm(1), reported.DBm, reported.FullDBm))
		f.Check(heard == nearDBm-f.cutDB(ap) && strings.Contains(ap.PrintedStatus(), "under its full power"),
			fmt.Sprintf("its station hears it at %d dBm, and did at %d", heard, nearDBm))
	}
}

// checkGuard takes a station to where it can spare only part of its AP's cut.
func (f floor) checkGuard(ap *rig.AP, s *rig.Station) {
	weakDBm, began := mqtt.DefaultPolicy().WeakDBm, time.Now()
	f.Air.Set(s.Radio, ap.Radio, weakDBm+spareDB)
	raised := within(15*time.Second, func() bool { return f.cutDB(ap) <= spareDB+1 }) // the kernel's average rounds up
	took := time.Since(began).Round(100 * time.Millisecond)
	told := within(5*time.Second, func() bool {
		return slices.ContainsFunc(f.Events(mqtt.KindPower, mqtt.Done), func(e coordinator.Event) bool { return e.Client.String() == s.MAC() })
	})
	f.Check(raised && told, fmt.Sprintf("a station walks away: after %s, %s has raised itself to %d dBm for it", took, ap.Name, ap.PowerDBm(0)))
	f.Air.Set(s.Radio, ap.Radio, nearDBm)
}
