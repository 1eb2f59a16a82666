package coordinator

import (
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

// A lease outlasts two that are lost.
const leaseFor, leaseEvery = 35 * time.Second, 10 * time.Second

// wishes is the one thing that the coordinator wants of a client.
type wishes struct {
	wish mqtt.Wish
	// Before due, the client is wished to stay where it is. At until, the wish ends.
	due, until time.Time
	// placed is when it arrived where a plan wanted it, and surveyAsked when it was last asked to measure.
	placed, surveyAsked time.Time
	proposed            radio.MAC
	// woke counts the radios that were woken for it since it joined, the last at wokeAt.
	woke   int
	wokeAt time.Time
}

// want replaces a client's wish, but for its weight.
func (c *Coordinator) want(cl *client, w mqtt.Wish, after, lasting time.Duration) {
	c.placement.lastWish = max(c.placement.lastWish+2, c.now.UnixMilli()) // so that a restart does not repeat an ID
	w.ID, w.Client, w.Weight = c.placement.lastWish, cl.MAC, cl.wish.Weight
	cl.wish, cl.due, cl.until = w, c.now.Add(after), c.now.Add(after+lasting)
	c.enlist(cl)
}

func (c *Coordinator) enlist(cl *client) {
	a := cl.bss.radio.ap
	if a.leasesDue = c.now; !slices.Contains(a.wished, cl) {
		a.wished = append(a.wished, cl)
	}
}

// arrived ends a client's wish. If a plan has put it there, its AP is told to keep it, and not to steer it to another band.
func (c *Coordinator) arrived(cl *client) {
	if c.alone(cl) {
		defer c.enlist(cl)
	}
	planned := cl.wish.To == cl.bss.BSSID && c.now.Before(cl.until) && cl.wish.Reason != whyWindow
	reason := "the plan for the site has put it there"
	if cl.wish.Reason == whyHand {
		reason = whyKeptByHand
	}
	if cl.wishes = (wishes{surveyAsked: cl.surveyAsked}); planned {
		const keepFor = time.Hour
		cl.placed = c.now
		c.want(cl, mqtt.Wish{To: cl.bss.BSSID, Reason: reason}, 0, keepFor)
	}
}

func (c *Coordinator) sendLeases(a *ap) {
	if !a.online || c.now.Before(a.leasesDue) {
		return
	}
	a.leasesDue = c.now.Add(leaseEvery)
	m := &mqtt.Leases{ForS: int(leaseFor / time.Second)}
	for _, r := range a.radios {
		if r.sleep.leased {
			m.Asleep = append(m.Asleep, r.Name)
		}
	}
	a.wished = slices.DeleteFunc(a.wished, func(cl *client) bool {
		if !c.now.Before(cl.until) && cl.bss.radio.ap == a {
			cl.wish = mqtt.Wish{Weight: cl.wish.Weight}
		}
		return cl.bss.radio.ap != a || !c.present(cl) || cl.wish == mqtt.Wish{} && !c.alone(cl)
	})
	for _, cl := range a.wished[:min(len(a.wished), mqtt.MaxClients)] {
		w := cl.wish
		if w.Client = cl.MAC; c.now.Before(cl.due) {
			w.ID, w.To, w.Reason = w.ID-1, cl.bss.BSSID, "a move will pay for itself only in a few seconds"
			if cl.due.Before(a.leasesDue) {
				a.leasesDue = cl.due
			}
		}
		if c.alone(cl) {
			w = mqtt.Wish{Client: cl.MAC, Alone: true, Weight: w.Weight}
		}
		m.Wishes = append(m.Wishes, w)
	}
	if holds := m.Asleep != nil || m.Wishes != nil; holds || a.leased {
		a.leased = holds
		c.Link.Send(mqtt.Envelope{Name: a.name, Message: m})
	}
}
