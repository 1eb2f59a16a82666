package hcs

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

const s = time.Second

func TestTrigger(t *testing.T) {
	for _, c := range []struct {
		link Link
		want Trigger
	}{
		{Link{}, None},
		{Link{BelowWeak: 5 * s, BelowEdge: 5 * s}, None},
		{Link{BelowWeak: 6 * s, BelowEdge: 6 * s}, Weak},
		{Link{BelowWeak: 3 * s, BelowEdge: 3 * s, SpeedMPS: 0.5}, Weak},
		{Link{BelowEdge: time.Hour, SpeedMPS: 0.5}, None},
		{Link{BelowEdge: s, SpeedMPS: 1}, None},
		{Link{BelowEdge: 2 * s, SpeedMPS: 1}, Leaving},
		{Link{SpeedMPS: 1000}, None},
	} {
		if got := Default().Trigger(c.link); got != c.want {
			t.Errorf("%+v: got %d, want %d", c.link, got, c.want)
		}
	}
}

func TestSimilarity(t *testing.T) {
	// At V0 the weights are 1/2, 1/4 and 1/4. The three ratios are 3/4, 1/2 and 1/5.
	got := Default().similarity(History{3, 20 * s, 2}, 4, Device{0.5, 10 * s, 10})
	if want := math.Sqrt(0.5*9/16 + 0.25/4 + 0.25/25); math.Abs(got-want) > 1e-12 {
		t.Errorf("got %g, want %g", got, want)
	}
}

func TestFastDevicesGoByCountAndSlowOnesByHabit(t *testing.T) {
	table := []History{{}, {10, 600 * s, 1}, {2, 30 * s, 50}}
	for speed, want := range map[float64][]int{0: {2, 1, 0}, 5: {1, 2, 0}} {
		if got := Default().Rank(table, Device{speed, 30 * s, 10}); !slices.Equal(got, want) {
			t.Errorf("at %g m/s: got %v, want %v", speed, got, want)
		}
	}
}

func TestAHandoverNeverLowersANeighborsRank(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 2000 {
		table := make([]History, 1+rng.IntN(8))
		for i := range table {
			table[i] = History{float64(rng.IntN(5)), time.Duration(rng.IntN(100)) * s, 50 * rng.Float64()}
		}
		d, i := Device{3 * rng.Float64(), time.Duration(rng.IntN(100)) * s, 50 * rng.Float64()}, rng.IntN(len(table))
		before := slices.Index(Default().Rank(table, d), i)
		table[i].Count++
		order := Default().Rank(table, d)
		if after := slices.Index(order, i); after < 0 || after > before {
			t.Fatalf("%v for %v: neighbor %d went from place %d to %d", table, d, i, before, after)
		}
		if n := Shortlist(table, order, 3); n < 1 || n > min(3, len(table)) {
			t.Fatalf("%v: a shortlist of %d", table, n)
		}
	}
}

func TestShortlistShrinksWithEvidence(t *testing.T) {
	for _, c := range []struct {
		first, second float64
		want          int
	}{{0, 0, 3}, {1, 0, 3}, {3, 0, 1}, {5, 5, 2}, {50, 2, 1}} {
		if got := Shortlist([]History{{Count: c.first}, {Count: c.second}, {}, {}}, []int{0, 1, 2, 3}, 3); got != c.want {
			t.Errorf("%v: got %d", c, got)
		}
	}
}

func TestChoose(t *testing.T) {
	options := []Option{{-50, 4, "5"}, {-60, 30, "5"}, {-70, 90, "5"}, {-45, 20, "2.4"}}
	for demand, want := range map[float64]int{1: 3, 10: 1, 50: 2, 100: -1} {
		if got, ok := Choose(options, demand); ok != (want >= 0) || ok && got != want {
			t.Errorf("for %g Mbit/s: got %d, %t; want %d", demand, got, ok, want)
		}
	}
}

func TestTheSevenCases(t *testing.T) {
	got := []int{
		Case(WiFi, WiFi, true), Case(WiFi, WiFi, false), Case(WiFi, Wide, true), Case(WiFi, Wide, false),
		Case(Wide, WiFi, true), Case(Wide, WiFi, false), Case(Wide, Wide, false),
	}
	if !slices.Equal(got, []int{1, 2, 3, 4, 5, 6, 7}) {
		t.Error(got)
	}
}

func TestOnlyATriggeredOrChargedDeviceTurnsOnWiFi(t *testing.T) {
	for s, want := range map[Situation]string{
		{On: WiFi, Charged: true, KnowsAPs: true}:  "[]",
		{On: WiFi, Triggered: true}:                "[{0 false} {1 false} {0 true} {1 true}]",
		{On: Wide, Triggered: true, Charged: true}: "[{1 false} {0 false} {1 true} {0 true}]",
		{On: Wide, Triggered: true}:                "[{1 false} {1 true} {0 true}]",
		{On: Wide, Charged: true, KnowsAPs: true}:  "[{0 false}]",
		{On: Wide, Charged: true}:                  "[]",
		{On: Wide, KnowsAPs: true}:                 "[]",
	} {
		if got := fmt.Sprint(s.Searches()); got != want {
			t.Errorf("%+v gives %s", s, got)
		}
	}
	if low := Battery(0.2); low.Charged(1) || !low.Charged(0.5) || Battery(0).Candidates() != 1 || Battery(1).Candidates() != 6 {
		t.Error("the battery's levels are wrong")
	}
}
