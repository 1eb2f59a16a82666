package study

import (
	"context"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestIntervalsHoldTheTruth19TimesIn20(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{2, 5, 11, 12, 40} {
		const trials = 4000
		held := 0
		for range trials {
			values := make([]float64, n)
			for i := range values {
				values[i] = 7 + 3*rng.NormFloat64()
			}
			if e := estimate(values); math.Abs(e.Mean-7) <= *e.CI95 {
				held++
			}
		}
		if share := float64(held) / trials; math.Abs(share-0.95) > 0.012 {
			t.Errorf("with %d seeds: %.3f", n, share)
		}
	}
}

// twoPolicies differ by exactly 2, under noise that each seed has for both.
func twoPolicies(name string) *Study {
	s := &Study{OneAtATime: true, Results: Results{Title: name, Settings: []Setting{{Name: "s"}}, Measures: []Measure{{Name: "m", Title: "M"}}, Seeds: Seeds(1, 4)}}
	for _, seed := range s.Seeds {
		for i, policy := range []string{"a", name} {
			s.Jobs = append(s.Jobs, func(_ context.Context, out *Output) error {
				add := out.Adder(Cell{Setting: "s", Policy: policy}, seed)
				add("m", float64(100*seed)+2*float64(i))
				add("m", math.NaN())
				return nil
			})
		}
	}
	return s
}

func TestDifferencesArePairedBySeed(t *testing.T) {
	r, err := twoPolicies("b").Run(t.Context(), io.Discard)
	if b := r.Summaries[1]; err != nil || b.N != 4 || b.Mean != 252 || *b.CI95 < 200 || b.Difference.Mean != 2 || *b.Difference.CI95 != 0 {
		t.Errorf("%+v, %v", b, err)
	}
}

func TestStoppingKeepsTheFinishedRuns(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	s := twoPolicies("b")
	half := s.Jobs[3]
	s.Jobs[3] = func(ctx context.Context, out *Output) error { stop(); return half(ctx, out) }
	if r, err := s.Run(ctx, io.Discard); err == nil || r.Finished != 3 || len(r.Samples) != 3 || r.Summaries[1].Difference.N != 1 {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestTheReportHasABarForEachPolicy(t *testing.T) {
	r, _ := twoPolicies("b").Run(t.Context(), io.Discard)
	if page, err := r.report(); err != nil || strings.Count(string(page), "<rect") != 2 {
		t.Errorf("%v:\n%s", err, page)
	}
}

func TestNamesStayText(t *testing.T) {
	r, _ := twoPolicies("=<script>1</script>").Run(t.Context(), io.Discard)
	dir := t.TempDir()
	if err := r.Write(dir); err != nil {
		t.Fatal(err)
	}
	for name, bad := range map[string]string{"report.html": "<script>", "summaries.csv": ",=<", "samples.csv": ",=<"} {
		if text, err := os.ReadFile(filepath.Join(dir, name)); err != nil || strings.Contains(string(text), bad) || !strings.Contains(string(text), "script") {
			t.Errorf("%s, %v:\n%s", name, err, text)
		}
	}
}
