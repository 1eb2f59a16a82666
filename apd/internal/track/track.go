// Package track turns a client's counters, read once a second, into signal,
// speed and demand.
package track

import (
	"math"
	"time"

	"roost/hcs"
	"roost/radio"
)

const (
	// window is how many signal samples make a trend.
	window = 8
	// fresh is how long a sample speaks for a client that has since been silent.
	fresh = 10 * time.Second
	// demandMemory is the time constant of the traffic averages.
	demandMemory = 10 * time.Second
	// doubtAfter is how many readings must contradict a figure before it is not believed.
	doubtAfter = 5

	// Speed comes from an indoor path loss model: this signal at 1 m, and this exponent.
	signalAt1mDBm = -25
	lossExponent  = 3.5
	maxSpeedMPS   = 3 // a steeper fall is a door or a body, not a run
)

type sample struct {
	at  time.Duration
	dBm float64
}

// A Link follows one association. The zero Link has seen nothing.
type Link struct {
	// SignalDBm is the smoothed signal at the AP.
	SignalDBm        float64
	DownMbps, UpMbps float64
	// LastFrame is when the client was last heard.
	LastFrame time.Duration

	last            radio.Station
	lastAt, watched time.Duration
	polled          bool
	// mute and outrun count the readings in a row with traffic but no signal, and with more traffic than the rate can carry.
	mute, outrun int

	samples [window]sample // newest first
	count   int
	// aboveWeak and aboveEdge are when the signal was last not under each threshold.
	aboveWeak, aboveEdge time.Duration
}

// Update takes a reading, and reports whether the client has sent anything since the last.
func (l *Link) Update(now time.Duration, s radio.Station, p hcs.Policy) bool {
	frames := s.UpFrames - l.last.UpFrames
	if elapsed := now - l.lastAt; l.polled && elapsed > 0 {
		l.watched = min(l.watched+elapsed, demandMemory) // so that a newcomer does not seem idle
		weight := min(1, float64(elapsed)/float64(l.watched))
		down, up := mbps(s.DownBytes-l.last.DownBytes, elapsed), mbps(s.UpBytes-l.last.UpBytes, elapsed)
		l.DownMbps += weight * (down - l.DownMbps)
		l.UpMbps += weight * (up - l.UpMbps)
		l.doubt(s, down, up > 0, frames > 0)
	}
	l.last, l.lastAt, l.polled = s, now, true
	if frames == 0 {
		return false
	}
	dBm := s.SignalDBm
	if frames >= 8 && possible(s.AverageDBm) { // with fewer frames the kernel's average lags
		dBm = s.AverageDBm
	}
	if possible(dBm) {
		l.add(sample{now, float64(dBm)}, p)
	}
	l.LastFrame = now
	return true
}

// possible reports whether a receiver can have measured a signal. Zero is a driver that does not know.
func possible(dBm int) bool { return dBm < 0 && dBm > -110 }

// doubt holds a client's counters against each other.
func (l *Link) doubt(s radio.Station, downMbps float64, sentBytes, sentFrames bool) {
	switch {
	case sentFrames && (possible(s.SignalDBm) || possible(s.AverageDBm)):
		l.mute = 0
	case sentFrames || sentBytes:
		l.mute++
	}
	// ath10k gives 6 Mbit/s for every client. An idle link cannot clear it of that.
	switch rateMbps := float64(s.RateKbps) / 1000; {
	case s.RateKbps > 0 && downMbps > 2*rateMbps:
		l.outrun++
	case s.RateKbps != l.last.RateKbps:
		l.outrun = 0
	}
}

// Fault says which of the driver's figures for the client are not believed, if any.
func (l *Link) Fault() string {
	switch {
	case l.mute >= doubtAfter:
		return "gives no signal for a client that sends, so that client is not steered"
	case l.outrun >= doubtAfter:
		return "gives a rate that a client's traffic exceeds, so that rate is unknown"
	}
	return ""
}

// mbps takes a difference of two counters. It is right across a wrap; after a
// reset it is more than any link carries, and counts as nothing.
func mbps(bytes uint32, elapsed time.Duration) float64 {
	const mostMbps = 6000 // two streams of Wi-Fi 7 at 320 MHz
	rate := float64(bytes) * 8 / 1e6 / elapsed.Seconds()
	if bytes > math.MaxInt32 || rate > mostMbps {
		return 0
	}
	return rate
}

func (l *Link) add(s sample, p hcs.Policy) {
	if l.count == 0 || s.at-l.samples[0].at > fresh {
		l.count, l.SignalDBm = 0, s.dBm
	}
	copy(l.samples[1:], l.samples[:])
	l.samples[0], l.count = s, min(l.count+1, window)
	l.SignalDBm = (l.SignalDBm + s.dBm) / 2
	if l.SignalDBm >= p.WeakDBm || l.aboveWeak == 0 {
		l.aboveWeak = s.at
	}
	if l.SignalDBm >= p.EdgeDBm || l.aboveEdge == 0 {
		l.aboveEdge = s.at
	}
}

// Fresh reports whether SignalDBm is recent enough to act on.
func (l *Link) Fresh(now time.Duration) bool { return l.count > 0 && now-l.samples[0].at <= fresh }

// DemandMbps is the client's traffic in both directions.
func (l *Link) DemandMbps() float64 { return l.DownMbps + l.UpMbps }

// RateKbps is the PHY rate towards the client, or zero if that is unknown.
func (l *Link) RateKbps() int {
	if l.outrun >= doubtAfter {
		return 0
	}
	return l.last.RateKbps
}

// State returns the link as HGMA's trigger sees it. Silence does not count as
// time under a threshold.
func (l *Link) State() hcs.Link {
	at := l.samples[0].at
	state := hcs.Link{BelowWeak: at - l.aboveWeak, BelowEdge: at - l.aboveEdge}
	if state.BelowEdge > 0 { // spare the soft floats for a client that is doing well
		state.SpeedMPS = l.speedMPS()
	}
	return state
}

// Trend returns how the signal changes in a second, and the part of that which stands out of the noise.
func (l *Link) Trend() (slopeDB, sureDB float64) {
	const minSamples, standardErrors = 4, 3
	if l.count < minSamples {
		return 0, 0
	}
	n := float64(l.count)
	var sx, sy, sxx, sxy, syy float64
	for _, s := range l.samples[:l.count] {
		x, y := (s.at - l.samples[0].at).Seconds(), s.dBm
		sx, sy, sxx, sxy, syy = sx+x, sy+y, sxx+x*x, sxy+x*y, syy+y*y
	}
	sxx, sxy, syy = sxx-sx*sx/n, sxy-sx*sy/n, syy-sy*sy/n
	if sxx <= 0 {
		return 0, 0
	}
	slope := sxy / sxx
	return slope, math.Copysign(max(0, math.Abs(slope)-standardErrors*math.Sqrt(max(0, syy-slope*sxy)/(n-2)/sxx)), slope)
}

// speedMPS estimates how fast the client moves away.
func (l *Link) speedMPS() float64 {
	_, sureDB := l.Trend()
	if sureDB >= 0 {
		return 0
	}
	distanceM := math.Pow(10, (signalAt1mDBm-l.SignalDBm)/(10*lossExponent))
	return min(maxSpeedMPS, -sureDB*distanceM*math.Ln10/(10*lossExponent))
}
