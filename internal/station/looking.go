package station

import (
	"slices"
	"time"

	"roost/hcs"
	"roost/internal/station/discovery"
)

// An ordinary scan finds the networks that no directory has. They come this
// often at first and at last: soon with no link at all, and rarely with one.
var (
	unlinkedScans = [2]time.Duration{20 * time.Second, 2 * time.Minute}
	linkedScans   = [2]time.Duration{5 * time.Minute, 30 * time.Minute}
)

// discover looks for Wi-Fi while there is none. Discovery says which channels
// are worth a scan, and HGMA's class of handovers from a cell whether to look, and where first.
func (a *Agent) discover() {
	const directoryWithin = 5 * time.Second
	l := &a.looks
	awaitsDirectory := a.link != nil && a.r.Wide && a.now < directoryWithin && !a.talk.answered
	if a.now < l.next || awaitsDirectory {
		return
	}
	const stepM = 20 // the furthest that discovery lets a channel wait
	interval := time.Duration(a.config.ScanIntervalS) * time.Second
	l.next = a.now + max(time.Second, min(interval, time.Duration(stepM/max(a.motion.speedMPS, 0.1)*float64(time.Second))))

	s := &search{why: "Wi-Fi is preferred", floorDBm: float64(a.config.EnterDBm)}
	situation := hcs.Situation{On: hcs.Wide, Triggered: true, Charged: a.battery().Charged(a.motion.speedMPS), KnowsAPs: a.cache.knowsAPs(a.on)}
	scans := unlinkedScans
	if !a.r.Wide {
		s.why, s.floorDBm = "there was no link", discovery.FaintestDBm
	} else if why := a.trigger(hcs.DefaultWide()); why != "" {
		s.why = "the cell was " + why
	} else if situation.Charged {
		situation.Triggered, scans = false, linkedScans
	} else {
		return
	}
	due := a.finder.Select(a.config.Scheme, a.now, a.cache.aps(a.cell()), a.r.FreqsMHz, a.fix())
	if a.config.Scheme == discovery.Aware {
		likely := slices.DeleteFunc(a.candidates(hcs.DefaultWide()), func(f int) bool { return !slices.Contains(due, f) })
		s.stages = a.stages(situation, likely, due)
	}
	s.stages = append(s.stages, stage{freqsMHz: due}) // or a first AP under this cell would never be found
	wait := min(scans[0]<<min(l.ordinaries, 8), scans[1])
	firstWithoutLink := l.ordinaries == 0 && !a.r.Wide
	if a.now-l.ordinary >= wait || firstWithoutLink || a.cache.empty() {
		l.ordinary, l.ordinaries = a.now, l.ordinaries+1
		s.stages = append(s.stages, stage{freqsMHz: a.r.FreqsMHz})
	}
	a.start(s)
}
