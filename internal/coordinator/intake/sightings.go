package intake

import (
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

const (
	maxSignals = 64
	// pairFade makes a cost a moving average over about fifty sightings. It does
	// not fade with time, or an empty night would undo the day's plan.
	pairFade   = 0.98
	maxSources = 128
)

func (in *Intake) handleSighting(a *model.AP, heard *mqtt.Sighting) {
	s, m := in.site, in.withoutCuts(heard)
	cl := s.Clients[m.Client]
	if cl == nil || cl.AP() != a || m.Signals[0].BSSID != cl.BSS.BSSID {
		return
	}
	if m.Question != nil {
		in.Notify(job.Asked{Client: cl, Sighting: m})
	}
	in.addToPosition(cl, m)
	for _, signal := range m.Signals {
		b := s.BSSes[signal.BSSID]
		if b != nil && b.Radio.AP != a {
			in.partner(a, b.Radio.AP)
		}
		if b != nil && b.Network == cl.BSS.Network && signal.DBm != 0 {
			in.trace(cl, signal.BSSID, signal.DBm)
		}
	}
	// Searches happen at the edge of a cell and ask for one SSID, so they would skew the graph.
	interval := time.Duration(s.Config.Channels.ClientReportS) * time.Second
	if m.SSID == "" && s.Since(cl.Counted) >= interval*9/10 {
		cl.Counted = s.Now
		in.countHidden(cl.Radio(), m)
	}
}

// withoutCuts returns a sighting as it would be with all radios at full power, so that it stays true when they change.
func (in *Intake) withoutCuts(heard *mqtt.Sighting) *mqtt.Sighting {
	m := *heard
	m.Signals = slices.Clone(m.Signals)
	for i, s := range m.Signals {
		if s.DBm != 0 {
			m.Signals[i].DBm = min(s.DBm+in.site.CutDB(s.BSSID), -1)
		}
	}
	return &m
}

func (in *Intake) addToPosition(cl *model.Client, m *mqtt.Sighting) {
	if cl.Heard != nil && !cl.Stayed(m.Signals[0].DBm) {
		in.leavePosition(cl)
	}
	cl.Heard = slices.DeleteFunc(cl.Heard, func(s model.Signal) bool { return in.site.Outdated(s) || in.supersedes(m, s) })
	for _, s := range m.Signals[:min(len(m.Signals), maxSignals)] {
		cl.Heard = append(cl.Heard, model.Signal{Signal: s, At: in.site.Now})
	}
	cl.Heard = cl.Heard[max(0, len(cl.Heard)-maxSignals):]
	cl.Searched = cl.Searched || m.SSID != "" && len(m.FreqsMHz) > 1
	if m.Complete {
		cl.Surveyed = in.site.Now
		in.Notify(job.ClientSurveyed{Client: cl})
	}
	in.findPlace(cl)
}

// supersedes reports whether a sighting has heard a BSS again, or ought to have.
func (in *Intake) supersedes(m *mqtt.Sighting, old model.Signal) bool {
	b := in.site.BSSes[old.BSSID]
	asked := m.SSID == "" || b != nil && b.SSID == m.SSID
	audible := b == nil || b.Radio.State == radio.Up
	heard := slices.ContainsFunc(m.Signals, func(s mqtt.Signal) bool { return s.BSSID == old.BSSID })
	return heard || asked && audible && slices.Contains(m.FreqsMHz, old.FreqMHz)
}

// countHidden adds a sighting by a client of the serving radio to the hidden pairs.
func (in *Intake) countHidden(serving *model.Radio, m *mqtt.Sighting) {
	heardMHz := map[radio.MAC]int{}
	var victims []*model.Radio
	for _, s := range m.Signals {
		on, err := radio.ChannelAt(s.FreqMHz, s.FreqMHz, 20)
		if s.DBm < site.HeardDBm || err != nil || on.Band != serving.Channel.Band {
			continue
		}
		source := s.BSSID
		if b := in.site.BSSes[s.BSSID]; b != nil { // all BSSes of a radio count as its first
			source = b.Radio.Served[0].BSSID
			if !slices.Contains(victims, b.Radio) {
				victims = append(victims, b.Radio)
			}
		}
		heardMHz[source] = s.FreqMHz
	}
	for _, victim := range victims {
		for source, p := range in.pairsOf(victim, heardMHz) {
			if !slices.Contains(m.FreqsMHz, p.FreqMHz) {
				continue
			}
			p.Listened, p.Both = p.Listened*pairFade+1, p.Both*pairFade
			if heardMHz[source] != 0 {
				p.Both, p.Updated = p.Both+1, in.site.Now
			}
		}
	}
}

// pairsOf returns a victim's pairs, with one for each source that was heard.
func (in *Intake) pairsOf(victim *model.Radio, heardMHz map[radio.MAC]int) map[radio.MAC]*model.Pair {
	pairs := in.site.Hidden[victim.ID]
	if pairs == nil {
		pairs = map[radio.MAC]*model.Pair{}
		in.site.Hidden[victim.ID] = pairs
	}
	maps.DeleteFunc(pairs, func(_ radio.MAC, p *model.Pair) bool { return in.site.Since(p.Updated) > model.PairLife })
	watch := func(source radio.MAC, freqMHz int) {
		if p := pairs[source]; p != nil {
			p.FreqMHz = freqMHz
		} else if len(pairs) < maxSources {
			pairs[source] = &model.Pair{FreqMHz: freqMHz, Updated: in.site.Now}
		}
	}
	// Neighbors are counted from the start, or the times that they went unheard would be missed.
	for _, other := range victim.AP.Near {
		for _, r := range other.Radios {
			if len(r.Served) > 0 && r.Channel.Band == victim.Channel.Band {
				watch(r.Served[0].BSSID, r.Channel.FreqMHz())
			}
		}
	}
	for _, source := range slices.SortedFunc(maps.Keys(heardMHz), radio.MAC.Compare) {
		if source != victim.Served[0].BSSID {
			watch(source, heardMHz[source])
		}
	}
	return pairs
}
