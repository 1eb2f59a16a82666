package coordinator

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/internal/plan/assoc"
	"roost/mqtt"
	"roost/radio"
)

const (
	// A radio that has been woken stays awake for stayPeriods, to be measured and given clients.
	stayPeriods = 5
	// lookFor is long enough for a client that has no network to scan.
	lookFor = 30 * time.Second
	// A weak client has at most this many radios woken for it, each time that it joins.
	maxWoken = 3

	whyLook = "to look for clients that no other radio serves"
)

// sleep is where a radio stands between serving and sleeping.
type sleep struct {
	// draining is true if the plan gives it no clients, and leased once it has none.
	draining, leased, proposed bool
	looking                    bool
	since, awakeUntil          time.Time
	// woke is when it last came back, and needed whether that was for more than a look.
	woke   time.Time
	needed bool
	// helpers are the radios that were woken for its overload, the last at helped.
	helpers []*managed
	helped  time.Time
}

func (c *Coordinator) maySleep(r *managed) bool {
	const forgetBackhaul = 30 * 24 * time.Hour // the other end of a link may only be switched off
	switch {
	case c.Config.Sleep.Mode == mqtt.Off, slices.Contains(c.Config.Sleep.KeepAwake, r.id), r.sleep.needed && c.now.Before(r.sleep.awakeUntil):
		return false
	case c.now.Sub(c.memory(r).Backhaul) < forgetBackhaul, r.onRadar(), r.order.ID != 0:
		return false
	}
	return r.State == radio.Asleep || r.State == radio.Up && r.survey.Swept
}

// dozes is true also of a radio that is only up for a look, so that plans do not start to count on it.
func (r *managed) dozes() bool { return r.State == radio.Asleep || r.sleep.looking }

// planSleep takes a plan's word on which radios should sleep.
func (c *Coordinator) planSleep(p placed) {
	for r := range c.radios {
		s := &r.sleep
		if could := slices.Contains(p.couldSleep, r.id) && c.maySleep(r); could != s.proposed {
			if s.proposed = could; could {
				c.emit(r.ap.name, mqtt.Event{Kind: mqtt.KindSleep, Outcome: mqtt.Proposed, Radio: r.Name, Reason: "other radios could take its clients, and cover for it"})
			}
		}
		s.draining = c.Config.Sleep.Mode == mqtt.Auto && slices.Contains(p.Asleep, r.id) && c.maySleep(r)
		if s.looking = s.looking && s.draining; s.leased && !s.draining {
			c.wake(r, "the plan needs it")
		}
	}
}

// wake ends a radio's lease, and keeps it awake for a time.
func (c *Coordinator) wake(r *managed, reason string) {
	s, look, stay := &r.sleep, reason == whyLook, stayPeriods*c.period()
	if look {
		stay = lookFor
	}
	s.draining, s.leased, s.awakeUntil, s.needed, s.looking = false, false, c.now.Add(stay), !look, look
	r.ap.leasesDue, c.placement.urgent, c.peersChanged = c.now, true, true
	if r.State == radio.Asleep {
		c.emit(r.ap.name, mqtt.Event{Kind: mqtt.KindWake, Outcome: mqtt.Requested, Radio: r.Name, Reason: reason})
	}
}

// lastWake is when a radio near this one last woke to be of use.
func (c *Coordinator) lastWake(r *managed) (at time.Time) {
	for other := range r.around {
		if other.sleep.needed && other.sleep.woke.After(at) {
			at = other.sleep.woke
		}
	}
	return at
}

// around yields the other radios of its AP and of the APs near that, nearest first.
func (r *managed) around(yield func(*managed) bool) {
	for i := -1; i < len(r.ap.near); i++ {
		a := r.ap
		if i >= 0 {
			a = a.near[i]
		}
		for _, other := range a.radios {
			if other != r && a.online && !yield(other) {
				return
			}
		}
	}
}

func (c *Coordinator) reviewSleep() {
	if c.Config.Sleep.Mode != mqtt.Auto {
		return
	}
	for r := range c.radios {
		c.relieve(r)
		c.lookAfterWeak(r)
		if s := &r.sleep; s.leased && c.now.Sub(s.since) >= time.Duration(c.Config.Sleep.LookMin)*time.Minute {
			c.wake(r, whyLook)
		}
	}
	for r := range c.radios {
		// The plan may count on one that is still waking.
		waking := slices.ContainsFunc(slices.Collect(r.around), func(o *managed) bool { return o.State == radio.Asleep && !o.sleep.leased })
		if s := &r.sleep; s.draining && !s.leased && !waking && !c.now.Before(s.awakeUntil) && len(slices.Collect(c.here(r))) == 0 {
			s.leased, s.looking, s.since, r.ap.leasesDue, c.peersChanged = true, false, c.now, c.now, true
		}
	}
}

// relieve is section 3.4 of the thesis: an overloaded radio has its best sleeping
// neighbor woken, and another if that is not enough. They stay awake as long as it lasts.
func (c *Coordinator) relieve(r *managed) {
	const ownPart = 0.1 // with less, its overload is other people's
	s := &r.sleep
	if r.load <= assoc.LoadLimit || r.airtime() < ownPart {
		s.helpers = nil
		return
	}
	if s.helpers == nil || c.now.Sub(s.helped) >= 3*c.period() {
		if helper := c.bestSleeper(r, slices.Collect(c.here(r))); helper != nil {
			s.helpers, s.helped = append(s.helpers, helper), c.now
			c.wake(helper, fmt.Sprintf("%s is %.0f%% busy", r.id, 100*r.load))
		}
	}
	for _, helper := range s.helpers {
		helper.sleep.awakeUntil = c.now.Add(stayPeriods * c.period())
	}
}

func (c *Coordinator) lookAfterWeak(r *managed) {
	for cl := range c.here(r) {
		if cl.SignalDBm >= c.Config.Steering.WeakDBm || cl.woke >= maxWoken || c.now.Sub(cl.wokeAt) < leaseEvery {
			continue
		}
		if helper := c.bestSleeper(r, []*client{cl}); helper != nil {
			cl.woke, cl.wokeAt = cl.woke+1, c.now
			c.wake(helper, fmt.Sprintf("%s is weak on %s, at %d dBm", cl.MAC, r.id, cl.SignalDBm))
		}
	}
}

// bestSleeper returns the sleeping radio of most use to some clients of a radio:
// the one that most are known to hear, then one on another channel, then the nearest.
func (c *Coordinator) bestSleeper(r *managed, clients []*client) (best *managed) {
	most := 0
	for other := range r.around {
		use := 0
		for _, cl := range clients {
			b := other.bssFor(cl.bss.Network)
			if b == nil || !other.sleep.leased || len(cl.Bands) > 0 && other.Channel.Band != r.Channel.Band && !slices.Contains(cl.Bands, other.Channel.Band) {
				continue
			}
			switch s, known := cl.signal(b.BSSID); {
			case !known || !cl.stayed(cl.SignalDBm):
				use += 2
			case s.DBm >= c.Config.Steering.WeakDBm:
				use += 4
			}
		}
		if use > 0 && other.Channel.OverlapMHz(r.Channel) == 0 {
			use++
		}
		if use > most {
			best, most = other, use
		}
	}
	return best
}

// savedHours is how long all radios have slept.
func (c *Coordinator) savedHours() (hours float64) {
	for _, id := range slices.Sorted(maps.Keys(c.channels.memories)) {
		hours += c.channels.memories[id].AsleepS / 3600
	}
	return hours
}
