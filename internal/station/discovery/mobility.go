package discovery

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// A Calibration holds φ0 and σ0 of equation 1.
type Calibration struct{ ShiftDB, SpreadDB float64 }

// DefaultCalibration is a guess, since the paper gives no values. Calibrate measures them.
var DefaultCalibration = Calibration{ShiftDB: 2, SpreadDB: 1.5}

// maxCells is more than a modem reports in one interval.
const maxCells = 64

// A Meter tells movement from the signals of cells. The zero Meter is ready.
type Meter struct{ now, before map[uint64]moments }

type moments struct{ n, sum, squares float64 }

func (m moments) mean() float64 { return m.sum / m.n }

// Add takes one sample of a cell.
func (m *Meter) Add(cell uint64, dBm float64) {
	if m.now == nil {
		m.now = map[uint64]moments{}
	}
	if c, ok := m.now[cell]; ok || len(m.now) < maxCells {
		m.now[cell] = moments{c.n + 1, c.sum + dBm, c.squares + dBm*dBm}
	}
}

// A Change is how one cell's signal behaved in an interval: φ and σ.
// A cell that was not heard in the interval before has an endless shift.
type Change struct{ ShiftDB, SpreadDB float64 }

// End closes an interval. It gives nothing unless this one and the last both had samples.
func (m *Meter) End() (changes []Change) {
	for _, cell := range slices.Sorted(maps.Keys(m.now)) {
		c := m.now[cell]
		change := Change{math.Inf(1), math.Sqrt(max(0, c.squares/c.n-c.mean()*c.mean()))}
		if before, ok := m.before[cell]; ok {
			change.ShiftDB = math.Abs(c.mean() - before.mean())
		}
		if m.before != nil {
			changes = append(changes, change)
		}
	}
	m.before, m.now = m.now, nil
	return changes
}

// Moving is equation 1. With no changes to go by, a station is taken to move.
func (c Calibration) Moving(changes []Change) bool {
	var still float64
	for _, ch := range changes {
		still += (math.Exp(-ch.ShiftDB/c.ShiftDB) + math.Exp(-ch.SpreadDB/c.SpreadDB)) / float64(2*len(changes))
	}
	return still <= 0.5
}

// Calibrate finds φ0 and σ0 from intervals at rest and on the move, and the share of each that they tell rightly.
func Calibrate(resting, moving [][]Change) (c Calibration, restRight, moveRight float64, err error) {
	const leastIntervals = 6
	if min(len(resting), len(moving)) < leastIntervals {
		return c, 0, 0, fmt.Errorf("there are %d intervals at rest and %d on the move, and each needs %d; record for longer", len(resting), len(moving), leastIntervals)
	}
	a, b := slices.Concat(resting...), slices.Concat(moving...)
	c = Calibration{
		ShiftDB:  evenAt(a, b, func(ch Change) float64 { return ch.ShiftDB }) / math.Ln2,
		SpreadDB: evenAt(a, b, func(ch Change) float64 { return ch.SpreadDB }) / math.Ln2,
	}
	if c.ShiftDB == 0 || c.SpreadDB == 0 {
		return c, 0, 0, errors.New("the signal changes no more on the move than at rest; the modem may refresh it too rarely")
	}
	share := func(intervals [][]Change, want bool) (right float64) {
		for _, changes := range intervals {
			if c.Moving(changes) == want {
				right++
			}
		}
		return right / float64(len(intervals))
	}
	return c, share(resting, false), share(moving, true), nil
}

// evenAt returns the value at which rest and movement are equally likely. That is where
// their densities cross, and so where their distributions are furthest apart. It is zero if they never part.
func evenAt(resting, moving []Change, value func(Change) float64) (at float64) {
	type step struct{ value, share float64 }
	var steps []step
	for _, ch := range resting {
		steps = append(steps, step{value(ch), 1 / float64(len(resting))})
	}
	for _, ch := range moving {
		steps = append(steps, step{value(ch), -1 / float64(len(moving))})
	}
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.value, b.value) })
	apart, furthest := 0.0, 1e-9
	for i, s := range steps[:max(0, len(steps)-1)] {
		next := steps[i+1].value
		apart += s.share
		if apart > furthest && next > s.value && !math.IsInf(next, 1) {
			furthest, at = apart, (s.value+next)/2
		}
	}
	return at
}
