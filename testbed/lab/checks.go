//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/lab/internal/rig"
)

const (
	// reportWithin is more than the time between two reports of an AP.
	reportWithin = 15 * time.Second
	// emptyScansIn is a time in which an empty radio makes three scans, and one that is in use makes none.
	emptyScansIn = 17 * time.Second
	// switchStarted is what hostapd logs when it announces a switch.
	switchStarted = "CTRL-EVENT-STARTED-CHANNEL-SWITCH"
)

// within reports whether something comes true in time. Unlike Await, it lets the scenario go on.
func within(limit time.Duration, done func() bool) bool {
	for end := time.Now().Add(limit); !done(); time.Sleep(500 * time.Millisecond) {
		if time.Now().After(end) {
			return false
		}
	}
	return true
}

// shown returns a radio as the coordinator's status has it, or with no ID.
func shown(r *rig.Rig, a *rig.APRadio) coordinator.RadioStatus {
	for _, ap := range r.Status().APs {
		for _, status := range ap.Radios {
			if status.ID == a.ID() {
				return status
			}
		}
	}
	return coordinator.RadioStatus{}
}

// shownClient returns a client as the status has it under a radio.
func shownClient(r *rig.Rig, a *rig.APRadio, mac string) (mqtt.Client, bool) {
	for _, c := range shown(r, a).Clients {
		if c.MAC.String() == mac {
			return c, true
		}
	}
	return mqtt.Client{}, false
}

// checkClients checks that the status lists these clients under a radio and no others, with a signal, and counts them in its load.
func checkClients(r *rig.Rig, a *rig.APRadio, what string, macs ...string) {
	var listed []string
	var counted int
	slices.Sort(macs)
	ok := within(reportWithin, func() bool {
		status := shown(r, a)
		listed, counted = nil, len(status.Clients)
		for _, c := range status.Clients {
			if c.SignalDBm < 0 {
				listed = append(listed, c.MAC.String())
			}
		}
		if status.Load != nil {
			counted = status.Load.Clients
		}
		slices.Sort(listed)
		return slices.Equal(listed, macs) && counted == len(macs)
	})
	r.Check(ok, fmt.Sprintf("%s shows %s: it lists %v, and counts %d", a.ID(), what, listed, counted))
}

// checkFixed checks that roost status has a line for each radio with this word of why it is fixed.
func checkFixed(r *rig.Rig, word string, radios ...*rig.APRadio) {
	lines := strings.Split(rig.Must(r.Roost("status")), "\n")
	for _, a := range radios {
		i := slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, a.ID()) && strings.Contains(line, word) })
		said := "nothing"
		if i >= 0 {
			said = strings.Join(strings.Fields(lines[i]), " ")
		}
		r.Check(i >= 0, fmt.Sprintf("roost status says why %s is fixed: %s", a.ID(), said))
	}
}

// surveyed returns what apd has learned by a radio's scans.
func surveyed(ap *rig.AP, a *rig.APRadio) mqtt.RadioSurvey {
	if s, ok := ap.Status(); ok {
		for _, survey := range s.Survey.Radios {
			if ap.Name+"/"+survey.Name == a.ID() {
				return survey
			}
		}
	}
	return mqtt.RadioSurvey{}
}

// awaitPlan waits for the first plan, which comes once all radios have swept their bands.
func awaitPlan(r *rig.Rig) (plan coordinator.Proposal) {
	r.Await("the first plan", 4*time.Minute, func() bool {
		time.Sleep(time.Second)
		plan = r.Status().Proposal
		return plan.ID > 0
	})
	return plan
}

// moved lists the radios that a plan changes.
func moved(plan coordinator.Proposal) (ids []string) {
	for _, change := range plan.Changes {
		ids = append(ids, change.ID)
	}
	slices.Sort(ids)
	return ids
}

// countScans returns how many scans the kernel makes for each radio in emptyScansIn.
func countScans(radios ...*rig.APRadio) []int {
	counts := make([]int, len(radios))
	for i, a := range radios {
		counts[i] = -len(a.Scans())
	}
	time.Sleep(emptyScansIn)
	for i, a := range radios {
		counts[i] += len(a.Scans())
	}
	return counts
}

// checkServed checks that a station has had its connection and its pings answered since a time.
func checkServed(r *rig.Rig, s *rig.Station, since time.Time, how string) {
	gap := s.LongestGap(since)
	r.Check(s.Disconnects() == 0 && gap < 2*time.Second, fmt.Sprintf("%s's ping %s for %s: %d disconnects, and a longest gap of %s",
		s.Name, how, time.Since(since).Round(time.Second), s.Disconnects(), gap))
}

// checkUnmoved checks that the APs serve where they began, and never announced a switch.
func checkUnmoved(r *rig.Rig, home radio.Channel, aps ...*rig.AP) {
	for _, ap := range aps {
		r.Check(ap.Serving() && ap.Channel() == home && ap.Count(switchStarted) == 0,
			fmt.Sprintf("%s announced %d switches, and serves on %s", ap.Name, ap.Count(switchStarted), ap.Channel()))
	}
}

// checkMoves checks that the history has so many requests that were followed, and none that failed.
func checkMoves(r *rig.Rig, want int) {
	within(reportWithin, func() bool { return len(r.Events(mqtt.KindSteer, mqtt.Done)) >= want })
	good, bad := r.Events(mqtt.KindSteer, mqtt.Done), r.Events(mqtt.KindSteer, mqtt.Failed)
	r.Check(len(good) == want && len(bad) == 0, fmt.Sprintf("the history has %d good moves of %d, and these failures: %v", len(good), want, bad))
}
