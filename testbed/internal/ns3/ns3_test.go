package ns3

import (
	"math"
	"slices"
	"testing"
)

// measured has one case for each rule of the simulator's air, with each radio's Mbit/s in ns-3 3.37.
var measured = map[string][]float64{
	"1/20 at 3 m":                  {116},
	"36/20 at 3 m":                 {140},
	"36/40 at 30 m":                {231},
	"36/80 at 3 m":                 {569},
	"36/80 at 42 m":                {204},
	"36/80 at 3, 20 and 40 m":      {441},
	"two cells on 36/80":           {261, 274},
	"36/80, clients 22 m inward":   {200, 200},
	"36/80 and 36/20, 12 m apart":  {97, 98},
	"36/80 and 44/20, 30 m apart":  {298, 136},
	"2.4 GHz, 1 and 3, 12 m apart": {51, 56},
}

func eachMeasured(t *testing.T, mbps func(Case) []float64) {
	found := 0
	for _, c := range Cases() {
		if want, ok := measured[c.Name]; ok {
			found++
			if got := mbps(c); !slices.EqualFunc(got, want, func(x, y float64) bool { return math.Abs(x/y-1) < 0.12 }) {
				t.Errorf("%s: got %.0f, want %.0f", c.Name, got, want)
			}
		}
	}
	if found != len(measured) {
		t.Errorf("only %d cases were found", found)
	}
}

func TestTheSimulatorsAirIsCloseToWhatNS3Measured(t *testing.T) {
	eachMeasured(t, func(c Case) (mbps []float64) {
		for _, ap := range c.APs {
			mbps = append(mbps, ap.Fitted[0].Mbps())
		}
		return mbps
	})
}

func TestRankCorrelation(t *testing.T) {
	for want, ys := range map[float64][]float64{1: {1, 10, 100, 1e3}, -1: {4, 3, 2, 1}, 0.8: {1, 3, 2, 4}, 0: {1, 2, 2, 1}} {
		if got := RankCorrelation([]float64{1, 2, 3, 4}, ys); math.Abs(got-want) > 1e-9 {
			t.Errorf("%v: got %g, want %g", ys, got, want)
		}
	}
}
