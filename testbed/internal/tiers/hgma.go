package tiers

import (
	"math"
	"slices"

	"roost/hcs"
	"roost/internal/station/discovery"
)

// Agent is HGMA as roost station has it. It looks for Wi-Fi by the agent's own code,
// and gives up an AP for a relay only once the signal is weak.
type Agent struct{}

func (Agent) act(r *run, d *device) {
	switch s := r.situation(d); {
	case r.now < d.retry:
	case s.Triggered:
		steps := s.Searches()
		if s.On == hcs.WiFi && d.link.BelowWeak == 0 {
			steps = slices.DeleteFunc(steps, func(step hcs.Search) bool { return step.Tier == hcs.Wide })
		}
		d.retry = r.now + retryS
		r.search(d, steps)
	case s.On == hcs.Wide && s.Charged:
		r.look(d)
	}
}

// Paper is HGMA's own flow. Any trigger may lead to a relay, and a device on a good
// one scans only its candidates. The paper does not say how often: here, once a minute.
type Paper struct {
	// ToTheLetter has a device look only if it has gone from that relay to an AP before.
	ToTheLetter bool
}

func (p Paper) act(r *run, d *device) {
	const lookEveryS = 60
	s := r.situation(d)
	s.KnowsAPs = s.KnowsAPs || !p.ToTheLetter
	switch steps := s.Searches(); {
	case r.now < d.retry || steps == nil:
	case s.Triggered:
		d.retry, d.asked = r.now+retryS, r.now
		r.search(d, steps)
	case r.now-d.asked >= lookEveryS:
		d.asked = r.now
		r.Looks++
		r.search(d, steps)
	}
}

func (r *run) battery() hcs.Battery { return hcs.Battery(1 - r.now/lifeS) }

func (r *run) situation(d *device) hcs.Situation {
	tier := r.tier(d)
	return hcs.Situation{On: tier, Triggered: policies[tier].Trigger(d.link) != hcs.None, Charged: r.battery().Charged(d.link.SpeedMPS), KnowsAPs: d.knowsAPs[d.on]}
}

// look asks discovery whether to scan, and which APs. Each has a channel of its own, and no known position.
func (r *run) look(d *device) {
	const askEveryM = 3 // discovery's shortest wait
	if d.walkedM < askEveryM && seconds(r.now-d.asked) < discovery.Interval {
		return
	}
	d.finder.Move(d.walkedM, nil)
	d.asked, d.walkedM = r.now, 0
	tables := r.tables[d.on]
	o := discovery.Outlook{
		FloorDBm: policies[hcs.WiFi].WeakDBm, Resting: d.link.SpeedMPS == 0, Since: seconds(d.since), Interval: discovery.Interval,
		PatienceM: discovery.PatienceM(slices.Concat(tables[:]...), seconds(r.now-d.since), d.demandMbps),
	}
	for _, p := range r.around(d, hcs.WiFi) {
		o.APs = append(o.APs, discovery.AP{FreqMHz: p})
	}
	due := d.finder.Look(seconds(r.now), o)
	if len(due) == 0 {
		return
	}
	r.beginLook()
	candidates, others := r.rank(d, hcs.WiFi)
	for _, places := range [][]int{candidates, others} {
		places = slices.DeleteFunc(places, func(p int) bool { return !slices.Contains(due, p) })
		if r.try(d, hcs.WiFi, places) {
			return
		}
	}
}

// rank is HCS. It splits a tier's places into the candidates and the others.
func (r *run) rank(d *device, tier hcs.Tier) (candidates, others []int) {
	from, places := r.tier(d), r.around(d, tier)
	table := make([]hcs.History, len(places))
	for i, p := range places {
		table[i] = r.tables[d.on][tier].History(r.address(p))
	}
	order := policies[from].Rank(table, hcs.Device{SpeedMPS: d.link.SpeedMPS, Dwell: seconds(r.now - d.since), DemandMbps: d.demandMbps})
	for i := range order {
		order[i] = places[order[i]]
	}
	if tier == hcs.Wide && from == hcs.WiFi && len(r.tables[d.on][tier]) == 0 { // an AP's table starts with its parent
		parent := slices.Index(order, r.places[d.on].parent)
		order[0], order[parent] = order[parent], order[0]
	}
	n := min(r.battery().Candidates(), len(order))
	return order[:n], order[n:]
}

// search is the paper's figure 2.
func (r *run) search(d *device, steps []hcs.Search) {
	from := r.tier(d)
	var used [2]bool
	for _, step := range steps {
		places, others := r.rank(d, step.Tier)
		if step.Others {
			places = others
		}
		if len(places) > 0 && !used[step.Tier] {
			used[step.Tier] = true
			if step.Tier == hcs.WiFi {
				r.APSearches++
			}
			if step.Tier != from {
				r.switchInterface()
			}
		}
		if r.try(d, step.Tier, places) {
			return
		}
	}
}

// try scans places, and joins the strongest that carries the demand and lets it in.
func (r *run) try(d *device, tier hcs.Tier, places []int) bool {
	if tier == hcs.WiFi {
		r.note(d, places)
	}
	for _, p := range r.scan(d, tier, places) {
		if r.places[p].mbps >= d.demandMbps && r.join(d, p) {
			return true
		}
	}
	return false
}

// note tells discovery what a scan hears.
func (r *run) note(d *device, aps []int) {
	d.finder.Move(d.walkedM, nil)
	d.walkedM = 0
	for _, p := range aps {
		dBm := r.signal(p, d.at) + fadingDB*r.rng.NormFloat64()
		if dBm < discovery.FaintestDBm {
			dBm = math.Inf(-1)
		}
		d.finder.Scanned(seconds(r.now), p, dBm)
	}
}
