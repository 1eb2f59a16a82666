package testbed

import (
	"io"
	"log"
	"path/filepath"
	"testing"
	"time"

	"roost/internal/server/trends"
	"roost/testbed/internal/sim"
)

func TestThePastFillsEveryChart(t *testing.T) {
	t.Parallel()
	store := trends.Open(filepath.Join(t.TempDir(), "trends.db"), log.New(io.Discard, "", 0))
	defer func() { must(store.Close()) }()
	w, end := sim.OfficeOf(4).Build(1), time.Date(2026, 3, 2, 14, 0, 0, 0, time.UTC)
	must(simulatePast(t.Context(), store, w, Demo{Listen: "127.0.0.1:0"}.config(), end, time.Hour))
	hour, _ := trends.ParseSpan("hour")
	for _, subject := range []string{trends.Site, "ap01/phy1", w.Clients[0].MAC.String()} {
		if chart, err := store.Chart(subject, hour, end); err != nil || len(chart.Points) < 60 || len(chart.Changes) == 0 {
			t.Errorf("%s has %d points and %d changes: %v", subject, len(chart.Points), len(chart.Changes), err)
		}
	}
	e, err := store.Effect(hour, end)
	if err != nil || e.Judged < 5 || e.Judged > e.Followed+1 || e.MedianGainMbps <= 0 || e.Changes[0].MeasuredPct == nil {
		t.Errorf("got %+v, %v", e, err)
	}
}
