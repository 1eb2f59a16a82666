//go:build linux

package main

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"roost/mqtt"
	"roost/radio"
	"roost/testbed/lab/internal/rig"
)

// threeBands returns a radio for each band, on these channels. 6 GHz takes WPA3, and a country that lets an AP start there.
func threeBands(ssid string, primaries ...int) (configs []rig.RadioConfig) {
	for i, band := range []radio.Band{radio.Band2, radio.Band5, radio.Band6} {
		configs = append(configs, rig.RadioConfig{Band: band, Primary: primaries[i], WidthMHz: 20, SSIDs: []string{ssid}, Options: inGermany, BSSOptions: saeBSS})
	}
	return configs
}

// wiphy has an AP with three radios on one wiphy, which can scan for only one of them at a time, and a stranger in each band.
func wiphy(r *rig.Rig) {
	r.Serve("")
	ap, stranger := r.APOnOneWiphy("ap", threeBands("lab", 1, 36, 5)...), r.APOf("stranger", threeBands("next door", 11, 44, 37)...)
	for _, a := range stranger.Radios {
		r.Air.Set(ap.Radio, a.Radio, -60)
	}
	r.AwaitServing(time.Minute, ap, stranger)
	client := joinWith(r, "client", ap.Radios[1], rig.StationConfig{SSID: "lab", Network: saeNetwork})
	awaitReplies(r, client)
	began := time.Now()
	enrollAll(ap)

	r.Await("its report", time.Minute, func() bool { aps := r.Status().APs; return len(aps) == 1 && len(aps[0].Radios) > 0 })
	var names []string
	for _, status := range r.Status().APs[0].Radios {
		names = append(names, fmt.Sprint(status.ID, " on ", status.Channel))
	}
	r.Check(len(names) == len(ap.Radios), fmt.Sprint("the status has three radios: ", names))
	for _, a := range ap.Radios {
		status := shown(r, a)
		r.Await(a.ID()+" to be among them", 0, func() bool { return status.ID != "" })
		r.Check(status.State == radio.Up && status.Channel == a.Channel() && len(status.BSSes) == 1 && status.BSSes[0].BSSID.String() == a.BSSID(0),
			fmt.Sprintf("%s is %s on %s, with its own BSS", status.ID, status.State, status.Channel))
	}
	checkClients(r, ap.Radios[1], "the client", client.MAC())

	if rig.HasMultiRadio() {
		checkTurns(r, ap, stranger)
	} else {
		checkRefused(r, ap)
	}
	checkServed(r, client, began, "ran")
}

// checkRefused is for Linux 6.1, whose hwsim lets no AP scan on a wiphy with several channels.
func checkRefused(r *rig.Rig, ap *rig.AP) {
	for _, a := range ap.Radios {
		var finding string
		told := within(2*time.Minute, func() bool {
			for _, c := range r.Status().APs[0].Checks {
				if c.Level != "ok" && strings.Contains(c.Text, "scan") && strings.Contains(c.Text, strings.TrimPrefix(a.ID(), ap.Name+"/")) {
					finding = c.Text
				}
			}
			return finding != ""
		})
		scanned := surveyed(ap, a).Scanned
		r.Check(told && len(a.Scans()) == 0 && len(scanned) == 0,
			fmt.Sprintf("the kernel made %d scans for %s, which vouches for the channels %v. Its check says: %s", len(a.Scans()), a.ID(), scanned, finding))
	}
}

func checkTurns(r *rig.Rig, ap, stranger *rig.AP) {
	waiting := slices.Clone(ap.Radios)
	r.Await("each radio to count as swept", 5*time.Minute, func() bool {
		time.Sleep(time.Second)
		waiting = slices.DeleteFunc(waiting, func(a *rig.APRadio) bool {
			survey := surveyed(ap, a)
			if survey.Swept {
				checkSwept(r, a, survey, stranger.Radios[slices.Index(ap.Radios, a)])
			}
			return survey.Swept
		})
		return len(waiting) == 0
	})
	empty := []*rig.APRadio{ap.Radios[0], ap.Radios[2]}
	scans := countScans(empty...)
	r.Check(slices.Min(scans) >= 2, fmt.Sprintf("the two empty radios go on taking turns, with %v scans in %s", scans, emptyScansIn))
}

// checkSwept checks a survey that has just come to count as swept against the kernel's log.
func checkSwept(r *rig.Rig, a *rig.APRadio, survey mqtt.RadioSurvey, stranger *rig.APRadio) {
	band, visited := a.Channel().Band, slices.Concat(a.Scans()...)
	var missed []int
	for _, allowed := range survey.Allowed {
		if !slices.Contains(visited, band.FreqMHz(allowed.Number)) {
			missed = append(missed, allowed.Number)
		}
	}
	heard := slices.ContainsFunc(survey.Heard, func(h radio.Heard) bool { return h.BSSID.String() == stranger.MAC() })
	r.Check(len(survey.Allowed) > 0 && len(missed) == 0 && heard,
		fmt.Sprintf("%s counts as swept: of its %d channels the kernel missed %v, and it heard %d BSSes", a.ID(), len(survey.Allowed), missed, len(survey.Heard)))
}
