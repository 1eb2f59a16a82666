// Package policy holds the ways of steering that an experiment can compare on simulated
// air. Each is one file, which registers it. usteer and DAWN are models, written from descriptions.
package policy

import (
	"maps"
	"slices"
	"time"

	"roost/neighbor"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// A Policy starts on a world, and returns what is to be called five times in each of its seconds.
// To be fair it asks the world only what an AP could know: through each AP's methods, and OnProbe.
type Policy func(w *sim.World) (step func())

var all = map[string]Policy{}

func register(name string, p Policy) { all[name] = p }

// Find returns nil if there is no such policy.
func Find(name string) Policy { return all[name] }

// Names lists the policies.
func Names() []string { return slices.Sorted(maps.Keys(all)) }

// ours returns the BSSes that a policy runs.
func ours(w *sim.World) (bsses []*sim.BSS) {
	for _, ap := range w.APs {
		for _, r := range ap.Fitted {
			if !ap.Outside {
				bsses = append(bsses, r.BSSes...)
			}
		}
	}
	return bsses
}

// A listener knows when each client was last heard.
type listener map[visit]heard

type visit struct {
	bss    *sim.BSS
	client radio.MAC
}

type heard struct {
	frames uint32
	at     time.Duration
}

// present leaves out the clients that hostapd still lists, but that have gone.
func (l listener) present(now time.Duration, b *sim.BSS) []radio.Station {
	const silentFor = 3 * time.Second
	listed, _ := b.Radio.AP().Stations(b.BSSID) // the BSS is that AP's
	return slices.DeleteFunc(listed, func(s radio.Station) bool {
		last := l[visit{b, s.MAC}]
		if s.UpFrames != last.frames {
			last = heard{s.UpFrames, now}
			l[visit{b, s.MAC}] = last
		}
		return now-last.at >= silentFor
	})
}

// reports describes BSSes as a neighbor list does.
func reports(bsses ...*sim.BSS) (list [][]byte) {
	for rank, b := range bsses {
		list = append(list, neighbor.Report(b.BSS, b.Radio.Channel, rank))
	}
	return list
}
