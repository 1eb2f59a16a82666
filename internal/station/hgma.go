package station

import (
	"fmt"
	"slices"
	"time"

	"roost/hcs"
)

// looks spaces out the searches.
type looks struct {
	// next is when the next one is due. pause has grown with each that found nothing at pausedDBm.
	next, pause time.Duration
	pausedDBm   float64
	// ordinary is the time of the last scan of every channel, and ordinaries counts them since the last link.
	ordinary   time.Duration
	ordinaries int
	stray      time.Duration
}

func (a *Agent) battery() hcs.Battery { return hcs.Battery(1 - a.r.Drained) }

func (a *Agent) trigger(p hcs.Policy) (why string) {
	a.signal.SpeedMPS = a.motion.speedMPS
	if a.r.Fix == nil { // a guessed speed is no ground for leaving early
		a.signal.SpeedMPS = min(a.signal.SpeedMPS, p.UsualSpeedMPS)
	}
	switch p.Trigger(a.signal.Link) {
	case hcs.Weak:
		return fmt.Sprintf("under %.0f dBm for %.1f s", p.WeakDBm, a.signal.BelowWeak.Seconds())
	case hcs.Leaving:
		return fmt.Sprintf("under %.0f dBm and leaving at %.1f m/s", p.EdgeDBm, a.signal.SpeedMPS)
	default:
		return ""
	}
}

// candidates is HCS: the channels of the likeliest next APs, as many as the battery affords.
func (a *Agent) candidates(p hcs.Policy) (freqsMHz []int) {
	places, table := a.cache.table(a.on, &a.finder)
	order := p.Rank(table, hcs.Device{SpeedMPS: a.motion.speedMPS, Dwell: a.now - a.since, DemandMbps: a.r.DemandMbps})
	for _, i := range order[:hcs.Shortlist(table, order, a.battery().Candidates())] {
		freqsMHz = append(freqsMHz, places[i].FreqMHz)
	}
	return freqsMHz
}

// stages turns HGMA's steps into scans. The modem picks among cells, so only the move to one is the agent's.
func (a *Agent) stages(s hcs.Situation, candidates, others []int) (stages []stage) {
	for _, step := range s.Searches() {
		switch {
		case step.Tier == hcs.Wide:
			stages = append(stages, stage{wide: true})
		case step.Others:
			stages = append(stages, stage{freqsMHz: others})
		default:
			stages = append(stages, stage{freqsMHz: candidates})
		}
	}
	return stages
}

// stayOrGo is HGMA's class of handovers from an AP.
func (a *Agent) stayOrGo() {
	const movedDB, firstPause, longestPause = 4, 2 * time.Second, 2 * time.Minute
	l, p := &a.looks, a.config.wifi()
	l.ordinary, l.ordinaries = a.now, 0
	why := a.trigger(p)
	crossed := a.signal.dBm < float64(a.config.LeaveDBm) && l.pausedDBm >= float64(a.config.LeaveDBm)
	paused := l.pause > 0 && a.now < l.next
	signalHolds := a.signal.dBm > l.pausedDBm-movedDB && !crossed
	if why == "" || paused && signalHolds {
		return
	}
	l.pause = min(max(firstPause, 2*l.pause), longestPause)
	l.next, l.pausedDBm = a.now+l.pause, a.signal.dBm
	s := &search{why: why, floorDBm: a.signal.dBm + float64(a.config.MarginDB)}
	if a.r.Wide {
		s.floorDBm = max(s.floorDBm, float64(a.config.LeaveDBm))
	}
	s.stages = a.stages(hcs.Situation{On: hcs.WiFi, Triggered: true}, a.candidates(p), a.finder.Nearby(a.cache.aps(a.cell())))
	if !a.cache.FromCoordinator && a.signal.dBm < p.WeakDBm { // it knows only the APs that it has been on
		const atOnce = 4 // a connected radio takes a third of a second for each, and the link may not wait
		for some := range slices.Chunk(a.r.FreqsMHz, atOnce) {
			s.stages = append(s.stages, stage{freqsMHz: some}, stage{wide: true})
		}
	}
	a.start(s)
}
