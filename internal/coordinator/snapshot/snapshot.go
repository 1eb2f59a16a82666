// Package snapshot turns the model into the planners' input.
package snapshot

import (
	"cmp"
	"math"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/site"
	"roost/radio"
)

// leastRelayedMbps stands for the traffic of a link's other end, which may not be one of our APs.
const leastRelayedMbps = 10

// A builder makes a snapshot. Radios are named by their index in it.
type builder struct {
	job.View
	out *site.Site
	// ours lists the managed radios, which come first.
	ours  []*model.Radio
	index map[radio.MAC]int
	// families finds the outside radios whose BSSIDs share their middle bytes.
	families map[Family]int
	edges    map[[2]int]site.Edge // by from and to
}

// Take returns the site as it is now, with what each job has to add.
func Take(v job.View, describers []job.Describer) *site.Site {
	return take(v, describers, func(site.Radio) bool { return true })
}

// ForChannels leaves out the clients that their radio's usage stands for. On a large site they are most of a snapshot.
func ForChannels(v job.View, describers []job.Describer) *site.Site {
	return take(v, describers, func(r site.Radio) bool { return r.Usage == nil })
}

func take(v job.View, describers []job.Describer, withClients func(site.Radio) bool) *site.Site {
	b := &builder{
		View: v, out: &site.Site{Version: site.Version, Radios: []site.Radio{}, Interference: []site.Edge{}},
		index: map[radio.MAC]int{}, families: map[Family]int{}, edges: map[[2]int]site.Edge{},
	}
	for r := range v.Radios { // the radio of an AP that is offline is as good as someone else's, if it is heard
		if r.State != radio.Down && r.Channel != (radio.Channel{}) {
			b.addRadio(r)
		}
	}
	for _, d := range describers {
		d.Describe(b.ours, b.out)
	}
	b.addInterference()
	b.addClients(withClients)
	b.addBackground()
	return b.out
}

func (b *builder) addRadio(r *model.Radio) {
	out := site.Radio{ID: r.ID, Usage: usageOf(r), WiredMbps: float64(b.Config.Placement.WiredMbps[r.AP.Name])}
	out.Run(r.Channel)
	out.Antennas, out.MulticastToUnicast, out.Networks = r.Antennas, r.MulticastToUnicast, []string{}
	for _, served := range r.Served {
		b.index[served.BSSID] = len(b.ours)
		if r.State != radio.Checking {
			out.Networks = append(out.Networks, model.NetworkName(served.Network))
		}
	}
	b.ours, b.out.Radios = append(b.ours, r), append(b.out.Radios, out)
}

// usageOf adds to a radio's usage what its backhaul link relays, which no client's counters show.
func usageOf(r *model.Radio) *site.Usage {
	usage := meanUsage(r.History.Usage)
	if usage != nil {
		usage.SignalDBm = max(-128, usage.SignalDBm-float64(r.Power.CutDB()))
	}
	if !r.Backhaul {
		return usage
	}
	var relayedMbps float64
	for _, other := range r.AP.Radios {
		if u := meanUsage(other.History.Usage); u != nil && other != r {
			relayedMbps += u.DemandMbps
		}
	}
	usage = cmp.Or(usage, &site.Usage{SignalDBm: -60, Streams: 2})
	usage.DemandMbps += max(relayedMbps, leastRelayedMbps)
	return usage
}

// meanUsage is nil until the radio has had a client.
func meanUsage(u model.Usage) *site.Usage {
	if u.ClientsSum < 1e-3 || u.Seconds <= 0 {
		return nil
	}
	round := func(x, low, high float64) float64 { return math.Round(10*min(max(x, low), high)) / 10 }
	return &site.Usage{
		DemandMbps: round(u.DemandSum/u.Seconds, 0, 10_000),
		SignalDBm:  round(u.SignalSum/u.ClientsSum, -128, 0), Streams: round(u.StreamsSum/u.ClientsSum, 1, 4),
	}
}

// addBackground gives each radio the part of its channel's load that our own radios do not explain.
func (b *builder) addBackground() {
	for i, sharers := range b.out.Sharers()[:len(b.ours)] {
		r := b.ours[i]
		if r.Load == nil {
			continue
		}
		load := float64(r.Load.BusyPct) / 100
		for _, other := range sharers {
			load -= max(b.ours[other].Airtime(), float64(b.ours[other].OwnPct)/100)
		}
		b.out.Radios[i].Background = math.Round(100*max(0, load)) / 100
	}
}
