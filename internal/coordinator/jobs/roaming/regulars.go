package roaming

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/radio"
)

const (
	day = 24 * time.Hour
	// A client is a regular once it has come on regularDays, which no visitor and no address that changes daily does.
	regularDays = 3
	// One with a fixed address is also a regular after one stay of residentAfter, as a printer is on a new site.
	residentAfter = 12 * time.Hour
	// A regular is missed after one and a half times its longest absence, and after minWait at the least.
	minWait = 30 * time.Minute
	// forgetAfter ends a client's habit, and with that any warning of it.
	forgetAfter = 14 * day
	// rolloutWithin is the longest pause between two APs of one change.
	rolloutWithin = time.Hour
	// listedFor is how long reports may go on listing a client that a change has dropped.
	listedFor = time.Minute
	// rejoinWithin is how long APs and clients get to come back when the coordinator has started, as after a power cut.
	rejoinWithin = 10 * time.Minute

	maxClients, maxNetworks = 10_000, 256
)

// A Memory is what the job keeps across the coordinator's restarts. Networks is by the SSID's text, which JSON can hold whatever its bytes.
type Memory struct {
	Networks map[string]Rollout  `json:"networks,omitempty"`
	Clients  map[radio.MAC]Habit `json:"clients,omitempty"`
}

// IsZero keeps an empty memory out of the file.
func (m Memory) IsZero() bool { return len(m.Networks) == 0 && len(m.Clients) == 0 }

// A Rollout is the state of an SSID's 802.11r.
type Rollout struct {
	// BSSes counts those that have it.
	BSSes int `json:"bsses"`
	// Began and Ended are when the first and the last of them got it. They are zero unless it was seen off before.
	Began time.Time `json:"began,omitzero"`
	Ended time.Time `json:"ended,omitzero"`
	Seen  time.Time `json:"seen"`
}

// A Habit is how a client has used the SSID that it was last on.
type Habit struct {
	SSID radio.SSID `json:"ssid"`
	Seen time.Time  `json:"seen"`
	// Days counts those on which it came, and Counted is when the last of them began.
	Days            int       `json:"days"`
	Counted         time.Time `json:"counted"`
	Resident        bool      `json:"resident,omitempty"`
	LongestAbsenceS int64     `json:"longest_absence_s,omitempty"`
}

func (h Habit) regular() bool { return h.Days >= regularDays || h.Resident }

func (h Habit) wait() time.Duration {
	return max(minWait, time.Duration(h.LongestAbsenceS)*time.Second*3/2)
}

// Save returns the memory.
func (j *Job) Save() Memory { return j.memory }

// Restore takes what Save returned, as far as the tables have room.
func (j *Job) Restore(m Memory) {
	for ssid, r := range m.Networks {
		if len(j.memory.Networks) < maxNetworks {
			j.memory.Networks[ssid] = r
		}
	}
	for mac, h := range m.Clients {
		if len(j.memory.Clients) < maxClients {
			j.memory.Clients[mac] = h
		}
	}
}

func (j *Job) noteRollouts() {
	now, networks := j.v.Now, j.networks()
	maps.DeleteFunc(j.memory.Networks, func(_ string, r Rollout) bool { return now.Sub(r.Seen) > forgetAfter })
	for _, ssid := range slices.Sorted(maps.Keys(networks)) {
		r, known := j.memory.Networks[ssid.String()]
		count := len(networks[ssid].where(hasFT))
		switch {
		case !known && len(j.memory.Networks) >= maxNetworks:
			continue
		case count == 0:
			r = Rollout{}
		case known && r.BSSes == 0:
			r.Began, r.Ended = now, now
		case count > r.BSSes && now.Sub(r.Ended) < rolloutWithin:
			r.Ended = now
		}
		r.BSSes, r.Seen = max(r.BSSes, count), now // an AP that restarts is no new one
		j.memory.Networks[ssid.String()] = r
	}
}

func (j *Job) noteClients() {
	crowded := len(j.memory.Clients) >= maxClients
	maps.DeleteFunc(j.memory.Clients, func(_ radio.MAC, h Habit) bool {
		away := j.v.Since(h.Seen)
		return away > forgetAfter || crowded && !h.regular() && away > minWait
	})
	for r := range j.v.Radios {
		for cl := range j.v.ClientsOn(r) {
			j.noteClient(cl)
		}
	}
}

func (j *Job) noteClient(cl *model.Client) {
	h, known := j.memory.Clients[cl.MAC]
	if cl.BSS.Roaming == nil && !known || !known && len(j.memory.Clients) >= maxClients {
		return
	}
	if !known || h.SSID != cl.BSS.SSID {
		h = Habit{SSID: cl.BSS.SSID, Seen: cl.Seen}
	}
	const nextDayAfter = 20 * time.Hour // people do not come at the same hour each day
	if cl.Seen.Sub(h.Counted) >= nextDayAfter {
		h.Days, h.Counted = h.Days+1, cl.Seen
	}
	random := cl.MAC[0]&2 != 0
	h.Resident = h.Resident || !random && cl.Seen.Sub(cl.Joined) >= residentAfter
	h.LongestAbsenceS = max(h.LongestAbsenceS, int64(cl.Seen.Sub(h.Seen).Seconds()))
	h.Seen = cl.Seen
	j.memory.Clients[cl.MAC] = h
}

// missed reports whether a client was still coming when 802.11r went on, and is overdue since.
func (j *Job) missed(h Habit) bool {
	if !h.regular() || j.v.Since(h.Seen) < h.wait() {
		return false
	}
	r := j.memory.Networks[h.SSID.String()]
	served := j.v.Since(r.Seen) <= 2*sampleEvery
	return served && !r.Began.IsZero() && r.Began.Sub(h.Seen) < h.wait() && h.Seen.Before(r.Ended.Add(listedFor)) && j.v.Since(r.Ended) >= minWait
}

func (j *Job) lockedOut() (found []job.Warning) {
	if j.v.Since(j.v.Started) < rejoinWithin {
		return nil
	}
	missed := map[radio.SSID][]radio.MAC{}
	for mac, h := range j.memory.Clients {
		if j.missed(h) {
			missed[h.SSID] = append(missed[h.SSID], mac)
		}
	}
	for _, ssid := range slices.Sorted(maps.Keys(missed)) {
		slices.SortFunc(missed[ssid], radio.MAC.Compare)
		var names []string
		for _, mac := range missed[ssid] {
			names = append(names, mac.String())
		}
		w := job.Warning{
			Problem: fmt.Sprintf("%s used to join the SSID \"%s\", but not since 802.11r was turned on. Some older clients cannot join a network that has it.", list(names), ssid),
			Fix:     "Give such a client an SSID without 802.11r, or run " + command("disable", ssid) + ".",
		}
		if len(names) == 1 {
			w.Client = missed[ssid][0]
		}
		found = append(found, w)
	}
	return found
}
