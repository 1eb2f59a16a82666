package coordinator

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/radio"
)

const (
	// A client bounces once it has gone back to the radio that it came from this often, each within bounceWithin of the last.
	bounces, bounceWithin = 3, 10 * time.Minute
	// A place is a hole once a client has been holeDB under the weak threshold there for holeAfter, and hears nothing better.
	holeDB, holeAfter = 5, 2 * time.Minute
	maxClientWarnings = 20
	// restartsWithin is how long a radio may be down without a warning.
	restartsWithin = 30 * time.Second
)

// A Warning is something that is wrong, and what to do about it. It may be about an AP or a client.
type Warning struct {
	Problem string    `json:"problem"`
	Fix     string    `json:"fix"`
	AP      string    `json:"ap,omitempty"`
	Client  radio.MAC `json:"client,omitzero"`
}

func (w Warning) String() string { return w.Problem + " " + w.Fix }

// troubles is what a client's warnings rest on.
type troubles struct {
	bounced   int
	poorSince time.Time
}

// noteHandover comes before the client's from, bss and joined change.
func (c *Coordinator) noteHandover(cl *client, to *managed) {
	poor := cl.SignalDBm < c.Config.Steering.EdgeDBm
	if cl.bounced++; to != cl.from || !poor || c.now.Sub(cl.joined) > bounceWithin {
		cl.bounced = 0
	}
}

func (c *Coordinator) noteSignal(cl *client) {
	if cl.SignalDBm >= c.Config.Steering.WeakDBm-holeDB {
		cl.poorSince = time.Time{}
	} else if cl.poorSince.IsZero() {
		cl.poorSince = c.now
	}
}

func (c *Coordinator) inHole(cl *client) bool {
	if cl.poorSince.IsZero() || c.now.Sub(cl.poorSince) < holeAfter || !cl.searched || !cl.stayed(cl.SignalDBm) {
		return false
	}
	return !slices.ContainsFunc(cl.heard, func(s signal) bool {
		b := c.bsses[s.BSSID]
		return b != nil && b.Network == cl.bss.Network && s.DBm >= c.Config.Steering.WeakDBm
	})
}

func (c *Coordinator) warnings() []Warning {
	list := []Warning{}
	if !c.Link.Online() && c.Config.Broker.Standby {
		return append(list, Warning{Problem: "This coordinator stands by: another leads, or the broker is away.", Fix: "Its log says which. Use the leader's page."})
	}
	if !c.Link.Online() {
		list = append(list, Warning{Problem: "The coordinator has no connection to its broker. The APs go on steering by themselves.", Fix: "Check that the broker runs, and the coordinator's log."})
	}
	for _, a := range c.sorted {
		list = append(list, c.apWarnings(a)...)
	}
	for _, w := range c.placement.warnings {
		list = append(list, Warning{Problem: "Placement: " + w + ".", Fix: "Where that lasts, the site needs another AP or a wider channel."})
	}
	named := slices.Clone(c.Config.Sleep.KeepAwake)
	for _, r := range c.Config.Channels.Radios {
		named = append(named, r.ID)
	}
	for _, id := range named {
		if c.managed(id) == nil && c.now.Sub(c.started) > warmUp {
			list = append(list, Warning{Problem: id + " is named in the settings, but no AP that is online has such a radio.", Fix: "Correct its name, or unpin it."})
		}
	}
	return append(list, c.clientWarnings()...)
}

func (c *Coordinator) apWarnings(a *ap) (list []Warning) {
	warn := func(subject, problem, fix string) {
		list = append(list, Warning{Problem: subject + " " + problem, Fix: fix, AP: a.name})
	}
	switch {
	case !a.online:
		warn(a.name, "is offline.", "Check its power and its cable, and run apd status on it.")
		return list
	case len(a.radios) == 0:
		warn(a.name, "has no radio with a running hostapd.", "Run apd check on it.")
	}
	if slices.ContainsFunc(a.radios, func(r *managed) bool { return len(r.BSSes) > 0 && !r.BSSes[0].Transitions }) {
		warn(a.name, "cannot steer: its hostapd has no 802.11v.", "Run roost enroll --replace-wpad root@ADDRESS, with its address.")
	}
	for _, check := range a.checks {
		if check.Level == "FAIL" && check.Topic != "hostapd" && check.Topic != "radio" { // those two have warnings of their own
			warn(a.name, "fails a check: "+check.Text+".", "To mend it: "+check.Fix+".")
		}
	}
	for _, r := range a.radios {
		if r.State == radio.Down && c.now.Sub(r.since) >= restartsWithin {
			warn(r.id, "is off the air.", "Unless you turned it off, run wifi on "+a.name+". If it stays off, logread -e hostapd there says why.")
		}
		if len(r.bsses) < len(r.BSSes) {
			warn(r.id, "reports a BSSID that another AP has.", "Give one of them another address.")
		}
		if r.survey.Country == "00" {
			warn(r.id, "has no country set, which leaves it few channels.", "Set option country in /etc/config/wireless, and run wifi.")
		}
		if r.State == radio.Up && len(r.survey.Allowed) > 0 && len(c.describe(r).Channels) == 0 {
			warn(r.id, "has no legal channel among those that the config allows, so it stays where it is.", "Allow more channels in roost.toml.")
		}
		if c.memory(r).stuck(c.now) {
			warn(r.id, fmt.Sprintf("failed %d channel switches, and is left where it is for now.", maxFailures), "Set its channel by hand, and pin it.")
		}
	}
	return list
}

func (c *Coordinator) clientWarnings() (list []Warning) {
	troubled := map[radio.MAC]Warning{}
	for mac, cl := range c.clients {
		w := Warning{AP: cl.bss.radio.ap.name, Client: mac}
		switch {
		case !c.present(cl):
			continue
		case cl.bounced >= bounces && c.now.Sub(cl.joined) < bounceWithin:
			w.Problem = fmt.Sprintf("%s bounces between %s and %s, and is poor on both.", mac, cl.from.id, cl.bss.radio.id)
			w.Fix = "Move one of the two closer to it, or add an AP between them."
		case c.inHole(cl):
			w.Problem = fmt.Sprintf("%s is in a coverage hole: it has %d dBm on %s, and hears no good AP.", mac, cl.SignalDBm, cl.bss.radio.id)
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
