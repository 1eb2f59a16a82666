//go:build linux

package main

import (
	"bufio"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

// writeRepeated streams the file, since a child's peak memory starts from its parent's.
func writeRepeated(t *testing.T, head, entry string, times int, tail string) string {
	t.Helper()
	f, err := os.Create(filepath.Join(t.TempDir(), "site.json"))
	if err != nil {
		t.Fatal(err)
	}
	w := bufio.NewWriter(f)
	_, _ = w.WriteString(head) // Flush has any error
	for range times {
		_, _ = w.WriteString(entry)
	}
	_, _ = w.WriteString(tail)
	if err := errors.Join(w.Flush(), f.Close()); err != nil {
		t.Fatal(err)
	}
	return f.Name()
}

// peakMB runs roost to its end.
func peakMB(t *testing.T, args ...string) (mb int64, said string) {
	t.Helper()
	p := command(t, "plain", args...)
	if err := p.Run(); p.ProcessState == nil {
		t.Fatal(err)
	}
	return int64(p.ProcessState.SysUsage().(*syscall.Rusage).Maxrss) >> 10, p.said.String() //nolint:unconvert // it has 32 bits on some machines
}

func TestAVastSiteFileIsRefusedInLittleMemory(t *testing.T) {
	const million = 1_000_000
	for name, c := range map[string]struct {
		head, entry string
		times       int
		tail, want  string
	}{
		"radios":        {`"radios":[`, `{},`, 3 * million, `{}]`, "radios has more entries than the limit of 50000"},
		"clients":       {`"Clients":[`, `{},`, 3 * million, `{}]`, "clients has more entries than the limit of 200000"},
		"edges":         {`"interference":[`, `{},`, 20 * million, `{}]`, "interference has too many entries"},
		"fewer edges":   {`"radios":[],"interference":[`, `{},`, million, `{}]`, "interference[0]"},
		"covers":        {`"covers":[`, `[],`, 5 * million, `[]]`, "covers has too many entries"},
		"signals":       {`"clients":[{"rssi_dbm":{`, `"a":-1,`, million, `"b":-1}}]`, "clients.rssi_dbm has more entries"},
		"a track":       {`"clients":[{"track":[`, `{},`, 3 * million, `{}]}]`, "clients.track has more entries"},
		"many tracks":   {`"clients":[`, `{"track":[` + strings.Repeat(`{},`, 50_000) + `{}]},`, 100, `{}]`, "clients.track has too many entries"},
		"nesting":       {`"x":`, `[`, 9 * million, ``, "nested deeper"},
		"unknown list":  {`"x":[`, "{},\r\n", 12 * million, `{}]`, `"radios" is missing`},
		"unknown keys":  {`"x":{`, `"k":0,`, 3 * million, `"k":0}`, "an object has more entries"},
		"a long id":     {`"radios":[{"id":"`, `aaaaaaaaaa`, 6 * million, `"}]`, "longer than the limit"},
		"embedded path": {`"radios":[{"power_dbm":"x"}]`, ``, 0, ``, ": radios.power_dbm must be a whole number"},
	} {
		t.Run(name, func(t *testing.T) {
			path := writeRepeated(t, `{"version":1,`+c.head, c.entry, c.times, c.tail+"}")
			idleMB, _ := peakMB(t, "--help")
			mb, said := peakMB(t, "plan", "channels", path)
			t.Logf("%d MB", mb)
			if !strings.Contains(said, c.want) || mb > max(200, idleMB+20) && !raceDetector {
				t.Errorf("after %d MB: %.300s", mb, said)
			}
		})
	}
}
