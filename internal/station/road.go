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
	// Off Wi-Fi, the next AP is listened for this often, and at retryEvery once it answers or is within nearShare of its radius.
	nearShare               = 1.5
	retryEvery, listenEvery = 200 * time.Millisecond, 500 * time.Millisecond
	// On Wi-Fi a scan interrupts the traffic, so one waits until the vehicle has gone retryM, or for slowRetry.
	retryM, slowRetry = 2, 2 * time.Second
	// After maxTrials in vain the station looks elsewhere. An AP is gone only after maxSilent, since weak frames get lost.
	maxTrials, maxSilent = 3, 5
	// gainDB keeps fading from moving a station to an AP that is no better yet.
	gainDB  = 3
	goneFor = 5 * time.Minute
	// An AP that a vehicle drives towards will be about leadDB stronger within leadM, so it is joined that much early.
	leadDB, leadM = 3, 20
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
	// trials counts the scans that have not led to sought, and silent those of them within its radius.
	sought         radio.MAC
	trials, silent int
	// gone and left hold until when an AP counts as gone, or as just left.
	gone, left marks
	// lookedAround is when the neighbors were last scanned, and lookedBack when the AP just left was.
	lookedAround, lookedBack time.Duration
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

// marks hold the time at which each AP's mark ends.
type marks map[radio.MAC]time.Duration

func (m marks) with(now time.Duration, ap radio.MAC, lasting time.Duration) marks {
	kept := marks{ap: now + lasting}
	for other, until := range m {
		if until > max(now, kept[other]) {
			kept[other] = until
		}
	}
	return kept
}

