package coordinator

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	// peersEvery refreshes the loads, and tells the APs that we are alive.
	peersEvery = 30 * time.Second
	// warmUp is one round of reports. A list sent sooner would lack most peers.
	warmUp = 12 * time.Second
	// maxNear is how many other APs one AP is told of. On a site this small,
	// all are neighbors from the start, as HGMA's APs under one parent are.
	maxNear       = 16
	maxPartners   = 64
	forgetPartner = 7 * 24 * time.Hour
)

// partner notes that two APs share a client.
func (c *Coordinator) partner(a, b *ap) {
	for _, pair := range [][2]*ap{{a, b}, {b, a}} {
		if _, known := pair[0].partners[pair[1]]; known || len(pair[0].partners) < maxPartners {
			pair[0].partners[pair[1]] = c.now
		}
	}
}

func (c *Coordinator) sendPeers() {
	if c.now.Sub(c.started) < warmUp {
		return
	}
	due := !c.now.Before(c.peersDue)
	if !due && (!c.peersChanged || c.now.Sub(c.peersBuilt) < time.Second) {
		return
	}
	if due {
		c.peersDue = c.now.Add(peersEvery)
	}
	c.peersChanged, c.peersBuilt = false, c.now
	c.findNear()
	samePlace := func(p, q mqtt.Peer) bool { return p.BSS == q.BSS && p.Channel == q.Channel }
	for _, a := range c.sorted {
		if !a.online {
			continue
		}
		if uplinks := uplinksNear(a); !slices.Equal(uplinks, a.uplinks) {
			a.uplinks, a.stale = uplinks, true
		}
		if peers := peersOf(a); a.peers == nil || due || !slices.EqualFunc(peers, a.peers, samePlace) {
			a.peers = peers
			c.Link.Send(mqtt.Envelope{Name: a.name, Message: &mqtt.Peers{Peers: peers}})
		}
	}
}

// findNear orders each AP's neighbors: those that its clients go to, then those
// that it hears or is heard by, loudest first, then those that its clients hear.
func (c *Coordinator) findNear() {
	closeness := make(map[*ap]map[*ap]int, len(c.sorted))
	for _, a := range c.sorted {
		closeness[a] = map[*ap]int{}
	}
	raise := func(a, b *ap, value int) {
		if a != b {
			closeness[a][b] = max(closeness[a][b], value)
		}
	}
	const anywhere, partnered, heardAtZeroDBm, visited = 1, 2, 50, 100
	for _, a := range c.sorted {
		maps.DeleteFunc(a.partners, func(b *ap, at time.Time) bool { return c.now.Sub(at) > forgetPartner || c.aps[b.name] != b })
		for b := range a.partners {
			raise(a, b, partnered)
		}
		for i := 0; len(c.sorted) <= maxNear+1 && i < len(c.sorted); i++ {
			raise(a, c.sorted[i], anywhere)
		}
		for _, r := range a.radios {
			for _, h := range r.survey.Heard {
				if b := c.bsses[h.BSSID]; b != nil {
					const stepDB = 4 // coarse, so that fading does not reorder the list
					raise(a, b.radio.ap, heardAtZeroDBm+h.SignalDBm/stepDB)
					raise(b.radio.ap, a, heardAtZeroDBm+h.SignalDBm/stepDB)
				}
			}
		}
		for _, t := range a.tables {
			for _, e := range t.Entries {
				if b := c.bsses[e.BSSID]; b != nil && e.Count >= 0.5 {
					raise(a, b.radio.ap, visited)
				}
			}
		}
	}
	for a, values := range closeness {
		near := slices.SortedFunc(maps.Keys(values), func(x, y *ap) int {
			return cmp.Or(cmp.Compare(values[y], values[x]), cmp.Compare(x.name, y.name))
		})
		a.near = near[:min(len(near), maxNear)]
	}
}

// uplinksNear lists the addresses with which the APs nearby are clients, in order.
func uplinksNear(a *ap) (uplinks []radio.MAC) {
	for _, other := range a.near {
		for _, r := range other.radios {
			if r.Uplink != (radio.MAC{}) {
				uplinks = append(uplinks, r.Uplink)
			}
		}
	}
	slices.SortFunc(uplinks, radio.MAC.Compare)
	return uplinks
}

// peersOf lists the BSSes nearby that serve one of the AP's networks. An AP
// whose apd is offline stays in, since its Wi-Fi may well go on.
func peersOf(a *ap) []mqtt.Peer {
	var networks []radio.Network
	for _, r := range a.radios {
		for _, b := range r.bsses {
			networks = append(networks, b.Network)
		}
	}
	peers := []mqtt.Peer{}
	for _, other := range a.near {
		for _, r := range other.radios {
			for _, b := range r.bsses {
				// With no BSS up, it keeps all for when hostapd is back.
				wanted := len(networks) == 0 || slices.Contains(networks, b.Network)
				if r.State != radio.Up || r.sleep.leased || !wanted || len(peers) == mqtt.MaxPeers {
					continue
				}
				p := mqtt.Peer{BSS: b.BSS, Channel: r.Channel}
				if other.online {
					p.Load = r.Load
				}
				peers = append(peers, p)
			}
		}
	}
	return peers
}
