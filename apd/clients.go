package apd

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/measure"
	"roost/apd/internal/track"
	"roost/mqtt"
	"roost/radio"
)

// maxGap is the longest silence between two BSSes that still makes a handover.
const maxGap = time.Minute

type presence int

const (
	here presence = iota
	// away is a client that has roamed but is still on hostapd's books.
	away
	gone
)

type client struct {
	mac radio.MAC
	visit
	gate  gate.Gate
	meter measure.Meter
	// sighted spaces out its sightings. One from the same place tells little.
	sighted pause
	groups  []netip.Addr
	// wish is the coordinator's, or zero. heeded is the ID of the last one acted on.
	wish   mqtt.Wish
	heeded int64
}

// A visit is one association, which may be over.
type visit struct {
	bss      *bssState
	presence presence
	joined   time.Duration
	left     time.Duration
	listed   time.Duration // when Stations last had it
	// stirs counts the recent seconds in which a client that is away was heard.
	stirs int
	// leftAlone is true if it went by a schedule of its own, whose probes on the way back must not count as a return.
	leftAlone bool
	// learned is true once the handover that ended the visit is in the table.
	learned bool

	link                            track.Link
	transitions, early, fourAddress bool
	abilities                       radio.Abilities
	// weight is the airtime weight that we have given it, or zero.
	weight int

	search *search
	// question is nil unless a move waits for the coordinator's word.
	question *question
	pause    pause
	// offer is what the last target of a request was expected to carry.
	offer option
	// why is the current reason for doing nothing; told is the last one sent as an event.
	why, told string
}

func (c *client) leave(now time.Duration) {
	if c.presence == here {
		c.left = now
	}
	c.presence, c.search, c.question = gone, nil, nil
}

func (c *client) roam(now time.Duration) {
	if c.presence == here {
		c.presence, c.left, c.stirs, c.search, c.question = away, now, 0, nil, nil
		c.leftAlone = c.wish.Alone
	}
}

// clients holds those present and, while there is room, those that have left.
type clients struct {
	all   []*client
	byMAC map[radio.MAC]*client
}

// add returns nil if the table is full of clients that are present.
func (cs *clients) add(mac radio.MAC) *client {
	if len(cs.all) == mqtt.MaxClients {
		oldest := -1
		for i, c := range cs.all {
			if c.presence == gone && (oldest < 0 || c.left < cs.all[oldest].left) {
				oldest = i
			}
		}
		if oldest < 0 {
			return nil
		}
		delete(cs.byMAC, cs.all[oldest].mac)
		cs.all = slices.Delete(cs.all, oldest, oldest+1)
	}
	if cs.byMAC == nil {
		cs.byMAC = map[radio.MAC]*client{}
	}
	c := &client{mac: mac}
	cs.all, cs.byMAC[mac] = append(cs.all, c), c
	return c
}

// forget drops those that left over a day ago. Most were addresses that a phone used once.
func (cs *clients) forget(now time.Duration) {
	cs.all = slices.DeleteFunc(cs.all, func(c *client) bool {
		old := c.presence == gone && now-c.left > 24*time.Hour
		if old {
			delete(cs.byMAC, c.mac)
		}
		return old
	})
}

// arrive starts a visit that began at the given time.
func (a *Agent) arrive(mac radio.MAC, b *bssState, at time.Duration) *client {
	c := a.clients.byMAC[mac]
	if c == nil {
		if c = a.clients.add(mac); c == nil {
			return nil
		}
	}
	var from radio.MAC
	if c.bss != nil && c.bss != b && a.learn(c, b.BSSID) {
		from = c.bss.BSSID
	}
	if a.now-c.link.LastFrame > maxGap { // it may have left its groups while it was elsewhere
		c.groups = nil
	}
	a.conclude(c, b.BSSID)
	c.visit = visit{bss: b, joined: at, listed: a.now, why: gate.Settling}
	c.gate.Arrive(at)
	c.gate.CameFrom(from)
	c.meter.Rejoin()
	a.emitAt(at, mqtt.Event{Kind: mqtt.KindJoin, Client: mac, To: b.BSSID, Reason: fmt.Sprintf("joined on %s", b.radio.Channel)})
	return c
}

// addsLink reports whether a join is only another link of an association with an MLD. hostapd tells of each link.
func (a *Agent) addsLink(mac radio.MAC, b *bssState) bool {
	c := a.clients.byMAC[mac]
	if c == nil || c.presence != here || a.now-c.joined > slack {
		return false
	}
	return b != c.bss && b.MultiLink && c.bss.MultiLink && b.Network == c.bss.Network
}

