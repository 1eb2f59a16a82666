package policy

import (
	"cmp"
	"slices"
	"time"

	"roost/neighbor"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// dawn is a model of that program as of August 2026.
type dawn struct {
	dawnSettings
	w       *sim.World
	bsses   []*dawnBSS
	air     listener
	byBSSID map[radio.MAC]*dawnBSS
	// hearing holds what is known of each client at each BSS, and verdicts counts those in a row.
	hearing  map[visit]dawnEntry
	verdicts map[visit]int
}

type dawnBSS struct {
	*sim.BSS
	network []*dawnBSS
	// busy is the mean over the last block of 20 s, which began with survey.
	busy   float64
	survey radio.Survey
	round  time.Duration
	count  int
}

// A dawnEntry lasts for a time from when it was made, however often it is refreshed.
type dawnEntry struct {
	probeDBm, reportDBm int
	made                time.Duration
}

// Start implements Model.
func (s *dawnSettings) Start(w *sim.World) func() {
	d := &dawn{*s, w, nil, listener{}, map[radio.MAC]*dawnBSS{}, map[visit]dawnEntry{}, map[visit]int{}}
	for _, b := range ours(w) {
		d.byBSSID[b.BSSID] = &dawnBSS{BSS: b}
		d.bsses = append(d.bsses, d.byBSSID[b.BSSID])
	}
	for _, b := range d.bsses {
		b.network = slices.DeleteFunc(slices.Clone(d.bsses), func(o *dawnBSS) bool { return o.SSID != b.SSID })
	}
	w.OnProbe = func(b *sim.BSS, client radio.MAC, dBm int) { d.note(visit{b, client}, dBm, 0) }
	for _, b := range d.bsses {
		if d.lists == 1 {
			listNearest(w, b.BSS)
		}
	}
	return d.step
}

func (d *dawn) entry(v visit) dawnEntry {
	const sweep = 30 * time.Second
	if e, ok := d.hearing[v]; ok && d.w.Now()/sweep*sweep-e.made <= sweep {
		return e
	}
	return dawnEntry{made: d.w.Now()}
}

func (d *dawn) note(v visit, probeDBm, reportDBm int) {
	e := d.entry(v)
	d.hearing[v] = dawnEntry{cmp.Or(probeDBm, e.probeDBm), cmp.Or(reportDBm, e.reportDBm), e.made}
}

func (d *dawn) step() {
	const maxRCPI, block = 220, 20 * time.Second
	now := d.w.Now()
	for _, ap := range d.w.APs {
		for _, e := range ap.Events() {
			if r, ok := e.(radio.BeaconReport); ok && d.byBSSID[r.Heard] != nil && r.RCPI <= maxRCPI {
				d.note(visit{d.byBSSID[r.Heard].BSS, r.Client}, 0, min(-1, int(r.RCPI)/2-110))
			}
		}
	}
	if now%time.Second != 0 {
		return
	}
	for _, b := range d.bsses {
		if now%block == 0 {
			s := survey(b.BSS)
			b.busy, b.survey = float64(s.Busy-b.survey.Busy)/float64(max(1, s.Total-b.survey.Total)), s
		}
		present := d.air.present(now, b.BSS)
		b.count = len(present)
		d.measure(b, present)
		if now >= b.round {
			d.judge(b, present)
		}
	}
}

// measure asks each client for each BSS of its network, once in each interval.
func (d *dawn) measure(b *dawnBSS, present []radio.Station) {
	for i, o := range b.network {
		if d.measureS == 0 || i*d.measureS/len(b.network) != int(d.w.Now()/time.Second)%d.measureS {
			continue
		}
		for _, s := range present {
			for _, mode := range []radio.BeaconMode{radio.Passive, radio.Active, radio.Table} {
				if _, err := b.Radio.AP().Measure(b.BSSID, s.MAC, mode, b.SSID, []radio.Channel{o.Radio.Channel}, 150*sim.TU); err == nil {
					break
				}
			}
		}
	}
}

func (d *dawn) score(b *dawnBSS, dBm int) int {
	const perGeneration, lowerScore, signalScore = 5, 80, 15
	if dBm == 0 {
		return 0
	}
	score := lowerScore + perGeneration
	if b.Radio.Channel.Band != radio.Band2 {
		score = d.upperScore + 2*perGeneration
	}
	switch {
	case dBm >= d.goodDBm:
		score += signalScore
	case dBm <= d.poorDBm:
		score -= signalScore
	}
	if 255*b.busy > float64(d.busyOf255) {
		score += d.busyScore
	}
	return score + d.perDB*(dBm-d.softDBm) - d.countScore*b.count
}

// judge is a round: it acts on at most one client.
func (d *dawn) judge(b *dawnBSS, present []radio.Station) {
	b.round = d.w.Now() + seconds(d.roundS)
	slices.SortFunc(present, func(x, y radio.Station) int { return x.MAC.Compare(y.MAC) })
	for _, s := range present {
		if !s.Transitions { // in the model's favor
			continue
		}
		score := func(o *dawnBSS) int {
			e := d.entry(visit{o.BSS, s.MAC})
			return d.score(o, cmp.Or(e.probeDBm, e.reportDBm))
		}
		others := slices.DeleteFunc(slices.Clone(b.network), func(o *dawnBSS) bool { return o == b || score(o) == 0 })
		slices.SortStableFunc(others, func(x, y *dawnBSS) int { return score(y) - score(x) })
		enough, v := d.score(b, s.SignalDBm)+d.betterBy, visit{b.BSS, s.MAC}
		hard := d.hard == 1 && len(others) > 0 && score(others[0]) >= enough
		if !hard && (d.soft == 0 || s.SignalDBm >= d.softDBm) {
			delete(d.verdicts, v)
			continue
		}
		d.verdicts[v]++
		if d.verdicts[v] < d.inARow || d.guardMbps > 0 && s.RateKbps > 1000*d.guardMbps {
			continue
		}
		var candidates []*sim.BSS
		for _, o := range others[:min(len(others), neighbor.ListSize)] {
			if !hard || score(o) >= enough {
				candidates = append(candidates, o.BSS)
			}
		}
		_ = b.Radio.AP().Steer(b.BSSID, s.MAC, sim.Request{Candidates: reports(candidates...), Imminent: hard, Timer: time.Duration(d.timerBeacons) * 100 * sim.TU}) // it is listed
		if hard {
			delete(d.verdicts, v)
			b.round = d.w.Now() + seconds(d.roundS)/4
		}
		return
	}
}
