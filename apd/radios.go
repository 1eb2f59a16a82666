package apd

import (
	"slices"
	"time"

	"roost/apd/internal/track"
	"roost/internal/common/phy"
	"roost/mqtt"
	"roost/radio"
)

// forgetRadio is how long a radio that has vanished is reported as down.
const forgetRadio = time.Hour

type radioState struct {
	radio.Radio
	seen  time.Duration
	bsses []*bssState
	// lastBSSes are those that it had when it last had any.
	lastBSSes []radio.BSS
	load      track.Load
	clients   int
	poll      timer
	polled    time.Duration
	scanner   scanner
	tuner     tuner
	repair    repair
	sleeper   sleeper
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
	a.radios = slices.DeleteFunc(a.radios, func(r *radioState) bool { return r.seen != a.now && a.vanished(r, radios) })
}

// vanished takes a radio that the hardware no longer lists, and reports whether to forget it.
func (a *Agent) vanished(r *radioState, present []radio.Radio) (forget bool) {
	renamed := slices.ContainsFunc(present, func(other radio.Radio) bool {
		return len(r.lastBSSes) > 0 && slices.ContainsFunc(other.BSSes, func(b radio.BSS) bool { return b.BSSID == r.lastBSSes[0].BSSID })
	})
	if renamed && r.State == radio.Asleep {
		a.wake(r)
	}
	a.update(r, radio.Radio{Name: r.Name, State: radio.Down})
	forget = renamed || a.now-r.seen > forgetRadio && r.State != radio.Asleep
	if forget {
		a.out.report.hasten()
		for _, c := range a.clients.all {
			if c.bss.radio == r {
				c.leave(a.now)
			}
		}
	}
	return forget
}

func (a *Agent) update(r *radioState, seen radio.Radio) {
	if r.State == radio.Asleep && a.stillAsleep(r, seen.State) { // we keep what it was, to tell of it
		r.Backhaul, r.MultiLink = seen.Backhaul, seen.MultiLink // a link that is added meanwhile ends its lease
		return
	}
	if len(seen.BSSes) == 0 { // the hardware can tell little of it now, so the rest stays as it was
		was := r.Radio
		was.Name, was.State, was.BSSes, was.WayBack, was.Starting = seen.Name, seen.State, nil, seen.WayBack, seen.Starting
		was.Backhaul, was.MultiLink = was.Backhaul || seen.Backhaul, was.MultiLink || seen.MultiLink
		seen = was
	} else {
		r.lastBSSes = seen.BSSes
	}
	seen.BSSes = seen.BSSes[:min(len(seen.BSSes), mqtt.MaxBSSes)]
	sameBSSes := slices.Equal(r.BSSes, seen.BSSes)
	if r.State != seen.State || r.Channel != seen.Channel || !sameBSSes {
		a.log.Printf("%s is %s on %s", seen.Name, seen.State, seen.Channel)
		r.load = track.Load{}
		a.peers.changed = true
		a.out.report.hasten()
	}
	if r.Traits != seen.Traits {
		a.out.report.hasten()
	}
	if r.State != seen.State || !slices.Equal(r.Allowed, seen.Allowed) {
		a.out.survey.hasten()
	}
	r.Radio = seen
	if r.State == radio.Up {
		r.load.Update(a.now, seen.Survey)
	}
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

// onRadar reports whether the running block includes a radar (DFS) channel.
func (r *radioState) onRadar() bool {
	return slices.ContainsFunc(r.Channel.Span(), func(number int) bool {
		if al, ok := r.allowed(number); ok {
			return al.Radar != ""
		}
		return usuallyRadar(r.Channel.Band, number)
	})
}

func usuallyRadar(band radio.Band, number int) bool {
	return band == radio.Band5 && number >= 52 && number <= 144
}

// ownShare is the part of the time that a radio's clients take. Where the driver counts only what it sends, their own
// frames are estimated from their traffic.
func (a *Agent) ownShare(r *radioState) float64 {
	share := r.load.Own
	for _, c := range a.clients.all {
		if r.Survey.SentOnly && c.presence == here && c.bss.radio == r {
			rateMbps := max(float64(c.link.RateKbps())/1000, phy.RateMbps(c.link.SignalDBm, 20), 1)
			share += c.link.UpMbps / (rateMbps * phy.Efficiency)
		}
	}
	return min(share, r.load.Busy)
}
