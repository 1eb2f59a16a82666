package arbiter

import (
	"slices"
	"time"

	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

// peersEvery refreshes the loads, and tells the APs that we are alive.
const peersEvery = 30 * time.Second

// peerTimes say when the lists of peers are next worked out.
type peerTimes struct {
	due, built time.Time
	changed    bool
}

// PeersDue reports whether SendPeers has work to do.
func (ar *Arbiter) PeersDue() bool {
	routine := !ar.site.Now.Before(ar.peers.due)
	news := ar.peers.changed && ar.site.Since(ar.peers.built) >= time.Second
	return !ar.site.WarmingUp() && (routine || news)
}

// SendPeers tells the APs where their clients may go: all of them from time to time, and in between those for which that has changed.
func (ar *Arbiter) SendPeers() {
	now := ar.site.Now
	routine := !now.Before(ar.peers.due)
	if routine {
		ar.peers.due = now.Add(peersEvery)
	}
	ar.peers.changed, ar.peers.built = false, now
	for _, a := range ar.site.APs {
		if !a.Online {
			continue
		}
		told, peers := ar.ap(a), ar.peersOf(a)
		if routine || told.peers == nil || !slices.EqualFunc(peers, told.peers, samePlace) {
			ar.tellPeers(a, told, peers)
		}
	}
}

// samePlace overlooks the loads, which always change.
func samePlace(p, q mqtt.Peer) bool {
	return p.BSS == q.BSS && p.Channel == q.Channel && p.CutDB == q.CutDB && p.MobilityDomain == q.MobilityDomain
}

func (ar *Arbiter) tellPeers(a *model.AP, told *ap, peers []mqtt.Peer) {
	told.peers, told.peersSent, told.wantsNews = peers, ar.site.Now, false
	ar.send(mqtt.Envelope{Name: a.Name, Message: &mqtt.Peers{Peers: peers, Watch: watchedBy(a), Harmed: harmedNear(a)}})
}

// sendNews gives an AP its hints and, if one of its clients is short, its peers' loads as they are now.
func (ar *Arbiter) sendNews(a *model.AP, told *ap) {
	const loadsEvery = 4 * time.Second
	if told.hints != nil {
		ar.send(mqtt.Envelope{Name: a.Name, Message: &mqtt.Hints{Readings: told.hints}})
		told.hints = nil
	}
	if told.wantsNews && told.peers != nil && ar.site.Since(told.peersSent) >= loadsEvery {
		ar.tellPeers(a, told, ar.peersOf(a))
	}
}

// watchedBy lists the neighbors' clients whose probes an AP should pass on, first those that give no beacon reports.
// No other address leaves an AP that it merely probes.
func watchedBy(a *model.AP) []radio.MAC {
	watched, rest := []radio.MAC{}, []radio.MAC(nil)
	for _, other := range a.Near {
		for _, r := range other.Radios {
			for i := range r.Listed {
				if cl := &r.Listed[i]; cl.Record.Unmeasured {
					watched = append(watched, cl.MAC)
				} else if cl.Steerable && len(rest) < mqtt.MaxWatched {
					rest = append(rest, cl.MAC)
				}
			}
		}
	}
	watched = append(watched, rest...)
	return watched[:min(len(watched), mqtt.MaxWatched)]
}

func harmedNear(a *model.AP) (clients []radio.MAC) {
	for _, other := range a.Near {
		clients = append(clients, other.Harmed...)
	}
	return clients[:min(len(clients), mqtt.MaxWatched)]
}

// peersOf lists the BSSes nearby that serve one of the AP's networks. An AP
// whose apd is offline stays in, since its Wi-Fi may well go on.
func (ar *Arbiter) peersOf(a *model.AP) []mqtt.Peer {
	var networks []radio.Network
	for _, r := range a.Radios {
		for _, b := range r.Served {
			networks = append(networks, b.Network)
		}
	}
	peers := []mqtt.Peer{}
	for _, other := range a.Near {
		for _, r := range other.Radios {
			if r.State != radio.Up || ar.radios[r].asleep {
				continue
			}
			peer := mqtt.Peer{Channel: r.Channel}
			if other.Online {
				peer.Load, peer.Air, peer.CutDB = r.Load, r.Air, r.Power.CutDB()
			}
			for _, b := range r.Served {
				// With no BSS up, it keeps all for when hostapd is back.
				wanted := len(networks) == 0 || slices.Contains(networks, b.Network)
				if wanted && len(peers) < mqtt.MaxPeers {
					peer.BSS, peer.MobilityDomain = b.BSS, b.MobilityDomain()
					peers = append(peers, peer)
				}
			}
		}
	}
	return slices.Clone(peers) // it is kept, so without append's spare room
}
