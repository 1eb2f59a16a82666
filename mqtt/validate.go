package mqtt

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"strings"

	"roost/neighbor"
	"roost/radio"
)

// The limits of one AP's messages.
const (
	MaxRadios   = 8
	MaxBSSes    = 16 // on one radio
	MaxClients  = 512
	MaxHeard    = 128 // by one radio or one client
	MaxPeers    = 64
	MaxReadings = 64  // in one message
	MaxWatched  = 128 // clients to watch, or that were harmed
	MaxListed   = 16  // neighbors in a List
	MaxGroups   = 8   // of one client
	MaxStreams  = 32  // of one radio
	// MaxLeaseS bounds how long a radio can sleep after the coordinator's last word.
	MaxLeaseS = 120

	// MaxDBm is above every country's limit on transmit power.
	MaxDBm = 60

	maxChannels  = 64
	maxChecks    = 32
	maxTextBytes = 400
	// maxAgeS, ten years, keeps sums of durations from overflowing.
	maxAgeS = 10 * 365 * 24 * 3600
)

// A checker keeps the first fault that it is shown.
type checker struct{ err error }

func (c *checker) add(field string, err error) {
	if c.err == nil && err != nil {
		c.err = fmt.Errorf("%s: %w", field, err)
	}
}

func (c *checker) within(field string, n, low, high int64) {
	if n < low || n > high {
		c.add(field, fmt.Errorf("%d is not from %d to %d", n, low, high))
	}
}

func (c *checker) count(field string, n, limit int) {
	if n > limit {
		c.add(field, fmt.Errorf("%d entries are over the limit of %d", n, limit))
	}
}

// text refuses what could act on a terminal or forge a log line.
func (c *checker) text(field string, texts ...string) {
	for _, s := range texts {
		if len(s) > maxTextBytes || strings.ContainsFunc(s, func(r rune) bool { return !strconv.IsPrint(r) }) {
			c.add(field, errors.New("text is too long or has control characters"))
		}
	}
}

func (c *checker) load(l *radio.Load) {
	if l != nil {
		c.within("busy_pct", int64(l.BusyPct), 0, 100)
		c.within("clients", int64(l.Clients), 0, 1<<16)
	}
}

func (c *checker) record(r Record) {
	c.within("failures", int64(r.Failures), 0, 1000)
	c.within("hold_s", int64(r.HoldS), 0, 24*3600)
	c.within("balks", int64(r.Balks), 0, 1000)
	c.within("want_kbps", int64(r.WantKbps), 0, 10_000_000)
	c.within("busy_pct", int64(r.BusyPct), 0, 100)
	c.within("roam_dbm", int64(r.RoamDBm), -128, 0)
	c.within("takes_ms", int64(r.TakesMS), 0, 60_000)
}

func (c *checker) air(a Air) {
	c.within("now_pct", int64(a.NowPct), 0, 100)
	c.within("price", int64(a.Price), 0, 1000)
	c.within("usual_pct", int64(a.UsualPct), 0, 100)
}

func checkReadings(readings []Reading) error {
	var c checker
	c.count("readings", len(readings), MaxReadings)
	for _, r := range readings {
		c.within("dbm", int64(r.DBm), -128, -1)
	}
	return c.err
}

func (m *Readings) validate() error { return checkReadings(m.Readings) }
func (m *Hints) validate() error    { return checkReadings(m.Readings) }

func (c *checker) groups(groups ...netip.Addr) {
	c.count("groups", len(groups), MaxGroups)
	for _, g := range groups {
		if !g.IsMulticast() || g.Zone() != "" {
			c.add("groups", errors.New("an address is not that of a multicast group"))
		}
	}
}

func (c *checker) table(t neighbor.Table) {
	c.count("entries", len(t), MaxPeers)
	for _, e := range t {
		for _, x := range []float64{e.Count, e.DwellS, e.AvailableMbps} {
			c.real("entries", x, 0, 1e6)
		}
	}
}

func (*Status) validate() error { return nil }

func (m *Report) validate() error {
	var c checker
	c.within("generation", m.Generation, 0, 1<<53)
	c.count("radios", len(m.Radios), MaxRadios)
	c.count("clients", len(m.Clients), MaxClients)
	for _, r := range m.Radios {
		c.text("radios", r.Name, string(r.State), string(r.Switch.Outcome), r.Switch.Error, r.PowerHeld)
		c.within("dbm", int64(r.Power.DBm), 0, MaxDBm)
		c.within("full_dbm", int64(r.Power.FullDBm), 0, MaxDBm)
		c.count("bsses", len(r.BSSes), MaxBSSes)
		c.load(r.Load)
		c.air(r.Air)
		c.within("antennas", int64(r.Antennas), 0, 16)
		c.count("streams", len(r.Streams), MaxStreams)
		for _, s := range r.Streams {
			c.groups(s.Group)
			c.within("kbps", int64(s.Kbps), 0, 1<<30)
		}
		c.within("own_pct", int64(r.OwnPct), 0, 100)
		for _, b := range r.BSSes {
			c.text("security", string(b.Security))
		}
		if r.State == radio.Up || r.Channel != (radio.Channel{}) {
			c.add("radios", r.Channel.Validate())
		}
	}
	for _, cl := range m.Clients {
		c.text("why", cl.Why)
		c.text("auth", string(cl.Auth))
		c.within("connected_s", cl.ConnectedS, 0, maxAgeS)
		c.within("silent_s", cl.SilentS, 0, maxAgeS)
		c.within("signal_dbm", int64(cl.SignalDBm), -128, 0)
		c.within("kbps", int64(min(cl.RateKbps, cl.DownKbps, cl.UpKbps)), 0, 1<<31)
		c.record(cl.Record)
		c.groups(cl.Groups...)
		c.count("bands", len(cl.Bands), 3)
		c.within("streams", int64(cl.Streams), 0, 16)
		c.within("max_width_mhz", int64(cl.MaxWidthMHz), 0, 320)
	}
	return c.err
}

