package coordinator

import (
	"cmp"
	"fmt"
	"time"

	"roost/internal/common/phy"
	"roost/mqtt"
	"roost/radio"
)

const (
	// handoverWithin is how lately the old AP must have reported a client for its
	// arrival elsewhere to be a handover: three reports.
	handoverWithin = 30 * time.Second
	forgetClient   = time.Hour
)

type client struct {
	mqtt.Client
	bss          *bss
	joined, seen time.Time
	// asked is where its AP last asked it to go.
	asked   radio.MAC
	askedAt time.Time

	// interruptionS is the mean time from a request to its arrival, or zero.
	interruptionS float64
	// pace is how many times one stream's rate it really gets, and pastMbps what its links have lately had to offer.
	pace, pastMbps float64
	// from is the radio that it last came from.
	from  *managed
	first time.Time

	position
	wishes
	troubles
	trace []traceMark
	// counted is when its last sighting went into the interference graph.
	counted time.Time
	// station is nil unless it runs the agent.
	station *station
}

func (c *Coordinator) present(cl *client) bool { return c.now.Sub(cl.seen) <= handoverWithin }

// locate notes that a client joined a BSS at about the given time. An AP lists
// a client long after it has roamed away, so the latest association wins.
func (c *Coordinator) locate(mac radio.MAC, b *bss, joined time.Time, slack time.Duration) *client {
	cl := c.clients[mac]
	if cl != nil && !joined.After(cl.joined.Add(slack)) && (cl.bss == b || c.present(cl)) {
		return cl
	}
	to := b.radio.ap
	if (cl == nil || cl.bss.radio.ap != to) && to.clients >= 2*mqtt.MaxClients && !c.evict(to) {
		return nil
	}
	e := mqtt.Event{Kind: mqtt.KindJoin, Client: mac, To: b.BSSID, Reason: fmt.Sprintf("it joined %s", b.SSID)}
	if cl == nil {
		cl = &client{first: joined, station: c.stationOf(mac)}
		c.clients[mac] = cl
	} else {
		cl.bss.radio.ap.clients--
		if cl.heard == nil || !c.present(cl) {
			c.leavePosition(cl)
		}
		if cl.bss.BSSID != b.BSSID && cl.bss.Network == b.Network && c.present(cl) {
			e = c.handOver(cl, b, joined)
		}
	}
	to.clients++
	cl.Client = mqtt.Client{MAC: mac, BSSID: b.BSSID, Record: cl.Record, Groups: cl.Groups, Why: "it has only just joined"}
	cl.bss, cl.joined, cl.seen, cl.asked = b, joined, c.now, radio.MAC{}
	c.arrived(cl)
	if joined.After(c.started) { // the rest are in the history already
		c.emitAt(joined, to.name, e)
	}
	return cl
}

// evict makes room among an AP's clients by forgetting those that have gone.
func (c *Coordinator) evict(a *ap) bool {
	if c.now.Sub(a.evicted) < time.Second { // a flood must not cost a pass for each address
		return false
	}
	a.evicted = c.now
	before := a.clients
	for mac, cl := range c.clients {
		if cl.bss.radio.ap == a && !c.present(cl) {
			delete(c.clients, mac)
			a.clients--
		}
	}
	return a.clients < before
}

// handOver tells both APs of a move, and returns its event.
func (c *Coordinator) handOver(cl *client, to *bss, at time.Time) mqtt.Event {
	from := cl.bss
	c.noteHandover(cl, to.radio)
	cl.from = from.radio
	e := mqtt.Event{Kind: mqtt.KindHandover, Client: cl.MAC, From: from.BSSID, To: to.BSSID, Reason: "it moved by itself"}
	if took := at.Sub(cl.askedAt); cl.asked == to.BSSID && took < handoverWithin {
		e.Reason, e.Value, e.Unit = "it moved as asked", max(0, took.Round(100*time.Millisecond).Seconds()), "s"
		cl.Record = mqtt.Record{Followed: true}
		cl.interruptionS = (cmp.Or(cl.interruptionS, e.Value) + e.Value) / 2
	}
	m := &mqtt.Handover{Client: cl.MAC, From: from.BSSID, To: to.BSSID, AgeMS: c.now.Sub(at).Milliseconds(), Record: cl.Record, Groups: cl.Groups}
	if a, b := from.radio.ap, to.radio.ap; a != b {
		c.partner(a, b)
		c.Link.Send(mqtt.Envelope{Name: a.name, Message: m})
		c.Link.Send(mqtt.Envelope{Name: b.name, Message: m})
	}
	return e
}

// observe takes a client's line of a report.
func (c *Coordinator) observe(cl *client, reported mqtt.Client) {
	cl.Client, cl.seen = reported, c.now
	c.noteSignal(cl)
	c.markOwn(cl)
	r := cl.bss.radio
	oneStream := phy.RateMbps(float64(cl.SignalDBm), min(r.Channel.WidthMHz, cmp.Or(cl.MaxWidthMHz, 80)))
	if cl.SignalDBm == 0 || cl.RateKbps == 0 || oneStream == 0 {
		return
	}
	const slowest, denserCoding = 0.05, 1.5 // 256-QAM and a short guard interval
	pace := min(max(kbpsToMbps(cl.RateKbps)/oneStream, slowest), denserCoding*float64(min(cmp.Or(cl.Streams, 4), 8)))
	if cl.pace == 0 || cl.DownKbps >= activeKbps { // the rate of an idle link says little
		cl.pace = (cmp.Or(cl.pace, pace) + pace) / 2
	}
	mbps := kbpsToMbps(cl.RateKbps) * phy.Efficiency * r.free(cl)
	cl.pastMbps += (mbps - cl.pastMbps) / min(1+c.now.Sub(cl.first).Seconds()/10, memoryS/10)
}

func (c *Coordinator) handleSighting(a *ap, m *mqtt.Sighting) {
	cl := c.clients[m.Client]
	if cl == nil || cl.bss.radio.ap != a || m.Signals[0].BSSID != cl.bss.BSSID {
		return
	}
	if m.Question != nil {
		c.ask(cl, m)
	}
	c.position(cl, m)
	for _, s := range m.Signals {
		b := c.bsses[s.BSSID]
		if b != nil && b.radio.ap != a {
			c.partner(a, b.radio.ap)
		}
		if b != nil && b.Network == cl.bss.Network && s.DBm != 0 {
			c.addMark(cl, s.BSSID, s.DBm)
		}
	}
	// Searches happen at the edge of a cell and ask for one SSID, so they would skew the graph.
	interval := time.Duration(c.Config.Channels.ClientReportS) * time.Second
	if m.SSID == "" && c.now.Sub(cl.counted) >= interval*9/10 {
		cl.counted = c.now
		c.count(cl.bss.radio, m)
	}
}
