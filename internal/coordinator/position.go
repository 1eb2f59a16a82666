package coordinator

import (
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	// signalLife is how long the measurement of a client that stays put is believed.
	signalLife = time.Hour
	// A client whose own signal has changed by movedDB is somewhere else.
	movedDB    = 8
	maxSignals = 64
)

// A position is what a client has heard since it last moved.
type position struct {
	heard []signal
	// surveyed is when it last measured all its candidates.
	surveyed time.Time
	// searched is true once it has looked for its network on another channel.
	searched bool
	// place names the radios that can serve it there, or is empty.
	place string
}

type signal struct {
	mqtt.Signal
	at time.Time
}

func (p *position) signal(bssid radio.MAC) (signal, bool) {
	i := slices.IndexFunc(p.heard, func(s signal) bool { return s.BSSID == bssid })
	if i < 0 {
		return signal{}, false
	}
	return p.heard[i], true
}

// stayed reports whether a client with this signal from its own BSS is where it last measured.
func (cl *client) stayed(dBm int) bool {
	was, ok := cl.signal(cl.bss.BSSID)
	return ok && max(was.DBm-dBm, dBm-was.DBm) < movedDB
}

// position adds a sighting to what is known of a client's position.
func (c *Coordinator) position(cl *client, m *mqtt.Sighting) {
	if cl.heard != nil && !cl.stayed(m.Signals[0].DBm) {
		c.leavePosition(cl)
	}
	cl.heard = slices.DeleteFunc(cl.heard, func(s signal) bool {
		b := c.bsses[s.BSSID]
		listened := slices.Contains(m.FreqsMHz, s.FreqMHz) && (m.SSID == "" || b != nil && b.SSID == m.SSID)
		return c.forgets(s) || listened && (b == nil || b.radio.State == radio.Up) ||
			slices.ContainsFunc(m.Signals, func(n mqtt.Signal) bool { return n.BSSID == s.BSSID })
	})
	for _, s := range m.Signals[:min(len(m.Signals), maxSignals)] {
		cl.heard = append(cl.heard, signal{s, c.now})
	}
	cl.heard = cl.heard[max(0, len(cl.heard)-maxSignals):]
	cl.searched = cl.searched || m.SSID != "" && len(m.FreqsMHz) > 1
	if m.Complete {
		cl.surveyed, c.placement.urgent = c.now, true
	}
	c.findPlace(cl)
}

// forgets keeps the signal of a radio that cannot have been measured since: one that sleeps, or has only just woken.
func (c *Coordinator) forgets(s signal) bool {
	if b := c.bsses[s.BSSID]; b != nil && (b.radio.State == radio.Asleep || c.now.Sub(b.radio.sleep.woke) < signalLife) {
		return false
	}
	return c.now.Sub(s.at) > signalLife
}

// signals returns what a client is taken to hear now.
func (c *Coordinator) signals(cl *client) []signal {
	if cl.Moving || !cl.stayed(cl.SignalDBm) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(cl.heard), c.forgets)
}
