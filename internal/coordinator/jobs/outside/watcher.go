package outside

import (
	"math"
	"slices"
	"time"

	"roost/internal/coordinator/model"
	"roost/mqtt"
	"roost/radio"
)

const (
	// heardFor is how long a signal is told of.
	heardFor = time.Minute
	// tablesEvery is half the time between an AP's surveys. The tables are larger than all the rest.
	tablesEvery = 30 * time.Second
	// maxEvents bounds those that wait for a tick.
	maxEvents = 10_000
)

// A watcher gathers what a policy is told.
type watcher struct {
	events []Event
	// probes holds the signals that other APs have had from each client.
	probes map[radio.MAC][]model.Signal
	tabled time.Time
}

func (w *watcher) tell(e Event) {
	if len(w.events) < maxEvents {
		w.events = append(w.events, e)
	}
}

func name(mac radio.MAC) string {
	if mac == (radio.MAC{}) {
		return ""
	}
	return mac.String()
}

func eventOf(e model.Event) Event {
	out := Event{e.Kind, e.Outcome, name(e.Client), e.FromRadio, e.ToRadio, e.Reason}
	if e.Radio != "" {
		out.From = e.AP + "/" + e.Radio
	}
	return out
}

func refusal(a Act, err error) Event {
	return Event{Kind: Refusal, Outcome: mqtt.Failed, Client: name(a.Client), To: a.Radio, Reason: a.Do + ": " + err.Error()}
}

func (w *watcher) overhear(s *model.Site, r mqtt.Reading) {
	if w.probes == nil {
		w.probes = map[radio.MAC][]model.Signal{}
	}
	kept := slices.DeleteFunc(w.probes[r.Client], func(old model.Signal) bool { return old.BSSID == r.BSSID || s.Since(old.At) > heardFor })
	w.probes[r.Client] = append(kept, model.Signal{Signal: mqtt.Signal{BSSID: r.BSSID, DBm: r.DBm}, At: s.Now})
}

func (w *watcher) observe(s *model.Site) Tick {
	tick := Tick{Radios: []Radio{}, Clients: []Client{}, Events: append([]Event{}, w.events...)}
	w.events = w.events[:0]
	withTables := s.Since(w.tabled) >= tablesEvery
	if withTables {
		tick.Tables = []Table{}
	}
	for r := range s.Radios {
		if r.State != radio.Up {
			continue
		}
		described := Radio{ID: r.ID, Band: r.Channel.Band, Channel: r.Channel.Primary, WidthMHz: r.Channel.WidthMHz}
		if r.Load != nil {
			described.BusyPct = new(r.Load.BusyPct)
		}
		for cl := range s.ClientsOn(r) {
			described.Clients++
			if cl.SignalDBm < 0 {
				tick.Clients = append(tick.Clients, w.describe(s, cl))
			}
		}
		tick.Radios = append(tick.Radios, described)
		if withTables {
			tick.Tables = append(tick.Tables, tableOf(r))
		}
	}
	if withTables && !s.WarmingUp() { // until then the APs do not know their neighbors
		w.tabled = s.Now
	}
	return tick
}

func (w *watcher) describe(s *model.Site, cl *model.Client) Client {
	out := Client{
		MAC: cl.MAC, Radio: cl.Radio().ID, DBm: cl.SignalDBm, AgeS: int(cl.SilentS) + int(s.Since(cl.Seen)/time.Second),
		Kbps: cl.DownKbps + cl.UpKbps, WantKbps: cl.Record.WantKbps, Ready: cl.Ready, Reports: !cl.Record.Unmeasured, Heard: []Heard{},
	}
	for _, signals := range [...][]model.Signal{cl.Heard, w.probes[cl.MAC]} {
		for _, signal := range signals {
			age := s.Since(signal.At)
			if age > heardFor {
				continue
			}
			b := s.BSSes[signal.BSSID]
			if b == nil || b.Network != cl.BSS.Network || b.Radio == cl.Radio() {
				continue
			}
			heard := Heard{b.Radio.ID, signal.DBm, int(age / time.Second)}
			if i := slices.IndexFunc(out.Heard, func(h Heard) bool { return h.Radio == heard.Radio }); i < 0 {
				out.Heard = append(out.Heard, heard)
			} else if heard.AgeS < out.Heard[i].AgeS {
				out.Heard[i] = heard
			}
		}
	}
	return out
}

// tableOf adds up the tables of a radio's BSSes.
func tableOf(r *model.Radio) Table {
	t := Table{Radio: r.ID, Neighbors: []Neighbor{}}
	for other := range r.Around {
		var count, dwellS float64
		shared := false
		for _, from := range r.Served {
			to := other.BSSFor(from.Network)
			i := slices.IndexFunc(r.AP.Tables, func(t mqtt.Table) bool { return t.BSSID == from.BSSID })
			shared = shared || to != nil
			if to != nil && i >= 0 {
				h := r.AP.Tables[i].Entries.History(to.BSSID)
				count, dwellS = count+h.Count, dwellS+h.Count*h.Dwell.Seconds()
			}
		}
		if shared && other.State == radio.Up {
			t.Neighbors = append(t.Neighbors, Neighbor{other.ID, math.Round(10*count) / 10, math.Round(dwellS / max(count, 1e-9))})
		}
	}
	return t
}
