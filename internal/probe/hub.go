package probe

import (
	"maps"
	"net/netip"
	"slices"
	"sync"
	"time"

	"roost/radio"
)

const (
	// maxClients bounds the probes of one trial, and maxRuns their starts.
	maxClients, maxRuns = 32, 4096
	// maxHandovers bounds those of one client. It is as many as an experiment can read of the history.
	maxHandovers = 10_000
)

// A Hub is the coordinator's end, for one trial. It is safe for concurrent use.
type Hub struct {
	siteSecret string

	mu    sync.Mutex // guards what follows
	peers map[radio.MAC]*peer
	// hellos holds the highest number of each run, so that no hello is answered twice.
	hellos map[uint64]uint32
}

// A peer is one client.
type peer struct {
	key Key
	// offer is the last welcome's session, until its first packet makes it the link.
	offer, link *link
	welcomed    time.Time
	track
}

// A link is a session, which holds for one address.
type link struct {
	*stream
	address netip.AddrPort
}

func (l *link) carries(p packet, from netip.AddrPort) bool {
	return l != nil && l.session == p.Session && l.address == from
}

// NewHub returns one that admits the keys of a site's secret.
func NewHub(siteSecret string) *Hub {
	return &Hub{siteSecret: siteSecret, peers: map[radio.MAC]*peer{}, hellos: map[uint64]uint32{}}
}

func (h *Hub) keyOf(client radio.MAC) Key {
	if c := h.peers[client]; c != nil {
		return c.key
	}
	return NewKey(h.siteSecret, client)
}

func (h *Hub) receive(now time.Time, data []byte, from netip.AddrPort, send sendFunc) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch p, ok := open(data, h.keyOf); {
	case !ok:
	case p.Kind == hello:
		h.greet(now, p, from, send)
	case p.Kind == up && h.peers[p.Client] != nil:
		h.peers[p.Client].take(now, p, from)
	}
}

func (h *Hub) greet(now time.Time, p packet, from netip.AddrPort, send sendFunc) {
	c, interval := h.peers[p.Client], duration(p.IntervalUS)
	last, known := h.hellos[p.Run]
	full := c == nil && len(h.peers) >= maxClients || !known && len(h.hellos) >= maxRuns
	if full || p.Number <= last || interval < MinInterval || interval > MaxInterval {
		return
	}
	if c == nil {
		c = &peer{key: h.keyOf(p.Client)}
		h.peers[p.Client] = c
	}
	h.hellos[p.Run] = p.Number
	if now.Sub(c.welcomed) < helloEvery/2 {
		return
	}
	l := c.link
	if l == nil || l.run != p.Run || l.address != from || !l.alive(now.Add(2*helloEvery)) { // both ends must still be sending
		l = &link{newStream(now, p.Run, random(), interval), from}
		c.offer = l
	}
	c.welcomed = now
	send(c.key.seal(packet{Kind: welcome, Run: p.Run, Session: l.session, Number: p.Number}), from)
}

func (c *peer) take(now time.Time, p packet, from netip.AddrPort) {
	if c.offer.carries(p, from) {
		c.link, c.offer = c.offer, nil
	}
	l := c.link
	if !l.carries(p, from) {
		return
	}
	// A client's clock may be fast, but not by a hundredth.
	if most := 2 + now.Sub(l.began)/(l.interval-l.interval/100); time.Duration(p.Number) > most {
		return
	}
	if gap, trip, fresh := l.take(now, p); fresh {
		c.add(sample{
			at: now, session: l.session, downHighest: p.Highest, gap: max(gap, duration(p.GapUS)), trip: max(trip, duration(p.TripUS)),
			lostUp: int(l.highest) - int(l.received), lostDown: int(p.Highest) - int(p.Received),
		})
	}
}

func (h *Hub) tick(now time.Time, send sendFunc) (next time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	next = now.Add(time.Second)
	for _, c := range h.peers {
		c.settle(now)
		if c.link == nil || !c.link.alive(now) {
			continue
		}
		if p, due := c.link.next(now, down); due {
			send(c.key.seal(p), c.link.address)
		}
		if c.link.due.Before(next) {
			next = c.link.due
		}
	}
	return next
}

// HandedOver tells of a client's handover, at a time of this machine's clock.
func (h *Hub) HandedOver(now time.Time, client radio.MAC, at time.Time) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if c := h.peers[client]; c != nil {
		c.handOver(now, at)
	}
}

// A Report is what the probes of a trial have measured.
type Report struct {
	Probes []Probe `json:"probes"`
	// Closed says why the port is not open, if it is not.
	Closed string `json:"closed,omitempty"`
}

// A Probe is one client's.
type Probe struct {
	Client     radio.MAC  `json:"client"`
	IntervalMS float64    `json:"interval_ms"`
	Handovers  []Handover `json:"handovers"`
}

// Report lists each client that has had a session.
func (h *Hub) Report() Report {
	h.mu.Lock()
	defer h.mu.Unlock()
	r := Report{Probes: []Probe{}}
	for _, mac := range slices.SortedFunc(maps.Keys(h.peers), radio.MAC.Compare) {
		if c := h.peers[mac]; c.link != nil {
			r.Probes = append(r.Probes, Probe{mac, millis(c.link.interval), c.handovers()})
		}
	}
	return r
}

// Of returns a client's probe, or false if it ran none.
func (r Report) Of(client radio.MAC) (Probe, bool) {
	if i := slices.IndexFunc(r.Probes, func(p Probe) bool { return p.Client == client }); i >= 0 {
		return r.Probes[i], true
	}
	return Probe{}, false
}

// At returns the handover of an event's time, which the history keeps to the millisecond.
func (p Probe) At(t time.Time) (Handover, bool) {
	if i := slices.IndexFunc(p.Handovers, func(h Handover) bool { return h.Time.Sub(t).Abs() < time.Millisecond }); i >= 0 {
		return p.Handovers[i], true
	}
	return Handover{}, false
}
