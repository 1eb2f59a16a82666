package mqtt

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"roost/radio"
)

// The limits of one AP's messages.
const (
	MaxRadios  = 8
	MaxBSSes   = 16 // on one radio
	MaxClients = 512
	MaxHeard   = 128 // by one radio or one client
	MaxPeers   = 64

	maxChannels  = 64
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
}

func (*Status) validate() error { return nil }

func (m *Report) validate() error {
	var c checker
	c.within("generation", m.Generation, 0, 1<<53)
	c.count("radios", len(m.Radios), MaxRadios)
	c.count("clients", len(m.Clients), MaxClients)
	for _, r := range m.Radios {
		c.text("radios", r.Name, string(r.State), string(r.Switch.Outcome), r.Switch.Error)
		c.count("bsses", len(r.BSSes), MaxBSSes)
		c.load(r.Load)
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
		c.within("connected_s", cl.ConnectedS, 0, maxAgeS)
		c.within("silent_s", cl.SilentS, 0, maxAgeS)
		c.within("signal_dbm", int64(cl.SignalDBm), -128, 0)
		c.within("kbps", int64(min(cl.RateKbps, cl.DownKbps, cl.UpKbps)), 0, 1<<31)
		c.record(cl.Record)
	}
	return c.err
}

func (m *Survey) validate() error {
	var c checker
	c.count("radios", len(m.Radios), MaxRadios)
	c.count("tables", len(m.Tables), MaxRadios*MaxBSSes)
	for _, r := range m.Radios {
		c.text("radios", r.Name, r.Country)
		c.count("allowed", max(len(r.Allowed), len(r.Scanned)), maxChannels)
		c.count("heard", len(r.Heard), MaxHeard)
		for _, h := range r.Heard {
			c.add("heard", h.Channel.Validate())
			c.load(h.Load)
		}
	}
	for _, t := range m.Tables {
		c.count("entries", len(t.Entries), MaxPeers)
	}
	return c.err
}

func (m *Sighting) validate() error {
	var c checker
	c.count("freqs_mhz", len(m.FreqsMHz), maxChannels)
	c.within("signals", int64(len(m.Signals)), 1, MaxHeard)
	return c.err
}

func (m *Event) validate() error {
	var c checker
	c.text("event", string(m.Kind), string(m.Outcome), m.Reason, m.Unit, m.Radio)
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
	}
	return c.err
}

func (m *Handover) validate() error {
	var c checker
	c.within("age_ms", m.AgeMS, 0, 1000*maxAgeS)
	c.record(m.Record)
	return c.err
}
