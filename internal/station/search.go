package station

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"roost/hcs"
	"roost/internal/common/phy"
	"roost/mqtt"
	"roost/radio"
)

const (
	// A full scan of three bands takes about 12 s.
	scanTimeout = 20 * time.Second
	// joinTimeout allows for 802.1X. A failure shows much sooner.
	joinTimeout, joinStartsIn = 8 * time.Second, 500 * time.Millisecond
	// avoidFor keeps a BSS that failed out of the next searches. A weak one on a road may only have lost a frame, and will soon be past.
	avoidFor, avoidWeakFor = 30 * time.Second, time.Second
	// cellMbps is what a cell is taken to offer, since a modem does not tell.
	cellMbps = 20
)

// A search tries stages in turn, until one finds a place.
type search struct {
	stages []stage
	// floorDBm is the least signal of an AP that is worth the move. only, unless zero, is the one that is wanted.
	floorDBm float64
	only     radio.MAC
	why      string
	// failed, unless nil, is called if it ends where it began.
	failed func(heard []Heard)

	began, at time.Duration
	// scanning is the stage in the air. busy is true if the device has not taken it yet.
	scanning, scanned []int
	busy              bool
	heard             []Heard
	target            radio.MAC
	targetDBm         float64
}

// A stage is some channels to scan or, with wide, the move to the wide-area link.
type stage struct {
	freqsMHz []int
	wide     bool
}

func (s *search) joining() bool { return s != nil && s.target != none }

// availableMbps is what one stream would get on what the BSS has free.
func availableMbps(h Heard) float64 { return phy.RateMbps(h.DBm, 20) * phy.Efficiency * (1 - h.Busy) }

func (a *Agent) start(s *search) {
	s.began, a.search = a.now, s
	a.nextStage()
}

func (a *Agent) nextStage() {
	s := a.search
	for len(s.stages) > 0 {
		st := s.stages[0]
		s.stages = s.stages[1:]
		if st.wide && a.leaveForWide(s) {
			return
		}
		s.scanning = slices.DeleteFunc(slices.Clone(st.freqsMHz), func(f int) bool { return slices.Contains(s.scanned, f) || !slices.Contains(a.r.FreqsMHz, f) })
		slices.Sort(s.scanning)
		if len(s.scanning) > 0 {
			s.scanning, s.at = slices.Compact(s.scanning), a.now
			a.scan()
			return
		}
	}
	// An AP that cannot carry the demand is still better than a link that is failing, or none.
	if a.r.WiFi.BSSID != none || !a.r.Wide {
		if a.choose(0) {
			return
		}
	}
	a.search = nil
	if s.failed != nil {
		s.failed(s.heard)
	}
}

func (a *Agent) scan() {
	err := a.device.Scan(a.search.scanning)
	a.search.busy = errors.Is(err, radio.ErrBusy)
	if !a.search.busy && a.problem("scanning", err) {
		a.search = nil
	}
}

// leaveForWide moves the traffic first, and then ends the Wi-Fi link. The paper
// would do so at any trigger, but a cell costs money and the link may last.
func (a *Agent) leaveForWide(s *search) bool {
	weakCell := len(a.r.Cells) > 0 && a.r.Cells[0].DBm < hcs.DefaultWide().WeakDBm
	wideUsable := a.r.Wide && !weakCell
	if !wideUsable || !a.failing() {
		return false
	}
	if a.choose(0) { // it is above the floor, so the link would be left only to find it again
		return true
	}
	a.why, a.began, a.search = s.why, s.began, nil
	if !a.problem("the routes", a.device.Prefer(hcs.Wide)) && !a.problem("leaving Wi-Fi", a.device.Leave()) {
		a.arrive(a.cell())
	}
	return true
}

func (a *Agent) advance() {
	switch s := a.search; {
	case s.joining():
		a.awaitJoin()
	case a.now-s.at > scanTimeout:
		a.problem("scanning", errors.New("a scan gave no result"))
		a.search = nil
	case s.busy:
		a.scan()
	case a.r.Scanned:
		a.note(s.scanning, a.r.Heard)
		s.scanned, s.heard = append(s.scanned, s.scanning...), append(s.heard, a.r.Heard...)
		a.talk.scanned(a.now, s.scanned, s.heard)
		if !a.choose(a.r.DemandMbps) {
			a.nextStage()
		}
	}
}

