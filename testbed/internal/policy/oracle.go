package policy

import (
	"slices"
	"time"

	"roost/testbed/internal/sim"
)

// oracle is a ceiling, and no peer. It knows each client's signals, walk and traffic ahead of time, for free,
// but moves it by the same requests as any policy. It plans for one client at a time, so it is no proof of the optimum.
type oracle struct {
	w     *sim.World
	bsses []*sim.BSS
	// futures holds each client at the coming slots.
	futures map[*sim.Client][]*sim.Ghost
}

const (
	oracleSlot, oracleSlots = 2 * time.Second, 12
	// awayWeight is what a second of interruption costs, in seconds of unmet demand.
	awayWeight = 2
	// restlessShare is about the part of its time that a client under its own threshold spends on scans.
	restlessShare = 0.15
)

func init() {
	register("oracle", func(w *sim.World) func() {
		o := &oracle{w, ours(w), map[*sim.Client][]*sim.Ghost{}}
		for _, b := range o.bsses {
			listNearest(w, b)
		}
		return o.step
	})
}

func (o *oracle) step() {
	if o.w.Now()%time.Second != 0 {
		return
	}
	for _, ap := range o.w.APs {
		ap.Events()
	}
	var taken []*sim.Radio // the air is shared anew only once a second
	for _, c := range o.w.Clients {
		steerable := c.BSS != nil && slices.Contains([]sim.Manner{sim.Follows, sim.Obeys, sim.NeedsTimer}, c.Manner)
		if !steerable {
			continue
		}
		if to := o.choose(c); to != c.BSS && !slices.Contains(taken, to.Radio) {
			taken = append(taken, to.Radio)
			req := sim.Request{Candidates: reports(to), Imminent: true}
			if c.Manner == sim.NeedsTimer {
				req.Timer = 10 * time.Second
			}
			_ = c.BSS.Radio.AP().Steer(c.BSS.BSSID, c.MAC, req) // it is listed
		}
	}
}

// spell returns a client's demand and for how many slots it lasts. An idle client is placed just before it gets busy.
func (o *oracle) spell(c *sim.Client) (mbps float64, slots int) {
	const notice = 3 * time.Second
	left := c.Next.At - o.w.Now()
	switch {
	case c.DemandMbps >= sim.BusyMbps && c.Next.At == 0:
		return c.DemandMbps, oracleSlots
	case c.DemandMbps >= sim.BusyMbps:
		return c.DemandMbps, min(oracleSlots, int(left/oracleSlot))
	case c.Next.Mbps >= sim.BusyMbps && left <= notice:
		return c.Next.Mbps, oracleSlots
	}
	return 0, 0
}

// future returns the client at each of the coming slots, and keeps the copies whose place comes again.
func (o *oracle) future(c *sim.Client, slots int) []*sim.Ghost {
	known := o.futures[c]
	ghosts := make([]*sim.Ghost, slots)
	for t := range ghosts {
		ghosts[t] = c.Ahead(o.w.Now() + time.Second + time.Duration(t)*oracleSlot)
		if i := slices.IndexFunc(known, func(g *sim.Ghost) bool { return g.At == ghosts[t].At }); i >= 0 {
			ghosts[t] = known[i]
		} else {
			known = append(known, ghosts[t])
		}
	}
	o.futures[c] = known[max(0, len(known)-4*oracleSlots):]
	return ghosts
}

// choose finds the way through the coming slots that loses least, and returns its first BSS.
func (o *oracle) choose(c *sim.Client) *sim.BSS {
	mbps, slots := o.spell(c)
	if slots <= 0 {
		return c.BSS
	}
	ghosts, here := o.future(c, slots), slices.Index(o.bsses, c.BSS)
	air, cost, ahead := make([]float64, len(o.bsses)), make([]float64, len(o.bsses)), make([]float64, len(o.bsses))
	for i, b := range o.bsses {
		air[i], cost[i] = b.Radio.AirFor(c), awayWeight*c.MoveTakes(b.Radio).Seconds()
	}
	best := here
	for _, ghost := range slices.Backward(ghosts) {
		moving := ahead[best] + cost[best]
		for i, b := range o.bsses {
			ahead[i] = min(ahead[i], moving) + oracleSlot.Seconds()*lossOn(ghost, b, air[i], mbps)
		}
		for i := range ahead {
			if ahead[i]+cost[i] < ahead[best]+cost[best] {
				best = i
			}
		}
	}
	const idleCost = 0.1 // of a busy one's
	if c.DemandMbps < sim.BusyMbps {
		cost[best] *= idleCost
	}
	if ahead[best]+cost[best] < ahead[here] && o.bsses[best].Network == c.Network {
		return o.bsses[best]
	}
	return c.BSS
}

// lossOn is the share of a demand that goes unmet, squared in part so that the worst count most.
func lossOn(ghost *sim.Ghost, b *sim.BSS, air, mbps float64) float64 {
	const hopelessDBm = -86
	dBm := ghost.Hears(b.Radio)
	if dBm < hopelessDBm {
		return 3
	}
	unmet := 1 - min(1, air*ghost.GoodputMbps(b.Radio)/mbps)
	loss := unmet + unmet*unmet
	if dBm < ghost.RoamDBm {
		loss += awayWeight * restlessShare
	}
	return loss
}
