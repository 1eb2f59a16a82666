package testbed

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestAResultFolderRepeatsWithoutTheOriginals(t *testing.T) {
	root := t.TempDir()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	originals := filepath.Join(root, "originals")
	walk := func(toX string) string { return "0 0 0 40 " + toX + " 9\n" }
	for name, text := range map[string]string{
		"site.json":            `{"version":1,"radios":[{"id":"a","band":"5","channel":36},{"id":"b","band":"5","channel":44}],"interference":[{"from":"a","to":"b","rssi_dbm":-75}]}`,
		"one/walk.movements":   walk("10"),
		"two/walk.movements":   walk("20"),
		"x/inputs/1/site.json": walk("30"),
		"x/samples.csv":        walk("40"),
		"x/x.toml": `seeds = [1]
warmup_s = 5
duration_s = 30
site.snapshot = "../site.json" # from Tuesday
[[clients]]
count = 1
file = '` + filepath.Join(originals, "one/walk.movements") + `'
[[clients]]
count = 1
[sweep]
clients.2.file = ["../two/walk.movements", "inputs/1/site.json", "samples.csv"]`,
	} {
		check(os.MkdirAll(filepath.Dir(filepath.Join(originals, name)), 0o755))
		check(os.WriteFile(filepath.Join(originals, name), []byte(text), 0o644))
	}
	run := func(name, out string) (values []string) {
		check(Experiment{Name: name, Out: out, Results: io.Discard, Progress: io.Discard}.Run(t.Context()))
		samples, err := os.ReadFile(filepath.Join(out, "samples.csv"))
		check(err)
		for line := range strings.Lines(string(samples)) {
			values = append(values, line[strings.LastIndex(line, ","):])
		}
		return values
	}
	first, moved := run(filepath.Join(originals, "x/x.toml"), filepath.Join(root, "out")), filepath.Join(t.TempDir(), "moved")
	check(os.Rename(filepath.Join(root, "out"), moved))
	check(os.RemoveAll(root))
	for range 2 { // also into itself
		if again := run(filepath.Join(moved, "experiment.toml"), moved); len(first) < 50 || strings.Join(first, "") != strings.Join(again, "") {
			t.Errorf("%v, and then %v", first, again)
		}
	}
	if text, _ := os.ReadFile(filepath.Join(moved, "experiment.toml")); !bytes.Contains(text, []byte("# from Tuesday")) {
		t.Errorf("%s", text)
	}
}
