package steering

import (
	"time"

	"roost/apd/internal/gate"
	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

// HandleJoin takes a client that joined b at the given time. The model must still hold its previous visit, if any.
func (st *Steerer) HandleJoin(joiner *model.Client, b *model.BSS, at time.Duration) {
	c := st.clients.enter(joiner)
	var from radio.MAC
	if c.BSS != nil && c.BSS != b {
		recorded := st.learner.recordHandover(c, b.BSSID)
		if recorded {
			from = c.BSS.BSSID
		}
	}
	if c.BSS == b && c.offer.advised != nil && st.ap.Now-c.lastAsked() <= gate.Verify { // it went unchecked, and fled
		c.gate.Obeyed()
	}
	st.requester.closeOnJoin(c, b.BSSID)
	c.startVisit()
	c.gate.Arrive(at)
	c.gate.CameFrom(from)
}

// HandleLeave ends the search of a client that hostapd has let go.
func (st *Steerer) HandleLeave(left *model.Client) { st.clients.byMAC[left.MAC].cancelSearch() }

// Forget drops a client that the model has dropped.
func (st *Steerer) Forget(dropped *model.Client) { st.clients.remove(dropped) }

// HandleHandover takes the coordinator's news of a client's move to or from this AP.
func (st *Steerer) HandleHandover(m *mqtt.Handover) {
	c := st.clients.byMAC[m.Client]
	if c == nil {
		return
	}
	arrived := st.ap.Now - time.Duration(m.AgeMS)*time.Millisecond
	switch {
	case c.BSS.BSSID == m.To:
		c.gate.CameFrom(m.From)
		c.adopt(st.ap.Now, m.Record)
		c.noteArrival(m, c.Auth)
	case c.BSS.BSSID == m.From && arrived > c.Joined: // or else it has come back since
		st.learner.recordHandover(c, m.To)
		st.learner.passOnSignal(c)
		st.requester.closeOnJoin(c, m.To)
		c.roam(st.ap.Now)
	}
}

// adopt takes what the last AP knew of a client.
func (c *client) adopt(now time.Duration, r mqtt.Record) {
	c.gate.Adopt(now, r)
	c.Demand.Adopt(r)
	if r.Unmeasured {
		c.meter.Distrust()
	}
}
