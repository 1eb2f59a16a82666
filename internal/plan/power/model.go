package power

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"roost/internal/plan/site"
	"roost/radio"
)

const (
	// MarginDB is kept over the weak threshold, for fading and for a hand around the phone.
	MarginDB = 3
	// MaxCutDB is how far a radio goes under its full power unless the site says otherwise. Clients do not follow it down,
	// so a deeper cut leaves mostly their own frames to interfere.
	MaxCutDB = 12
	// LowestDBm is about the least that drivers still set right.
	LowestDBm = 5

	// A radio with no traffic still beacons, and may get some. A peak is peakToMean times the mean demand.
	leastActivity, peakToMean = 0.1, 4
	// unknownActivity stands for an outside radio that does not advertise its load.
	unknownActivity = 0.3
	// A client counts in full from busyMbps on. One that is starved has little traffic, and must not count for less.
	busyMbps, idleWeight = 0.5, 0.1
	// An edge with no signal is taken to have directDBm if it is direct, and faintDBm if it is not.
	directDBm, faintDBm = -75, -90
)

// typical is the usage of a radio in a site that tells of none.
var typical = site.Usage{DemandMbps: 20, SignalDBm: -60, Streams: 2}

// A model is a site on given channels. Nodes are in the order of its radios.
type model struct {
	nodes []node
}

// A node is a radio. Its signals are stored as they are at nowDBm.
type node struct {
	on      radio.Channel
	managed bool
	// dBm is its power in the plan, from leastDBm to fullDBm.
	dBm, nowDBm, fullDBm, leastDBm int
	held                           bool
	// activity is the share of the time for which it wants to send.
	activity float64
	// heardAt lists its signals at the site's other radios, on any channel.
	heardAt []float64

	// sources overlap its block, and victims are those that have it as a source.
	sources []source
	victims []int
	clients []client

	// sharing is how many take turns on its channel, itself included, and cost is its clients' time for a megabit.
	sharing, cost float64
}

// A source is a radio whose block overlaps another's.
type source struct {
	node int
	// overDB is how far its frames are over the other's threshold of carrier sense.
	overDB float64
	// sensed is the chance that the other holds back for it.
	sensed float64
}

// A client is a place that a radio serves.
type client struct {
	weight, streams float64
	widthMHz        int
	signalDBm       float64
	// disturbanceDBm is the power of each of its radio's sources there, in each 20 MHz.
	disturbanceDBm []float64
}

func (n *node) changeDB() float64 { return float64(n.dBm - n.nowDBm) }

// A builder turns a site into a model.
type builder struct {
	*model
	site   *site.Site
	index  map[string]int
	usages []site.Usage
	// served lists each radio's clients.
	served [][]*site.Client
}

func newModel(s *site.Site, on []radio.Channel, weakDBm int) *model {
	b := builder{model: &model{make([]node, len(s.Radios))}, site: s, index: s.Index(), usages: s.Usages(typical), served: make([][]*site.Client, len(s.Radios))}
	for i := range s.Radios {
		b.nodes[i] = newNode(&s.Radios[i], on[i], b.usages[i])
	}
	for i := range s.Clients {
		b.place(&s.Clients[i], weakDBm)
	}
	for i, sources := range s.SourcesWithAPs() {
		if b.nodes[i].managed && !s.Radios[i].Asleep {
			b.connect(i, sources)
		}
	}
	for i := range b.nodes {
		n := &b.nodes[i]
		n.dBm = min(max(n.nowDBm, n.leastDBm), n.fullDBm)
	}
	b.rateAll()
	return b.model
}

func newNode(r *site.Radio, on radio.Channel, u site.Usage) node {
	n := node{on: on, managed: r.IsManaged(), nowDBm: r.NowDBm(), fullDBm: r.FullDBm(), activity: unknownActivity}
	for _, limit := range r.PowerLimits {
		if n.managed && slices.Contains(on.Span(), limit.Channel) {
			n.fullDBm = min(n.fullDBm, limit.MaxDBm)
		}
	}
	n.leastDBm = min(n.fullDBm, cmp.Or(r.MinDBm, max(LowestDBm, n.fullDBm-MaxCutDB)))
	if n.held = !n.managed || r.Asleep || r.Pinned && r.MinDBm == 0; n.held {
		n.fullDBm = min(n.fullDBm, n.nowDBm)
		n.leastDBm = n.fullDBm
	}
	switch {
	case r.Asleep:
		n.activity = 0
	case r.Airtime != nil:
		n.activity = max(leastActivity, *r.Airtime)
	case n.managed:
		n.activity = min(1, leastActivity+peakToMean*u.DemandMbps/max(1, max(1, u.Streams)*goodputMbps(u.SignalDBm, 40)))
	}
	return n
}

