package arbiter

import (
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	// No plan takes back a move that a person has asked for.
	whyByHand, whyKeptByHand = "it was asked for by hand", "it was put there by hand"
	whyKeptByPlan            = "the plan for the site has put it there"
	// keepFor is how long a client is held where it was wished.
	keepFor = time.Hour
)

// A client has one wish, which replaces any before it.
type client struct {
	*model.Client
	wish mqtt.Wish
	// Before due, the client is wished to stay where it is. At until, the wish ends.
	due, until time.Time
	// placed is when it arrived where a plan wanted it.
	placed time.Time
}

func (ar *Arbiter) client(cl *model.Client) *client {
	c := ar.clients[cl]
	if c == nil {
		c = &client{Client: cl}
		ar.clients[cl] = c
	}
	return c
}

// standing returns a client's wish, unless it has none that lasts.
func (ar *Arbiter) standing(cl *model.Client) (mqtt.Wish, bool) {
	if c := ar.clients[cl]; c != nil && ar.site.Now.Before(c.until) {
		return c.wish, true
	}
	return mqtt.Wish{}, false
}

// Pending implements job.Standing.
func (ar *Arbiter) Pending(cl *model.Client) bool {
	w, stands := ar.standing(cl)
	return stands && w.To != cl.BSS.BSSID
}

// ByHand implements job.Standing.
func (ar *Arbiter) ByHand(cl *model.Client) bool {
	w, _ := ar.standing(cl)
	return w.Reason == whyByHand || w.Reason == whyKeptByHand
}

// Placed implements job.Standing.
func (ar *Arbiter) Placed(cl *model.Client) time.Time {
	if c := ar.clients[cl]; c != nil {
		return c.placed
	}
	return time.Time{}
}

// want replaces a client's wish, but for its weight.
func (ar *Arbiter) want(cl *model.Client, w mqtt.Wish, after, lasting time.Duration) {
	c, now := ar.client(cl), ar.site.Now
	ar.lastWishID = max(ar.lastWishID+2, now.UnixMilli()) // so that a restart does not repeat an ID
	w.ID, w.Client, w.Weight = ar.lastWishID, cl.MAC, c.wish.Weight
	c.wish, c.due, c.until = w, now.Add(after), now.Add(after+lasting)
	ar.enlist(c)
}

// enlist has a client's wish sent to its AP.
func (ar *Arbiter) enlist(c *client) {
	told := ar.ap(c.AP())
	told.leasesDue = ar.site.Now
	if !slices.Contains(told.wished, c) {
		told.wished = append(told.wished, c)
	}
}

func (ar *Arbiter) place(p job.Place) {
	w, stands := ar.standing(p.Client)
	repeated := stands && w.To == p.To
	if !repeated && !ar.ByHand(p.Client) {
		ar.want(p.Client, mqtt.Wish{To: p.To, Reason: p.Reason, CanWait: true}, 0, max(ar.site.PlacementPeriod(), leaseEvery))
	}
}

// keep ends an earlier plan's move, which is no longer wanted.
func (ar *Arbiter) keep(cl *model.Client) {
	c := ar.clients[cl]
	if c == nil || ar.ByHand(cl) {
		return
	}
	moves := c.wish.To != radio.MAC{} && c.wish.To != cl.BSS.BSSID
	if moves && !c.wish.Measure && c.wish.Reason != job.WhyForecast {
		c.until = ar.site.Now
		ar.enlist(c)
	}
}

func (ar *Arbiter) weigh(w job.Weigh) {
	nothingNew := ar.clients[w.Client] == nil && w.Weight == 0
	if nothingNew || ar.ByHand(w.Client) {
		return
	}
	if c := ar.client(w.Client); c.wish.Weight != w.Weight {
		c.wish.Weight = w.Weight
		ar.enlist(c)
	}
}

// measure leaves a client wished where it is meanwhile, if it was.
func (ar *Arbiter) measure(cl *model.Client) {
	was, stands := ar.standing(cl)
	lasting := leaseFor
	if stands {
		lasting = max(lasting, ar.clients[cl].until.Sub(ar.site.Now))
	}
	ar.want(cl, mqtt.Wish{Measure: true, CanWait: true, To: was.To, Reason: was.Reason}, 0, lasting)
}

// arrived ends a client's wish. If that has brought it there, its AP is told to keep it, and not to steer it to another band.
func (ar *Arbiter) arrived(cl *model.Client) {
	w, stands := ar.standing(cl)
	if c := ar.clients[cl]; c != nil {
		*c = client{Client: cl}
	}
	if stands && w.To == cl.BSS.BSSID && w.Reason != job.WhyForecast && !w.Direct {
		reason := whyKeptByPlan
		if w.Reason == whyByHand {
			reason = whyKeptByHand
		}
		ar.client(cl).placed = ar.site.Now
		ar.want(cl, mqtt.Wish{To: cl.BSS.BSSID, Reason: reason, CanWait: w.CanWait}, 0, keepFor)
	}
	if ar.site.Scheduled(cl) {
		ar.enlist(ar.client(cl))
	}
}
