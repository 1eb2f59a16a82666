package station

import (
	"fmt"
	"slices"
	"time"

	"roost/internal/common/geo"
	"roost/mqtt"
	"roost/radio"
)

const (
	// A device that has gone driveMPS is a vehicle, and stays one through a red light.
	driveMPS, driveFor = 2.5, 2 * time.Minute
	// scheduleLife takes a vehicle through a stretch with no coverage.
	scheduleLife = time.Minute
	// The next AP is listened for this often: on Wi-Fi once the signal is weak, and off it all the time.
	retryEvery, listenEvery = 200 * time.Millisecond, 500 * time.Millisecond
	// After maxTrials in vain the station looks elsewhere.
	maxTrials = 3
	// gainDB keeps fading from moving a station to an AP that is no better yet.
	gainDB  = 3
	goneFor = 5 * time.Minute
)

// A road is a vehicle's schedule.
type road struct {
	fast       time.Duration
	wasFast    bool
	headingDeg float64
	// branches hold the hops that are still ahead.
	branches []mqtt.Branch
	got      time.Duration
	next     time.Duration
	// trials counts the scans that have not led to sought.
	sought radio.MAC
	trials int
	// skip holds until when each AP is passed over: one that is gone, or was just left.
	skip map[radio.MAC]time.Duration
}

func (r *road) sense(now time.Duration, fix *Fix) {
	if fix != nil && fix.SpeedMPS >= driveMPS { // a slow receiver's heading is noise
		r.fast, r.wasFast, r.headingDeg = now, true, fix.HeadingDeg
	}
}

func (r *road) driving(now time.Duration) bool { return r.wasFast && now-r.fast < driveFor }

func (a *Agent) scheduled() bool {
	return len(a.road.branches) > 0 && a.now-a.road.got < scheduleLife && a.road.driving(a.now)
}

func (r *road) take(now time.Duration, m *mqtt.Schedules) {
	r.branches, r.got = nil, now
	for _, b := range m.Branches {
		if len(b.Hops) > 0 {
			r.branches = append(r.branches, mqtt.Branch{AzimuthDeg: b.AzimuthDeg, Hops: b.Hops[1:]})
		}
	}
}

func (r *road) pass(now time.Duration, ap radio.MAC, lasting time.Duration) {
	skip := map[radio.MAC]time.Duration{ap: now + lasting}
	for other, until := range r.skip {
		if until > max(now, skip[other]) {
			skip[other] = until
		}
	}
	r.skip = skip
}

// arrive keeps the branches that lead through an AP, from there on. If none does, the station is off its schedule.
func (r *road) arrive(now time.Duration, from, to radio.MAC) {
	const behindFor = 10 * time.Second
	if from != none && !mqtt.IsCell(from) {
		r.pass(now, from, behindFor)
	}
	r.next = now
	if to == none || mqtt.IsCell(to) {
		return
	}
	var kept []mqtt.Branch
	for _, b := range r.branches {
		if i := slices.IndexFunc(b.Hops, func(h mqtt.Hop) bool { return h.Address == to }); i >= 0 {
			kept = append(kept, mqtt.Branch{AzimuthDeg: b.AzimuthDeg, Hops: b.Hops[i+1:]})
		}
	}
	if kept == nil && r.branches != nil { // it stays a vehicle on a road, which has lost its way until the next answer
		kept = []mqtt.Branch{{}}
	}
	r.branches = kept
}

// ahead returns the hops of the branch nearest to the heading (equation 4.22).
func (r *road) ahead(now time.Duration) []mqtt.Hop {
	best := r.branches[0]
	for _, b := range r.branches {
		if geo.TurnDeg(b.AzimuthDeg, r.headingDeg) < geo.TurnDeg(best.AzimuthDeg, r.headingDeg) {
			best = b
		}
	}
	return slices.DeleteFunc(slices.Clone(best.Hops), func(h mqtt.Hop) bool { return now < r.skip[h.Address] })
}

func isAP(h mqtt.Hop) bool { return h.Channel != 0 && h.Band != "" }

// drive triggers by the signal, as in the thesis's section 4.4.2.
func (a *Agent) drive() {
	r := &a.road
	weak := a.signal.dBm != 0 && a.signal.dBm < float64(a.config.LeaveDBm)
	if a.now < r.next || a.onWiFi() && !weak {
		return
	}
	r.next = a.now + retryEvery
	hops := r.ahead(a.now)
	i := slices.IndexFunc(hops, isAP)
	s := &search{why: fmt.Sprintf("at %.0f dBm, the schedule has it next", a.signal.dBm), floorDBm: a.signal.dBm + gainDB}
	if !a.onWiFi() {
		r.next, s.why, s.floorDBm = a.now+listenEvery, "the schedule has it next", float64(a.config.EnterDBm)
		if !a.r.Wide {
			s.floorDBm = float64(a.config.LeaveDBm)
		}
	}
	switch {
	case a.onWiFi() && len(hops) == 0:
		a.fallBack("the schedule has run out")
	case a.onWiFi() && i != 0:
		s.stages = []stage{{wide: true}}
		a.start(s)
	case i >= 0:
		if hops[i].Address != r.sought {
			r.sought, r.trials = hops[i].Address, 0
		}
		s.only, s.stages, s.failed = r.sought, []stage{{freqsMHz: []int{hops[i].Band.FreqMHz(int(hops[i].Channel))}}}, a.missed
		a.start(s)
	}
}

// missed counts a scan that did not lead to the next AP.
func (a *Agent) missed(heard []Heard) {
	const failingDB = 5 // under the threshold, the link is about to go
	r := &a.road
	_, refused := a.failed[r.sought]
	answers := !refused && slices.ContainsFunc(heard, func(h Heard) bool { return h.BSSID == r.sought })
	// Off Wi-Fi the scans begin long before the AP, so only those well within its radius count.
	share := 0.75
	if a.onWiFi() {
		share = 1
	}
	inRange := a.cache.covers(r.sought, a.r.Fix, share)
	if answers || !inRange && !a.onWiFi() {
		r.trials = 0
	} else {
		r.trials++
	}
	switch {
	case r.trials >= maxTrials && inRange:
		a.log.Printf("%s is gone: %d scans within its radius did not lead to it", r.sought, r.trials)
		r.pass(a.now, r.sought, goneFor)
		a.talk.miss(r.sought)
		a.fallBack(fmt.Sprintf("%s is gone", r.sought))
	case r.trials >= maxTrials, a.onWiFi() && a.signal.dBm < float64(a.config.LeaveDBm-failingDB):
		a.fallBack(fmt.Sprintf("%s is not in reach yet", r.sought))
	}
}

// fallBack takes the strongest of the neighbors, or else the wide-area link.
func (a *Agent) fallBack(why string) {
	s := &search{why: why, floorDBm: float64(a.config.EnterDBm), stages: []stage{{freqsMHz: a.finder.Nearby(a.cache.aps(a.cell(), a.on, a.road.sought))}, {wide: true}}}
	if a.onWiFi() {
		s.floorDBm = max(a.signal.dBm+gainDB, float64(a.config.LeaveDBm))
	}
	a.road.trials, a.road.next = 0, a.now+listenEvery
	a.start(s)
}
