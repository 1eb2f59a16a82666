package experiment

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roost/internal/coordinator/config"
)

const scripted = "duration_s = 20\nwarmup_s = 0\nseeds = [1]\npolicies = ['mine']\nsite.aps = 2\nclients = [{count = 2}]\n[policy.mine]\n"

func readScripted(t *testing.T, keys string) (*File, error) {
	path := filepath.Join(t.TempDir(), "e.toml")
	if err := os.WriteFile(path, []byte(scripted+keys), 0o644); err != nil {
		t.Fatal(err)
	}
	return Read(path)
}

func TestACommandIsOnlyTakenFromANamedFile(t *testing.T) {
	const command = "command = ['true']"
	if _, err := Parse(scripted+command, ""); err == nil || !strings.Contains(err.Error(), "named on the command line") {
		t.Errorf("from a text: %v", err)
	}
	if _, err := config.Default().With(command); err == nil {
		t.Error("a trial or a recording can have one")
	}
	f, err := readScripted(t, command)
	if err != nil {
		t.Fatal(err)
	}
	if settings, _ := f.Settings("mine"); strings.Contains(settings, "command") {
		t.Errorf("the coordinator is sent %s", settings)
	}
}

func TestABadCommandEndsTheRunWithItsCause(t *testing.T) {
	for keys, want := range map[string]string{
		"command = []": "must name a program",
		"command = ['true']\nsteering.mode = 'off'": "can only have test_clients",
		"test_clients = ['02:00:00:00:00:01']":      "goes with command",
		"command = ['./absent']":                    "does not start",
		"command = ['sh', '-c', 'read -r x; echo']": "is bad",
	} {
		f, err := readScripted(t, keys)
		if err == nil {
			_, err = f.Simulate().Run(t.Context(), io.Discard)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", keys, err)
		}
	}
}

func TestASweptCommandIsPlottedByTheWordThatDiffers(t *testing.T) {
	f, err := readScripted(t, "command = ['true']\n[sweep]\npolicy.mine.command = [['python3', 'm.py', '3'], ['python3', 'm.py', '20']]")
	if err != nil {
		t.Fatal(err)
	}
	if f.sweeps[0].Labels != nil || f.points[0].x != 3 || f.points[1].x != 20 {
		t.Errorf("got %+v and %+v", f.sweeps, f.points)
	}
}
