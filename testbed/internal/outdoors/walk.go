package outdoors

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"roost/internal/common/geo"
	"roost/internal/station/discovery"
)

// A campus walk is sampled this often, for this long.
const campusTick, campusWalk = 2500 * time.Millisecond, time.Hour

// A Campus is the discovery paper's simulation: an hour's walk over 800 by 1200 m, whose APs are
// strewn at random. APs also lie around the campus, as they do in its model.
type Campus struct {
	model discovery.Model
	aps   []discovery.AP
	spots []spot
}

// A spot is where the walker is at one tick, and what a full scan would hear there.
type spot struct {
	at    geo.LatLon
	heard []beacon
}

type beacon struct {
	ap  int
	dBm float64
}

// NewCampus draws the APs and the walk. shadowDB is the deviation of the signals from the path loss that the station assumes.
func NewCampus(m discovery.Model, shadowDB float64, seed uint64) *Campus {
	const widthM, heightM, aroundM = 800, 1200, 400
	const shadowM, farthestM = 20, 3 * discovery.RangeM // the size of a shadow, and where no AP is heard in spite of one
	c, rng, plane := &Campus{model: m}, rand.New(rand.NewPCG(seed, 2)), geo.PlaneAt(geo.LatLon{})
	somewhere := func(marginM float64) geo.Point {
		return geo.Point{X: rng.Float64()*(widthM+2*marginM) - marginM, Y: rng.Float64()*(heightM+2*marginM) - marginM}
	}
	var points []geo.Point
	for area := rng.ExpFloat64() / m.APsPerM2; area < (widthM+2*aroundM)*(heightM+2*aroundM); area += rng.ExpFloat64() / m.APsPerM2 {
		at := somewhere(aroundM)
		outside := at.X < -discovery.RangeM || at.Y < -discovery.RangeM || at.X > widthM+discovery.RangeM || at.Y > heightM+discovery.RangeM
		points = append(points, at)
		c.aps = append(c.aps, discovery.AP{FreqMHz: 1 + rng.IntN(m.Channels), At: plane.LatLon(at), RadiusM: discovery.RangeM, Elsewhere: outside})
	}
	at, goal, stepM := somewhere(0), somewhere(0), m.SpeedMPS*campusTick.Seconds()
	shadows, shadowRNG, kept := make([]float64, len(points)), rand.New(rand.NewPCG(seed, 4)), math.Exp(-stepM/shadowM)
	for range campusWalk / campusTick {
		for goal.Minus(at).Length() <= stepM {
			goal = somewhere(0)
		}
		at = at.Towards(goal, stepM/goal.Minus(at).Length())
		s := spot{at: plane.LatLon(at)}
		for i, point := range points {
			way := point.Minus(at)
			if way.Dot(way) > farthestM*farthestM {
				continue
			}
			shadows[i] = kept*shadows[i] + math.Sqrt(1-kept*kept)*shadowDB*shadowRNG.NormFloat64()
			if dBm := discovery.SignalDBm(way.Length()) + shadows[i]; dBm >= discovery.FaintestDBm {
				s.heard = append(s.heard, beacon{i, dBm})
			}
		}
		c.spots = append(c.spots, s)
	}
	return c
}

// A Scanner is a station that only scans.
type Scanner struct {
	Scheme discovery.Scheme
	GPS    bool
	// Interval is a multiple of 2.5 s. With BacksOff, it doubles up to three times while no AP is usable, as a phone's does.
	Interval time.Duration
	BacksOff bool
	// RadiusM is how near it takes an AP to be in range. With zero, it knows no AP's place.
	RadiusM float64
}

// PaperScanner has the values of the paper's Table I.
func PaperScanner(s discovery.Scheme, gps bool) Scanner {
	return Scanner{Scheme: s, GPS: gps, Interval: discovery.Interval, RadiusM: discovery.RangeM}
}

// Found is what a scanner does in the paper's interval of 10 s, on average.
type Found struct {
	Channels float64
	// Heard counts the APs that it hears, and Usable those at discovery.EnterDBm or above.
	Heard, Usable float64
	// ErrorM is the error that it takes its position to have.
	ErrorM float64
	// UsableS adds up how long each AP is usable on the whole walk, and KnownS is the part after the scanner has found that it is.
	UsableS, KnownS float64
}

// Walk sends a scanner over the campus. It knows where it sets out.
func (c *Campus) Walk(s Scanner) (f Found) {
	const intervals, maxDoublings = float64(campusWalk / discovery.Interval), 3
	aps := slices.Clone(c.aps)
	for i := range aps {
		aps[i].RadiusM = s.RadiusM
	}
	var all []int
	for i := range c.model.Channels {
		all = append(all, i+1)
	}
	var finder discovery.Finder
	var due time.Duration
	var doublings int
	knownUntil := make([]int, len(aps)) // the tick after the last at which an AP was known to be usable
	for tick, spot := range c.spots {
		now := time.Duration(tick) * campusTick
		var fix *discovery.Position
		if s.GPS || tick == 0 {
			fix = &discovery.Position{At: spot.at}
		}
		finder.Move(c.model.SpeedMPS*campusTick.Seconds(), fix)
		f.ErrorM += finder.Position.ErrorM / float64(len(c.spots))
		var scanned []int
		if now >= due {
			scanned = finder.Select(s.Scheme, now, aps, all, fix)
			heard, usable := scan(&finder, now, aps, spot, scanned)
			f.Channels, f.Heard, f.Usable = f.Channels+float64(len(scanned))/intervals, f.Heard+heard/intervals, f.Usable+usable/intervals
			if usable > 0 || !s.BacksOff {
				doublings = 0
			}
			due, doublings = now+s.Interval<<doublings, min(doublings+1, maxDoublings)
		}
		for _, b := range spot.heard {
			if b.dBm < discovery.EnterDBm {
				continue
			}
			f.UsableS += campusTick.Seconds()
			stillKnown := tick > 0 && knownUntil[b.ap] == tick
			if stillKnown || slices.Contains(scanned, aps[b.ap].FreqMHz) {
				f.KnownS, knownUntil[b.ap] = f.KnownS+campusTick.Seconds(), tick+1
			}
		}
	}
	return f
}

// scan tells a finder what is on some channels, and counts the APs.
func scan(finder *discovery.Finder, now time.Duration, aps []discovery.AP, at spot, freqsMHz []int) (heard, usable float64) {
	for _, freqMHz := range freqsMHz {
		strongest := math.Inf(-1)
		for _, b := range at.heard {
			if aps[b.ap].FreqMHz != freqMHz {
				continue
			}
			finder.Hear(aps[b.ap], b.dBm)
			strongest, heard = max(strongest, b.dBm), heard+1
			if b.dBm >= discovery.EnterDBm {
				usable++
			}
		}
		finder.Scanned(now, freqMHz, strongest)
	}
	return heard, usable
}