// observeStations polls the radios whose turn it is.
func (a *Agent) observeStations() {
	polled := false
	for _, r := range a.radios {
		if r.poll.due(a.now, r.pollEvery()) {
			r.polled, r.clients, polled = a.now, 0, true
			a.poll(r)
		}
	}
	if !polled {
		return
	}
	for _, c := range a.clients.all {
		r := c.bss.radio
		if r.polled != a.now {
			continue
		}
		if a.now-c.listed > 2*r.pollEvery() { // one failed read is not a departure
			c.leave(a.now)
		}
		if c.presence == here {
			r.clients++
		}
	}
	a.clients.forget(a.now)
}

// pollEvery keeps a slow driver's station dumps to a twentieth of the time, as long as a signal stays fresh that long.
func (r *radioState) pollEvery() time.Duration {
	const restPerWork, slowest = 20, 8 * time.Second
	return min(max(stationsEvery, restPerWork*r.DumpTakes), slowest)
}

func (a *Agent) poll(r *radioState) {
	if r.State != radio.Up {
		return
	}
	for _, b := range r.bsses {
		stations, err := a.hw.Stations(b.BSSID)
		if a.problem(r.Name, err) {
			a.readRadios.hasten()
		}
		for _, s := range stations {
			a.observe(b, s)
		}
	}
}

// slack is how far two times of one association may differ: the kernel counts whole seconds, and events wait for a step.
const slack = 3 * time.Second

// isNews reports whether a listed station is an association whose event was missed.
func (c *client) isNews(now time.Duration, s radio.Station) bool {
	joined := now - s.Connected
	if c.presence != gone {
		return joined > c.joined+slack && s.Connected > 0 // a driver without that counter always says zero
	}
	// The kernel lists a client for a moment after hostapd has let it go, as in a move between our own radios.
	lingers := joined <= c.left && now-c.left < slack
	return !lingers
}

func (a *Agent) observe(b *bssState, s radio.Station) {
	c := a.clients.byMAC[s.MAC]
	if c == nil || c.isNews(a.now, s) {
		c = a.arrive(s.MAC, b, a.now-s.Connected)
	}
	if c == nil || c.presence == gone || c.bss != b { // left over from an earlier visit, or another link of its MLD
		return
	}
	c.listed, c.abilities = a.now, s.Abilities
	c.transitions, c.early, c.fourAddress = s.Transitions, s.Early, s.FourAddress
	before := c.link.LastFrame
	if !c.link.Update(a.now, s, a.hgma) || c.presence != away || a.now-c.left < slack {
		return
	}
	// A probe from a client that has left counts as its frame, so it takes
	// several to show that it is still ours.
	if a.now-before > maxGap/4 {
		c.stirs = 0
	}
	if c.stirs++; c.stirs >= 3 {
		c.presence, c.learned = here, false
	}
}

// learn records that a visit ended in a handover, if it did, and reports whether so.
func (a *Agent) learn(c *client, to radio.MAC) bool {
	peer, known := a.peer(to)
	if c.learned || !known || peer.Network != c.bss.Network || a.now-c.link.LastFrame > maxGap {
		return false
	}
	c.learned = true
	available := c.offer.AvailableMbps
	if c.offer.peer.BSSID != to { // it went by itself, presumably to a fair signal
		available = a.expect(c, peer, a.hgma.EdgeDBm).AvailableMbps
	}
	end := a.now
	if c.presence != here {
		end = c.left
	}
	c.bss.table.Entries.Record(to, end-c.joined, available)
	a.peers.changed = true
	return true
}

func (a *Agent) handleHandover(m *mqtt.Handover) {
	c := a.clients.byMAC[m.Client]
	if c == nil || a.bss(m.From) != nil && a.bss(m.To) != nil { // we saw that one ourselves
		return
	}
	arrived := a.now - time.Duration(m.AgeMS)*time.Millisecond
	switch {
	case c.bss.BSSID == m.To:
		c.gate.CameFrom(m.From)
		c.gate.Adopt(a.now, m.Record)
		c.groups = m.Groups
	case c.bss.BSSID == m.From && arrived > c.joined: // or else it has come back since
		a.learn(c, m.To)
		a.conclude(c, m.To)
		c.roam(a.now)
	}
}
