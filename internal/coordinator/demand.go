package coordinator

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"roost/internal/common/phy"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

const (
	// On a channel that is this busy, clients get less than they ask for.
	saturatedLoad = 0.85
	// leastStreamKbps tells a stream from the chatter of service discovery.
	leastStreamKbps = 50
)

// airtimeOf is what a client's traffic takes at its present rate.
func airtimeOf(cl mqtt.Client) float64 {
	if cl.RateKbps == 0 {
		return 0
	}
	return min(1, (kbpsToMbps(cl.DownKbps)+kbpsToMbps(cl.UpKbps))/(kbpsToMbps(cl.RateKbps)*phy.Efficiency))
}

// airtime is what a radio's own clients and streams take.
func (r *managed) airtime() (share float64) {
	for _, cl := range r.clients {
		share += airtimeOf(cl)
	}
	for _, s := range r.Streams {
		if !r.MulticastToUnicast { // or else the copies are in the clients' counters
			share += kbpsToMbps(s.Kbps) / phy.MulticastMbps
		}
	}
	return share
}

// wiredLoad is the share of an AP's uplink that its clients take, or zero if the config does not give its capacity.
func (c *Coordinator) wiredLoad(a *ap) (share float64) {
	capacityMbps := float64(c.Config.Placement.WiredMbps[a.name])
	if capacityMbps == 0 {
		return 0
	}
	for _, r := range a.radios {
		for _, cl := range r.clients {
			share += (kbpsToMbps(cl.DownKbps) + kbpsToMbps(cl.UpKbps)) / capacityMbps
		}
	}
	return share
}

// free is the airtime that a radio has for a client: what others leave or, on a full channel, a fair share.
func (r *managed) free(cl *client) float64 {
	load, others := r.load, len(r.clients)
	if cl.bss.radio == r {
		load, others = load-airtimeOf(cl.Client), max(0, others-1)
	}
	return min(1, max(1-load, 1/float64(others+2)))
}

// hunger is a client's demand over its throughput. One that takes its share of a
// saturated channel is being held back; by how much, only giving it more can tell.
func (cl *client) hunger() float64 {
	r := cl.bss.radio
	if r.load >= saturatedLoad && airtimeOf(cl.Client) >= max(0.02, r.airtime()/float64(2*len(r.clients))) {
		return 1.5
	}
	return 1
}

// stream returns the largest that a client watches.
func (cl *client) stream() (largest radio.Stream) {
	for _, s := range cl.bss.radio.Streams {
		if s.Kbps >= max(largest.Kbps, leastStreamKbps) && slices.Contains(cl.Groups, s.Group) {
			largest = s
		}
	}
	return largest
}

// describeClient returns a client without its signals.
func (c *Coordinator) describeClient(cl *client) site.Client {
	out := site.Client{
		ID: cl.MAC.String(), Radio: cl.bss.radio.id, Network: networkName(cl.bss.Network),
		DownMbps: kbpsToMbps(cl.DownKbps), UpMbps: kbpsToMbps(cl.UpKbps) * cl.hunger(),
		Streams: math.Round(100*cl.pace) / 100, MaxWidthMHz: cl.MaxWidthMHz, NoMUMIMO: !cl.MUMIMO, InterruptionS: min(cl.interruptionS, 60),
		// A client on its way is the window's to decide, and one that has just come is left to settle.
		Fixed: !cl.Steerable || c.byHand(cl) || cl.Moving || c.now.Sub(cl.joined) < handoverWithin || c.now.Sub(cl.placed) < 2*c.period(),
	}
	if s := cl.stream(); s.Kbps > 0 {
		if out.Group = s.Group.String(); cl.bss.radio.MulticastToUnicast {
			out.DownMbps = max(0, out.DownMbps-kbpsToMbps(s.Kbps))
		}
	}
	out.DownMbps *= cl.hunger()
	return out
}

func (b *builder) addClients() {
	groups := map[string]float64{}
	for _, mac := range slices.SortedFunc(maps.Keys(b.clients), radio.MAC.Compare) {
		cl := b.clients[mac]
		if at, ok := b.index[cl.bss.BSSID]; !ok || at >= len(b.ours) || b.ours[at] != cl.bss.radio || !b.present(cl) {
			continue
		}
		out := b.describeClient(cl)
		out.RSSIDBm = map[string]float64{}
		for _, s := range b.signals(cl) {
			// The gate would refuse the way back, and the plan would be carried out by half.
			const reversalWindow = 2 * time.Minute
			if i, ok := b.index[s.BSSID]; ok && (i >= len(b.ours) || b.ours[i] != cl.from || b.now.Sub(cl.joined) > reversalWindow) {
				out.RSSIDBm[b.site.Radios[i].ID] = float64(s.DBm)
			}
		}
		out.RSSIDBm[out.Radio] = float64(cmp.Or(cl.SignalDBm, b.Config.Steering.EdgeDBm)) // one that has only just joined has none
		if out.Group != "" {
			groups[out.Group] = max(groups[out.Group], kbpsToMbps(cl.stream().Kbps))
		}
		b.site.Clients = append(b.site.Clients, out)
	}
	for _, id := range slices.Sorted(maps.Keys(groups)) {
		b.site.Groups = append(b.site.Groups, site.Group{ID: id, RateMbps: groups[id]})
	}
}

// addBackground gives each radio the part of its channel's load that our own radios do not explain.
func (b *builder) addBackground() {
	for i, sharers := range b.site.Sharers()[:len(b.ours)] {
		if r := b.ours[i]; r.Load != nil {
			load := float64(r.Load.BusyPct) / 100
			for _, other := range sharers {
				load -= max(b.ours[other].airtime(), float64(b.ours[other].OwnPct)/100)
			}
			b.site.Radios[i].Background = math.Round(100*max(0, load)) / 100
		}
	}
}
