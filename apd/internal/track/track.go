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
	// demandMemoryMS is the time constant of the traffic averages.
	demandMemoryMS = 10_000
	// doubtAfter is how many readings must contradict a figure before it is not believed.
	doubtAfter = 5

	// Speed comes from an indoor path loss model: this signal at 1 m, and this exponent.
	signalAt1mDBm = -25
	lossExponent  = 3.5
	maxSpeedMPS   = 3 // a steeper fall is a door or a body, not a run
)

const (
	// fineDB is one dB in the unit of the averages.
	fineDB = 256
	// A client moves if its fast and slow averages differ by leastChange, or by more where its signal wavers. It is then taken to for movingFor.
	leastChange, movingFor = 5 * fineDB / 2, 8 * time.Second
)

type sample struct {
	at  time.Duration
	dBm int
}

// A Link follows one association. The zero Link has seen nothing.
type Link struct {
	// SignalDBm is the smoothed signal at the AP.
	SignalDBm float64
	// DownKbps and UpKbps are its traffic since the last reading, and MeanDownKbps and MeanUpKbps that of the last ten seconds.
	DownKbps, UpKbps, MeanDownKbps, MeanUpKbps int
	// Moved is when its signal last showed that it moves, or zero.
	Moved time.Duration
	// LastFrame is when the client was last heard.
	LastFrame time.Duration

	last      radio.Station
	lastAt    time.Duration
	watchedMS int
	polled    bool
	// mute and outrun count the readings in a row with traffic but no signal, and with more traffic than the rate can carry.
	mute, outrun int

	samples [window]sample // newest first
	count   int
	// fast and slow are averages of the signal, and peak the highest of the first, all in 256ths of a dB.
	fast, slow, peak int
	// jitter is the mean change from one sample to the next.
	jitter int
	// aboveWeak and aboveEdge are when the signal was last not under each threshold.
	aboveWeak, aboveEdge time.Duration
}

// Update takes a reading, and reports whether the client has sent anything since the last.
func (l *Link) Update(now time.Duration, s radio.Station, p hcs.Policy) bool {
	frames := s.UpFrames - l.last.UpFrames
	if elapsed := now - l.lastAt; l.polled && elapsed > 0 {
		ms := max(1, int(min(elapsed, time.Hour)/time.Millisecond))
		l.watchedMS = min(l.watchedMS+ms, demandMemoryMS) // so that a newcomer does not seem idle
		weight := 256 * min(ms, l.watchedMS) / l.watchedMS
		l.DownKbps, l.UpKbps = kbps(s.DownBytes-l.last.DownBytes, ms), kbps(s.UpBytes-l.last.UpBytes, ms)
		l.MeanDownKbps += (l.DownKbps - l.MeanDownKbps) * weight / 256
		l.MeanUpKbps += (l.UpKbps - l.MeanUpKbps) * weight / 256
		l.doubt(s, s.UpBytes != l.last.UpBytes, frames > 0)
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
		l.add(sample{now, dBm}, p)
	}
	l.LastFrame = now
	return true
}

// possible reports whether a receiver can have measured a signal. Zero is a driver that does not know.
func possible(dBm int) bool { return dBm < 0 && dBm > -110 }

// doubt holds a client's counters against each other.
func (l *Link) doubt(s radio.Station, sentBytes, sentFrames bool) {
	switch {
	case sentFrames && (possible(s.SignalDBm) || possible(s.AverageDBm)):
		l.mute = 0
	case sentFrames || sentBytes:
		l.mute++
	}
	// ath10k gives 6 Mbit/s for every client. An idle link cannot clear it of that.
	switch {
	case s.RateKbps > 0 && l.DownKbps/2 > s.RateKbps:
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

// kbps takes a difference of two counters. It is right across a wrap; after a
// reset it is more than any link carries, and counts as nothing.
func kbps(bytes uint32, ms int) int {
	const mostKbps = 6_000_000 // two streams of Wi-Fi 7 at 320 MHz
	whole, rest := bytes/uint32(ms), bytes%uint32(ms)
	if bytes > math.MaxInt32 || whole > mostKbps/8 {
		return 0
	}
	return int(8*whole + 8*rest/uint32(ms))
}

func (l *Link) add(s sample, p hcs.Policy) {
	const jitterMemory = 32
	fine := s.dBm * fineDB
	switch {
	case l.count == 0:
		l.fast, l.slow, l.peak = fine, fine, fine
	case s.at-l.samples[0].at > fresh:
		if abs(fine-l.slow) >= 2*leastChange {
			l.Moved = s.at
		}
		l.count, l.fast, l.slow = 0, fine, fine
	default:
		l.jitter += (abs(s.dBm-l.samples[0].dBm)*fineDB - l.jitter) / jitterMemory
	}
	copy(l.samples[1:], l.samples[:])
	l.samples[0], l.count = s, min(l.count+1, window)
	l.fast += (fine - l.fast) / 2
	l.slow += (fine - l.slow) / l.count
	l.SignalDBm, l.peak = float64(l.fast)*(1.0/fineDB), max(l.peak, l.fast)
	if abs(l.fast-l.slow) >= max(leastChange, l.jitter*4/3) {
		l.Moved = s.at
	}
	if l.SignalDBm >= p.WeakDBm || l.aboveWeak == 0 {
		l.aboveWeak = s.at
	}
	if l.SignalDBm >= p.EdgeDBm || l.aboveEdge == 0 {
		l.aboveEdge = s.at
	}
}

func abs(x int) int { return max(x, -x) }

func whole(fine int) int { return (fine - fineDB/2) / fineDB }

// WholeDBm is SignalDBm, rounded.
func (l *Link) WholeDBm() int { return whole(l.fast) }

// SlowDBm is the mean of about the last eight samples, which suits a client that stays put.
func (l *Link) SlowDBm() int { return whole(l.slow) }

// PeakDBm is the best signal of the visit.
func (l *Link) PeakDBm() int { return whole(l.peak) }

// Moving reports whether the signal has lately changed by more than fading explains.
func (l *Link) Moving(now time.Duration) bool { return l.Moved != 0 && now-l.Moved < movingFor }

// FallDB is how much the signal falls over ten samples. The slow average lags the fast one by six.
func (l *Link) FallDB() int {
	const lag, mostDB = window - 2, 20
	return min(max(10*(l.slow-l.fast)/fineDB/lag, -mostDB), mostDB)
}

// Kbps is the client's traffic since the last reading, in both directions.
func (l *Link) Kbps() int { return l.DownKbps + l.UpKbps }

// Fresh reports whether SignalDBm is recent enough to act on.
func (l *Link) Fresh(now time.Duration) bool { return l.count > 0 && now-l.samples[0].at <= fresh }

// DemandMbps is the client's traffic in both directions.
func (l *Link) DemandMbps() float64 { return float64(l.MeanDownKbps+l.MeanUpKbps) / 1000 }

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
		x, y := (s.at - l.samples[0].at).Seconds(), float64(s.dBm)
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
