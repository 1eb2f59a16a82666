// Package discovery picks the few channels on which a station may find an AP, as in
// Deogun, Roy and Karandikar, "An Energy-Aware WLAN Discovery Scheme for LTE HetNet".
package discovery

import (
	"math"
	"slices"
	"time"

	"roost/internal/common/geo"
)

// A Scheme is a way to choose channels.
type Scheme string

// The schemes. The last three are the paper's baselines.
const (
	// Aware scans the paper's channels at the moments that Look chooses.
	Aware Scheme = "aware"
	// Paper is Algorithms 1 to 3, at a fixed interval. Like Aware, it uses GPS when there is a fix.
	Paper Scheme = "paper"
	// Conventional scans every channel.
	Conventional Scheme = "conventional"
	// CellAssisted scans the channels of all APs under the serving cell.
	CellAssisted Scheme = "3gpp"
	// GPSAssisted scans those of the APs in range of the fix.
	GPSAssisted Scheme = "gps"
)

// The paper's Table I.
const (
	Interval = 10 * time.Second
	EnterDBm = -75
	// RangeM is D_r, for an AP whose own radius is not known.
	RangeM = 100
	// A channel heard at highDBm is scanned each time, a weaker one after weakM, and a silent one after silentM.
	highDBm        = -85
	weakM, silentM = 10, 20
)

// forgetAfter has a channel scanned again by a station at rest, since APs are also switched on.
const forgetAfter = 5 * time.Minute

// DistanceM tells an AP's distance from its signal. The paper names no path loss, so this
// is an exponent of 3.5, with the weakest signal that is heard at the edge of RangeM.
func DistanceM(dBm float64) float64 { return RangeM * math.Pow(10, (FaintestDBm-dBm)/35) }

// SignalDBm undoes DistanceM.
func SignalDBm(metres float64) float64 { return FaintestDBm - 35*math.Log10(metres/RangeM) }

// FaintestDBm is the weakest signal that a scan hears.
const FaintestDBm = -90

// An AP is one that a station may use.
type AP struct {
	FreqMHz int
	// At means nothing if RadiusM is zero. Such an AP may be anywhere.
	At      geo.LatLon
	RadiusM float64
	// Elsewhere is true if it is known to lie outside the serving cell.
	Elsewhere bool
}

// A Position is a place with its error.
type Position struct {
	At     geo.LatLon
	ErrorM float64
}

// A Finder remembers a station's scans. The zero Finder knows nothing.
type Finder struct {
	// Position is nil until there has been a fix, or an AP with a place was heard.
	Position *Position
	channels map[int]*channel
	// since is the last Outlook's.
	since time.Duration
}

// A channel has the paper's S[f] and D[f].
type channel struct {
	heardDBm float64
	sinceM   float64
	at       time.Duration
	// misses counts the fruitless looks since the signal last rose above bestDBm.
	misses  int
	bestDBm float64
	// expected counts the APs on it whose places say that they may be usable.
	expected int
}

// Hear is the first half of Algorithm 1: an AP that is nearer than the position's error takes its
// place. So does one whose signal shows the position to be wrong, which the paper would keep for good.
func (f *Finder) Hear(ap AP, dBm float64) {
	errorM, p := DistanceM(dBm), f.Position
	better := p == nil || errorM < p.ErrorM
	contradicts := p != nil && math.Abs(p.At.DistanceM(ap.At)-errorM) > p.ErrorM+errorM/4
	if ap.RadiusM > 0 && (better || contradicts) {
		f.Position = &Position{ap.At, errorM}
	}
}

// Move adds a distance to the position's error, and to each channel's. A fix, unless nil, replaces the position.
func (f *Finder) Move(metres float64, fix *Position) {
	for _, c := range f.channels {
		c.sinceM += metres
	}
	if fix != nil {
		f.Position = new(*fix)
	} else if f.Position != nil {
		f.Position.ErrorM += metres
	}
}

// Scanned notes the strongest signal on a channel, which is -Inf if it was silent.
func (f *Finder) Scanned(now time.Duration, freqMHz int, heardDBm float64) {
	c := f.channel(freqMHz)
	c.heardDBm, c.sinceM, c.at = heardDBm, 0, now
}

// channel returns a channel's record. A new one is silent.
func (f *Finder) channel(freqMHz int) *channel {
	if f.channels == nil {
		f.channels = map[int]*channel{}
	}
	if f.channels[freqMHz] == nil {
		f.channels[freqMHz] = &channel{heardDBm: math.Inf(-1), bestDBm: math.Inf(-1)}
	}
	return f.channels[freqMHz]
}

// Reaches reports whether an AP may be in range.
func (f *Finder) Reaches(ap AP) bool {
	if ap.RadiusM == 0 || f.Position == nil {
		return !ap.Elsewhere
	}
	return f.Position.At.DistanceM(ap.At) < ap.RadiusM+f.Position.ErrorM
}

// Nearby is Algorithm 2: the channels of the APs that may be in range.
func (f *Finder) Nearby(aps []AP) []int { return freqs(aps, f.Reaches) }

func freqs(aps []AP, keep func(AP) bool) (list []int) {
	for _, ap := range aps {
		if !slices.Contains(list, ap.FreqMHz) && keep(ap) {
			list = append(list, ap.FreqMHz)
		}
	}
	slices.Sort(list)
	return list
}

// due is Algorithm 3, with the ≥ of the paper's own model: with its > and Table I, each period would be one scan longer.
func (f *Finder) due(now time.Duration, freqMHz int) bool {
	const roundingM = 1e-6
	c := f.channels[freqMHz]
	switch {
	case c == nil, c.heardDBm >= highDBm, now-c.at >= forgetAfter:
		return true
	case math.IsInf(c.heardDBm, -1):
		return c.sinceM+roundingM >= silentM
	}
	return c.sinceM+roundingM >= weakM
}

// Select returns the channels that a scheme with a fixed interval scans, of those that the device has. fix is nil without GPS.
func (f *Finder) Select(s Scheme, now time.Duration, aps []AP, all []int, fix *Position) []int {
	var list []int
	switch {
	case s == Paper:
		list = slices.DeleteFunc(f.Nearby(aps), func(freqMHz int) bool { return !f.due(now, freqMHz) })
	case s == GPSAssisted && fix != nil:
		list = (&Finder{Position: &Position{At: fix.At}}).Nearby(aps)
	case s == Conventional:
		return all
	default:
		list = freqs(aps, func(ap AP) bool { return !ap.Elsewhere })
	}
	return slices.DeleteFunc(list, func(freqMHz int) bool { return !slices.Contains(all, freqMHz) })
}
