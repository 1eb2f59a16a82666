package steering

import (
	"slices"
	"time"

	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	// maxReadings bounds those of one client.
	maxReadings = 24
	// unheardDBm stands for a BSS that a client listened for in vain.
	unheardDBm = -95
	// justMoved is how long after a handover its signals still tell of the place where it happened.
	justMoved = 4 * time.Second
	// A reading holds for walkLife while its client moves, and for stillLife while it stays put.
	walkLife, stillLife = 4 * time.Second, 10 * time.Minute
	// A client whose own signal has changed by movedDB is somewhere else.
	movedDB = 5
)

// A reading is a client's signal at another BSS.
type reading struct {
	bssid radio.MAC
	// ownDBm was its signal here at the time.
	dBm, ownDBm int
	at          time.Duration
	// declined is true if the client only found it no better than its own, so that dBm is a bound.
	declined bool
}

// reading returns that of a BSS, unless the client has moved on since.
func (c *client) reading(now time.Duration, bssid radio.MAC) *reading {
	i := slices.IndexFunc(c.readings, func(r reading) bool { return r.bssid == bssid })
	if i < 0 {
		return nil
	}
	r := &c.readings[i]
	changeDB := max(r.ownDBm-c.Link.SlowDBm(), c.Link.SlowDBm()-r.ownDBm)
	stayed := changeDB < movedDB && c.Link.Moved <= r.at+walkLife
	if age := now - r.at; age <= walkLife || stayed && age <= stillLife {
		return r
	}
	return nil
}

// measured reports whether the client itself has shown how it hears a BSS from where it is.
func (c *client) measured(now time.Duration, bssid radio.MAC) bool {
	r := c.reading(now, bssid)
	return r != nil && !r.declined
}

func (c *client) addReading(r reading) {
	r.ownDBm = c.Link.WholeDBm()
	c.readings = slices.DeleteFunc(c.readings, func(old reading) bool { return old.bssid == r.bssid })
	if len(c.readings) == maxReadings {
		c.readings = slices.Delete(c.readings, 0, 1)
	}
	c.readings, c.nextWeighing = append(c.readings, r), 0
}

// learn takes a client's signal at another BSS, for the client itself and for the map.
func (st *Steerer) learn(c *client, bssid radio.MAC, dBm int) {
	peer, known := st.ap.Peer(bssid)
	if !known || peer.Network != c.BSS.Network || bssid == c.BSS.BSSID || !c.Link.Fresh(st.ap.Now) {
		return
	}
	dBm = max(dBm, unheardDBm)
	c.addReading(reading{bssid: bssid, dBm: dBm, at: st.ap.Now})
	switch {
	case st.ap.BSS(bssid) == nil:
		st.ap.Signals.AddNeighbor(c.BSS.BSSID, bssid, c.Link.WholeDBm(), dBm)
	case dBm > unheardDBm:
		st.ap.Signals.AddBand(c.BSS.BSSID, bssid, c.Link.WholeDBm(), dBm)
	}
}

// learnFromSearch takes what a client has measured, and what it has listened for in vain.
func (st *Steerer) learnFromSearch(c *client, s *search, signals []mqtt.Signal) {
	for _, p := range st.ap.Candidates(c.BSS) {
		i := slices.IndexFunc(signals, func(signal mqtt.Signal) bool { return signal.BSSID == p.BSSID })
		if i >= 0 {
			st.learn(c, p.BSSID, signals[i].DBm)
		} else if slices.Contains(s.measured, p.Channel.FreqMHz()) {
			st.learn(c, p.BSSID, unheardDBm)
		}
	}
}

// HandleProbe takes a probe request. That of a stranger goes nowhere.
func (st *Steerer) HandleProbe(p radio.Probe) {
	c := st.byMAC[p.Client]
	switch {
	case st.lacks(mqtt.PartMap):
	case c != nil && c.Presence == model.Here:
		if b := st.ap.BSS(p.BSSID); b != nil && b.Radio != c.BSS.Radio {
			st.learn(c, p.BSSID, p.SignalDBm)
			c.noteScan(st.ap.Now)
		}
	case c != nil || slices.Contains(st.ap.Peers.Watch, p.Client):
		st.relay.add(mqtt.Reading{Client: p.Client, BSSID: p.BSSID, DBm: p.SignalDBm})
	}
}

// HandleHints takes what other APs have heard of this one's clients.
func (st *Steerer) HandleHints(m *mqtt.Hints) {
	now := st.ap.Now
	for _, r := range m.Readings {
		c := st.byMAC[r.Client]
		if c == nil || c.Presence != model.Here && now-c.Left > justMoved || st.lacks(mqtt.PartMap) {
			continue
		}
		st.learn(c, r.BSSID, r.DBm)
		c.noteScan(now)
		if c.arrival.from == r.BSSID && now-c.Joined <= justMoved {
			c.arrival.leftDBm = r.DBm
		}
	}
}

// noteScan takes a weak client's scan that nobody asked for as a sign that it is under its own threshold.
func (c *client) noteScan(now time.Duration) {
	const fadingDB = 2
	unasked := c.Presence == model.Here && !c.awaited() && now-max(c.asked, c.Joined) > justMoved
	if dBm := c.Link.WholeDBm(); unasked && dBm <= usualRoamDBm+fadingDB && (c.roamDBm == 0 || dBm >= c.roamDBm) {
		c.roamDBm = dBm + 1
	}
}

// An arrival is how a client came here, kept until its signals at both ends are known.
type arrival struct {
	from         radio.MAC
	asked, blind bool
	leftDBm      int
	// announced is true once its first signal here has been passed on.
	announced bool
}

// learnFromArrival finds out when a client roams by itself, and whether it checks the advice that it follows.
func (st *Steerer) learnFromArrival(c *client) {
	a, hereDBm := &c.arrival, c.Link.WholeDBm()
	if hereDBm == 0 || st.ap.Now-c.Joined > 2*justMoved {
		return
	}
	if !a.announced {
		a.announced = true
		st.relay.add(mqtt.Reading{Client: c.MAC, BSSID: c.BSS.BSSID, DBm: hereDBm})
	}
	if a.leftDBm == 0 {
		return
	}
	const worseDB = 6
	switch from, known := st.ap.Peer(a.from); {
	case !a.asked && c.roamDBm == 0:
		c.roamDBm = a.leftDBm
	case !a.asked: // it looks before it finds, so the highest counts most
		c.roamDBm = max(a.leftDBm, c.roamDBm-1)
	case a.blind && known && from.Channel.Band == c.BSS.Radio.Channel.Band && hereDBm <= a.leftDBm-worseDB:
		c.gate.Obeyed()
	}
	*a = arrival{announced: true}
}
