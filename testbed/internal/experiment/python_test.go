//go:build tools

package experiment

import (
	"io"
	"path/filepath"
	"reflect"
	"testing"

	"roost/testbed/internal/script"
	"roost/testbed/internal/study"
)

func TestTheStartersPoliciesMoveClientsAndRepeatWithToolPython(t *testing.T) {
	dir := t.TempDir()
	if err := script.WriteStarter(dir); err != nil {
		t.Fatal(err)
	}
	run := func() *study.Results {
		f, err := Read(filepath.Join(dir, "experiment.toml"))
		if err != nil {
			t.Fatal(err)
		}
		f.Seeds, f.DurationS = f.Seeds[:1], 300
		r, err := f.Simulate().Run(t.Context(), io.Discard)
		if err != nil {
			t.Fatal(err)
		}
		return r
	}
	first, asked := run(), map[string]int{}
	for _, h := range first.Handovers {
		if h.Cause == "asked" {
			asked[h.Policy]++
		}
	}
	if min(asked["strongest-signal"], asked["hysteresis"], asked["learning"]) == 0 || !reflect.DeepEqual(first.Samples, run().Samples) {
		t.Errorf("two runs differ, or a policy moved nobody: %v", asked)
	}
}
