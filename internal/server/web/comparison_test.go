package web

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"roost/internal/server/overrides"
)

func TestAComparisonRunsAloneEndsWithTheServerAndOutlivesARestart(t *testing.T) {
	a, plan, began := &API{Dir: t.TempDir(), Site: pausableSite{}}, ComparisonPlan{Rounds: 3, DurationS: 10}, make(chan struct{})
	end := a.AllowComparisons(Comparer{Run: func(ctx context.Context, _ Client, _ ComparisonPlan, folder string, finished func()) (Findings, error) {
		finished()
		close(began)
		<-ctx.Done()
		return Findings{Summary: "found"}, errors.Join(ctx.Err(), os.WriteFile(filepath.Join(folder, "report.html"), nil, 0o600))
	}}, Client{})
	start := func(p ComparisonPlan) error {
		return a.comparisons.start(p, filepath.Join(a.Dir, "experiments"), time.Unix(0, 0))
	}
	if err := start(ComparisonPlan{Rounds: 101}); err == nil || a.comparison().State != ComparisonNone {
		t.Fatal("too many rounds:", err)
	}
	if err := start(plan); err != nil {
		t.Fatal(err)
	}
	<-began
	if c, err := a.comparison(), start(plan); c.State != ComparisonRunning || c.FinishedBlocks != 1 || !errors.Is(err, ErrConflict) {
		t.Errorf("%+v, and a second start gives %v", c, err)
	}
	if end() != nil || start(plan) == nil {
		t.Error("one starts after the end")
	}
	next := &API{Dir: a.Dir}
	next.AllowComparisons(Comparer{}, Client{})
	if c := next.comparison(); c.State != ComparisonStopped || c.Findings.Summary != "found" || c.Folder != "on-off-19700101-000000" {
		t.Errorf("after a restart: %+v", c)
	}
}

type pausableSite struct {
	Site
	paused bool
}

func (s pausableSite) Chosen() (overrides.Choices, bool) {
	return overrides.Choices{Paused: s.paused}, false
}

func TestAComparisonIsRefusedWhilePaused(t *testing.T) {
	_, _, err := (&API{Site: pausableSite{paused: true}}).startComparison(httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/", nil))
	if !errors.Is(err, ErrConflict) || !strings.Contains(err.Error(), "roost resume") {
		t.Error(err)
	}
}
