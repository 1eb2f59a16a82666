package track

import (
	"math/rand/v2"
	"testing"
	"time"

	"roost/hcs"
	"roost/radio"
)

func TestDemandShowsOnlyWhileNothingHoldsItBack(t *testing.T) {
	var d Demand
	var now time.Duration
	run := func(seconds, downKbps, upKbps int, short bool) {
		for range seconds {
			now += time.Second
			d.Update(now, 1, downKbps, upKbps, short)
		}
	}
	if run(10, 10_000, 0, true); d.WantKbps != 15_000 || !d.Short {
		t.Errorf("held back from the start: %+v", d)
	}
	run(10, 40_000, 0, false)
	if run(10, 20_000, 0, true); d.NowKbps != 40_000 || d.Calling(now) {
		t.Errorf("held back again: %+v", d)
	}
	if run(90, 10, 10, false); d.Busy() || d.WantKbps != 40_000 || d.BusyPct() != 25 {
		t.Errorf("idle: %+v", d)
	}
	if run(10, 40, 40, false); !d.Calling(now) || !d.Busy() {
		t.Errorf("in a voice call: %+v", d)
	}
}

func TestDividedAirAddsUp(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 2000 {
		turn, sharers := 300+rng.IntN(900), make([]Sharer, rng.IntN(60))
		for i := range sharers {
			sharers[i] = Sharer{Need: rng.IntN(1 << rng.IntN(12)), Pct: rng.IntN(101)}
		}
		s := Divide(turn, sharers)
		used := 100 * s.Air
		for _, other := range sharers {
			used += other.Pct * min(other.Need, s.Air)
			if s.For(other) < s.Air {
				t.Fatalf("%+v gets less than a newcomer", other)
			}
		}
		if used/100 > turn || used/100 < turn*9/10 {
			t.Fatalf("%d of %d among %v", used/100, turn, sharers)
		}
	}
}

func TestAWalkIsToldFromFading(t *testing.T) {
	movingPct := func(fadingDB, fallDB float64) int {
		var l Link
		rng, moving := rand.New(rand.NewPCG(1, 2)), 0
		for second := range 1000 {
			now := time.Duration(second+1) * time.Second
			dBm := -40 - fallDB*float64(max(second%80-40, 40-second%80)) + fadingDB*rng.NormFloat64()
			l.Update(now, radio.Station{UpFrames: uint32(second + 1), SignalDBm: int(dBm)}, hcs.Default())
			if l.Moving(now) {
				moving++
			}
		}
		return moving / 10
	}
	if calm, rough, walk := movingPct(1.5, 0), movingPct(4, 0), movingPct(1.5, 1); calm > 5 || rough > 15 || walk < 90 {
		t.Errorf("moving for %d%% when calm, %d%% when rough, and %d%% on a walk", calm, rough, walk)
	}
}
