package steering

import (
	"maps"
	"slices"
	"time"

	"roost/apd/internal/model"
	"roost/apd/internal/outbox"
	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/radio"
)

// An env is what all parts of steering work on. It has no state of its own.
type env struct {
	ap  *model.AP
	hw  radio.Hardware
	out *outbox.Outbox
}

func (en *env) lacks(part mqtt.Part) bool { return slices.Contains(en.ap.Policy.Without, part) }

// coordinated reports whether a coordinator would have told us of an arrival.
func (en *env) coordinated() bool {
	const twoMissed = 70 * time.Second // it sends the peers every 30 s
	return en.out.Online() && en.ap.PeersWithin(twoMissed)
}

func (en *env) policy() decision.Policy {
	return decision.Policy{WeakDBm: en.ap.HGMA.WeakDBm, MarginDB: float64(en.ap.Policy.MarginDB)}
}

// candidate describes a measured BSS, and reports whether the client may be sent there.
func (en *env) candidate(c *client, signal mqtt.Signal) (_ decision.Candidate, usable bool) {
	peer, known := en.ap.Peer(signal.BSSID)
	own := en.ap.BSS(signal.BSSID)
	aboutToSleep := own != nil && own.Radio.SleepLeased
	candidate := decision.Candidate{Peer: peer, SignalDBm: float64(signal.DBm), Reversal: c.gate.Reverses(en.ap.Now, signal.BSSID)}
	return candidate, known && !aboutToSleep && c.fits(peer)
}

// A perBSS holds one value for each of the AP's BSSes that is in use.
type perBSS[T any] struct{ values map[*model.BSS]*T }

func (p *perBSS[T]) of(ap *model.AP, b *model.BSS) *T {
	if p.values == nil {
		p.values = map[*model.BSS]*T{}
	}
	if p.values[b] == nil {
		maps.DeleteFunc(p.values, func(old *model.BSS, _ *T) bool { return !ap.InUse(old) })
		p.values[b] = new(T)
	}
	return p.values[b]
}
