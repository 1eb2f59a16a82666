package measure

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"roost/radio"
)

func TestTheSameRCPIMeansWhatTheLinkShows(t *testing.T) {
	var iPhone, standard Meter
	iPhone.Calibrate(0, 186, -70)
	standard.Calibrate(0, 80, -70)
	if got, _ := iPhone.DBm(201); got != -55 {
		t.Errorf("an iPhone's 201 is %g dBm", got)
	}
	if got, _ := standard.DBm(201); got != -9.5 {
		t.Errorf("a standard 201 is %g dBm", got)
	}
	if got, _ := new(Meter).DBm(201); got > -55 {
		t.Errorf("an unknown client's 201 is %g dBm, which is not the safe reading", got)
	}
	for _, rcpi := range []uint8{0, 255} {
		if _, ok := standard.DBm(rcpi); ok {
			t.Errorf("%d is taken for a signal", rcpi)
		}
	}
}

func TestCalibrationKeepsTheDifferenceBetweenAPs(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 5000 {
		here, there, bias, signed := -40-rng.IntN(45), -35-rng.IntN(50), rng.IntN(25)-12, rng.IntN(2) == 0
		write := func(dBm int) uint8 {
			if signed {
				return uint8(256 + dBm + bias)
			}
			return uint8(2 * (dBm + bias + 110))
		}
		var m Meter
		m.Calibrate(0, write(here), float64(here))
		if got, ok := m.DBm(write(there)); !ok || math.Abs(got-float64(there)) > 0.01 {
			t.Fatalf("%d dBm read as %g (own link %d, bias %d, signed %t)", there, got, here, bias, signed)
		}
	}
}

func TestBudget(t *testing.T) {
	var m Meter
	sent := 0
	for now := time.Hour; now <= time.Hour+time.Minute; now += 100 * time.Millisecond {
		if m.Left(now) > 0 {
			m.Spend(now, radio.Active)
			sent++
		}
	}
	if want := Burst + int(time.Minute/Refill); sent != want {
		t.Errorf("%d requests in a minute, want %d", sent, want)
	}
}

func TestModesFallBack(t *testing.T) {
	var m Meter
	unsent := func(mode radio.BeaconMode) { m.Unsent(0, mode) }
	for i, step := range []struct {
		do   func(radio.BeaconMode)
		on   radio.BeaconMode
		want radio.BeaconMode
	}{
		{m.Failed, radio.Active, radio.Active},
		{m.Failed, radio.Active, radio.Passive},
		{unsent, radio.Passive, radio.Passive},
		{unsent, radio.Passive, radio.Passive},
		{unsent, radio.Passive, radio.Table},
		{m.Worked, radio.Active, radio.Active},
	} {
		step.do(step.on)
		if got, ok := m.Mode(0, radio.Active, radio.Passive, radio.Table); !ok || got != step.want {
			t.Errorf("step %d: got %s, want %s", i, got, step.want)
		}
	}
}
