package station

import (
	"slices"
	"time"

	"roost/hcs"
	"roost/internal/station/discovery"
)

// An ordinary scan finds the networks that no directory has. They come this
// often at first and at last: soon with no link or no known AP, and otherwise rarely.
var (
	urgentScans  = [2]time.Duration{20 * time.Second, 2 * time.Minute}
	routineScans = [2]time.Duration{5 * time.Minute, 30 * time.Minute}
)

// discover looks for Wi-Fi while there is none. Discovery says when and on which channels
// a scan is worth its energy, and HGMA's class of handovers from a cell whether to look, and where first.
func (a *Agent) discover() {
	const directoryWithin = 5 * time.Second
	l := &a.looks
	awaitsDirectory := a.link != nil && a.r.Wide && a.now < directoryWithin && !a.talk.answered
	if a.now < l.next || awaitsDirectory {
		return
	}
	l.next = a.now + a.decideEvery()

	s := &search{why: "Wi-Fi is preferred", floorDBm: float64(a.config.EnterDBm)}
	situation := hcs.Situation{On: hcs.Wide, Triggered: true, Charged: a.battery().Charged(a.motion.speedMPS), KnowsAPs: a.cache.knowsAPs(a.on)}
	if !a.r.Wide {
		s.why, s.floorDBm = "there was no link", discovery.FaintestDBm
	} else if why := a.trigger(hcs.DefaultWide()); why != "" {
		s.why = "the cell was " + why
	} else if situation.Charged {
		situation.Triggered = false
	} else {
		return
	}
	due := a.dueChannels(s.floorDBm, situation.Triggered)
	ranks := a.config.Scheme == discovery.Aware || a.config.Scheme == discovery.Paper
	if ranks && len(due) > 0 {
		likely := slices.DeleteFunc(a.candidates(hcs.DefaultWide()), func(f int) bool { return !slices.Contains(due, f) })
		s.stages = a.stages(situation, likely, due)
	}
	s.stages = append(s.stages, stage{freqsMHz: due}) // or a first AP under this cell would never be found
	if a.ordinaryScanDue(situation.Triggered) {
		l.ordinary, l.ordinaries = a.now, l.ordinaries+1
		s.stages = append(s.stages, stage{freqsMHz: a.r.FreqsMHz})
	}
	a.start(s)
}

func (a *Agent) scanInterval() time.Duration {
	return time.Duration(a.config.ScanIntervalS) * time.Second
}

// decideEvery is a second for the default scheme, which seldom decides to scan. The others scan each time.
func (a *Agent) decideEvery() time.Duration {
	if a.config.Scheme == discovery.Aware {
		return time.Second
	}
	const stepM = 20 // the furthest that the paper lets a channel wait
	stepTakes := time.Duration(stepM / max(a.motion.speedMPS, 0.1) * float64(time.Second))
	return max(time.Second, min(a.scanInterval(), stepTakes))
}

// dueChannels returns the channels to scan now. An urgent station, whose link is failing or gone, has no patience.
func (a *Agent) dueChannels(floorDBm float64, urgent bool) []int {
	aps := slices.DeleteFunc(a.cache.aps(a.cell()), func(ap discovery.AP) bool { return !slices.Contains(a.r.FreqsMHz, ap.FreqMHz) })
	if a.config.Scheme != discovery.Aware {
		return a.finder.Select(a.config.Scheme, a.now, aps, a.r.FreqsMHz, a.fix())
	}
	o := discovery.Outlook{APs: aps, FloorDBm: floorDBm, Resting: a.motion.speedMPS == 0, Since: a.lost, Interval: a.scanInterval()}
	if !urgent {
		o.PatienceM = discovery.PatienceM(a.cache.handovers(a.on), a.now-a.since, a.r.DemandMbps)
	}
	return a.finder.Look(a.now, o)
}

func (a *Agent) ordinaryScanDue(urgent bool) bool {
	l, scans, blind := &a.looks, routineScans, a.cache.empty()
	if urgent || blind {
		scans = urgentScans
	}
	atOnce := l.ordinaries == 0 && (blind || !a.r.Wide)
	return atOnce || a.now-l.ordinary >= min(scans[0]<<min(l.ordinaries, 8), scans[1])
}
