package steering

import (
	"cmp"
	"slices"
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

// HandleJoin takes a client that joined b at the given time. The model must still hold its previous visit, if any.
func (st *Steerer) HandleJoin(joiner *model.Client, b *model.BSS, at time.Duration) {
	c := st.byMAC[joiner.MAC]
	if c == nil {
		c = &client{Client: joiner}
		st.clients, st.byMAC[c.MAC] = append(st.clients, c), c
	}
	var from radio.MAC
	if c.BSS != nil && c.BSS != b {
		recorded := st.recordHandover(c, b.BSSID)
		if recorded {
			from = c.BSS.BSSID
		}
	}
	if c.BSS == b && c.offer.advised != nil && st.ap.Now-c.asked <= gate.Verify { // it went unchecked, and fled
		c.gate.Obeyed()
	}
	st.closeOnJoin(c, b.BSSID)
	c.visit = visit{why: gate.Settling}
	c.gate.Arrive(at)
	c.gate.CameFrom(from)
	c.meter.Rejoin()
}

// HandleLeave ends the search of a client that hostapd has let go.
func (st *Steerer) HandleLeave(left *model.Client) { st.byMAC[left.MAC].cancelSearch() }

// Forget drops a client that the model has dropped.
func (st *Steerer) Forget(dropped *model.Client) {
	delete(st.byMAC, dropped.MAC)
	st.clients = slices.DeleteFunc(st.clients, func(c *client) bool { return c.Client == dropped })
}

// HandleHandover takes the coordinator's news of a client's move to or from this AP.
func (st *Steerer) HandleHandover(m *mqtt.Handover) {
	c := st.byMAC[m.Client]
	if c == nil {
		return
	}
	arrived := st.ap.Now - time.Duration(m.AgeMS)*time.Millisecond
	switch {
	case c.BSS.BSSID == m.To:
		c.gate.CameFrom(m.From)
		c.adopt(st.ap.Now, m.Record)
		c.arrival.from, c.arrival.asked, c.arrival.blind = m.From, m.Asked, m.Blind
	case c.BSS.BSSID == m.From && arrived > c.Joined: // or else it has come back since
		st.recordHandover(c, m.To)
		st.relay.add(mqtt.Reading{Client: c.MAC, BSSID: m.From, DBm: c.Link.WholeDBm()})
		st.closeOnJoin(c, m.To)
		c.roam(st.ap.Now)
	}
}

// adopt takes what the last AP knew of a client.
func (c *client) adopt(now time.Duration, r mqtt.Record) {
	c.gate.Adopt(now, r)
	c.Demand.Adopt(r)
	c.roamDBm, c.takesMS = cmp.Or(r.RoamDBm, c.roamDBm), cmp.Or(r.TakesMS, c.takesMS)
	if r.Unmeasured {
		c.meter.Distrust()
	}
}

// recordHandover records that a visit ended in a handover, if it did, and reports whether so.
func (st *Steerer) recordHandover(c *client, to radio.MAC) bool {
	peer, known := st.ap.Peer(to)
	isHandover := known && peer.Network == c.BSS.Network && st.ap.Now-c.Link.LastFrame <= model.MaxGap
	if c.HandoverRecorded || !isHandover {
		return false
	}
	available := c.offer.Best.AvailableMbps
	if c.offer.Best.Peer.BSSID != to { // it went by itself, presumably to a fair signal
		available = c.link().Estimate(peer, st.ap.HGMA.EdgeDBm).AvailableMbps
	}
	st.ap.RecordHandover(c.Client, to, available)
	return true
}

func (c *client) roam(now time.Duration) {
	if c.Presence == model.Here {
		c.Roam(now)
		c.cancelSearch()
		c.leftAlone = c.wish.Alone
	}
}

func (c *client) cancelSearch() { c.search, c.question = nil, nil }