// place gives a client to its radio. That, and the best that it could roam to, must go on covering it.
func (b *builder) place(c *site.Client, weakDBm int) {
	for _, signals := range c.Track {
		if i := b.strongest(c, signals); i >= 0 {
			b.nodes[i].cover(signals[b.site.Radios[i].ID], weakDBm)
		}
	}
	best := b.strongest(c, c.RSSIDBm)
	serving := best
	if i, placed := b.index[c.Radio]; placed && b.nodes[i].managed {
		serving = i
	}
	for _, i := range []int{best, serving} {
		if i >= 0 {
			b.nodes[i].cover(c.RSSIDBm[b.site.Radios[i].ID], weakDBm)
		}
	}
	if serving >= 0 && c.RSSIDBm[b.site.Radios[serving].ID] != 0 {
		b.served[serving] = append(b.served[serving], c)
	}
}

// strongest returns the best radio that a client could join in a place, or -1.
func (b *builder) strongest(c *site.Client, signals map[string]float64) int {
	best, bestDBm := -1, math.Inf(-1)
	for id, dBm := range signals {
		i := b.index[id]
		r := &b.site.Radios[i]
		stronger := dBm > bestDBm || dBm == bestDBm && i < best
		if stronger && r.Serves(c) && !r.Asleep {
			best, bestDBm = i, dBm
		}
	}
	return best
}

// cover keeps a signal over the weak threshold, as far as full power can. Zero is a signal that is not known.
func (n *node) cover(signalDBm float64, weakDBm int) {
	needDBm := n.nowDBm + int(math.Ceil(float64(weakDBm+MarginDB)-signalDBm))
	if signalDBm == 0 {
		needDBm = n.fullDBm
	}
	n.leastDBm = min(n.fullDBm, max(n.leastDBm, needDBm))
}

// connect gives a managed radio its sources and its clients.
func (b *builder) connect(i int, listed []site.Source) {
	n, beaconDBm := &b.nodes[i], map[int]float64{}
	for _, src := range listed {
		from, dBm := &b.nodes[src.Radio], b.signalOf(src, i)
		if from.on.Band == n.on.Band && dBm < site.SameAPDBm && dBm > faintDBm {
			from.heardAt = append(from.heardAt, dBm)
		}
		if n.on.OverlapMHz(from.on) > 0 {
			beaconDBm[src.Radio] = dBm
		}
	}
	for _, c := range b.served[i] {
		for id := range c.RSSIDBm {
			if from := b.index[id]; from != i && beaconDBm[from] == 0 && n.on.OverlapMHz(b.nodes[from].on) > 0 {
				beaconDBm[from] = faintDBm
			}
		}
	}
	for _, from := range slices.Sorted(maps.Keys(beaconDBm)) {
		other := &b.nodes[from]
		n.sources = append(n.sources, source{node: from, overDB: density(beaconDBm[from], other.on) - senseDBm(n.on, other.on)})
		other.victims = append(other.victims, i)
	}
	for _, c := range b.clientsOf(i) {
		n.clients = append(n.clients, b.newClient(c, i, beaconDBm))
	}
}

// signalOf is a source's beacon at a radio. Where that was not measured, the radio's clients stand in for it.
func (b *builder) signalOf(src site.Source, at int) float64 {
	if src.RSSIDBm != 0 {
		return src.RSSIDBm
	}
	if src.Cost < 1 {
		return faintDBm
	}
	var sum, hearers float64
	for _, c := range b.served[at] {
		if dBm, heard := c.RSSIDBm[b.site.Radios[src.Radio].ID]; heard {
			sum, hearers = sum+dBm, hearers+1
		}
	}
	if hearers == 0 {
		return directDBm
	}
	return max(sum/hearers, site.HeardDBm)
}

// clientsOf returns a radio's clients or, while it has none, its typical one.
func (b *builder) clientsOf(i int) []*site.Client {
	if len(b.served[i]) > 0 {
		return b.served[i]
	}
	u := b.usages[i]
	return []*site.Client{{RSSIDBm: map[string]float64{b.site.Radios[i].ID: u.SignalDBm}, DownMbps: u.DemandMbps, Streams: u.Streams}}
}

// newClient takes a client to hear as its radio does whatever it has not measured.
func (b *builder) newClient(c *site.Client, at int, beaconDBm map[int]float64) client {
	n := &b.nodes[at]
	out := client{
		weight:  idleWeight + (1-idleWeight)*min(1, (c.DownMbps+c.UpMbps)/busyMbps),
		streams: min(max(c.Streams, 1), 4), widthMHz: min(n.on.WidthMHz, cmp.Or(c.MaxWidthMHz, 80)), signalDBm: c.RSSIDBm[b.site.Radios[at].ID],
	}
	for _, src := range n.sources {
		on := b.nodes[src.node].on
		dBm := cmp.Or(c.RSSIDBm[b.site.Radios[src.node].ID], beaconDBm[src.node])
		part := min(1, float64(n.on.OverlapMHz(on))/20)
		out.disturbanceDBm = append(out.disturbanceDBm, density(dBm, on)+10*math.Log10(part))
	}
	return out
}
