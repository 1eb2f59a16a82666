package coordinator

import (
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

type ap struct {
	name                    string
	online                  bool
	since, seen             time.Time
	radios                  []*managed
	tables                  []mqtt.Table
	checks                  []mqtt.Check
	reports, beaconRequests int64
	// clients counts those on our books that were last here.
	clients    int
	evicted    time.Time
	eventsPaid time.Time

	// generation is the one that it reports. stale is true if desired may be out of date.
	generation int64
	desired    mqtt.Desired
	stale      bool
	sent       time.Time

	// partners are the APs that share clients with it, and when they last did.
	partners map[*ap]time.Time
	near     []*ap
	peers    []mqtt.Peer
	// uplinks are the addresses with which the APs nearby are clients. Steering one would move its radio, or cut its AP off.
	uplinks []radio.MAC

	// wished lists its clients that have a wish. leased is true if the last leases that it was sent held any.
	wished    []*client
	leased    bool
	leasesDue time.Time
}

// A managed is one of our radios.
type managed struct {
	mqtt.Radio
	id      string
	ap      *ap
	bsses   []*bss
	survey  mqtt.RadioSurvey
	clients []mqtt.Client
	// since is when it came into its state.
	since time.Time
	order mqtt.Order
	// fallback is where it goes after radar, or none.
	fallback radio.Channel
	// bars counts the channels that it was last kept off for radar.
	bars  int
	sleep sleep
	// load is how busy its channel is, by survey or by its clients' traffic.
	load float64
}

type bss struct {
	radio.BSS
	radio *managed
}

func (a *ap) radio(name string) *managed {
	for _, r := range a.radios {
		if r.Name == name {
			return r
		}
	}
	return nil
}

// radios yields the radios of the APs that are online.
func (c *Coordinator) radios(yield func(*managed) bool) {
	for _, a := range c.sorted {
		for _, r := range a.radios {
			if a.online && !yield(r) {
				return
			}
		}
	}
}

// bssOf returns nil unless the BSS is this AP's, so that no AP speaks for another's.
func (c *Coordinator) bssOf(a *ap, bssid radio.MAC) *bss {
	if b := c.bsses[bssid]; b != nil && b.radio.ap == a {
		return b
	}
	return nil
}

func (c *Coordinator) setOnline(a *ap, online bool, reason string) {
	if a.online == online {
		return
	}
	a.online, a.since = online, c.now
	state := "offline: "
	if online {
		state = "online: "
	}
	c.emit(a.name, mqtt.Event{Kind: mqtt.KindAP, Reason: state + reason})
	c.channels.request(c.now, "an AP came or went")
	c.placement.urgent = true
}

func (c *Coordinator) handleReport(a *ap, m *mqtt.Report) {
	a.seen, a.generation, a.beaconRequests = c.now, m.Generation, m.BeaconRequests
	a.reports++
	a.stale = a.stale || m.Generation != a.desired.Generation || m.Generation == 0
	c.peersChanged = c.peersChanged || a.peers == nil
	c.setOnline(a, true, "it reports")
	c.setRadios(a, m.Radios)
	for _, reported := range m.Clients {
		b := c.bssOf(a, reported.BSSID)
		if b == nil {
			continue
		}
		// The kernel counts whole seconds, and some drivers start before the handshake.
		const slack = 3 * time.Second
		cl := c.locate(reported.MAC, b, c.now.Add(-time.Duration(reported.ConnectedS)*time.Second), slack)
		if cl != nil && cl.bss == b {
			c.observe(cl, reported)
			b.radio.clients = append(b.radio.clients, reported)
		}
	}
	for _, r := range a.radios {
		c.memory(r).observe(c.now, r)
		c.noteHeld(r)
		r.load = r.airtime()
		if r.Load != nil {
			r.load = max(r.load, float64(r.Load.BusyPct)/100)
		}
	}
}

func (c *Coordinator) setRadios(a *ap, reported []mqtt.Radio) {
	var radios []*managed
	for _, now := range reported {
		if now.Name == "" || len(now.Name) > 32 || slices.ContainsFunc(radios, func(r *managed) bool { return r.Name == now.Name }) {
			continue
		}
		r := a.radio(now.Name)
		if r == nil {
			r = &managed{id: a.name + "/" + now.Name, ap: a}
		}
		if r.State != now.State || r.Channel != now.Channel || !slices.Equal(r.BSSes, now.BSSes) {
			c.peersChanged = true
			c.channels.fallbacksDue = time.Time{}
		}
		if r.State == radio.Asleep && now.State == radio.Up {
			r.sleep.woke = c.now
		} else if r.State != now.State && now.State == radio.Up {
			c.channels.request(c.now, "a radio came up")
		}
		if r.State != now.State {
			r.since = c.now
		}
		if r.Uplink != now.Uplink {
			c.peersChanged = true
		}
		if r.State != "" && r.WhyFixed() != now.WhyFixed() {
			c.channels.request(c.now, "a radio gained or lost a link")
		}
		r.Radio, r.clients = now, r.clients[:0]
		c.setBSSes(r, now.BSSes)
		radios = append(radios, r)
	}
	for _, r := range a.radios {
		if !slices.Contains(radios, r) {
			r.State, c.peersChanged = radio.Down, true
			c.setBSSes(r, nil)
			delete(c.channels.memories, r.id)
			delete(c.hidden, r.id)
		}
	}
	a.radios = radios
}

// setBSSes gives a radio the BSSes that it claims, except those of another AP that is online.
func (c *Coordinator) setBSSes(r *managed, claimed []radio.BSS) {
	var bsses []*bss
	for _, described := range claimed {
		b := c.bsses[described.BSSID]
		switch {
		case b != nil && b.radio.ap != r.ap && b.radio.ap.online:
			continue
		case b == nil || b.radio != r:
			if b != nil {
				b.radio.bsses = slices.DeleteFunc(b.radio.bsses, func(o *bss) bool { return o == b })
			}
			b = &bss{radio: r}
			c.bsses[described.BSSID] = b
		}
		b.BSS, bsses = described, append(bsses, b)
	}
	for _, b := range r.bsses {
		if !slices.Contains(bsses, b) {
			delete(c.bsses, b.BSSID)
		}
	}
	r.bsses = bsses
}

func (c *Coordinator) handleSurvey(a *ap, m *mqtt.Survey) {
	a.tables, a.checks = m.Tables, m.Checks
	for _, s := range m.Radios {
		if r := a.radio(s.Name); r != nil {
			if s.Swept && !r.survey.Swept {
				c.peersDue, c.channels.fallbacksDue = c.now, c.now
				c.channels.request(c.now, "a radio finished its first scan")
			}
			c.noteRadar(r, s.Allowed)
			r.survey = s
			c.memory(r).Heard.update(c, r)
		}
	}
}
