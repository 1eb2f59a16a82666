package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyALongJobShowsProgress(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for lasts, want := range map[time.Duration]string{time.Second: "", 7 * time.Second: "roost: still solving, after 2s\nroost: still solving, after 6s\n"} {
			var stderr output
			done := env{stderr: &stderr}.showProgress("solving")
			time.Sleep(lasts) // on the bubble's fake clock
			done()
			if stderr.String() != want {
				t.Errorf("%s gives %q", lasts, &stderr)
			}
		}
	})
}

func TestAPlanSaysWhatItRead(t *testing.T) {
	path := filepath.Join(t.TempDir(), "site.json")
	text := `{"version":1,"radios":[{"id":"a","band":"5","channel":36},{"id":"b","band":"5","channel":44}],"clients":[{"id":"tv","rssi_dbm":{"a":null,"b":-70}}]}`
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	roost(t, 0, "2 managed radios, 0 outside radios, 1 client", "plan", "channels", path)
	roost(t, 0, `"id":"tv","radio":"b"`, "plan", "assoc", path, "--json")
}

func TestAPlanSaysHowFarItMayBeFromTheBest(t *testing.T) {
	var radios, edges []string
	for i := range 24 { // too many for a proof
		radios = append(radios, fmt.Sprintf(`{"id":"%d","band":"5","channel":36,"channels":[36,40]}`, i))
		edges = append(edges, fmt.Sprintf(`{"from":"%d","to":"%d","cost":1}`, i, (i+1)%24))
	}
	path := filepath.Join(t.TempDir(), "site.json")
	text := fmt.Sprintf(`{"version":1,"radios":[%s],"interference":[%s]}`, strings.Join(radios, ","), strings.Join(edges, ","))
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	roost(t, 0, "no plan scores more than 1560.00", "plan", "channels", path, "--objective", "paper")
	roost(t, 0, `"bound":1560`, "plan", "channels", path, "--objective", "paper", "--json")
	roost(t, 0, "No powers in these ranges give more than", "plan", "power", path)
	roost(t, 0, `"bound_mbps":`, "plan", "power", path, "--json")
}
