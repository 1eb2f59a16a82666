package snapshot

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"roost/internal/coordinator/model"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

// leastCost drops a hidden edge that has faded to nothing.
const leastCost = 0.02

// A Family is one outside radio: vendors number a radio's BSSes by changing
// the first byte or the last few bits.
type Family struct {
	stem    radio.MAC
	freqMHz int
}

// FamilyOf returns that of a BSS.
func FamilyOf(bssid radio.MAC, on radio.Channel) Family {
	bssid[0], bssid[5] = 0, bssid[5]&0xf0
	return Family{bssid, on.FreqMHz()}
}

func (b *builder) addInterference() {
	b.addDirect()
	b.addSiblings()
	b.addHidden()
	byVictim := func(x, y [2]int) int { return cmp.Or(x[1]-y[1], x[0]-y[0]) }
	for _, key := range slices.SortedFunc(maps.Keys(b.edges), byVictim) {
		b.out.Interference = append(b.out.Interference, b.edges[key])
	}
}

// radioOf returns the radio behind a BSS, and adds it as an outside one if it is new.
func (b *builder) radioOf(bssid radio.MAC, on radio.Channel) int {
	if i, ok := b.index[bssid]; ok {
		return i
	}
	key := FamilyOf(bssid, on)
	i, ok := b.families[key]
	if !ok {
		i = len(b.out.Radios)
		r := site.Radio{ID: bssid.String(), Managed: new(false)}
		r.Run(on)
		b.families[key], b.out.Radios = i, append(b.out.Radios, r)
	}
	b.index[bssid] = i
	return i
}

// connect adds an edge, or strengthens the one that is there.
func (b *builder) connect(from, to int, cost, rssiDBm float64) {
	if from == to || b.out.Radios[from].Band != b.out.Radios[to].Band {
		return
	}
	e, ok := b.edges[[2]int{from, to}]
	stronger := cost > e.Cost || cost == e.Cost && rssiDBm > e.RSSIDBm
	if !ok || stronger {
		b.edges[[2]int{from, to}] = site.Edge{From: b.out.Radios[from].ID, To: b.out.Radios[to].ID, Cost: cost, RSSIDBm: cmp.Or(rssiDBm, e.RSSIDBm)}
	}
}

func (b *builder) addDirect() {
	for to, r := range b.ours {
		for _, n := range r.History.Heard {
			cost, dBm := b.scaled(n)
			needed := cost == 1 || b.Config.Power.Mode != mqtt.Off // a faint source matters to a plan of power
			if !needed || n.On.Band != r.Channel.Band {
				continue
			}
			from := b.radioOf(n.BSSID, n.On)
			b.connect(from, to, cost, dBm)
			if from >= len(b.ours) && n.Airtime > 0 {
				b.out.Radios[from].Airtime = new(math.Round(100*n.Airtime) / 100)
			}
		}
	}
	// A radio that has not heard its neighbor, but is heard by it, has most likely missed it.
	for key, e := range maps.Clone(b.edges) {
		from, to := key[0], key[1]
		isVictim := func(n model.Neighbor) bool {
			i, ok := b.index[n.BSSID]
			return ok && i == to
		}
		if from < len(b.ours) && !slices.ContainsFunc(b.ours[from].History.Heard, isVictim) {
			b.connectBack(from, to, e)
		}
	}
}

// scaled returns a neighbor's cost and signal at the power that it has now.
func (b *builder) scaled(n model.Neighbor) (cost, dBm float64) {
	cutDB := float64(b.CutDB(n.BSSID))
	dBm = max(-128, math.Round(10*n.SignalDBm)/10-cutDB)
	if n.Direct && (cutDB == 0 || dBm >= site.HeardDBm) {
		return 1, dBm
	}
	return 0, dBm
}

// connectBack adds the reverse of an edge between two of our radios. The path is the same, and only their powers may differ.
func (b *builder) connectBack(from, to int, e site.Edge) {
	source, victim := b.ours[from].Power, b.ours[to].Power
	if source.DBm != 0 && victim.DBm != 0 && source.DBm != victim.DBm {
		e.RSSIDBm, e.Cost = min(max(e.RSSIDBm+float64(victim.DBm-source.DBm), -128), -1), 0
		if e.RSSIDBm >= site.HeardDBm {
			e.Cost = 1
		}
	}
	b.connect(to, from, e.Cost, e.RSSIDBm)
}

// addSiblings joins the radios of each AP, which need not have heard each other.
func (b *builder) addSiblings() {
	for i, r := range b.ours {
		for j := i + 1; j < len(b.ours) && b.ours[j].AP == r.AP; j++ {
			b.connect(i, j, 1, site.SameAPDBm)
			b.connect(j, i, 1, site.SameAPDBm)
		}
	}
}

func (b *builder) addHidden() {
	for to, r := range b.ours {
		pairs := b.Hidden[r.ID]
		for _, source := range slices.SortedFunc(maps.Keys(pairs), radio.MAC.Compare) {
			p := pairs[source]
			on, err := radio.ChannelAt(p.FreqMHz, p.FreqMHz, 20) // a client does not tell the width
			if err != nil || p.Cost() < leastCost || b.Since(p.Updated) > model.PairLife {
				continue
			}
			if i, ok := r.History.Heard.Find(source); ok { // but a scan does, however faint
				on = r.History.Heard[i].On
			}
			b.connect(b.radioOf(source, on), to, math.Round(100*p.Cost())/100, 0)
		}
	}
}
