package discovery

import (
	"math"
	"time"

	"roost/hcs"
	"roost/mqtt"
	"roost/neighbor"
)

const (
	// radiusDBm is an AP's signal at the end of its radius.
	radiusDBm = -82
	// aimedM is the first wait for an AP that is about to be usable: two seconds' walk.
	aimedM = 3
	// nearlyDue is the share of its wait after which a channel joins a look at another.
	nearlyDue = 0.5
	// maxMisses doubles the shortest wait past the longest.
	maxMisses = 8
)

// An Outlook is what a station off Wi-Fi knows when it decides whether to look.
type Outlook struct {
	APs []AP
	// FloorDBm is the least signal that it would join.
	FloorDBm float64
	Resting  bool
	// Since is when it last left an AP or a cell.
	Since time.Duration
	// Interval is the first pause of a station at rest. PatienceM is where the back-off ends on the move.
	Interval  time.Duration
	PatienceM float64
}

// PatienceM is the distance between two blind looks at which they are just worth their energy. table has
// the handovers from the serving cell, on which the station has been for dwell.
//
// If Wi-Fi turns up every T on average, a pause of P loses P/2 of it each time and takes T/P looks.
// The sum of the two costs is least at the square root of 2 × T × a look's cost.
func PatienceM(table neighbor.Table, dwell time.Duration, demandMbps float64) float64 {
	// A look takes about half a joule, and Wi-Fi is taken to draw 0.1 W less than a cell.
	const lookCostsS = 5
	// A cell with no history counts as one that led to Wi-Fi once, after usualS or the present stay.
	const usualS = 300
	finds, waitedS := 1.0, max(usualS, dwell.Seconds())
	for _, e := range table {
		waitedS += e.Count * e.DwellS
		if !mqtt.IsCell(e.BSSID) && e.AvailableMbps >= demandMbps {
			finds += e.Count
		}
	}
	pauseS := math.Sqrt(2 * lookCostsS * waitedS / finds)
	return min(pauseS, forgetAfter.Seconds()) * hcs.DefaultWide().UsualSpeedMPS
}

// restart ends the back-off if the station has changed its link.
func (f *Finder) restart(since time.Duration) {
	if since == f.since {
		return
	}
	f.since = since
	for _, c := range f.channels {
		c.misses = 0
	}
}

// Look returns the channels that are worth a scan now, which is most often none. It takes the place of Algorithm 3.
// Once one channel is due, those that are nearly due go with it, so that the radio wakes less often.
func (f *Finder) Look(now time.Duration, o Outlook) (freqsMHz []int) {
	f.restart(o.Since)
	expected := map[int]int{}
	for _, ap := range o.APs {
		if f.expects(ap, o.FloorDBm) {
			expected[ap.FreqMHz]++
		}
	}
	for freqMHz, c := range f.channels {
		c.expect(expected[freqMHz])
		c.climb(o.FloorDBm)
	}
	due := false
	for _, freqMHz := range f.Nearby(o.APs) {
		ripeness := f.channels[freqMHz].ripeness(now, o)
		if ripeness >= nearlyDue {
			freqsMHz = append(freqsMHz, freqMHz)
		}
		due = due || ripeness >= 1
	}
	if !due {
		return nil
	}
	for _, freqMHz := range freqsMHz {
		f.miss(now, freqMHz)
	}
	return freqsMHz
}

// expects reports whether an AP's place says that it may be usable from here. Without a fix,
// that holds from when the station could first have reached it until it would be past it at half that speed.
func (f *Finder) expects(ap AP, floorDBm float64) bool {
	p := f.Position
	if p == nil || ap.RadiusM == 0 {
		return false
	}
	usableM := ap.RadiusM * DistanceM(floorDBm) / DistanceM(radiusDBm)
	awayM := p.At.DistanceM(ap.At)
	return awayM-usableM < p.ErrorM && p.ErrorM/2 < awayM+usableM
}

// expect ends a channel's back-off when one more AP is expected on it.
func (c *channel) expect(aps int) {
	if aps > c.expected {
		c.misses = 0
	}
	c.expected = aps
}

// miss counts a look as fruitless from its start, since one that is not leads to a restart.
func (f *Finder) miss(now time.Duration, freqMHz int) {
	if c := f.channels[freqMHz]; c != nil {
		c.misses = min(c.misses+1, maxMisses)
	}
	c := f.channel(freqMHz)
	c.sinceM, c.at = 0, now
}

// climb ends a channel's back-off if its signal is nearer to the floor than it has lately been.
// An AP that stays above the floor does not end it, since it is of no use for another reason.
func (c *channel) climb(floorDBm float64) {
	const fadingDB = 6 // a deeper fall means that the station has gone away
	dBm := min(c.heardDBm, floorDBm)
	if dBm > c.bestDBm {
		c.misses, c.bestDBm = 0, dBm
	}
	c.bestDBm = min(c.bestDBm, dBm+fadingDB)
}

// ripeness is the share of its wait that a channel has behind it.
func (c *channel) ripeness(now time.Duration, o Outlook) float64 {
	if c == nil {
		return 1
	}
	age := float64(now - c.at)
	if o.Resting && c.heardDBm >= highDBm {
		return age / float64(min(o.Interval<<c.misses, forgetAfter))
	}
	return max(c.sinceM/c.waitM(o), age/float64(forgetAfter))
}

// waitM is how far a station goes between two scans of a channel. Each fruitless look doubles it, up to the patience.
func (c *channel) waitM(o Outlook) float64 {
	heard := !math.IsInf(c.heardDBm, -1)
	firstM := float64(silentM)
	if heard || c.expected > 0 {
		firstM = aimedM
	}
	waitM := min(math.Ldexp(firstM, c.misses), max(o.PatienceM, silentM))
	if o.Resting { // where it has stopped, it may stay for long
		waitM = firstM
	}
	if heard { // that AP cannot be usable any sooner
		waitM = max(waitM, DistanceM(c.heardDBm)-DistanceM(o.FloorDBm))
	}
	if c.expected > 0 { // a wall may hide it until the last step
		waitM = min(waitM, silentM)
	}
	return waitM
}
