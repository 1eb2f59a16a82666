package channel

import (
	"cmp"
	"slices"

	"roost/internal/plan/site"
	"roost/radio"
)

// A curve is what a radio is worth on one block, as a function of its sharing
// factor x: gain/(knee+x) - strain·x² - penalty. It never rises with x, which
// the exact search relies on. Equation 2.4 has only the gain.
type curve struct{ gain, knee, strain, penalty float64 }

func (c *curve) at(x float64) float64 { return c.gain/(c.knee+x) - c.strain*x*x - c.penalty }

// An objective says what radios are worth and how they disturb each other.
// Radios are named by their index in the site.
type objective interface {
	// blocks lists those that a radio may be given.
	blocks(r *site.Radio) []radio.Channel
	// option gives a radio's curve on a block, and its sharing factor before any known source.
	option(r int, block radio.Channel) (c curve, base float64)
	// weight is what a source adds to a sharing factor when the blocks overlap in full.
	weight(site.Source) float64
	// overlap is how much of a source's cost counts between two blocks. ours is true if it is managed.
	overlap(a, b radio.Channel, ours bool) float64
	// gapPrice is what a radio pays for each unit of deafness from a source.
	gapPrice(r int, src site.Source) float64
	// temperatures gives those between which plans freeze, as shares of a radio's mean worth.
	temperatures() (hot, cold float64)
}

// A problem is a set of managed radios that disturb each other and no other managed radio.
type problem struct {
	nodes []node
	spectrum
	hot, cold float64
}

type node struct {
	radio   int // in the site
	options []option
	// running is the option that it is on, or -1.
	running  int
	links    []link
	siblings []sibling
}

type option struct {
	curve
	// base is the sharing factor with no other managed radio on the air.
	base  float64
	block uint8
	reach
}

// A link joins a node to another: in is the other's cost to it, and out its cost to the other.
type link struct {
	other   int32
	in, out float64
}

// An assignment gives each node's option.
type assignment []int

// split turns a site into independent problems.
func split(s *site.Site, sources [][]site.Source, obj objective) []*problem {
	links, siblings := managedLinks(s, sources, obj)
	place := make([]int32, len(s.Radios)) // in its problem, from 1
	var problems []*problem
	for first := range s.Radios {
		if place[first] != 0 || !s.Radios[first].IsManaged() {
			continue
		}
		// Breadth first, which also keeps neighbors close together in the list.
		members := []int{first}
		place[first] = 1
		for i := 0; i < len(members); i++ {
			for _, l := range links[members[i]] {
				if place[l.other] == 0 {
					members = append(members, int(l.other))
					place[l.other] = int32(len(members))
				}
			}
		}
		p := &problem{}
		p.hot, p.cold = obj.temperatures()
		for _, r := range members {
			n := p.newNode(s, r, sources[r], obj)
			n.links, n.siblings = links[r], siblings[r]
			for i := range n.links {
				n.links[i].other = place[n.links[i].other] - 1
			}
			for i := range n.siblings {
				n.siblings[i].other = place[n.siblings[i].other] - 1
			}
			p.nodes = append(p.nodes, n)
		}
		p.finish(obj)
		problems = append(problems, p)
	}
	return problems
}

// finish completes a problem that has all its nodes. It lays their links out in
// the order of a sweep, since those of a large site do not fit the processor's cache.
func (p *problem) finish(obj objective) {
	reaches, count := p.findOverlaps(obj), 0
	for _, n := range p.nodes {
		count += len(n.links)
		for k := range n.options {
			n.options[k].reach = reaches[n.options[k].block]
		}
	}
	links := make([]link, 0, count)
	for i := range p.nodes {
		start := len(links)
		links = append(links, p.nodes[i].links...)
		p.nodes[i].links = links[start:]
	}
}

// managedLinks returns each managed radio's links and siblings, with radios named by their index in the site.
func managedLinks(s *site.Site, sources [][]site.Source, obj objective) ([][]link, [][]sibling) {
	links, siblings := make([][]link, len(s.Radios)), make([][]sibling, len(s.Radios))
	for to, list := range sources {
		for _, src := range list {
			from := src.Radio
			bothManaged := s.Radios[to].IsManaged() && s.Radios[from].IsManaged()
			if cost := obj.weight(src); cost > 0 && bothManaged && s.Radios[from].Band == s.Radios[to].Band {
				links[to] = append(links[to], link{other: int32(from), in: cost})
				links[from] = append(links[from], link{other: int32(to), out: cost})
				if price := obj.gapPrice(to, src); price > 0 {
					siblings[to] = append(siblings[to], sibling{int32(from), price})
					siblings[from] = append(siblings[from], sibling{int32(to), price})
				}
			}
		}
	}
	for r, list := range links {
		slices.SortFunc(list, func(a, b link) int { return cmp.Compare(a.other, b.other) })
		merged := list[:0]
		for _, l := range list {
			if last := len(merged) - 1; last >= 0 && merged[last].other == l.other {
				merged[last].in, merged[last].out = merged[last].in+l.in, merged[last].out+l.out
			} else {
				merged = append(merged, l)
			}
		}
		links[r] = merged
	}
	return links, siblings
}

func (p *problem) newNode(s *site.Site, r int, sources []site.Source, obj objective) node {
	type outsider struct {
		on   radio.Channel
		cost float64
	}
	var outside []outsider
	for _, src := range sources {
		if other := &s.Radios[src.Radio]; !other.IsManaged() {
			outside = append(outside, outsider{running(other), obj.weight(src)})
		}
	}
	blocks, now := obj.blocks(&s.Radios[r]), running(&s.Radios[r])
	n := node{radio: r, running: -1, options: make([]option, len(blocks))}
	for i, block := range blocks {
		o := &n.options[i]
		o.curve, o.base = obj.option(r, block)
		for _, out := range outside {
			o.base += out.cost * obj.overlap(block, out.on, false)
		}
		o.block = p.index(block)
		if sameBlock(block, now) {
			n.running = i
		}
	}
	return n
}

// score is the objective, from scratch.
func (p *problem) score(a assignment) (total float64) {
	for i := range p.nodes {
		o := &p.nodes[i].options[a[i]]
		total += o.at(p.sharing(a, i, o)) - p.deafnessCost(a, i, o.block, 0, i)
	}
	return total
}

// sharing is equation 2.1: node i's sharing factor on an option.
func (p *problem) sharing(a assignment, i int, o *option) float64 {
	x, overlap := o.base, p.overlap[o.block]
	for _, l := range p.nodes[i].links {
		x += l.in * overlap[p.nodes[l.other].options[a[l.other]].block]
	}
	return x
}

// start is the running plan, with the first option where a radio has no legal place.
func (p *problem) start() assignment {
	a := make(assignment, len(p.nodes))
	for i, n := range p.nodes {
		a[i] = max(0, n.running)
	}
	return a
}

// place puts each node's block in a list of all the site's radios.
func (p *problem) place(a assignment, on []radio.Channel) {
	for i, n := range p.nodes {
		on[n.radio] = p.blocks[n.options[a[i]].block]
	}
}

func running(r *site.Radio) radio.Channel {
	c, _ := r.Running() // the site is valid
	return c
}

func sameBlock(a, b radio.Channel) bool {
	return a.Band == b.Band && a.Center == b.Center && a.WidthMHz == b.WidthMHz
}
