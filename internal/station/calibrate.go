package station

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"time"

	"roost/internal/common/csvfile"
	"roost/internal/common/file"
	"roost/internal/station/discovery"
)

// Record writes the cells' signals as CSV, once a second until ctx ends.
func Record(ctx context.Context, cells func() []Cell, moving bool, w io.Writer) error {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	_, err := fmt.Fprintln(w, "time_s,cell,signal_dbm,moving")
	for start := time.Now(); err == nil; {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		for _, c := range cells() {
			_, err = fmt.Fprintf(w, "%.1f,%d,%g,%t\n", time.Since(start).Seconds(), c.Identity, c.DBm, moving)
		}
	}
	return err
}

// Intervals holds the intervals of recordings, by whether the device moved.
type Intervals struct{ Resting, Moving [][]discovery.Change }

// Read adds a recording.
func (in *Intervals) Read(path string) error {
	const maxBytes = 64 << 20
	text, err := file.ReadText(path, maxBytes)
	if err != nil {
		return err
	}
	if err := in.read(text); err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func (in *Intervals) read(text []byte) error {
	columns := []csvfile.Column{
		{Names: []string{"time_s", "time"}, Required: true}, {Names: []string{"cell", "cell_id"}, Required: true},
		{Names: []string{"signal_dbm", "rsrp", "signal"}, Required: true}, {Names: []string{"moving"}, Required: true},
	}
	var meter discovery.Meter
	began, wasMoving, every := math.Inf(1), false, discovery.Interval.Seconds()
	return csvfile.Read(text, columns, func(row *csvfile.Row) error {
		at, moving := row.Number("time_s", 0, 1e12), false
		switch strings.ToLower(row.Text("moving")) {
		case "true", "yes", "1":
			moving = true
		case "false", "no", "0":
		default:
			row.Fail("moving", errors.New("it must be true or false"))
		}
		switch {
		case moving != wasMoving || at < began || at-began >= 2*every: // a new take
			meter, began, wasMoving = discovery.Meter{}, at, moving
		case at-began >= every:
			began = at
			if changes := meter.End(); changes != nil && moving {
				in.Moving = append(in.Moving, changes)
			} else if changes != nil {
				in.Resting = append(in.Resting, changes)
			}
		}
		meter.Add(uint64(row.Number("cell", 0, 1<<40)), row.Number("signal_dbm", -160, 0))
		return nil
	})
}
