package policy

import (
	"time"

	"roost/radio"
	"roost/testbed/internal/sim"
)

// strongest is the least that a policy can be, and a pattern for a new one: each
// ten seconds, it asks a weak client to go where its probes were lately heard best.
func init() {
	type probe struct {
		bss *sim.BSS
		dBm int
		at  time.Duration
	}
	register("strongest", func(w *sim.World) func() {
		const weakDBm, marginDB, every = -70, 8, 10 * time.Second
		best, bsses, air := map[radio.MAC]probe{}, ours(w), listener{}
		w.OnProbe = func(b *sim.BSS, client radio.MAC, dBm int) {
			if p := best[client]; p.bss == nil || dBm > p.dBm || w.Now()-p.at > every {
				best[client] = probe{b, dBm, w.Now()}
			}
		}
		return func() {
			if w.Now()%every != 0 {
				return
			}
			for _, b := range bsses {
				for _, s := range air.present(w.Now(), b) {
					p := best[s.MAC]
					if s.Transitions && s.SignalDBm < weakDBm && w.Now()-p.at <= every && p.bss != nil && p.bss.Network == b.Network && p.dBm >= s.SignalDBm+marginDB {
						_ = b.Radio.AP().Steer(b.BSSID, s.MAC, sim.Request{Candidates: reports(p.bss)}) // it is listed
					}
				}
			}
		}
	})
}
