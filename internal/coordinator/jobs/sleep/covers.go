package sleep

import (
	"maps"
	"slices"
	"strings"

	"roost/internal/coordinator/model"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

// Describe implements job.Describer: it says which radios sleep, which may, and which must cover for each other.
func (j *Job) Describe(ours []*model.Radio, s *site.Site) {
	for i, r := range ours {
		// One that is only up for a look counts as asleep, so that plans do not start to count on it.
		s.Radios[i].Asleep = r.State == radio.Asleep || j.state(r).looking
		s.Radios[i].MaySleep = j.maySleep(r)
	}
	if j.v.Config.Sleep.Mode != mqtt.Off {
		s.Covers = j.covers(ours, s.Index())
	}
}

// covers lists the sets of radios of which one must stay awake: for each place,
// and for each network of each radio, among the radios that it can hear.
func (j *Job) covers(ours []*model.Radio, known map[string]int) (covers [][]string) {
	sets := map[string]bool{}
	add := func(ids []string) {
		ids = slices.DeleteFunc(ids, func(id string) bool { _, ok := known[id]; return !ok })
		slices.Sort(ids)
		if len(ids) > 0 {
			sets[strings.Join(slices.Compact(ids), "\n")] = true
		}
	}
	for place := range j.v.Coverage.Places {
		add(strings.Split(place, "\n"))
	}
	for _, cl := range j.v.Clients {
		add(strings.Split(cl.Place, "\n"))
	}
	for _, r := range ours {
		around := j.inRange(r)
		for _, b := range r.Served {
			add(j.standIns(b, around))
		}
	}
	for _, set := range slices.Sorted(maps.Keys(sets)) {
		covers = append(covers, strings.Split(set, "\n"))
	}
	return covers
}

// inRange lists the radios of a radio's AP, and those of ours that it hears well.
func (j *Job) inRange(r *model.Radio) []*model.Radio {
	around := slices.Clone(r.AP.Radios)
	for _, n := range r.History.Heard {
		if heard := j.v.BSSes[n.BSSID]; heard != nil && n.Direct {
			around = append(around, heard.Radio)
		}
	}
	return around
}

// standIns names those of some radios that could serve the clients of a BSS.
func (j *Job) standIns(b *model.BSS, radios []*model.Radio) (ids []string) {
	band := b.Radio.Channel.Band
	_, needsBand := j.v.Coverage.Needs[model.Need(b.Network, band)]
	for _, r := range radios {
		if r.BSSFor(b.Network) != nil && (!needsBand || r.Channel.Band == band) {
			ids = append(ids, r.ID)
		}
	}
	return ids
}
