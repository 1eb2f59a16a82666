package assoc

import (
	"cmp"
	"math"
	"slices"

	"roost/internal/common/phy"
	"roost/internal/plan/site"
)

const (
	// topMbps is the thesis's R_max.
	topMbps = 65
	// tolerance is the least difference that counts.
	tolerance = 1e-9
	none      = -1
)

// A problem is a site as one objective sees it. Radios are named by their index in the site.
type problem struct {
	site      *site.Site
	objective Objective
	weights   Weights
	clients   []client
	// siteOrder lists the clients as the site does, without the covers.
	siteOrder []int
	unserved  []string
	// sharers[r] lists the radios whose airtime is part of r's load, and victims[r]
	// those whose load r's airtime is part of. Both start with r.
	sharers, victims [][]int
	// hearers lists the clients that have a link to each radio.
	hearers [][]int
	// streams holds the airtime of each group on each radio that has a link for it.
	streams []float64
	// canBundle is true if some link can be part of an MU-MIMO group.
	canBundle bool
	cables
}

type client struct {
	// Client is nil for a cover, which has no traffic and keeps one of its radios awake.
	*site.Client
	links []link
	// now is the link that it is on, or none.
	now int
}

// A link is a place for a client.
type link struct {
	radio, stream int
	// mbps is its rate, or zero if the client takes nothing but multicast.
	mbps float64
	// airtime is what its unicast traffic takes when it is sent alone.
	airtime float64
	// wiredMbps is what its unicast traffic takes of the radio's cable.
	wiredMbps float64
	// cost is the price of moving there.
	cost      float64
	signalDBm float64
	// antennas is above 1 if it can be part of an MU-MIMO group.
	antennas int
}

func newProblem(s *site.Site, o Options) *problem {
	n := len(s.Radios)
	sources := s.Sources
	if o.Objective == Live {
		sources = s.SourcesWithAPs
	}
	p := &problem{
		site: s, objective: o.Objective, weights: cmp.Or(o.Weights, thesisWeights), unserved: []string{},
		sharers: s.SharersAmong(sources()), victims: make([][]int, n), hearers: make([][]int, n), cables: newCables(s),
	}
	for r, sharers := range p.sharers {
		p.victims[r] = slices.Insert(p.victims[r], 0, r)
		for _, other := range sharers[min(1, len(sharers)):] {
			p.victims[other] = append(p.victims[other], r)
		}
	}
	b := builder{p, s.Index(), map[string]float64{}, map[streamKey]int{}}
	for _, g := range s.Groups {
		b.groupMbps[g.ID] = g.RateMbps
	}
	numbers := slices.Repeat([]int{none}, len(s.Clients))
	for _, i := range b.order(o) {
		if c := b.client(&s.Clients[i], o); len(c.links) > 0 {
			numbers[i] = len(p.clients)
			p.add(c)
		}
	}
	for i, c := range numbers {
		if c == none {
			p.unserved = append(p.unserved, s.Clients[i].ID)
		} else {
			p.siteOrder = append(p.siteOrder, c)
		}
	}
	for _, cover := range s.Covers {
		c := client{now: none}
		for _, id := range cover {
			if r := b.index[id]; s.Radios[r].IsManaged() {
				c.links = append(c.links, link{radio: r, stream: none})
			}
		}
		if len(c.links) > 0 {
			p.add(c)
		}
	}
	return p
}

func (p *problem) add(c client) {
	for _, l := range c.links {
		p.hearers[l.radio] = append(p.hearers[l.radio], len(p.clients))
		p.canBundle = p.canBundle || l.antennas > 1
	}
	p.clients = append(p.clients, c)
}

type builder struct {
	*problem
	index     map[string]int
	groupMbps map[string]float64
	streamOf  map[streamKey]int
}

type streamKey struct {
	radio int
	group string
}

// order lists the site's clients. For the search of a large site it sorts them
// by their strongest radio, so that neighbors lie side by side in memory.
func (b *builder) order(o Options) []int {
	order, signals := make([]int, len(b.site.Clients)), 0
	for i := range order {
		order[i] = i
		signals += len(b.site.Clients[i].RSSIDBm)
	}
	if signals <= 2*districtLinks || cmp.Or(o.Method, Search) != Search {
		return order
	}
	strongest := make([]int, len(order))
	for i := range order {
		best, bestDBm := "", math.Inf(-1)
		for id, dBm := range b.site.Clients[i].RSSIDBm {
			if dBm > bestDBm || dBm == bestDBm && id < best {
				best, bestDBm = id, dBm
			}
		}
		strongest[i] = b.index[best]
	}
	slices.SortFunc(order, func(x, y int) int { return cmp.Or(strongest[x]-strongest[y], x-y) })
	return order
}

// client finds a client's links, strongest first.
func (b *builder) client(described *site.Client, o Options) client {
	c := client{Client: described, links: make([]link, 0, len(described.RSSIDBm))}
	for id, dBm := range c.RSSIDBm {
		r, here := b.index[id], id == c.Radio
		if here && (c.Fixed || o.Objective == Live) { // it is being served, however weak
			dBm = max(dBm, site.HeardDBm)
		}
		allowed := here || !c.Fixed
		if b.site.Radios[r].Serves(described) && dBm >= site.HeardDBm && allowed {
			c.links = append(c.links, link{radio: r, signalDBm: dBm})
		}
	}
	slices.SortFunc(c.links, func(x, y link) int { return cmp.Or(cmp.Compare(y.signalDBm, x.signalDBm), x.radio-y.radio) })
	isHere := func(l link) bool { return b.site.Radios[l.radio].ID == c.Radio }
	if o.Objective == Live && len(c.links) > 0 {
		// A client that is weak already may go where it is no weaker.
		floor := min(cmp.Or(o.FloorDBm, defaultFloorDBm), c.links[max(0, slices.IndexFunc(c.links, isHere))].signalDBm)
		c.links = slices.DeleteFunc(c.links, func(l link) bool { return l.signalDBm < floor })
	}
	c.now = slices.IndexFunc(c.links, isHere)
	for i := range c.links {
		b.fill(&c.links[i], described)
		if o.Objective == Live && c.now != none && i != c.now {
			c.links[i].cost = moveCost(described)
		}
	}
	return c
}

func (b *builder) fill(l *link, c *site.Client) {
	r := &b.site.Radios[l.radio]
	l.stream, l.mbps = none, c.Mbps(r, l.signalDBm)
	mbps := c.DownMbps + c.UpMbps
	l.wiredMbps = mbps
	if c.Group == "" {
		l.airtime = mbps / l.mbps
		if !c.NoMUMIMO {
			l.antennas = r.Antennas
		}
		return
	}
	if b.objective != Live { // the thesis's multicast user has no other traffic
		mbps = 0
	}
	if r.MulticastToUnicast {
		l.wiredMbps += b.groupMbps[c.Group] // too much for a second viewer, which errs on the safe side
		l.airtime = (mbps + b.groupMbps[c.Group]) / l.mbps
		return
	}
	key := streamKey{l.radio, c.Group}
	if _, ok := b.streamOf[key]; !ok {
		b.streamOf[key], b.streams = len(b.streams), append(b.streams, b.groupMbps[c.Group]/phy.MulticastMbps)
	}
	l.stream, l.airtime, l.mbps = b.streamOf[key], mbps/l.mbps, 0
}
