package coordinator

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

// Site returns the snapshot that the planners would be given now.
func (c *Coordinator) Site() *site.Site {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.snapshot()
}

// A builder makes a snapshot. Radios are named by their index in it.
type builder struct {
	*Coordinator
	site *site.Site
	// ours lists the managed radios, which come first.
	ours  []*managed
	index map[radio.MAC]int
	// families finds the outside radios whose BSSIDs share their middle bytes.
	families map[family]int
	edges    map[[2]int]site.Edge // by from and to
}

// A family is one outside radio: vendors number a radio's BSSes by changing
// the first byte or the last few bits.
type family struct {
	stem    radio.MAC
	freqMHz int
}

func familyOf(bssid radio.MAC, on radio.Channel) family {
	bssid[0], bssid[5] = 0, bssid[5]&0xf0
	return family{bssid, on.FreqMHz()}
}

func (c *Coordinator) snapshot() *site.Site {
	b := &builder{
		Coordinator: c, site: &site.Site{Version: site.Version, Radios: []site.Radio{}, Interference: []site.Edge{}},
		index: map[radio.MAC]int{}, families: map[family]int{}, edges: map[[2]int]site.Edge{},
	}
	for _, a := range c.sorted {
		for _, r := range a.radios {
			// The radio of an AP that is offline is as good as someone else's, if it is heard.
			if a.online && r.State != radio.Down && r.Channel != (radio.Channel{}) {
				for _, served := range r.bsses {
					b.index[served.BSSID] = len(b.ours)
				}
				b.ours, b.site.Radios = append(b.ours, r), append(b.site.Radios, c.describe(r))
			}
		}
	}
	b.addDirect()
	b.addSiblings()
	b.addHidden()
	for _, key := range slices.SortedFunc(maps.Keys(b.edges), func(x, y [2]int) int { return cmp.Or(x[1]-y[1], x[0]-y[0]) }) {
		b.site.Interference = append(b.site.Interference, b.edges[key])
	}
	b.addClients()
	b.addBackground()
	if c.Config.Sleep.Mode != mqtt.Off {
		b.addCovers()
	}
	return b.site
}

// outside returns the radio behind a BSS, and adds it if it is new.
func (b *builder) outside(bssid radio.MAC, on radio.Channel) int {
	if i, ok := b.index[bssid]; ok {
		return i
	}
	key := familyOf(bssid, on)
	i, ok := b.families[key]
	if !ok {
		i = len(b.site.Radios)
		r := site.Radio{ID: bssid.String(), Managed: new(false)}
		r.Run(on)
		b.families[key], b.site.Radios = i, append(b.site.Radios, r)
	}
	b.index[bssid] = i
	return i
}

// connect adds an edge, or strengthens the one that is there.
func (b *builder) connect(from, to int, cost, rssiDBm float64) {
	if from == to || b.site.Radios[from].Band != b.site.Radios[to].Band {
		return
	}
	e, ok := b.edges[[2]int{from, to}]
	if !ok || cost > e.Cost || cost == e.Cost && rssiDBm > e.RSSIDBm {
		b.edges[[2]int{from, to}] = site.Edge{From: b.site.Radios[from].ID, To: b.site.Radios[to].ID, Cost: cost, RSSIDBm: rssiDBm}
	}
}

func (b *builder) addDirect() {
	for to, r := range b.ours {
		for _, n := range b.memory(r).Heard {
			if !n.Direct || n.On.Band != r.Channel.Band {
				continue
			}
			from := b.outside(n.BSSID, n.On)
			b.connect(from, to, 1, math.Round(10*n.SignalDBm)/10)
			if from >= len(b.ours) && n.Airtime > 0 {
				b.site.Radios[from].Airtime = new(math.Round(100*n.Airtime) / 100)
			}
		}
	}
	// A radio that has not heard its neighbor, but is heard by it, has most likely missed it.
	for key, e := range maps.Clone(b.edges) {
		from, to := key[0], key[1]
		heard := func(n nearby) bool { i, ok := b.index[n.BSSID]; return ok && i == to }
		if from < len(b.ours) && !slices.ContainsFunc(b.memory(b.ours[from]).Heard, heard) {
			b.connect(to, from, 1, e.RSSIDBm)
		}
	}
}

// addSiblings joins the radios of each AP, which need not have heard each other.
func (b *builder) addSiblings() {
	for i, r := range b.ours {
		for j := i + 1; j < len(b.ours) && b.ours[j].ap == r.ap; j++ {
			b.connect(i, j, 1, site.SameAPDBm)
			b.connect(j, i, 1, site.SameAPDBm)
		}
	}
}

func (b *builder) addHidden() {
	for to, r := range b.ours {
		pairs := b.hidden[r.id]
		for _, source := range slices.SortedFunc(maps.Keys(pairs), radio.MAC.Compare) {
			p := pairs[source]
			on, err := radio.ChannelAt(p.FreqMHz, p.FreqMHz, 20) // a client does not tell the width
			if err != nil || p.cost() < leastCost || b.now.Sub(p.Updated) > forgetPair {
				continue
			}
			if i, ok := b.memory(r).Heard.find(source); ok { // but a scan does, however faint
				on = b.memory(r).Heard[i].On
			}
			b.connect(b.outside(source, on), to, math.Round(100*p.cost())/100, 0)
		}
	}
}

// kbpsToMbps also keeps an absurd figure from making the snapshot invalid.
func kbpsToMbps(kbps int) float64 { return min(float64(kbps)/1000, 10_000) }