// note gives a scan to discovery, which counts only the APs that the device may join.
func (a *Agent) note(freqsMHz []int, heard []Heard) {
	for _, f := range freqsMHz {
		strongest := math.Inf(-1)
		for _, h := range heard {
			if h.FreqMHz == f && slices.Contains(a.r.SSIDs, h.SSID) {
				strongest = max(strongest, h.DBm)
				if a.r.Fix == nil {
					a.hear(h)
				}
				a.cache.retune(h)
			}
		}
		a.finder.Scanned(a.now, f, strongest)
	}
}

// choose starts to join the strongest BSS that can carry a demand, and reports whether there is one.
func (a *Agent) choose(demandMbps float64) bool {
	s := a.search
	maps.DeleteFunc(a.failed, func(_ radio.MAC, until time.Duration) bool { return a.now >= until })
	fit := slices.DeleteFunc(slices.Clone(s.heard), func(h Heard) bool {
		_, failed := a.failed[h.BSSID]
		return failed || h.DBm < s.floorDBm || h.BSSID == a.r.WiFi.BSSID || h.BSSID != cmp.Or(s.only, h.BSSID) || !slices.Contains(a.r.SSIDs, h.SSID)
	})
	var options []hcs.Option
	for _, h := range fit {
		on, _ := radio.ChannelAt(h.FreqMHz, h.FreqMHz, 20)
		options = append(options, hcs.Option{SignalDBm: h.DBm, AvailableMbps: availableMbps(h), Band: string(on.Band)})
	}
	if s.only != none { // the schedule has weighed its load
		demandMbps = 0
	}
	i, ok := hcs.Choose(options, demandMbps)
	if !ok {
		return false
	}
	a.why, a.began = fmt.Sprintf("%s; %.0f dBm there, after scanning %d of %d channels", s.why, fit[i].DBm, len(s.scanned), len(a.r.FreqsMHz)), s.began
	s.target, s.targetDBm, s.at = fit[i].BSSID, fit[i].DBm, a.now
	if a.problem("joining", a.device.Join(fit[i])) {
		s.at -= joinTimeout
	}
	return true
}

func (a *Agent) awaitJoin() {
	s := a.search
	switch waited := a.now - s.at; {
	case a.r.WiFi.BSSID == s.target:
		a.search = nil
		return
	case waited < joinStartsIn, a.r.Joining && waited < joinTimeout:
		return
	}
	avoid := avoidFor
	if a.scheduled() && s.targetDBm < float64(a.config.LeaveDBm) {
		avoid = avoidWeakFor
	}
	a.log.Printf("could not join %s, which is avoided for %.0f s", s.target, avoid.Seconds())
	if a.r.WiFi.BSSID == none {
		a.problem("leaving Wi-Fi", a.device.Leave()) // or the supplicant would scan every channel
	}
	// What was heard is too old to join by, so the stages that are left scan anew.
	a.failed[s.target], a.why = a.now+avoid, ""
	s.target, s.heard, s.scanned, s.stages = none, nil, nil, append([]stage{{freqsMHz: s.scanned}}, s.stages...)
	a.nextStage()
}

// watchStray ends a connection attempt that is not the agent's, once it has had its time.
func (a *Agent) watchStray() {
	if a.now-a.looks.stray > 2*joinTimeout {
		a.looks.stray = a.now
	} else if a.now-a.looks.stray > joinTimeout {
		a.problem("leaving Wi-Fi", a.device.Leave())
	}
}

func signalsOf(heard []Heard) (signals []mqtt.Signal) {
	for _, h := range heard {
		signals = append(signals, mqtt.Signal{BSSID: h.BSSID, FreqMHz: h.FreqMHz, DBm: int(min(max(math.Round(h.DBm), -128), 0))})
	}
	return signals
}
