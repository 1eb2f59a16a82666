package arbiter

import (
	"slices"
	"time"

	"roost/internal/coordinator/model"
	"roost/mqtt"
)

// A lease outlasts two that are lost.
const leaseFor, leaseEvery = 35 * time.Second, 10 * time.Second

// A loan ends sooner, so that a site is soon Roost's again. An outside policy's wish soon goes stale.
const loanFor, directFor = 25 * time.Second, 2 * time.Second

func (ar *Arbiter) sendLeases(a *model.AP, told *ap) {
	if ar.site.Now.Before(told.leasesDue) {
		return
	}
	told.leasesDue = ar.site.Now.Add(leaseEvery)
	m := &mqtt.Leases{ForS: int(leaseFor / time.Second)}
	if told.loan != nil {
		m.Loan, m.ForS, told.leasesDue = told.loan, int(loanFor/time.Second), ar.site.Now.Add(leaseEvery/2)
	}
	for _, r := range a.Radios {
		if ar.radios[r].asleep {
			m.Asleep = append(m.Asleep, r.Name)
		}
		if power := ar.radios[r].power; power.DBm != 0 {
			m.Powers = append(m.Powers, power)
		}
	}
	ar.dropEnded(a, told)
	for _, c := range told.wished[:min(len(told.wished), mqtt.MaxClients)] {
		m.Wishes = append(m.Wishes, ar.lease(c))
		if ar.site.Now.Before(c.due) && c.due.Before(told.leasesDue) {
			told.leasesDue = c.due
		}
	}
	holds := m.Asleep != nil || m.Wishes != nil || m.Loan != nil || m.Powers != nil
	if holds || told.leased {
		told.leased = holds
		ar.send(mqtt.Envelope{Name: a.Name, Message: m})
	}
}

// dropEnded takes off an AP's list the clients that have left it, or of which nothing is wished any more.
func (ar *Arbiter) dropEnded(a *model.AP, told *ap) {
	for _, c := range told.wished {
		if c.AP() == a && !ar.site.Now.Before(c.until) {
			c.wish = mqtt.Wish{Weight: c.wish.Weight}
		}
	}
	told.wished = slices.DeleteFunc(told.wished, func(c *client) bool {
		left := c.AP() != a || !ar.site.Present(c.Client)
		return left || c.wish == mqtt.Wish{} && !ar.site.Scheduled(c.Client)
	})
}

// lease is a client's wish as its AP is told it now.
func (ar *Arbiter) lease(c *client) mqtt.Wish {
	w := c.wish
	w.Client = c.MAC
	switch {
	case ar.site.Scheduled(c.Client):
		return mqtt.Wish{Client: c.MAC, Alone: true, Weight: w.Weight}
	case ar.site.Now.Before(c.due):
		w.ID, w.To, w.Reason = w.ID-1, c.BSS.BSSID, "a move will pay for itself only in a few seconds"
	}
	return w
}
