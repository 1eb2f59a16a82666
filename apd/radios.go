package apd

import (
	"slices"
	"time"

	"roost/apd/internal/track"
	"roost/mqtt"
	"roost/radio"
)

// forgetRadio is how long a radio that has vanished is reported as down.
const forgetRadio = time.Hour

type radioState struct {
	radio.Radio
	seen    time.Duration
	bsses   []*bssState
	load    track.Load
	clients int
	scanner scanner
	tuner   tuner
	sleeper sleeper
}

type bssState struct {
	radio.BSS
	radio *radioState
	table *mqtt.Table
	// published is the neighbor list that hostapd has from us, or nil.
	published [][]byte
	streams   []radio.Stream
	// searches and sightings count those made from here, to take neighbors in turn.
	searches, sightings int
}

func (a *Agent) radio(name string) *radioState {
	for _, r := range a.radios {
		if r.Name == name {
			return r
		}
	}
	return nil
}

func (a *Agent) bss(bssid radio.MAC) *bssState {
	for _, r := range a.radios {
		for _, b := range r.bsses {
			if b.BSSID == bssid {
				return b
			}
		}
	}
	return nil
}

func (a *Agent) observeRadios() {
	radios, err := a.hw.Radios()
	if a.problem("radios", err) {
		return
	}
	for _, seen := range radios {
		r := a.radio(seen.Name)
		if r == nil && len(a.radios) < mqtt.MaxRadios {
			r = &radioState{tuner: tuner{plan: a.plan(seen.Name), restarted: true}}
			a.radios = append(a.radios, r)
		}
		if r != nil {
			a.update(r, seen)
			r.seen = a.now
		}
	}
	for _, r := range a.radios {
		if r.seen != a.now {
			gone := r.Radio
			gone.State, gone.BSSes = radio.Down, nil
			a.update(r, gone)
		}
	}
	a.radios = slices.DeleteFunc(a.radios, func(r *radioState) bool { return a.now-r.seen > forgetRadio && r.State != radio.Asleep })
}

func (a *Agent) update(r *radioState, seen radio.Radio) {
	if r.State == radio.Asleep && a.stillAsleep(r, seen.State) { // we keep what it was, to tell of it
		return
	}
	seen.BSSes = seen.BSSes[:min(len(seen.BSSes), mqtt.MaxBSSes)]
	sameBSSes := slices.Equal(r.BSSes, seen.BSSes)
	if r.State != seen.State || r.Channel != seen.Channel || !sameBSSes {
		a.log.Printf("%s is %s on %s", seen.Name, seen.State, seen.Channel)
		r.load = track.Load{}
		a.peers.changed = true
		a.out.report.hasten()
	}
	if !slices.Equal(r.Allowed, seen.Allowed) {
		a.out.survey.hasten()
	}
	r.Radio = seen
	r.load.Update(seen.Survey)
	if sameBSSes {
		return
	}
	var bsses []*bssState
	for _, described := range seen.BSSes {
		b := a.bss(described.BSSID)
		if b == nil || b.radio != r || b.Network != described.Network {
			b = &bssState{radio: r, table: a.table(described)}
		}
		b.BSS = described
		bsses = append(bsses, b)
	}
	r.bsses = bsses
}

// table returns the history of a BSS. A BSSID that serves another network now starts afresh.
func (a *Agent) table(b radio.BSS) *mqtt.Table {
	i := slices.IndexFunc(a.tables, func(t *mqtt.Table) bool { return t.BSSID == b.BSSID && t.Network == b.Network })
	t := &mqtt.Table{BSSID: b.BSSID, Network: b.Network}
	if i >= 0 {
		t = a.tables[i]
		a.tables = slices.Delete(a.tables, i, i+1)
	}
	a.tables = append(a.tables, t) // so the first are those longest out of use
	if len(a.tables) > mqtt.MaxRadios*mqtt.MaxBSSes {
		a.tables = a.tables[1:]
	}
	return t
}

// reportedLoad is nil if the driver gives no survey.
func (r *radioState) reportedLoad() *radio.Load {
	if !r.load.Known {
		return nil
	}
	return &radio.Load{BusyPct: track.Percent(r.load.Busy), Clients: r.clients}
}

func (r *radioState) allowed(number int) (radio.Allowed, bool) {
	i := slices.IndexFunc(r.Allowed, func(al radio.Allowed) bool { return al.Number == number })
	if i < 0 {
		return radio.Allowed{}, false
	}
	return r.Allowed[i], true
}
