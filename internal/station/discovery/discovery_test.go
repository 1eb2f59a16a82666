package discovery

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"roost/internal/common/geo"
)

func east(metres float64) geo.LatLon { return geo.PlaneAt(geo.LatLon{}).LatLon(geo.Point{X: metres}) }

func TestChannelsAreScannedAsOftenAsTheirSignalsDeserve(t *testing.T) {
	aps, heard := []AP{{FreqMHz: 1}, {FreqMHz: 2}, {FreqMHz: 3}}, map[int]float64{1: -80, 2: -88, 3: math.Inf(-1)}
	for stepM, want := range map[float64][4]int{10: {0, 20, 20, 10}, 5: {0, 20, 10, 5}, 0: {0, 20, 1, 1}} {
		var f Finder
		var scans [4]int
		for i := range 20 {
			now := time.Duration(i) * Interval
			f.Move(stepM, nil)
			for _, freq := range f.Select(Paper, now, aps, []int{1, 2, 3, 4}, nil) {
				f.Scanned(now, freq, heard[freq])
				scans[freq]++
			}
		}
		if scans != want {
			t.Errorf("with steps of %g m: %v", stepM, scans)
		}
	}
}

func TestTheSchemesDifferAsInThePaper(t *testing.T) {
	aps := []AP{{1, east(50), 100, false}, {2, east(130), 100, false}, {3, east(400), 100, false}, {4, east(5000), 100, true}}
	var f Finder
	f.Hear(aps[0], SignalDBm(20))
	f.Move(10, nil)
	all, fix := []int{1, 2, 3, 4, 5}, &Position{At: east(0)}
	for s, want := range map[Scheme][]int{Conventional: all, CellAssisted: {1, 2, 3}, GPSAssisted: {1}, Paper: {1, 2}} {
		if got := f.Select(s, 0, aps, all, fix); !slices.Equal(got, want) {
			t.Errorf("%s scans %v", s, got)
		}
	}
}

func TestNoAPInRangeIsLeftOut(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 100 {
		var aps []AP
		for i := range 15 {
			aps = append(aps, AP{FreqMHz: i, At: east(rng.Float64() * 2000), RadiusM: RangeM})
		}
		var f Finder
		for atM := 0.0; atM < 2000; atM += 10 {
			f.Move(10, nil)
			nearby := f.Nearby(aps)
			for _, ap := range aps {
				if m := ap.At.DistanceM(east(atM)); m < RangeM-1 {
					if f.Hear(ap, SignalDBm(m)); !slices.Contains(nearby, ap.FreqMHz) {
						t.Fatalf("at %g m, the AP %g m away is left out by %+v", atM, m, f.Position)
					}
				}
			}
		}
	}
}

// intervals samples two cells whose signals fade, and drift if the device moves.
func intervals(rng *rand.Rand, n int, fadingDB, driftDB float64) (all [][]Change) {
	var m Meter
	levels := [2]float64{-90, -100}
	for len(all) < n {
		for i := range 20 {
			levels[i%2] += rng.NormFloat64() * driftDB
			m.Add(uint64(i%2), levels[i%2]+rng.NormFloat64()*fadingDB)
		}
		if changes := m.End(); changes != nil {
			all = append(all, changes)
		}
	}
	return all
}

func TestCalibrationTellsRestFromMovementInANewRecording(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	// At rest this device fades more than the default allows for.
	c, _, _, err := Calibrate(intervals(rng, 30, 3, 0), intervals(rng, 30, 6, 2))
	right := func(c Calibration) (n int) {
		for i, changes := range slices.Concat(intervals(rng, 100, 3, 0), intervals(rng, 100, 6, 2)) {
			if c.Moving(changes) == (i >= 100) {
				n++
			}
		}
		return n
	}
	if got, before := right(c), right(DefaultCalibration); err != nil || got < 180 || before > 150 {
		t.Errorf("%+v is right on %d of 200, and the default on %d: %v", c, got, before, err)
	}
	if _, _, _, err := Calibrate(intervals(rng, 30, 0, 0), intervals(rng, 30, 0, 0)); err == nil {
		t.Error("a signal that never changes was taken")
	}
}

func TestThePapersDensityFallsShortOfOne(t *testing.T) {
	m := Model{APsPerM2: 3e-5, Channels: 20, SpeedMPS: 1, Interval: Interval}
	short := math.Exp(-3e-5*math.Pi*RangeM*RangeM) * (1 - math.Exp(-2*RangeM*3e-5*10))
	paper := m.Mass()
	if m.ByTime = true; math.Abs(paper-(1-short)) > 1e-6 || math.Abs(m.Mass()-1) > 1e-6 {
		t.Errorf("it adds up to %g, and by time to %g", paper, m.Mass())
	}
}