// arrive keeps the branches that lead through an AP, from there on. If none does, the station is off its schedule.
func (r *road) arrive(now time.Duration, from, to radio.MAC) {
	const behindFor = 10 * time.Second
	if from != none && !mqtt.IsCell(from) {
		r.left = r.left.with(now, from, behindFor)
	}
	r.next, r.sought = now, none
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

// branch returns the one nearest to the heading (equation 4.22).
func (r *road) branch() mqtt.Branch {
	best := r.branches[0]
	for _, b := range r.branches {
		if geo.TurnDeg(b.AzimuthDeg, r.headingDeg) < geo.TurnDeg(best.AzimuthDeg, r.headingDeg) {
			best = b
		}
	}
	return best
}

func isAP(h mqtt.Hop) bool { return h.Channel != 0 && h.Band != "" }

// ahead returns the hops to come, without the APs that are gone or behind.
func (a *Agent) ahead() []mqtt.Hop {
	hops := a.road.branch().Hops
	if i := slices.IndexFunc(hops, isAP); i >= 0 && hops[i].Address == a.on { // it was joined outside its radius
		hops = hops[i+1:]
	}
	return slices.DeleteFunc(slices.Clone(hops), func(h mqtt.Hop) bool {
		return a.now < a.road.gone[h.Address] || a.behind(h.Address)
	})
}

// behind reports whether an AP was just left, and the vehicle has not turned towards it.
func (a *Agent) behind(ap radio.MAC) bool { return a.now < a.road.left[ap] && !a.approaches(ap) }

// locate returns the way from the vehicle to an AP, and the AP's radius. It needs a fix, and the AP's place.
func (a *Agent) locate(ap radio.MAC) (way geo.Point, radiusM float64, ok bool) {
	p := a.cache.find(ap)
	if p == nil || p.Covers == nil || a.r.Fix == nil {
		return way, 0, false
	}
	return geo.PlaneAt(a.r.Fix.At).Point(centre(p.Covers)), p.Covers.RadiusM, true
}

func (a *Agent) approaches(ap radio.MAC) bool {
	way, _, ok := a.locate(ap)
	return ok && geo.TurnDeg(way.AzimuthDeg(), a.road.headingDeg) < 90
}

// nearer reports whether an AP should be stronger than the serving one, by their distances and radii.
func (a *Agent) nearer(ap radio.MAC) bool {
	there, thereRadiusM, ok := a.locate(ap)
	here, hereRadiusM, known := a.locate(a.on)
	return ok && known && there.Length()*hereRadiusM < here.Length()*thereRadiusM
}

// drive triggers by the signal, as in the thesis's section 4.4.2.
func (a *Agent) drive() {
	weak := a.signal.dBm != 0 && a.signal.dBm < float64(a.config.LeaveDBm)
	switch {
	case a.now < a.road.next:
	case !a.onWiFi():
		a.listen()
	case weak:
		a.moveOn()
	}
}

// listen looks for the next AP from off Wi-Fi. The one just left is taken again only at the full
// enter_dbm, which shows that something had been in its way.
func (a *Agent) listen() {
	const lookBackEvery = time.Second
	r := &a.road
	mayReturn := a.behind(a.last) && a.cache.covers(a.last, a.r.Fix, 1)
	if mayReturn && a.now-r.lookedBack >= lookBackEvery {
		r.lookedBack = a.now
		a.start(&search{why: "its signal is back", floorDBm: float64(a.config.EnterDBm), only: a.last, stages: []stage{{freqsMHz: []int{a.cache.find(a.last).FreqMHz}}}})
		return
	}
	r.next = a.now + listenEvery
	hops := a.ahead()
	if i := slices.IndexFunc(hops, isAP); i >= 0 {
		a.seek(hops[i], "the schedule has it next", a.roadEnterDBm(hops[i].Address))
	}
}

func (a *Agent) closesIn(ap radio.MAC) bool { return a.motion.speedMPS >= driveMPS && a.approaches(ap) }

// roadEnterDBm is the least signal at which a scheduled AP is joined from off Wi-Fi.
func (a *Agent) roadEnterDBm(ap radio.MAC) float64 {
	enterDBm, leaveDBm := a.config.held()
	switch {
	case !a.r.Wide:
		return leaveDBm
	case a.closesIn(ap):
		return max(enterDBm-leadDB, leaveDBm+1)
	}
	return enterDBm
}

// leaveDBm is the signal under which Wi-Fi is given up.
func (a *Agent) leaveDBm() float64 {
	_, heldDBm := a.config.held()
	switch {
	case !a.scheduled():
		return float64(a.config.LeaveDBm)
	case (a.now-a.since).Seconds()*a.motion.speedMPS < leadM && a.closesIn(a.on):
		return heldDBm - leadDB
	}
	return heldDBm
}

func (a *Agent) failing() bool { return a.onWiFi() && a.signal.dBm < a.leaveDBm() }

// moveOn looks for a way off a weak AP, and holds that for as long as it works.
func (a *Agent) moveOn() {
	r, hops := &a.road, a.ahead()
	retry := time.Duration(retryM / max(a.motion.speedMPS, retryM/slowRetry.Seconds()) * float64(time.Second))
	i := slices.IndexFunc(hops, isAP)
	leaving := a.failing() || !a.approaches(a.on)
	switch {
	case i == 0 && leaving, i >= 0 && a.nearer(hops[i].Address):
		r.next = a.now + max(retry, retryEvery)
		a.seek(hops[i], fmt.Sprintf("at %.0f dBm, the schedule has it next", a.signal.dBm), a.betterDBm())
	case len(hops) == 0 && leaving:
		a.fallBack("the schedule has run out")
	case a.failing():
		r.next = a.now + retryEvery
		a.start(&search{why: fmt.Sprintf("at %.0f dBm, the schedule has it next", a.signal.dBm), stages: []stage{{wide: true}}})
	}
}

// betterDBm is the least signal that is worth a move from the serving AP. Once that fails, any AP that works is.
func (a *Agent) betterDBm() float64 {
	if a.failing() && a.r.Wide {
		return a.leaveDBm()
	}
	return max(a.signal.dBm+gainDB, a.leaveDBm())
}

// seek scans one AP's channel.
func (a *Agent) seek(h mqtt.Hop, why string, floorDBm float64) {
	if r := &a.road; h.Address != r.sought {
		r.sought, r.trials, r.silent = h.Address, 0, 0
	}
	a.start(&search{why: why, floorDBm: floorDBm, only: h.Address, stages: []stage{{freqsMHz: []int{h.Band.FreqMHz(int(h.Channel))}}}, failed: a.missed})
}

// missed counts a scan that did not lead to the next AP.
func (a *Agent) missed(heard []Heard) {
	r := &a.road
	refused := a.failed[r.sought]-a.now > avoidWeakFor
	answers := !refused && slices.ContainsFunc(heard, func(h Heard) bool { return h.BSSID == r.sought })
	// Off Wi-Fi the scans begin long before the AP, so only those well within its radius count.
	share := 0.75
	if a.onWiFi() {
		share = 1
	}
	switch {
	case answers:
		r.trials, r.silent = 0, 0
	case a.cache.covers(r.sought, a.r.Fix, share):
		r.trials, r.silent = r.trials+1, r.silent+1
	case a.onWiFi():
		r.trials++
	}
	switch {
	case r.silent >= maxSilent:
		a.log.Printf("%s is gone: %d scans within its radius did not lead to it", r.sought, r.silent)
		r.gone = r.gone.with(a.now, r.sought, goneFor)
		a.talk.miss(r.sought)
		a.fallBack(fmt.Sprintf("%s is gone", r.sought))
	case r.trials >= maxTrials, a.failing():
		a.fallBack(fmt.Sprintf("%s is not in reach yet", r.sought))
	case !a.onWiFi() && (answers || a.cache.covers(r.sought, a.r.Fix, nearShare)):
		r.next = min(r.next, a.now+retryEvery)
	}
}

// fallBack takes the strongest of the neighbors, or else the wide-area link. While its link works, it scans for them only now and then.
func (a *Agent) fallBack(why string) {
	r := &a.road
	r.trials = 0
	if !a.failing() && a.now-r.lookedAround < slowRetry {
		return
	}
	s := &search{why: why, floorDBm: float64(a.config.EnterDBm), stages: []stage{{freqsMHz: a.finder.Nearby(a.cache.aps(a.cell(), a.on, r.sought))}, {wide: true}}}
	if a.onWiFi() {
		s.floorDBm = max(a.signal.dBm+gainDB, a.leaveDBm())
	}
	r.lookedAround, r.next = a.now, a.now+listenEvery
	a.start(s)
}
