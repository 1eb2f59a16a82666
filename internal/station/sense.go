package station

import (
	"math"
	"time"

	"roost/hcs"
	"roost/internal/station/discovery"
)

// A signal is the serving link's, smoothed.
type signal struct {
	dBm float64
	at  time.Duration
	hcs.Link
}

func (s *signal) add(now time.Duration, dBm float64, p hcs.Policy) {
	const memory = 150 * time.Millisecond // a beacon or two
	if dBm >= 0 {                         // the driver has none yet
		return
	}
	if s.dBm == 0 {
		s.dBm, s.at = dBm, now
	}
	elapsed := now - s.at
	s.dBm, s.at = dBm+(s.dBm-dBm)*math.Exp(-elapsed.Seconds()/memory.Seconds()), now
	below := func(so time.Duration, threshold float64) time.Duration {
		if s.dBm >= threshold {
			return 0
		}
		return so + elapsed
	}
	s.BelowWeak, s.BelowEdge = below(s.BelowWeak, p.WeakDBm), below(s.BelowEdge, p.EdgeDBm)
}

// motion is how fast the device moves: by GPS, or else by its cells' signals, or else at a walk.
type motion struct {
	speedMPS float64
	at       time.Duration
	meter    discovery.Meter
	metered  time.Duration
	resting  bool
	hadFix   bool
}

func (a *Agent) sense() {
	m, fix := &a.motion, a.r.Fix
	if a.r.CellsNew {
		for _, c := range a.r.Cells {
			m.meter.Add(c.Identity, c.DBm)
		}
	}
	if a.now-m.metered >= discovery.Interval {
		m.metered, m.resting = a.now, !a.config.calibration().Moving(m.meter.End())
	}
	// A receiver at rest shows up to driftMPS. The paper's 1 m/s would let a brisk walker outrun the position's error.
	const driftMPS, briskMPS = 0.3, 1.5
	switch {
	case fix != nil && fix.SpeedMPS > driftMPS:
		m.speedMPS = fix.SpeedMPS
	case fix != nil:
		m.speedMPS = 0
	case a.road.driving(a.now): // in a tunnel, a vehicle goes on as it came
		m.speedMPS = max(m.speedMPS, briskMPS)
	case m.resting:
		m.speedMPS = 0
	case a.onWiFi() && a.now-a.since > driveFor:
		m.speedMPS = briskMPS
	default:
		m.speedMPS = max(m.speedMPS, briskMPS)
	}
	a.finder.Move(m.speedMPS*(a.now-m.at).Seconds(), a.fix())
	if fix == nil && a.r.WiFi.DBm < 0 {
		a.hear(a.r.WiFi)
	}
	if m.hadFix && fix == nil {
		a.log.Print("the GPS fix is lost: the position now comes from the APs that are heard, and no new schedule is asked for")
	}
	m.at, m.hadFix = a.now, fix != nil
	a.road.sense(a.now, fix)
}

// fix is nil without one.
func (a *Agent) fix() *discovery.Position {
	if a.r.Fix == nil {
		return nil
	}
	return &discovery.Position{At: a.r.Fix.At, ErrorM: a.r.Fix.ErrorM}
}

func (a *Agent) hear(h Heard) {
	if p := a.cache.find(h.BSSID); p != nil {
		a.finder.Hear(p.ap(nil), h.DBm)
	}
}
