package experiment

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"roost/internal/common/geo"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// maxOutside bounds the radios of other people that a snapshot's site has.
const maxOutside = 1000

// A snapshot is a site file that is being turned into a plan.
type snapshot struct {
	*site.Site
	plan
	// owners gives the AP and band of each radio that is simulated, by id.
	owners  map[string]owner
	untuned int
}

type owner struct {
	ap   int
	band radio.Band
}

// readSnapshot reads a site file. Its notes say what is taken from it, and what is derived or assumed.
func readSnapshot(path, name string) (*plan, []string, error) {
	read, warnings, err := site.Read(path)
	if err != nil {
		return nil, nil, err
	}
	s := &snapshot{Site: read, owners: map[string]owner{}}
	groups := s.APs()
	if err := within("the number of managed APs", len(groups), 1, maxAPs); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	for _, radios := range groups {
		s.add(radios, false)
	}
	radios := len(s.owners)
	for i, r := range s.Radios {
		if !r.IsManaged() && r.Channel != 0 {
			if len(s.aps)-len(groups) == maxOutside {
				return nil, nil, fmt.Errorf("%s has more than %d radios that are not managed", path, maxOutside)
			}
			s.add([]int{i}, true)
		}
	}
	between, pairs := s.betweenAPs()
	clients := s.atClients()
	s.heard = locate(between, clients, len(groups), s.Interference != nil)
	for i := range s.aps {
		s.aps[i].at = s.heard.spots[i].at
	}
	var inside []geo.Point
	for _, spot := range slices.Concat(s.heard.spots[:len(groups)], s.heard.spots[len(s.aps):]) {
		inside = append(inside, spot.at)
	}
	s.box = roomy(geo.Around(inside...))
	size := s.box.Max.Minus(s.box.Min)
	notes := []string{
		fmt.Sprintf("Taken from %s: %d APs with %d radios and %d radios of other people, with their channels; the signals between %d pairs of them; and the signals at the spots of %d of its %d clients.",
			name, len(groups), radios, len(s.aps)-len(groups), pairs, len(clients), len(s.Clients)),
		fmt.Sprintf("A snapshot has no positions or walls. A floor of %.0f by %.0f m was derived from its signals, and every signal that it does not list is modelled. The clients' number, kinds and traffic are those of [[clients]].", size.X, size.Y),
	}
	if s.untuned > 0 {
		warnings = append(warnings, fmt.Sprintf("%d radios have no channel, and were each given one that they may use", s.untuned))
	}
	if alone := s.heard.unlinked; alone > 0 {
		warnings = append(warnings, fmt.Sprintf("no signal links %d of the APs to any other, so they were put out of the others' range", alone))
	}
	for _, w := range warnings {
		notes = append(notes, fmt.Sprintf("Warning: %s: %s.", name, w))
	}
	return &s.plan, notes, nil
}

// add makes an AP of some radios. It keeps their names where a real AP could have them.
func (s *snapshot) add(radios []int, outside bool) {
	ap := plannedAP{outside: outside}
	for n, i := range radios {
		r := &s.Radios[i]
		apName, radioName, _ := strings.Cut(strings.ToLower(r.ID), "/")
		p := plannedRadio{name: freeName(radioName, "phy", n, func(name string) bool {
			return slices.ContainsFunc(ap.radios, func(o plannedRadio) bool { return o.name == name })
		})}
		if p.on, _ = r.Running(); r.Channel == 0 { // Read has checked it
			p.on, s.untuned = anyChannel(r, len(s.aps)), s.untuned+1
		}
		if outside {
			p.airtime = *cmp.Or(r.Airtime, new(usualAirtime))
		}
		ap.name, ap.radios, s.owners[r.ID] = apName, append(ap.radios, p), owner{len(s.aps), r.Band}
	}
	ap.name = freeName(ap.name, "ap", len(s.aps)+1, func(name string) bool {
		return slices.ContainsFunc(s.aps, func(o plannedAP) bool { return o.name == name })
	})
	s.aps = append(s.aps, ap)
}

func freeName(name, stem string, n int, taken func(string) bool) string {
	for ; mqtt.CheckName(name) != nil || taken(name); n++ {
		name = fmt.Sprint(stem, n)
	}
	return name
}

// anyChannel deals out the 20 MHz channels that a radio may use.
func anyChannel(r *site.Radio, n int) radio.Channel {
	if blocks := slices.DeleteFunc(r.Blocks(), func(c radio.Channel) bool { return c.WidthMHz > 20 }); len(blocks) > 0 {
		return blocks[n%len(blocks)]
	}
	return sim.Channel(r.Band, sim.Channels(r.Band)[0].Number, 20)
}

// readings holds what was heard at one place, as signals on 5 GHz by AP.
type readings map[int][]float64

func (r readings) add(from owner, dBm float64) {
	r[from.ap] = append(r[from.ap], sim.On5GHz(dBm, from.band))
}

// betweenAPs returns what each AP hears of the others. A link is the same both ways.
func (s *snapshot) betweenAPs() (all []readings, pairs int) {
	const directDBm = site.HeardDBm + 7 // assumed of a direct edge that has no signal
	for range s.aps {
		all = append(all, readings{})
	}
	for _, e := range s.Interference {
		from, knownFrom := s.owners[e.From]
		to, knownTo := s.owners[e.To]
		if hidden := e.RSSIDBm == 0 && e.Cost < 1; hidden || !knownFrom || !knownTo || from.ap == to.ap {
			continue
		}
		if all[to.ap][from.ap] == nil {
			pairs++
		}
		all[to.ap].add(from, cmp.Or(e.RSSIDBm, directDBm))
		all[from.ap].add(to, cmp.Or(e.RSSIDBm, directDBm))
	}
	return all, pairs
}

// atClients returns what the clients hear, of those that hear a managed AP.
func (s *snapshot) atClients() (all []readings) {
	for _, c := range s.Clients {
		heard, ours := readings{}, false
		for _, id := range slices.Sorted(maps.Keys(c.RSSIDBm)) {
			if from, known := s.owners[id]; known {
				heard.add(from, c.RSSIDBm[id])
				ours = ours || !s.aps[from.ap].outside
			}
		}
		if ours && len(all) < maxClients {
			all = append(all, heard)
		}
	}
	return all
}
