package snapshot

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/site"
	"roost/radio"
)

const (
	// On a channel that is this busy, clients get less than they ask for.
	saturatedLoad = 0.85
	// reversalWindow is how long a client's gate refuses the way back. A plan that counted on it would be carried out by half.
	reversalWindow = 2 * time.Minute
)

// hunger is a client's demand over its throughput. One that takes its share of a
// saturated channel is being held back; by how much, only giving it more can tell.
func hunger(cl *model.Client) float64 {
	r := cl.Radio()
	if r.Busy >= saturatedLoad && model.AirtimeOf(cl.Client) >= max(0.02, r.Airtime()/float64(2*len(r.Listed))) {
		return 1.5
	}
	return 1
}

// Client describes a client without its signals.
func Client(v job.View, cl *model.Client) site.Client {
	// A client on its way is the window's to decide, and one that has just come is left to settle.
	settling := v.Since(cl.Joined) < model.HandoverWithin || v.Since(v.Standing.Placed(cl)) < 2*v.PlacementPeriod()
	out := site.Client{
		ID: cl.MAC.String(), Radio: cl.Radio().ID, Network: model.NetworkName(cl.BSS.Network),
		DownMbps: model.Mbps(cl.DownKbps), UpMbps: model.Mbps(cl.UpKbps) * hunger(cl),
		Streams: math.Round(100*cl.Pace) / 100, MaxWidthMHz: cl.MaxWidthMHz, NoMUMIMO: !cl.MUMIMO, InterruptionS: min(cl.InterruptionS, 60),
		Fixed: !cl.Steerable || v.Standing.ByHand(cl) || cl.Moving || settling,
	}
	if s := cl.Stream(); s.Kbps > 0 {
		out.Group = s.Group.String()
		if cl.Radio().MulticastToUnicast {
			out.DownMbps = max(0, out.DownMbps-model.Mbps(s.Kbps))
		}
	}
	out.DownMbps *= hunger(cl)
	return out
}

func (b *builder) addClients(wanted func(site.Radio) bool) {
	groups := map[string]float64{}
	for _, mac := range slices.SortedFunc(maps.Keys(b.Clients), radio.MAC.Compare) {
		cl := b.Clients[mac]
		at, indexed := b.index[cl.BSS.BSSID]
		onOurs := indexed && at < len(b.ours) && b.ours[at] == cl.Radio()
		if !onOurs || !b.Present(cl) || !wanted(b.out.Radios[at]) {
			continue
		}
		out := Client(b.View, cl)
		out.RSSIDBm = b.signalsOf(cl)
		if out.Group != "" {
			groups[out.Group] = max(groups[out.Group], model.Mbps(cl.Stream().Kbps))
		}
		b.out.Clients = append(b.out.Clients, out)
	}
	for _, id := range slices.Sorted(maps.Keys(groups)) {
		b.out.Groups = append(b.out.Groups, site.Group{ID: id, RateMbps: groups[id]})
	}
}

func (b *builder) signalsOf(cl *model.Client) map[string]float64 {
	dBm := map[string]float64{}
	for _, s := range b.Signals(cl) {
		i, known := b.index[s.BSSID]
		reverses := known && i < len(b.ours) && b.ours[i] == cl.From && b.Since(cl.Joined) <= reversalWindow
		if known && !reverses {
			dBm[b.out.Radios[i].ID] = float64(s.DBm - b.CutDB(s.BSSID))
		}
	}
	dBm[cl.Radio().ID] = float64(cmp.Or(cl.SignalDBm, b.Config.Steering.EdgeDBm) - cl.Radio().Power.CutDB()) // one that has only just joined has none
	return dBm
}
