package onoff

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roost/internal/server/web"
	"roost/testbed/internal/study"
)

// staged is the real study, with blocks that give a signal of -70 dBm with Roost off, and each round's gain more with it on.
func staged(t *testing.T, clients int, gains ...float64) *study.Study {
	t.Helper()
	s, err := prepare(web.Client{}, web.ComparisonPlan{Rounds: len(gains), DurationS: 10})
	if err != nil || len(s.Jobs) != 2*len(gains) {
		t.Fatal(s, err)
	}
	for i := range s.Jobs {
		cell, seed, dBm := off, s.Seeds[i/2], -70.0
		if i%2 == 0 { // Roost first, which must not turn the sign
			cell, dBm = on, dBm+gains[i/2]
		}
		s.Jobs[i] = func(_ context.Context, out *study.Output) error {
			out.Adder(cell, seed)("signal_dbm", dBm)
			for range clients {
				out.Starts = append(out.Starts, study.Start{Cell: cell, Seed: seed})
			}
			return nil
		}
	}
	return s
}

func TestVerdictsClaimOnlyWhatTheDataCarry(t *testing.T) {
	for _, c := range []struct {
		clients          int
		gains            []float64
		verdict, summary string
	}{
		{5, []float64{4, 5, 6}, "higher with Roost", "difference to 1 of 1 measure, over 3 rounds"},
		{5, []float64{-4, -5, -6}, "lower with Roost", "made a difference"},
		{5, []float64{9, -2, 6}, untold, "No difference can be told after 3 rounds"},
		{5, []float64{0, 0, 0}, untold, "No difference can be told"},
		{2, []float64{4, 5, 6}, untold, "a block had 2 clients"},
		{5, []float64{5, 5}, untold, "2 whole rounds"},
		{5, []float64{5}, untold, "1 whole round"},
	} {
		f, err := run(t.Context(), staged(t, c.clients, c.gains...), t.TempDir(), func() {})
		if err != nil || f.Effects[0].Verdict != c.verdict || !strings.Contains(f.Summary, c.summary) {
			t.Errorf("%v: %+v, %v", c, f, err)
		}
	}
}

func TestAStoppedComparisonKeepsItsWholeRounds(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	s, dir, blocks := staged(t, 5, 4, 5, 6, 100), t.TempDir(), 0
	s.Jobs[7] = func(context.Context, *study.Output) error { stop(); return ctx.Err() }
	f, err := run(ctx, s, dir, func() { blocks++ })
	if e := f.Effects[0]; !errors.Is(err, context.Canceled) || blocks != 7 || f.Rounds != 3 || e.On != -65 || e.Difference != 5 || math.Abs(*e.CI95-4.303/math.Sqrt(3)) > 1e-9 {
		t.Errorf("%+v after %d blocks, %v", f, blocks, err)
	}
	if _, err := os.Stat(filepath.Join(dir, "results.json")); err != nil {
		t.Error(err)
	}
}

func TestNoiseIsToldAboutOnceInTwenty(t *testing.T) {
	const trials = 400
	random, told := rand.New(rand.NewPCG(1, 2)), 0
	for range trials {
		r, _ := staged(t, 5, random.NormFloat64(), random.NormFloat64(), random.NormFloat64(), random.NormFloat64()).Run(t.Context(), &strings.Builder{})
		if find(r).Effects[0].Told {
			told++
		}
	}
	if told < trials/50 || told > trials/12 {
		t.Errorf("%d of %d", told, trials)
	}
}
