package apd

import (
	"fmt"
	"slices"

	"roost/apd/internal/check"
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
		switch s := &r.scanner; {
		case s.refused():
			warn("scans", " cannot scan, so its channels count as unknown", otherDriver)
		case s.swept && !s.heardElsewhere && len(r.Allowed) > len(r.Channel.Span()):
			warn("scans", " has never heard a network on another channel. Its driver may not leave its own, so the others count as unknown, not as empty",
				"if a phone sees no other network in this band either, nothing needs doing")
		}
		if fault := r.load.Fault(); fault != "" {
			warn("counters", fmt.Sprintf(" has channel counters that %s, so its load is unknown", fault), otherDriver)
		}
		if fault := a.clientFault(r); fault != "" {
			warn("counters", " "+fault, otherDriver)
		}
		if every := r.pollEvery(); every > stationsEvery {
			warn("stations", fmt.Sprintf(" takes %d ms to list its clients, so it is asked every %.1f s, and steering is slower", r.DumpTakes.Milliseconds(), every.Seconds()), otherDriver)
		}
		if r.WhyFixed() != "" && r.Setting != "" && r.Channel == r.tuner.Kept {
			warn("radio", fmt.Sprintf(" is still on %s, where Roost put it before it was fixed", r.Channel), "if its link does not come up, run wifi, which takes it to its configured channel")
		}
	}
	return list
}

func (a *Agent) clientFault(r *radioState) string {
	i := slices.IndexFunc(a.clients.all, func(c *client) bool { return c.presence == here && c.bss.radio == r && c.link.Fault() != "" })
	if i < 0 {
		return ""
	}
	return a.clients.all[i].link.Fault()
}
