package coordinator

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"roost/internal/plan/channel"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

const (
	// holdFor keeps a radio fixed after its link has gone, as one does while netifd reloads or its other end restarts.
	holdFor = 10 * time.Minute
	// leastRelayedMbps stands for the traffic of a link's other end, which may not be one of our APs.
	leastRelayedMbps = 10
)

// whyHeld says which link keeps a radio from every switch, also from an undo and a fallback. It is empty if none does.
func (c *Coordinator) whyHeld(r *managed) string {
	if why := r.WhyFixed(); why != "" {
		return why
	}
	if r.feedsRepeater() {
		return "another of the site's APs is its client"
	}
	if c.now.Sub(c.memory(r).Backhaul) < holdFor {
		return fmt.Sprintf("it carried a mesh, client, WDS or Wi-Fi 7 link in the last %.0f minutes", holdFor.Minutes())
	}
	return ""
}

// feedsRepeater reports whether the radio is the upper end of a client link. Its own apd cannot know that.
// The repeater's radio would follow each switch, so no plan could ever part the two.
func (r *managed) feedsRepeater() bool {
	return slices.ContainsFunc(r.clients, func(cl mqtt.Client) bool { return slices.Contains(r.ap.uplinks, cl.MAC) })
}

// noteHeld takes back all that was meant for a radio that has got such a link, and plans anew when it comes or goes.
func (c *Coordinator) noteHeld(r *managed) {
	ch, m, why := &c.channels, c.memory(r), c.whyHeld(r)
	held := why != ""
	if held == m.held {
		return
	}
	m.held, ch.fallbacksDue = held, time.Time{}
	if !held {
		ch.request(c.now, r.id+" is no longer fixed")
		return
	}
	ch.request(c.now, r.id+" has become fixed")
	r.fallback, r.ap.stale = radio.Channel{}, true
	if s := r.sleep; s.leased || s.draining || s.looking {
		c.wake(r, why)
	}
	if slices.ContainsFunc(ch.proposal.Changes, func(change channel.Choice) bool { return change.ID == r.id }) {
		ch.proposal.Changes, ch.proposal.GainPct = nil, 0
		ch.proposal.Reason = fmt.Sprintf("the last plan is withdrawn: %s is now fixed, since %s", r.id, why)
	}
}

// usageOf adds to a radio's usage what its backhaul link relays, which no client's counters show.
func (c *Coordinator) usageOf(r *managed) *site.Usage {
	usage := c.memory(r).usage()
	if !r.Backhaul {
		return usage
	}
	var relayedMbps float64
	for _, other := range r.ap.radios {
		if u := c.memory(other).usage(); u != nil && other != r {
			relayedMbps += u.DemandMbps
		}
	}
	usage = cmp.Or(usage, &site.Usage{SignalDBm: -60, Streams: 2})
	usage.DemandMbps += max(relayedMbps, leastRelayedMbps)
	return usage
}

// whyFixed says why no plan may move the radio. It is empty if one may.
func (l *limits) whyFixed() string {
	r := l.radio
	// An apd that sends no power limits also forgets that a radio can run wide once it is narrowed.
	noWayBack := r.Channel.WidthMHz >= 160 && !sendsPowerLimits(r) && l.written.Against(r.Channel) == nil
	switch {
	case l.whyHeld != "":
		return l.whyHeld
	case l.written.Pinned:
		return "it is pinned"
	case l.memory.stuck(l.now):
		return fmt.Sprintf("it has failed %d channel switches", maxFailures)
	case r.State != radio.Up:
		return "" // its state says enough, and will pass
	case len(r.survey.Allowed) == 0:
		return "its AP has not reported its channels"
	case !slices.ContainsFunc(r.survey.Allowed, l.allows):
		return "none of its channels is allowed"
	case noWayBack:
		return fmt.Sprintf("its apd is too old to undo a switch from %d MHz", r.Channel.WidthMHz)
	}
	return ""
}
