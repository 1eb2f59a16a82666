package main

import (
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roost/internal/server"
	"roost/internal/server/web"
)

func TestAnExperimentRepeatsFromItsOwnOutput(t *testing.T) {
	first, second := t.TempDir(), t.TempDir()
	roost(t, 0, "Handovers per client-hour", "experiment", "run", "../../examples/corridor.toml", "--out", first)
	roost(t, 0, "report.html", "experiment", "run", filepath.Join(first, "experiment.toml"), "--out", second)
	for _, name := range []string{"report.html", "results.json", "samples.csv", "summaries.csv", "handovers.csv"} {
		a, err := os.ReadFile(filepath.Join(first, name))
		b, err2 := os.ReadFile(filepath.Join(second, name))
		if err != nil || len(a) < 200 || string(a) != string(b) {
			t.Errorf("%s differs: %v", name, errors.Join(err, err2))
		}
	}
	roost(t, 0, "peers", "experiment", "list")
	roost(t, 2, "not in roost experiment list", "experiment", "run", "pears")
	roost(t, 2, "bad.toml: line 1", "experiment", "run", write(t, filepath.Join(first, "bad.toml"), "sedes = [1]"))
	roost(t, 2, "not a recording", "experiment", "replay", filepath.Join(first, "bad.toml"))
}

func TestATrialIsOneOwnersAndIsRecorded(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("ROOST_DIR", dir)
	recording := filepath.Join(dir, "day.gz")
	_, _, stop := daemon(t, "serve", "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0", "--record", recording)
	joinAs(t, roost(t, 0, "option ca", "enroll", "hall"))
	client, _ := server.Dir(dir).Client("", "")
	try := func(owner, settings string, forS int, want string) {
		t.Helper()
		_, err := web.Send[web.Trial](t.Context(), client, http.MethodPut, "/api/v1/trial", web.Trial{Owner: owner, Settings: settings, ForS: forS})
		if (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", settings, err, want)
		}
	}
	try("a", "site = 'other'", 100, "only the keys under")
	try("a", "steering.mode = 'off'", 100, "")
	try("b", "steering.mode = 'propose'", 100, "another experiment")
	roost(t, 0, `"steering":"off"`, "status", "--json")
	try("a", "steering.mode = 'off'", 1, "") // and then it dies
	eventually(t, "the site's own settings", func() bool { return strings.Contains(roost(t, 0, "", "status", "--json"), `"steering":"auto"`) })
	stop()
	roost(t, 0, "0 are only in the recording (-), and 0 only", "experiment", "replay", recording)
	roost(t, 0, `+ tell            hall: steer by`, "experiment", "replay", recording, "--set", "steering.margin_db=9")
	roost(t, 0, "pseudonyms for 1 clients", "experiment", "export", recording, recording+".public")
}
