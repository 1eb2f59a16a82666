// Package policy holds the ways of steering that an experiment can compare on simulated
// air. Each is one file, which registers it. usteer and DAWN are models, written from descriptions.
package policy

import (
	"cmp"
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
type listener map[*sim.BSS]map[radio.MAC]*heard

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
	if l[b] == nil {
		l[b] = map[radio.MAC]*heard{}
	}
	known := l[b]
	return slices.DeleteFunc(listed, func(s radio.Station) bool {
		last := known[s.MAC]
		if last == nil {
			last = &heard{}
			known[s.MAC] = last
		}
		if s.UpFrames != last.frames {
			*last = heard{s.UpFrames, now}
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

func survey(b *sim.BSS) radio.Survey {
	radios, _ := b.Radio.AP().Radios() // which never fails here
	return radios[slices.Index(b.Radio.AP().Fitted, b.Radio)].Survey
}

func seconds(n int) time.Duration { return time.Duration(n) * time.Second }

// listNearest gives a BSS the neighbor list that a careful owner would write: the nearest on 5 GHz.
func listNearest(w *sim.World, b *sim.BSS) {
	list := slices.DeleteFunc(ours(w), func(o *sim.BSS) bool { return o == b || o.SSID != b.SSID || o.Radio.Channel.Band == radio.Band2 })
	dBm := func(o *sim.BSS) float64 { return w.Signal(o.Radio, b.Radio.AP().At) }
	slices.SortStableFunc(list, func(x, y *sim.BSS) int { return cmp.Compare(dBm(y), dBm(x)) })
	_ = b.Radio.AP().SetNeighbors(b.BSSID, reports(list[:min(len(list), neighbor.ListSize)]...)) // the BSS is that AP's
}
