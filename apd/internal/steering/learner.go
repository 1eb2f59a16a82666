package steering

import (
	"cmp"
	"slices"
	"time"

	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

// A learner draws lessons from beacon reports, probes and handovers: for one client, for the signal map and the tables, and for other APs.
type learner struct {
	env
	relay relay
}

// learned is what the learner keeps on a client.
type learned struct {
	readings []reading
	arrival  arrival
	// These are as in mqtt.Record, and outlast a visit. A client roams by what it hears, so roamDBm holds at any power.
	roamDBm, takesMS int
}

func (l *learned) rejoin() { l.readings, l.arrival = nil, arrival{} }

// noteArrival takes the coordinator's word on how the client came here.
func (l *learned) noteArrival(m *mqtt.Handover, auth radio.Auth) {
	l.roamDBm = cmp.Or(m.Record.RoamDBm, l.roamDBm)
	if timedFast := m.Asked && auth == radio.AuthFast; !timedFast { // takesMS prices full handovers only
		l.takesMS = cmp.Or(m.Record.TakesMS, l.takesMS)
	}
	l.arrival.from, l.arrival.asked, l.arrival.blind = m.From, m.Asked, m.Blind
}

// learn takes a client's signal at another BSS, for the client itself and for the map.
func (ln *learner) learn(c *client, r reading) {
	bssid := r.bssid
	peer, known := ln.ap.Peer(bssid)
	if !known || peer.Network != c.BSS.Network || bssid == c.BSS.BSSID || !c.Link.Fresh(ln.ap.Now) {
		return
	}
	c.addReading(r)
	switch {
	case ln.ap.BSS(bssid) == nil:
		ln.ap.Signals.AddNeighbor(c.BSS.BSSID, bssid, c.Link.WholeDBm(), r.dBm)
	case !r.unheard:
		ln.ap.Signals.AddBand(c.BSS.BSSID, bssid, c.Link.WholeDBm(), r.dBm)
	}
}

// learnFromSearch takes what a client has measured, and what it has listened for in vain.
func (ln *learner) learnFromSearch(c *client, s *search, signals []mqtt.Signal) {
	for _, p := range ln.ap.Candidates(c.BSS) {
		i := slices.IndexFunc(signals, func(signal mqtt.Signal) bool { return signal.BSSID == p.BSSID })
		if i >= 0 {
			ln.learn(c, heardAt(ln.ap.Now, p, signals[i].DBm))
		} else if slices.Contains(s.measured, p.Channel.FreqMHz()) {
			ln.learn(c, heardAt(ln.ap.Now, p, unheardDBm))
		}
	}
}

// takeProbe takes a probe request. c is nil if the client is not known here. A stranger's goes nowhere.
func (ln *learner) takeProbe(c *client, p radio.Probe) {
	switch {
	case ln.lacks(mqtt.PartMap):
	case c != nil && c.Presence == model.Here:
		if b := ln.ap.BSS(p.BSSID); b != nil && b.Radio != c.BSS.Radio {
			ln.learn(c, receivedAt(ln.ap.Now, p.BSSID, p.SignalDBm))
			c.noteScan(ln.ap.Now)
		}
	case c != nil || slices.Contains(ln.ap.Peers.Watch, p.Client):
		ln.relay.add(mqtt.Reading{Client: p.Client, BSSID: p.BSSID, DBm: p.SignalDBm})
	}
}

// takeHint takes what another AP has heard of a client.
func (ln *learner) takeHint(c *client, r mqtt.Reading) {
	now := ln.ap.Now
	if c.Presence != model.Here && now-c.Left > justMoved || ln.lacks(mqtt.PartMap) {
		return
	}
	ln.learn(c, receivedAt(now, r.BSSID, r.DBm))
	c.noteScan(now)
	if c.arrival.from == r.BSSID && now-c.Joined <= justMoved {
		c.arrival.leftDBm = model.Heard(r.DBm, ln.ap.CutDB(r.BSSID))
	}
}

// noteScan takes a weak client's scan that nobody asked for as a sign that it is under its own threshold.
func (c *client) noteScan(now time.Duration) {
	const fadingDB = 2
	unasked := c.Presence == model.Here && !c.awaited() && now-max(c.lastAsked(), c.Joined) > justMoved
	if dBm := c.HeardWholeDBm(); unasked && dBm <= usualRoamDBm+fadingDB && (c.roamDBm == 0 || dBm >= c.roamDBm) {
		c.roamDBm = dBm + 1
	}
}

// An arrival is how a client came here, kept until its signals at both ends are known.
type arrival struct {
	from         radio.MAC
	asked, blind bool
	// leftDBm is how it last heard the BSS that it left.
	leftDBm int
	// announced is true once its first signal here has been passed on.
	announced bool
}

// learnFromArrival finds out when a client roams by itself, and whether it checks the advice that it follows.
func (ln *learner) learnFromArrival(c *client) {
	a, hereDBm := &c.arrival, c.HeardWholeDBm()
	if hereDBm == 0 || ln.ap.Now-c.Joined > 2*justMoved {
		return
	}
	if !a.announced {
		a.announced = true
		ln.passOnSignal(c)
	}
	if a.leftDBm == 0 {
		return
	}
	const worseDB = 6
	switch from, known := ln.ap.Peer(a.from); {
	case !a.asked && c.roamDBm == 0:
		c.roamDBm = a.leftDBm
	case !a.asked: // it looks before it finds, so the highest counts most
		c.roamDBm = max(a.leftDBm, c.roamDBm-1)
	case a.blind && known && from.Channel.Band == c.BSS.Radio.Channel.Band && hereDBm <= a.leftDBm-worseDB:
		c.gate.Obeyed()
	}
	*a = arrival{announced: true}
}

// recordHandover records that a visit ended in a handover, if it did, and reports whether so.
func (ln *learner) recordHandover(c *client, to radio.MAC) bool {
	peer, known := ln.ap.Peer(to)
	isHandover := known && peer.Network == c.BSS.Network && ln.ap.Now-c.Link.LastFrame <= model.MaxGap
	if c.HandoverRecorded || !isHandover {
		return false
	}
	available := c.offer.Best.AvailableMbps
	if c.offer.Best.Peer.BSSID != to { // it went by itself, presumably to a fair signal
		available = c.link().Estimate(peer, ln.ap.HGMA.EdgeDBm).AvailableMbps
	}
	ln.ap.RecordHandover(c.Client, to, available/ln.ap.RateShare(peer))
	return true
}

// passOnSignal tells other APs of a client's signal here.
func (ln *learner) passOnSignal(c *client) {
	ln.relay.add(mqtt.Reading{Client: c.MAC, BSSID: c.BSS.BSSID, DBm: c.Link.WholeDBm()})
}

func (ln *learner) sendReadings() {
	m := ln.relay.take(ln.ap.Now)
	if m != nil && ln.ap.Peers.Watch != nil && ln.coordinated() {
		ln.out.Send(m)
	}
}
