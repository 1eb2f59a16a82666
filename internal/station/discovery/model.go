package discovery

import (
	"math"
	"time"
)

// A Model is the paper's analysis (equations 2 to 14) of a walk among APs that are strewn at random.
type Model struct {
	// APsPerM2 is spread evenly over the channels.
	APsPerM2 float64
	Channels int
	SpeedMPS float64
	Interval time.Duration
	// ByTime mends equation 14, which gives each stay out of range the same weight,
	// although a station spends more of its time in the long ones.
	ByTime bool
}

// within is the chance that a channel has an AP between two distances, and none nearer (equations 8 to 10).
func (m Model) within(fromM, toM float64) float64 {
	none := func(r float64) float64 { return math.Exp(-m.APsPerM2 / float64(m.Channels) * math.Pi * r * r) }
	return none(fromM) - none(toM)
}

// overErrors integrates a function over the density of the position's error (equations 12 to 14).
func (m Model) overErrors(f func(errorM float64) float64) (sum float64) {
	beyond := func(r float64) float64 { return math.Exp(-m.APsPerM2 * math.Pi * r * r) }
	for r := 0.0; r < RangeM; r++ {
		sum += (beyond(r) - beyond(r+1)) * f(r+0.5)
	}
	stepM := m.SpeedMPS * m.Interval.Seconds()
	stays := math.Exp(-2 * RangeM * m.APsPerM2 * stepM)
	if stays == 1 { // at rest, or with no AP
		return sum
	}
	const maxSteps, negligible = 1e6, 1e-9
	var share float64 // of the time spent k steps out of range
	for k := min(maxSteps, math.Ceil(math.Log(negligible)/math.Log(stays))); k > 0; k-- {
		share += math.Pow(stays, k) * (1 - stays) / k
		if m.ByTime {
			share = math.Pow(stays, k-1) * (1 - stays)
		}
		sum += beyond(RangeM) * share * f(RangeM+k*stepM)
	}
	return sum
}

// Mass is the integral of the density. The paper's falls short of 1 by the stays out of range
// that are shorter than one interval. Scanned counts those as an error of RangeM.
func (m Model) Mass() float64 { return m.overErrors(func(float64) float64 { return 1 }) }

// Scanned returns how many channels a scheme scans each time, on average (equations 3 to 7).
// gps says whether Paper has a fix, which is taken to be exact.
func (m Model) Scanned(s Scheme, gps bool) float64 {
	n, stepM, highM := float64(m.Channels), m.SpeedMPS*m.Interval.Seconds(), DistanceM(highDBm)
	switch s {
	case GPSAssisted:
		return n * m.within(0, RangeM)
	case Paper:
		var silent float64
		if beyond := func(errorM float64) float64 { return m.within(RangeM, RangeM+errorM) }; !gps {
			silent = m.overErrors(beyond) + (1-m.Mass())*beyond(RangeM)
		}
		return n * (m.within(0, highM) + m.within(highM, RangeM)*min(1, stepM/weakM) + silent*min(1, stepM/silentM))
	default:
		return n
	}
}

// PowerMW is equation 2, for a device that spends channelMJ on each channel and draws sleepMW in between.
func (m Model) PowerMW(channels, channelMJ, sleepMW float64) float64 {
	return channelMJ*channels/m.Interval.Seconds() + sleepMW
}
