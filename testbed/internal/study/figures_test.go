package study

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestAQuantileHasItsShareAtOrUnderIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		values := make([]Weighted, 1+rng.IntN(60))
		for i := range values {
			values[i] = Weighted{float64(rng.IntN(20)), float64(1 + rng.IntN(4))}
		}
		raw, share := slices.Clone(values), rng.Float64()
		total := accumulate(values)
		q := quantile(values, share)
		var under, upTo float64
		for _, v := range raw {
			if v.Value < q {
				under += v.Weight
			}
			if v.Value <= q {
				upTo += v.Weight
			}
		}
		if under >= share*total || upTo < share*total {
			t.Fatalf("%v at %v of %v", q, share, raw)
		}
	}
}

// shuttling has clients that go back and forth, with gaps of 1 ms, 2 ms and so on, and has no samples.
func shuttling(t *testing.T, policies, clients, handovers int) *Results {
	s := &Study{Results: Results{Settings: []Setting{{Name: "s"}}, Seeds: Seeds(1, 1)}}
	for policy := range policies {
		s.Jobs = append(s.Jobs, func(_ context.Context, out *Output) error {
			radios := []string{"a/phy0", "<b>/phy0"}
			for i := range clients * handovers {
				n := i / clients
				out.Handovers = append(out.Handovers, Handover{
					Cell: Cell{Setting: "s", Policy: fmt.Sprint("p", policy)}, Seed: 1, AtS: float64(5 * n), Client: fmt.Sprint("c", i%clients),
					From: radios[n%2], To: radios[1-n%2], Cause: "asked", InterruptionMS: new(float64(i + 1)), LostUp: new(0.0),
				})
			}
			return nil
		})
	}
	r, err := s.Run(t.Context(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestFiftyHandoversGiveFiftySteps(t *testing.T) {
	r := shuttling(t, 1, 1, 50)
	s := r.illustrated()[0]
	if len(s.CDFs) != 2 || len(s.Timelines) != 1 {
		t.Fatalf("%+v", s)
	}
	gaps, stays := s.CDFs[0], s.Timelines[0].Lanes[0].Stays
	if corners := strings.Fields(gaps.Plot.Lines[0].Points); len(corners) != 100 || !slices.Equal(gaps.Rows[0].Values, []string{"5.00", "25.0", "45.0", "50.0", "50.0"}) {
		t.Errorf("%+v", gaps)
	}
	for i, s := range stays[1:] {
		if before := stays[i]; s.Radio == before.Radio || s.X != before.X+before.Width || len(stays) != 51 {
			t.Fatalf("%+v follows %+v", s, before)
		}
	}
	if page, err := r.report(); err != nil || strings.Contains(string(page), "<b>") || strings.Contains(string(page), "ZgotmplZ") {
		t.Errorf("%v:\n%s", err, page)
	}
}

func TestAReportStaysSmall(t *testing.T) {
	for _, size := range [][3]int{{40, 20, 100}, {1, 3000, 10}, {1, 50, 1000}} {
		if page, err := shuttling(t, size[0], size[1], size[2]).report(); err != nil || len(page) > 2<<20 || !strings.Contains(string(page), "the first ") {
			t.Errorf("%v: %d bytes, %v", size, len(page), err)
		}
	}
}

func TestASingleRunShowsProgress(t *testing.T) {
	for want, s := range map[string]struct {
		share float64
		lasts time.Duration
	}{
		"x: 0 of 1 runs, 25% done, about 6s to go\n": {share: 0.25},
		"x: 0 of 1 runs, 20% done, about 8s to go\n": {lasts: 10 * time.Second},
		"x: 0 of 1 runs after 2s\n":                  {},
	} {
		synctest.Test(t, func(t *testing.T) {
			var told strings.Builder
			job := func(_ context.Context, out *Output) error {
				out.Reach(s.share)
				time.Sleep(3 * time.Second)
				return nil
			}
			if _, err := (&Study{Results: Results{Name: "x"}, RunLasts: s.lasts, Jobs: []Job{job}}).Run(t.Context(), &told); err != nil || told.String() != want {
				t.Errorf("%q, %v, want %q", told.String(), err, want)
			}
		})
	}
}

func TestAnInputReplacesNoFileOfTheUsers(t *testing.T) {
	from, out := filepath.Join(t.TempDir(), "mine.py"), t.TempDir()
	for _, path := range []string{from, filepath.Join(out, "mine.py")} {
		if err := os.WriteFile(path, []byte(path), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	_, err := NewStash(out, []Input{{from, "mine.py"}})
	if left, _ := os.ReadDir(out); err == nil || !strings.Contains(err.Error(), "would replace") || len(left) != 1 {
		t.Errorf("%v, %v", err, left)
	}
}
