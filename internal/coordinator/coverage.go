package coordinator

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"roost/mqtt"
	"roost/radio"
)

const (
	// forgetPlace outlasts a weekly habit that skips a week.
	forgetPlace = 15 * 24 * time.Hour
	maxPlaces   = 16384
)

// coverage is what keeps radios awake, and when each entry was last true.
type coverage struct {
	// Places holds, for each place where a client has been, the ids of the radios that can serve it there, a line each.
	Places map[string]time.Time `json:"places"`
	// Needs holds each network and band of a client that has no other band.
	Needs map[string]time.Time `json:"needs"`
}

func newCoverage() coverage { return coverage{map[string]time.Time{}, map[string]time.Time{}} }

func networkName(n radio.Network) string { return fmt.Sprintf("%s (%s)", n.SSID, n.Security) }

func need(n radio.Network, band radio.Band) string { return networkName(n) + " on " + string(band) }

// findPlace works out which radios could serve a client where it is. Only what
// it has measured counts, so one that cannot measure has only its own radio.
func (c *Coordinator) findPlace(cl *client) {
	var ids []string
	for _, s := range cl.heard {
		if b := c.bsses[s.BSSID]; b != nil && b.Network == cl.bss.Network && s.DBm >= c.Config.Steering.WeakDBm {
			ids = append(ids, b.radio.id)
		}
	}
	if ids == nil {
		ids = []string{cl.bss.radio.id}
	}
	slices.Sort(ids)
	cl.place = strings.Join(slices.Compact(ids), "\n")
}

// leavePosition remembers the place that a client has been in.
func (c *Coordinator) leavePosition(cl *client) {
	places := c.coverage.Places
	if _, known := places[cl.place]; !known && len(places) >= maxPlaces {
		cl.place, _, _ = strings.Cut(cl.place, "\n") // safe, and there are only as many of these as radios
	}
	if cl.place != "" && c.Config.Sleep.Mode != mqtt.Off {
		places[cl.place] = c.now
	}
	cl.position = position{}
}

// learnCoverage notes what the clients need, and drops what has not been needed for long.
func (c *Coordinator) learnCoverage() {
	for _, cl := range c.clients {
		switch {
		case !c.present(cl):
			c.leavePosition(cl)
			continue
		case cl.place == "" && c.now.Sub(cl.joined) > time.Minute: // one that passes through sooner may not have been asked
			c.findPlace(cl)
		}
		if cl.SignalDBm != 0 && len(cl.Bands) < 2 && len(c.coverage.Needs) < maxPlaces {
			c.coverage.Needs[need(cl.bss.Network, cl.bss.radio.Channel.Band)] = c.now
		}
	}
	old := func(_ string, at time.Time) bool { return c.now.Sub(at) > forgetPlace }
	maps.DeleteFunc(c.coverage.Places, old)
	maps.DeleteFunc(c.coverage.Needs, old)
}

// addCovers lists the sets of radios of which one must stay awake: for each place,
// and for each network of each radio, among the radios that it can hear.
func (b *builder) addCovers() {
	sets, known := map[string]bool{}, b.site.Index()
	add := func(ids []string) {
		ids = slices.DeleteFunc(ids, func(id string) bool { _, ok := known[id]; return !ok })
		if slices.Sort(ids); len(ids) > 0 {
			sets[strings.Join(slices.Compact(ids), "\n")] = true
		}
	}
	for place := range b.coverage.Places {
		add(strings.Split(place, "\n"))
	}
	for _, cl := range b.clients {
		add(strings.Split(cl.place, "\n"))
	}
	for _, r := range b.ours {
		around := slices.Clone(r.ap.radios)
		for _, n := range b.memory(r).Heard {
			if heard := b.bsses[n.BSSID]; heard != nil && n.Direct {
				around = append(around, heard.radio)
			}
		}
		for _, served := range r.bsses {
			_, sameBand := b.coverage.Needs[need(served.Network, r.Channel.Band)]
			var ids []string
			for _, other := range around {
				if other.bssFor(served.Network) != nil && (!sameBand || other.Channel.Band == r.Channel.Band) {
					ids = append(ids, other.id)
				}
			}
			add(ids)
		}
	}
	for _, set := range slices.Sorted(maps.Keys(sets)) {
		b.site.Covers = append(b.site.Covers, strings.Split(set, "\n"))
	}
}

func (r *managed) bssFor(n radio.Network) *bss {
	for _, b := range r.bsses {
		if b.Network == n {
			return b
		}
	}
	return nil
}
