package coordinator

import (
	"maps"
	"slices"
	"time"

	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

const (
	// pairFade makes a cost a moving average over about fifty sightings. It does
	// not fade with time, or an empty night would undo the day's plan.
	pairFade   = 0.98
	forgetPair = 7 * 24 * time.Hour
	// leastCost drops an edge that has faded to nothing.
	leastCost  = 0.02
	maxSources = 128
)

// hidden holds, for each managed radio's id, how often its hearers also hear other BSSes.
type hidden map[string]map[radio.MAC]*pair

// A pair counts the sightings that heard the victim and listened on the source's channel.
type pair struct {
	Listened float64 `json:"listened"`
	Both     float64 `json:"both"`
	// FreqMHz is where the source was last heard.
	FreqMHz int       `json:"freq_mhz"`
	Updated time.Time `json:"updated"`
}

// cost is equation 2.2 of the thesis. The extra one keeps a single sighting from counting as proof.
func (p *pair) cost() float64 { return p.Both / (p.Listened + 1) }

// count adds a sighting by a client of the serving radio.
func (c *Coordinator) count(serving *managed, m *mqtt.Sighting) {
	heard := map[radio.MAC]int{}
	var victims []*managed
	for _, s := range m.Signals {
		on, err := radio.ChannelAt(s.FreqMHz, s.FreqMHz, 20)
		if s.DBm < site.HeardDBm || err != nil || on.Band != serving.Channel.Band {
			continue
		}
		source := s.BSSID
		if b := c.bsses[s.BSSID]; b != nil { // all BSSes of a radio count as its first
			source = b.radio.bsses[0].BSSID
			if !slices.Contains(victims, b.radio) {
				victims = append(victims, b.radio)
			}
		}
		heard[source] = s.FreqMHz
	}
	for _, victim := range victims {
		pairs := c.hidden[victim.id]
		if pairs == nil {
			pairs = map[radio.MAC]*pair{}
			c.hidden[victim.id] = pairs
		}
		maps.DeleteFunc(pairs, func(_ radio.MAC, p *pair) bool { return c.now.Sub(p.Updated) > forgetPair })
		// Neighbors are counted from the start, or the times that they went unheard would be missed.
		for _, other := range victim.ap.near {
			for _, r := range other.radios {
				if len(r.bsses) > 0 && r.Channel.Band == victim.Channel.Band {
					c.watch(pairs, r.bsses[0].BSSID, r.Channel.FreqMHz())
				}
			}
		}
		for _, source := range slices.SortedFunc(maps.Keys(heard), radio.MAC.Compare) {
			if source != victim.bsses[0].BSSID {
				c.watch(pairs, source, heard[source])
			}
		}
		for source, p := range pairs {
			if slices.Contains(m.FreqsMHz, p.FreqMHz) {
				p.Listened, p.Both = p.Listened*pairFade+1, p.Both*pairFade
				if heard[source] != 0 {
					p.Both, p.Updated = p.Both+1, c.now
				}
			}
		}
	}
}

func (c *Coordinator) watch(pairs map[radio.MAC]*pair, source radio.MAC, freqMHz int) {
	if p := pairs[source]; p != nil {
		p.FreqMHz = freqMHz
	} else if len(pairs) < maxSources {
		pairs[source] = &pair{FreqMHz: freqMHz, Updated: c.now}
	}
}
