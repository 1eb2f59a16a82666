// Package health finds what is wrong with a site, and names the fix. It only reads.
package health

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	// A client bounces once it has gone back this often to the radio that it came from.
	bounces = 3
	// A place is a hole once a client has been poor there for holeAfter, and hears nothing better.
	holeAfter         = 2 * time.Minute
	maxClientWarnings = 20
	// restartsWithin is how long a radio may be down without a warning.
	restartsWithin = 30 * time.Second
)

// Warnings lists the site's, with those of its jobs in their places. connected says whether the broker is there.
func Warnings(s *model.Site, connected bool, ofJobs []job.Warning) []job.Warning {
	list := []job.Warning{}
	if !connected && s.Config.Broker.Standby {
		return append(list, job.Warning{Problem: "This coordinator stands by: another leads, or the broker is away.", Fix: "Its log says which. Use the leader's page."})
	}
	if !connected {
		list = append(list, job.Warning{Problem: "The coordinator has no connection to its broker. The APs go on steering by themselves.", Fix: "Check that the broker runs, and the coordinator's log."})
	}
	byAP := map[string][]job.Warning{}
	for _, w := range ofJobs {
		byAP[w.AP] = append(byAP[w.AP], w)
	}
	for _, a := range s.APs {
		list = append(append(list, ofAP(s, a)...), byAP[a.Name]...)
	}
	return append(list, slices.Concat(byAP[""], ofChecks(s), ofSettings(s), ofClients(s))...)
}

func ofSettings(s *model.Site) (list []job.Warning) {
	named := slices.Clone(s.Config.Sleep.KeepAwake)
	for _, r := range s.Config.Channels.Radios {
		named = append(named, r.ID)
	}
	for _, id := range named {
		if s.Radio(id) == nil && !s.WarmingUp() {
			list = append(list, job.Warning{Problem: id + " is named in the settings, but no AP that is online has such a radio.", Fix: "Correct its name, or unpin it."})
		}
	}
	return list
}

func ofAP(s *model.Site, a *model.AP) (list []job.Warning) {
	warn := func(subject, problem, fix string) {
		list = append(list, job.Warning{Problem: subject + " " + problem, Fix: fix, AP: a.Name})
	}
	switch {
	case !a.Online:
		warn(a.Name, "is offline.", "Check its power and its cable, and run apd status on it.")
		return list
	case len(a.Radios) == 0:
		warn(a.Name, "has no radio with a running hostapd.", "Run apd check on it.")
	}
	if cannotSteer(a) {
		warn(a.Name, "cannot steer: its hostapd has no 802.11v.", "Run roost enroll --replace-wpad root@ADDRESS, with its address.")
	}
	for _, check := range a.Checks {
		if check.Level == "FAIL" && !toldOtherwise(a, check) {
			warn(a.Name, "fails a check: "+check.Text+".", "To mend it: "+check.Fix+".")
		}
	}
	for _, r := range a.Radios {
		if r.State == radio.Down && s.Since(r.Since) >= restartsWithin {
			warn(r.ID, "is off the air.", "Unless you turned it off, run wifi on "+a.Name+". If it stays off, logread -e hostapd there says why.")
		}
		if len(r.Served) < len(r.BSSes) {
			warn(r.ID, "reports a BSSID that another AP has.", "Give one of them another address.")
		}
		if r.Survey.Country == "00" {
			warn(r.ID, "has no country set, which leaves it few channels.", "Set option country in /etc/config/wireless, and run wifi.")
		}
	}
	return list
}

func cannotSteer(a *model.AP) bool {
	return slices.ContainsFunc(a.Radios, func(r *model.Radio) bool { return len(r.BSSes) > 0 && !r.BSSes[0].Transitions })
}

// toldOtherwise reports whether a check finds what has a warning of its own.
func toldOtherwise(a *model.AP, check mqtt.Check) bool {
	switch check.Topic {
	case "hostapd":
		return len(a.Radios) == 0 || cannotSteer(a)
	case "radio":
		return check.Level == "FAIL"
	case "country":
		return slices.ContainsFunc(a.Radios, func(r *model.Radio) bool { return r.Survey.Country == "00" })
	}
	return false
}

// SilentAP is the warning for an AP that is enrolled, and of which nothing is heard.
func SilentAP(name string) job.Warning {
	return job.Warning{
		AP: name, Problem: name + " is offline: it is enrolled, but does not report.",
		Fix: "Check its power and its cable, and run apd check on it. If it is gone for good, run roost revoke " + name + ".",
	}
}

// VanishedRadio is the warning for a radio that has served, and that its AP no longer lists.
func VanishedRadio(apName, id string) job.Warning {
	return job.Warning{
		AP: apName, Problem: id + " is off the air: it has served before, and its AP no longer lists it.",
		Fix: "Run wifi on " + apName + ". If it stays off, logread there says why. If you took it away, enroll the AP again with roost enroll --replace.",
	}
}

func ofClients(s *model.Site) (list []job.Warning) {
	troubled := map[radio.MAC]job.Warning{}
	for mac, cl := range s.Clients {
		w := job.Warning{AP: cl.AP().Name, Client: mac}
		switch {
		case !s.Present(cl):
			continue
		case cl.Bounces >= bounces && s.Since(cl.Joined) < model.BounceWithin:
			w.Problem = fmt.Sprintf("%s bounces between %s and %s, and is poor on both.", mac, cl.From.ID, cl.Radio().ID)
			w.Fix = "Move one of the two closer to it, or add an AP between them."
		case inHole(s, cl):
			w.Problem = fmt.Sprintf("%s is in a coverage hole: it has %d dBm on %s, and hears no good AP.", mac, cl.SignalDBm, cl.Radio().ID)
			w.Fix = "Add an AP near it, or move one there."
		default:
			continue
		}
		troubled[mac] = w
	}
	for _, mac := range slices.SortedFunc(maps.Keys(troubled), radio.MAC.Compare)[:min(len(troubled), maxClientWarnings)] {
		list = append(list, troubled[mac])
	}
	return list
}

func inHole(s *model.Site, cl *model.Client) bool {
	longPoor := !cl.PoorSince.IsZero() && s.Since(cl.PoorSince) >= holeAfter
	if !longPoor || !cl.Searched || !cl.Stayed(cl.SignalDBm) {
		return false
	}
	return !slices.ContainsFunc(cl.Heard, func(heard model.Signal) bool {
		b := s.BSSes[heard.BSSID]
		return b != nil && b.Network == cl.BSS.Network && heard.DBm >= s.Config.Steering.WeakDBm
	})
}
