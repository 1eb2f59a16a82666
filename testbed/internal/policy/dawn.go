package policy

import (
	"cmp"
	"slices"
	"time"

	"roost/radio"
	"roost/testbed/internal/sim"
)

// A model of DAWN as of August 2026, with its defaults. Those skip a client whose PHY rate is
// over 6 Mbit/s, which is nearly every one, so dawn-eager is the same without that guard.
func init() {
	register("dawn", func(w *sim.World) func() { return newDawn(w, true).step })
	register("dawn-eager", func(w *sim.World) func() { return newDawn(w, false).step })
}

type dawn struct {
	w       *sim.World
	guarded bool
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
}

// A dawnEntry lasts for a time from when it was made, however often it is refreshed.
type dawnEntry struct {
	probeDBm, reportDBm int
	made                time.Duration
}

func newDawn(w *sim.World, guarded bool) *dawn {
	d := &dawn{w, guarded, nil, listener{}, map[radio.MAC]*dawnBSS{}, map[visit]dawnEntry{}, map[visit]int{}}
	for _, b := range ours(w) {
		d.byBSSID[b.BSSID] = &dawnBSS{BSS: b}
		d.bsses = append(d.bsses, d.byBSSID[b.BSSID])
	}
	for _, b := range d.bsses {
		b.network = slices.DeleteFunc(slices.Clone(d.bsses), func(o *dawnBSS) bool { return o.SSID != b.SSID })
	}
	w.OnProbe = func(b *sim.BSS, client radio.MAC, dBm int) { d.note(visit{b, client}, dBm, 0) }
	return d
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
			radios, _ := b.Radio.AP().Radios() // which never fails here
			s := radios[slices.Index(b.Radio.AP().Fitted, b.Radio)].Survey
			b.busy, b.survey = float64(s.Busy-b.survey.Busy)/float64(max(1, s.Total-b.survey.Total)), s
		}
		present := d.air.present(now, b.BSS)
		if d.measure(b, present); now >= b.round {
			d.judge(b, present)
		}
	}
}

// measure asks each client for each BSS of its network, once in 20 s.
func (d *dawn) measure(b *dawnBSS, present []radio.Station) {
	const everyS = 20
	for i, o := range b.network {
		if i*everyS/len(b.network) != int(d.w.Now()/time.Second)%everyS {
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

func (b *dawnBSS) score(dBm int) int {
	if dBm == 0 {
		return 0
	}
	score := 80 + 5
	if b.Radio.Channel.Band != radio.Band2 {
		score = 100 + 5 + 5
	}
	if dBm >= -60 {
		score += 15
	} else if dBm <= -80 {
		score -= 15
	}
	if b.busy > 170.0/255 {
		score -= 15
	}
	return score
}

// judge is a round: it acts on at most one client.
func (d *dawn) judge(b *dawnBSS, present []radio.Station) {
	const betterBy, softDBm, inARow, guardKbps, listed = 20, -70, 3, 6000, 6
	const timer = 150 * 100 * sim.TU
	b.round = d.w.Now() + 10*time.Second
	slices.SortFunc(present, func(x, y radio.Station) int { return x.MAC.Compare(y.MAC) })
	for _, s := range present {
		score := func(o *dawnBSS) int {
			e := d.entry(visit{o.BSS, s.MAC})
			return o.score(cmp.Or(e.probeDBm, e.reportDBm))
		}
		others := slices.DeleteFunc(slices.Clone(b.network), func(o *dawnBSS) bool { return o == b || score(o) == 0 })
		slices.SortStableFunc(others, func(x, y *dawnBSS) int { return score(y) - score(x) })
		enough, v := b.score(s.SignalDBm)+betterBy, visit{b.BSS, s.MAC}
		hard := len(others) > 0 && score(others[0]) >= enough
		if !hard && s.SignalDBm >= softDBm {
			delete(d.verdicts, v)
			continue
		}
		if d.verdicts[v]++; d.verdicts[v] < inARow || d.guarded && s.RateKbps > guardKbps {
			continue
		}
		var candidates []*sim.BSS
		for _, o := range others[:min(len(others), listed)] {
			if !hard || score(o) >= enough {
				candidates = append(candidates, o.BSS)
			}
		}
		_ = b.Radio.AP().Steer(b.BSSID, s.MAC, sim.Request{Candidates: reports(candidates...), Imminent: hard, Timer: timer}) // it is listed
		if hard {
			delete(d.verdicts, v)
			b.round = d.w.Now() + 2500*time.Millisecond
		}
		return
	}
}