func (m *Survey) validate() error {
	var c checker
	c.count("radios", len(m.Radios), MaxRadios)
	c.count("tables", len(m.Tables), MaxRadios*MaxBSSes)
	c.count("harmed", len(m.Harmed), MaxWatched)
	for _, r := range m.Radios {
		c.text("radios", r.Name, r.Country)
		c.count("allowed", max(len(r.Allowed), len(r.Scanned)), maxChannels)
		for _, al := range r.Allowed {
			c.within("max_dbm", int64(al.MaxDBm), 0, MaxDBm)
		}
		c.count("heard", len(r.Heard), MaxHeard)
		for _, h := range r.Heard {
			c.add("heard", h.Channel.Validate())
			c.load(h.Load)
		}
	}
	for _, t := range m.Tables {
		c.table(t.Entries)
	}
	c.count("roaming", len(m.Roaming), MaxRadios*MaxBSSes)
	for _, r := range m.Roaming {
		c.text("roaming", r.Encryption, r.MobilityDomain, r.NASID)
		c.within("pmf", int64(r.PMF), 0, 2)
	}
	c.text("device", m.Device.Address, m.Device.Model, m.Device.Firmware, m.Device.Version)
	c.count("checks", len(m.Checks), maxChecks)
	for _, k := range m.Checks {
		c.text("checks", k.Level, k.Topic, k.Text, k.Fix)
	}
	return c.err
}

func (m *Sighting) validate() error {
	var c checker
	c.count("freqs_mhz", len(m.FreqsMHz), maxChannels)
	c.within("signals", int64(len(m.Signals)), 1, MaxHeard)
	for _, s := range m.Signals {
		c.within("dbm", int64(s.DBm), -128, 0)
	}
	if m.Question != nil {
		c.within("trend_db", int64(min(math.Abs(m.Question.TrendDB), 1000)), 0, 100)
	}
	return c.err
}

func (m *Event) validate() error {
	var c checker
	c.text("event", string(m.Kind), string(m.Outcome), m.Reason, m.Unit, m.Radio, string(m.Auth))
	c.within("age_ms", m.AgeMS, 0, 1000*maxAgeS)
	if m.Kind == "" || m.Reason == "" {
		c.add("event", errors.New("kind or reason is missing"))
	}
	return c.err
}

func (m *Desired) validate() error {
	var c checker
	c.within("generation", m.Generation, 1, 1<<53)
	c.add("policy", m.Policy.Validate())
	c.count("orders", len(m.Orders), MaxRadios)
	for _, o := range m.Orders {
		c.text("orders", o.Radio)
		c.add("orders", o.Channel.Validate())
	}
	c.count("fallbacks", len(m.Fallbacks), MaxRadios)
	for _, f := range m.Fallbacks {
		c.text("fallbacks", f.Radio)
		c.add("fallbacks", f.Channel.Validate())
	}
	return c.err
}

func (m *Peers) validate() error {
	var c checker
	c.count("peers", len(m.Peers), MaxPeers)
	for _, p := range m.Peers {
		c.add("peers", p.Channel.Validate())
		c.load(p.Load)
		c.air(p.Air)
		c.within("cut_db", int64(p.CutDB), 0, MaxDBm)
		c.text("mobility_domain", p.MobilityDomain)
	}
	c.count("watch", len(m.Watch), MaxWatched)
	c.count("harmed", len(m.Harmed), MaxWatched)
	return c.err
}

func (m *Handover) validate() error {
	var c checker
	c.within("age_ms", m.AgeMS, 0, 1000*maxAgeS)
	c.record(m.Record)
	c.groups(m.Groups...)
	return c.err
}

func (c *checker) loan(l *Loan) {
	c.count("test_clients", len(l.TestClients), MaxWatched)
	c.count("lists", len(l.Lists), MaxRadios*MaxBSSes)
	for _, list := range l.Lists {
		c.count("neighbors", len(list.Neighbors), MaxListed)
	}
	c.count("channels", len(l.Channels), MaxRadios)
	for _, on := range l.Channels {
		c.add("channels", on.Channel.Validate())
	}
}

func (m *Leases) validate() error {
	var c checker
	c.within("for_s", int64(m.ForS), 1, MaxLeaseS)
	c.count("asleep", len(m.Asleep), MaxRadios)
	c.count("wishes", len(m.Wishes), MaxClients)
	for _, w := range m.Wishes {
		c.text("reason", w.Reason)
		c.within("weight", int64(w.Weight), 0, 4096)
	}
	c.count("powers", len(m.Powers), MaxRadios)
	for _, p := range m.Powers {
		c.text("powers", p.Radio)
		c.add("powers", p.Channel.Validate())
		c.within("dbm", int64(p.DBm), 1, MaxDBm)
	}
	if m.Loan != nil {
		c.loan(m.Loan)
	}
	return c.err
}
