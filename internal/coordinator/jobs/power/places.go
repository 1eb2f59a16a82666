package power

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	planner "roost/internal/plan/power"
	"roost/radio"
)

const (
	// stayFor is how long a client's signal is averaged to make a place. Those who only pass are guarded by apd.
	stayFor = time.Minute
	// keepDays outlasts a weekly habit that skips a week.
	keepDays = 15
	// longestGap is the most that one report adds to the time watched.
	longestGap = 45 * time.Second
	day        = 24 * time.Hour
)

// A Memory is what outlasts a restart of one radio's places.
type Memory struct {
	WatchedS float64 `json:"watched_s"`
	// Weakest has each day's weakest place, oldest first.
	Weakest []Place `json:"weakest,omitempty"`

	reported time.Time
	// raised is true from apd's word that it has raised the radio for a client, to the next report.
	raised bool
}

// A Place is where a client has been, as its signal at full power.
type Place struct {
	At  time.Time `json:"at"`
	DBm int       `json:"dbm"`
}

// places learns how far each radio must reach.
type places struct {
	v job.View
	// memories is by radio id.
	memories map[string]*Memory
	stays    map[*model.Client]stay
	// lost holds the last radio that has vanished from each AP, until it is back.
	lost map[*model.AP]loss
}

type loss struct {
	id string
	at time.Time
}

// A stay sums up a client's latest signals on one BSS.
type stay struct {
	since           time.Time
	sumDBm, reports int
}

func newPlaces(v job.View) places {
	return places{v: v, memories: map[string]*Memory{}, stays: map[*model.Client]stay{}, lost: map[*model.AP]loss{}}
}

func (p places) memory(r *model.Radio) *Memory {
	m := p.memories[r.ID]
	if m == nil {
		m = &Memory{}
		p.memories[r.ID] = m
	}
	return m
}

// watch takes a radio's report.
func (p places) watch(r *model.Radio) {
	m := p.memory(r)
	if r.State == radio.Up && !m.reported.IsZero() {
		m.WatchedS += min(max(p.v.Since(m.reported), 0), longestGap).Seconds()
	}
	m.reported = p.v.Now
	if p.lost[r.AP].id == r.ID {
		delete(p.lost, r.AP)
	}
	if m.raised {
		m.raised = false
		p.add(r, p.v.Config.Steering.WeakDBm+planner.MarginDB+r.Power.CutDB())
	}
	for cl := range p.v.ClientsOn(r) {
		if cl.SignalDBm != 0 && time.Duration(cl.SilentS)*time.Second < stayFor {
			p.follow(cl)
		}
	}
}

func (p places) follow(cl *model.Client) {
	s, known := p.stays[cl]
	if !known {
		s.since = p.v.Now
	}
	s.sumDBm, s.reports = s.sumDBm+cl.SignalDBm, s.reports+1
	p.stays[cl] = s
	if p.v.Since(s.since) >= stayFor {
		delete(p.stays, cl)
		p.add(p.server(cl, s.sumDBm/s.reports))
	}
}

// server returns the radio that must cover a client's place, and its signal there. That is the client's own,
// unless it can be steered and has measured a much better one in the same band.
func (p places) server(cl *model.Client, ownDBm int) (r *model.Radio, dBm int) {
	r, dBm = cl.Radio(), ownDBm
	if !cl.Steerable {
		return r, dBm
	}
	for _, s := range p.v.Signals(cl) {
		b := p.v.BSSes[s.BSSID]
		alike := b != nil && b.Network == cl.BSS.Network && b.Radio.Channel.Band == r.Channel.Band
		if alike && s.DBm > dBm && s.DBm >= ownDBm+p.v.Config.Steering.MarginDB {
			r, dBm = b.Radio, s.DBm
		}
	}
	return r, dBm
}

func (p places) add(r *model.Radio, dBm int) {
	m := p.memory(r)
	last := len(m.Weakest) - 1
	if last >= 0 && p.v.Since(m.Weakest[last].At) < day {
		m.Weakest[last].DBm = min(m.Weakest[last].DBm, dBm)
		return
	}
	// Only a day with clients drops an old one, so a holiday or a leap of the clock loses nothing.
	m.Weakest = append(m.Weakest[max(0, last+2-keepDays):], Place{p.v.Now, dBm})
}

func (p places) raised(r *model.Radio) { p.memory(r).raised = true }

func (p places) forget(cl *model.Client) { delete(p.stays, cl) }

// lose notes that a radio has vanished. The places of the last one are kept, since a reload of its config does that too.
func (p places) lose(r *model.Radio) {
	p.drop(r.AP)
	p.lost[r.AP] = loss{r.ID, p.v.Now}
}

// drop forgets the radio that an AP has lost.
func (p places) drop(a *model.AP) {
	delete(p.memories, p.lost[a].id)
	delete(p.lost, a)
}

func (p places) watched(r *model.Radio) time.Duration {
	return time.Duration(p.memory(r).WatchedS * float64(time.Second))
}

func (p places) weakestDBm(r *model.Radio) (dBm int, known bool) {
	weakest := p.memory(r).Weakest
	if len(weakest) == 0 {
		return 0, false
	}
	return slices.MinFunc(weakest, func(a, b Place) int { return a.DBm - b.DBm }).DBm, true
}

// Save returns each radio's places, by its id.
func (j *Job) Save() map[string]*Memory {
	saved := maps.Clone(j.places.memories)
	maps.DeleteFunc(saved, func(id string, _ *Memory) bool { return j.v.Histories[id] == nil })
	return saved
}

// Restore gives a new job what Save returned.
func (j *Job) Restore(memories map[string]*Memory) error {
	const longestS = 100 * 365 * 24 * 3600
	for id, m := range memories {
		if m == nil || m.WatchedS < 0 || m.WatchedS > longestS || len(m.Weakest) > keepDays {
			return fmt.Errorf("the places of %q are damaged", id)
		}
	}
	maps.Copy(j.places.memories, memories)
	return nil
}
