package apd

import (
	"fmt"
	"slices"

	"roost/apd/internal/check"
	"roost/apd/internal/model"
	"roost/radio"
)

// findings lists what only a running apd can tell: what it has had to distrust of each radio's driver.
func (a *Agent) findings() (list []check.Finding) {
	for _, r := range a.radios {
		warn := func(topic, text, fix string) {
			list = append(list, check.Finding{Level: check.Warn, Topic: topic, Text: r.Name + text, Fix: fix})
		}
		if r.State != radio.Up {
			continue
		}
		const otherDriver = "nothing needs doing; another driver or firmware may do better"
		switch {
		case r.scanner.Refused():
			warn("scans", " cannot scan, so its channels count as unknown", otherDriver)
		case r.scanner.NeverHeardElsewhere():
			warn("scans", " has never heard a network on another channel. Its driver may not leave its own, so the others count as unknown, not as empty",
				"if a phone sees no other network in this band either, nothing needs doing")
		}
		if fault := r.Load.Fault(); fault != "" {
			warn("counters", fmt.Sprintf(" has channel counters that %s, so its load is unknown", fault), otherDriver)
		}
		if fault := a.clientFault(r); fault != "" {
			warn("counters", " "+fault, otherDriver)
		}
		if every := r.PollEvery(); every > model.StationsEvery {
			warn("stations", fmt.Sprintf(" takes %d ms to list its clients, so it is asked every %.1f s, and steering is slower", r.DumpTakes.Milliseconds(), every.Seconds()), otherDriver)
		}
		if r.Fixed() && r.Setting != "" && r.switcher.OnPlan() {
			warn("radio", fmt.Sprintf(" is still on %s, where Roost put it before it was fixed", r.Channel), "if its link does not come up, run wifi, which takes it to its configured channel")
		}
	}
	return list
}

func (a *Agent) clientFault(r *managedRadio) string {
	i := slices.IndexFunc(a.ap.Clients.All, func(c *model.Client) bool { return c.IsOn(r.Radio) && c.Link.Fault() != "" })
	if i < 0 {
		return ""
	}
	return a.ap.Clients.All[i].Link.Fault()
}
