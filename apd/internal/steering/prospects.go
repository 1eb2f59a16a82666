package steering

import (
	"slices"
	"time"

	"roost/apd/internal/signalmap"
	"roost/apd/internal/steering/window"
	"roost/apd/internal/track"
	"roost/mqtt"
	"roost/radio"
)

// This file tells the window what is known of the BSSes that a client might go to.

const (
	// unknownAir stands for a load that nobody has measured.
	unknownAir = track.All / 2
	// usualRoamDBm is an iPhone's threshold, as an AP sees it. No maker publishes a higher one.
	usualRoamDBm = -73
	// nearness weighs the nearest AP as so many hundredths of a past handover. The n-th nearest has an n-th of that.
	nearness = 200
	// A walk is learned once it was taken learnedCount times, in hundredths, and has a chance of learnedPct.
	learnedCount, learnedPct = 190, 30
	// A client is not sent back within noReturn, unless it is in need and has lost turnedDB of its best signal here.
	noReturn, turnedDB = 65 * time.Second, 8
	// timerLife is how old a reading may be for a timer to rest on it, if the client can give another.
	timerLife = 20 * time.Second
)

// prospects lists the BSSes that a client might go to, with what is known or guessed of each.
func (wm *windowMethod) prospects(c *client, described window.Client) []window.Prospect {
	now, peers := wm.ap.Now, c.reachable(wm.ap.Candidates(c.BSS))
	habits, needsTimer := wm.habits(c, peers), c.gate.Stubborn(now)
	wm.prospected = wm.prospected[:0]
	for i, peer := range peers {
		if c.gate.Returns(now, peer.BSSID, noReturn) && !c.turnedRound() {
			continue
		}
		own := wm.ap.BSS(peer.BSSID) != nil
		p := window.Prospect{Spot: spotAt(peer, own || wm.ap.LoadsKnown()), BSSID: peer.BSSID, ChancePct: habits[i].chancePct}
		p.SignalDBm, p.Known = wm.guess(c, peer, own)
		p.Fast = c.RoamsFast(peer)
		p.Known = p.Known && !needsTimer
		learned := described.StillS == 0 && habits[i].count >= learnedCount && p.ChancePct >= learnedPct
		p.Advisable = learned || !c.meter.Answers()
		switch r := c.reading(now, peer); {
		case r == nil:
		case r.declined:
			p.SignalDBm, p.Advisable = min(p.SignalDBm, r.dBm), false
		default:
			stale := needsTimer && c.meter.Answers() && now-r.at > timerLife
			p.SignalDBm, p.Known, p.ChancePct = r.dBm, !stale, 100
		}
		p.SignalDBm -= peer.CutDB // until here it was at full power
		wm.prospected = append(wm.prospected, p)
	}
	return wm.prospected
}

// spotAt leaves the signal open. The peer's present load is some seconds old, so its usual load counts in.
func spotAt(peer mqtt.Peer, loadKnown bool) window.Spot {
	air := peer.Air
	if air.NowPct == 0 || !loadKnown {
		return window.Spot{Channel: peer.Channel, NowAir: unknownAir, UsualAir: unknownAir}
	}
	const perPct = track.All / 100
	return window.Spot{Channel: peer.Channel, NowAir: perPct * (3*air.NowPct + air.UsualPct) / 4, UsualAir: perPct * air.UsualPct, Price: 100 * air.Price}
}

func (c *client) turnedRound() bool {
	inNeed := c.Demand.Short || c.HeardWholeDBm() < window.FailingDBm
	return inNeed && c.Link.PeakDBm()-c.Link.WholeDBm() >= turnedDB
}

// guess gives a client's signal at a peer, at full power, from the map, and reports whether that is good enough to act on.
func (wm *windowMethod) guess(c *client, peer mqtt.Peer, own bool) (dBm int, sure bool) {
	from, to := signalmap.End{BSSID: c.BSS.BSSID, Band: c.BSS.Radio.Channel.Band}, signalmap.End{BSSID: peer.BSSID, Band: peer.Channel.Band}
	signals := &wm.ap.Signals
	if wm.lacks(mqtt.PartMap) {
		signals = &signalmap.Map{}
	}
	if own {
		return signals.Band(from, to, c.Link.WholeDBm())
	}
	return signals.Neighbor(from, to, c.Link.WholeDBm()), false
}

// A habit is how often clients went to a peer, in hundredths, and the chance that the next is on the side towards it.
type habit struct{ count, chancePct int }

// habits joins HGMA's table with the peers' order, which is nearest first. 2.4 GHz is reckoned by itself.
func (wm *windowMethod) habits(c *client, peers []mqtt.Peer) []habit {
	habits := make([]habit, len(peers))
	for _, e := range c.BSS.Table.Entries {
		i := slices.IndexFunc(peers, func(p mqtt.Peer) bool { return p.BSSID == e.BSSID })
		if i >= 0 && !wm.lacks(mqtt.PartTables) {
			habits[i].count = int(100 * min(e.Count, 1000))
		}
	}
	for _, low := range [...]bool{false, true} {
		var group []*habit
		sum := 0
		for i, p := range peers {
			switch h := &habits[i]; {
			case wm.ap.BSS(p.BSSID) != nil: // its own AP is on every side
				h.chancePct = 100
			case low == (p.Channel.Band == radio.Band2):
				group = append(group, h)
				h.chancePct = nearness/len(group) + h.count
				if r := c.reading(wm.ap.Now, p); r == nil || r.dBm > c.Link.WholeDBm() { // or else it is not on that side
					sum += h.chancePct
				}
			}
		}
		for _, h := range group {
			h.chancePct = min(100*h.chancePct/max(sum, 1), 100)
		}
	}
	return habits
}
