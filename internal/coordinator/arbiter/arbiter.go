// Package arbiter settles the jobs' wishes, and tells each AP what it should look like.
// All conflicts between jobs end here, and nothing else speaks to an AP.
package arbiter

import (
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// An Arbiter holds the wishes that stand. It implements job.Standing.
type Arbiter struct {
	site *model.Site
	send func(mqtt.Envelope)

	aps     map[*model.AP]*ap
	radios  map[*model.Radio]radioWishes
	clients map[*model.Client]*client
	// switching is true while a channel plan is being carried out.
	switching  bool
	lastWishID int64
	peers      peerTimes
}

var _ job.Standing = (*Arbiter)(nil)

// An ap is what one AP has been told.
type ap struct {
	desired mqtt.Desired
	// stale is true if desired may be out of date.
	stale bool
	sent  time.Time

	peers []mqtt.Peer
	// peersSent is when it last got them. wantsNews is true if it should not wait for the next.
	peersSent time.Time
	wantsNews bool
	loan      *mqtt.Loan
	// hints wait for the end of the step.
	hints []mqtt.Reading

	// wished lists its clients that have a wish. leased is true if the last leases that it was sent held any.
	wished    []*client
	leased    bool
	leasesDue time.Time
}

type radioWishes struct {
	order                    mqtt.Order
	fallback                 radio.Channel
	power                    mqtt.Power
	draining, asleep, needed bool
}

// New returns an arbiter with no wishes.
func New(site *model.Site, send func(mqtt.Envelope)) *Arbiter {
	return &Arbiter{site: site, send: send, aps: map[*model.AP]*ap{}, radios: map[*model.Radio]radioWishes{}, clients: map[*model.Client]*client{}}
}

func (ar *Arbiter) ap(a *model.AP) *ap {
	told := ar.aps[a]
	if told == nil {
		told = &ap{}
		if ar.site.APByName[a.Name] == a { // a late wish must not bring back one that is forgotten
			ar.aps[a] = told
		}
	}
	return told
}

// Settle takes a wish.
func (ar *Arbiter) Settle(wish job.Wish) {
	switch w := wish.(type) {
	case job.Rollout:
		ar.switching = w.Active
	case job.Switch:
		ar.order(w.Radio, w.To)
	case job.Fallback:
		ar.change(w.Radio, func(r *radioWishes) { r.fallback = w.On })
		ar.ap(w.Radio.AP).stale = true
	case job.Power:
		ar.change(w.Radio, func(r *radioWishes) { r.power = w.Lease })
		ar.ap(w.Radio.AP).leasesDue = ar.site.Now
	case job.Drain:
		ar.change(w.Radio, func(r *radioWishes) { r.draining = w.On })
	case job.Sleep:
		ar.change(w.Radio, func(r *radioWishes) { r.asleep = true })
		ar.sleepChanged(w.Radio)
	case job.Wake:
		ar.change(w.Radio, func(r *radioWishes) { r.draining, r.asleep, r.needed = false, false, w.Needed })
		ar.sleepChanged(w.Radio)
	case job.Place:
		ar.place(w)
	case job.Keep:
		ar.keep(w.Client)
	case job.Weigh:
		ar.weigh(w)
	case job.Measure:
		ar.measure(w.Client)
	case job.Answer:
		ar.want(w.Client, mqtt.Wish{To: w.To, Reason: w.Reason}, w.After, w.Lasting)
	case job.Lend:
		told := ar.ap(w.AP)
		told.loan, told.leasesDue = w.Loan, ar.site.Now
	case job.Direct:
		ar.want(w.Client, w.Wish, 0, directFor)
	case job.Steer:
		ar.want(w.Client, mqtt.Wish{To: w.To, Reason: whyByHand}, 0, leaseFor)
	}
}

// change keeps only the radios of which something is wished.
func (ar *Arbiter) change(r *model.Radio, edit func(*radioWishes)) {
	wishes := ar.radios[r]
	edit(&wishes)
	ar.radios[r] = wishes
	if wishes == (radioWishes{}) {
		delete(ar.radios, r)
	}
}

func (ar *Arbiter) order(r *model.Radio, to radio.Channel) {
	told := ar.ap(r.AP)
	var order mqtt.Order
	if to != (radio.Channel{}) { // the ID only has to differ from the one that the AP last saw
		order = mqtt.Order{ID: max(ar.Order(r).ID, r.Switch.Order, told.desired.Generation) + 1, Radio: r.Name, Channel: to}
	}
	ar.change(r, func(w *radioWishes) { w.order = order })
	told.stale = true
}

func (ar *Arbiter) sleepChanged(r *model.Radio) {
	ar.ap(r.AP).leasesDue, ar.peers.changed = ar.site.Now, true
}

// Notice follows the site.
func (ar *Arbiter) Notice(notice job.Notice) {
	switch n := notice.(type) {
	case job.APStatus: // its apd may have restarted
		told := ar.ap(n.AP)
		told.peers, told.leasesDue = nil, time.Time{}
	case job.APReported:
		told := ar.ap(n.AP)
		told.stale = told.stale || n.AP.Generation != told.desired.Generation || n.AP.Generation == 0
		ar.peers.changed = ar.peers.changed || told.peers == nil
	case job.UplinksChanged:
		ar.ap(n.AP).stale = true
	case job.APGone:
		delete(ar.aps, n.AP)
	case job.RadioUpdated:
		if n.Radio.Air.Short {
			ar.ap(n.Radio.AP).wantsNews = true
		}
		ar.peers.changed = ar.peers.changed || n.Retuned() || n.Was.Uplink != n.Radio.Uplink || n.Was.Power != n.Radio.Power
	case job.RadioSurveyed:
		if n.FirstSweep() {
			ar.peers.due = ar.site.Now
		}
	case job.RadioGone: // whoever gave its order ends that
		ar.change(n.Radio, func(r *radioWishes) { *r = radioWishes{order: r.order} })
		ar.peers.changed = true
	case job.HandedOver:
		ar.send(mqtt.Envelope{Name: n.From.Name, Message: n.Message})
		ar.send(mqtt.Envelope{Name: n.To.Name, Message: n.Message})
	case job.Harmed:
		for _, other := range n.AP.Near {
			ar.ap(other).wantsNews = true
		}
	case job.Overheard:
		if told := ar.ap(n.AP); len(told.hints) < mqtt.MaxReadings {
			told.hints = append(told.hints, n.Reading)
		}
	case job.ClientArrived:
		ar.arrived(n.Client)
	case job.ScheduleChanged:
		ar.enlist(ar.client(n.Client))
	case job.ClientGone:
		delete(ar.clients, n.Client)
	case job.Configured:
		ar.reconsider(n)
	}
}

// reconsider tells every AP of new settings, and takes back the wishes that those no longer allow.
func (ar *Arbiter) reconsider(n job.Configured) {
	c := ar.site.Config
	withdrawn := c.Placing() != mqtt.Auto && (n.Old.Placing() == mqtt.Auto || c.Steering.Mode != mqtt.Auto)
	for _, a := range ar.site.APs {
		told := ar.ap(a)
		told.stale, told.leasesDue = true, ar.site.Now
		for _, cl := range told.wished {
			if withdrawn {
				cl.wish, cl.due, cl.until = mqtt.Wish{}, time.Time{}, time.Time{}
			}
		}
	}
}

// Send gives each AP that is online its desired state and its leases, if they are due.
func (ar *Arbiter) Send() {
	for _, a := range ar.site.APs {
		if a.Online {
			told := ar.ap(a)
			ar.sendDesired(a, told)
			ar.sendLeases(a, told)
			ar.sendNews(a, told)
		}
	}
}

// Order implements job.Standing.
func (ar *Arbiter) Order(r *model.Radio) mqtt.Order { return ar.radios[r].order }

// Fallback implements job.Standing.
func (ar *Arbiter) Fallback(r *model.Radio) radio.Channel { return ar.radios[r].fallback }

// MayPlace implements job.Standing.
func (ar *Arbiter) MayPlace() bool { return !ar.switching }

// Draining implements job.Standing.
func (ar *Arbiter) Draining(r *model.Radio) bool { return ar.radios[r].draining }

// Needed implements job.Standing.
func (ar *Arbiter) Needed(r *model.Radio) bool { return ar.radios[r].needed }
