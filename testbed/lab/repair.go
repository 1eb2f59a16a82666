//go:build linux

package main

import (
	"fmt"
	"strings"
	"syscall"
	"time"

	"roost/radio"
	"roost/testbed/lab/internal/rig"
)

const (
	// inGermany is an ETSI country, where the kernel lets a radio scan from a radar channel.
	inGermany = "country_code=DE"
	// repairWithin is three times what apd waits before it restarts a radio.
	repairWithin = 30 * time.Second
	// rejoinWithin allows for wpa_supplicant, which backs off after it has tried the announced channel in vain.
	rejoinWithin = 2 * time.Minute
)

// repair has two switches that leave their radios down, and then a narrowing from 160 MHz that is undone.
func repair(r *rig.Rig) {
	r.Serve("[channels]\nmax_width_mhz = 80\nallowed_2g = [6, 11]\n")
	config := channel1("")
	config.Options = inGermany
	shared, halted := r.APOf("shared", config), r.APOf("halted", config)
	link(r, -60, shared, halted)
	r.AwaitServing(30*time.Second, shared, halted)
	failSwitches(r, shared, halted)
	for _, ap := range []*rig.AP{shared, halted} {
		ap.Apd.Stop(syscall.SIGTERM)
		ap.Hostapd.Stop(syscall.SIGTERM)
	}
	// Only now: when the stations lose those APs, the guest's one kernel resets its country and forgets every radar check.
	wide := r.APWith(inGermany, "wide", 36, 160, "lab")
	r.AwaitServing(90*time.Second, wide)
	narrow(r, wide)
}

// failSwitches has the kernel stop one radio when its countdown ends, since a second
// interface stays behind. The other's hostapd is disabled during the countdown.
func failSwitches(r *rig.Rig, shared, halted *rig.AP) {
	aps, home := []*rig.AP{shared, halted}, shared.Channel()
	stations := []*rig.Station{join(r, "station1", shared, on2GHz), join(r, "station2", halted, on2GHz)}
	enrollAll(aps...)
	awaitPlan(r)
	shared.AddForeignBSS()
	r.Await("the second interface", 30*time.Second, func() bool { return strings.Contains(shared.Do("iw dev foreign info"), "channel") })

	applying := r.StartRoost("apply")
	r.Await("the countdown", 30*time.Second, func() bool { return halted.Count(switchStarted) > 0 })
	halted.Ask("DISABLE")
	for _, ap := range aps {
		r.Await(ap.Name+" to go off the air", 10*time.Second, func() bool { return ap.Channel() == radio.Channel{} })
	}
	down := time.Now()
	for _, ap := range aps {
		back := within(repairWithin-time.Since(down), func() bool { return ap.Serving() && ap.Channel() == home })
		r.Check(back, fmt.Sprintf("%s went down on its way from %s, and after %s serves on %s", ap.Name, home, time.Since(down).Round(time.Second), ap.Channel()))
	}
	r.Await("the plan to end", time.Minute, func() bool { return !r.Status().Applying })
	applying.Stop(syscall.SIGKILL)
	for i, ap := range aps {
		back := ap.Serving() && within(rejoinWithin, func() bool { return answered(stations[i]) })
		r.Check(back, fmt.Sprintf("once the plan has ended, %s carries its station's traffic on %s", ap.Name, ap.Channel()))
	}
}

// narrow starts from a block whose primary needs no radar detection, and whose upper half does.
func narrow(r *rig.Rig, wide *rig.AP) {
	home := wide.Channel()
	enrollAll(wide)
	r.Await("its report", time.Minute, func() bool { return shown(r, wide.APRadio).State == radio.Up })
	scans := countScans(wide.APRadio)
	r.Check(scans[0] == 0, fmt.Sprintf("on %s, with no clients, wide made %d scans in %s", home, scans[0], emptyScansIn))

	replan(r)
	said, err := r.Roost("apply")
	r.Check(err == nil && wide.Channel().WidthMHz == 80, fmt.Sprintf("it is narrowed to %s, as max_width_mhz asks. roost apply says:\n%s", wide.Channel(), said))
	said, err = r.Roost("undo")
	r.Check(err == nil && wide.Serving() && wide.Channel() == home, fmt.Sprintf("that is undone, and it serves on %s. roost undo says:\n%s", wide.Channel(), said))
}
