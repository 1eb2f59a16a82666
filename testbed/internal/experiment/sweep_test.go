package experiment

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roost/internal/server/web"
	"roost/testbed/internal/study"
)

const twoGroups = `seeds = [1, 2]
warmup_s = 5
duration_s = 20
policies = ["none", "mine"]
[site]
kind = "corridor"
[[clients]]
count = 1
[[clients]]
count = 2
mbps = 3
[policy.mine]
steering.weak_dbm = -66
`

func onSim(f *File) (*study.Study, error) { return f.Simulate(), nil }

func simulated(t *testing.T, text string) *study.Results {
	t.Helper()
	f, err := Parse(text, "")
	if err != nil {
		t.Fatal(err)
	}
	s, err := f.Study("sim", onSim)
	if err != nil {
		t.Fatal(err)
	}
	r, err := s.Run(t.Context(), io.Discard)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func TestAPointOfASweepIsTheFileWithThatValue(t *testing.T) {
	r := simulated(t, twoGroups+"[sweep]\nclients.2.mbps = [3, 400.5]\nsite.kind = ['corridor', 'home']")
	for cell, change := range map[study.Cell][2]string{
		{Setting: "clients.2.mbps", X: 400.5, Policy: "mine"}: {"mbps = 3", "mbps = 400.5"},
		{Setting: "site.kind", X: 1, Policy: "mine"}:          {"corridor", "home"},
	} {
		plain := simulated(t, strings.Replace(twoGroups, change[0], change[1], 1))
		for _, m := range []string{"throughput_mbps", "signal_dbm"} {
			if got, want := r.Mean(cell, m), plain.Mean(study.Cell{Setting: "experiment", Policy: "mine"}, m); got.N != 2 || got.Mean != want.Mean {
				t.Errorf("%v, %s: %v, want %v", cell, m, got, want)
			}
		}
	}
	if text := r.String(); !strings.Contains(text, "\nhome ") || !strings.Contains(text, "\n400.5 ") {
		t.Error(text)
	}
}

func TestASweepReachesAnyKey(t *testing.T) {
	for sweep, reached := range map[string]func(*File) bool{
		"clients.count = [1, 7]":                       func(f *File) bool { return f.count() == 14 },
		`"Clients.1.Kind" = ["mac", "iphone"]`:         func(f *File) bool { return f.Clients[0].Kind == "iphone" && f.Clients[1].Kind == "mixed" },
		"site.fast_roaming = [false, true]":            func(f *File) bool { return f.Site.FastRoaming },
		"behavior.declines = [0, 1]":                   func(f *File) bool { return f.Behavior.Declines == 1 && f.Behavior.Reporting == 0.75 },
		"duration_s = [10, 90]":                        func(f *File) bool { return f.DurationS == 90 },
		"policy.mine.steering.weak_dbm = [-68, -72]":   func(f *File) bool { return strings.Contains(f.settings["mine"], "-72") },
		`policy.mine.steering.without = [[], ["map"]]`: func(f *File) bool { return strings.Contains(f.settings["mine"], "map") },
	} {
		if f, err := Parse(twoGroups+"[sweep]\n"+sweep, ""); err != nil || len(f.points) != 2 || reached(f.points[0].File) || !reached(f.points[1].File) {
			t.Errorf("%s: %v", sweep, err)
		}
	}
}

func TestAFaultInASweepNamesItsKeyAndValue(t *testing.T) {
	for sweep, want := range map[string]string{
		"site.aps = 3":                                  `"site.aps" needs a list`,
		"site.aps = []":                                 `"site.aps" needs a list`,
		"site.aps = [2, 2]":                             `has "2" twice`,
		"site.aps = [2, 900]":                           `"site.aps" with the value "900": site.aps is 900`,
		"site.aps = [2, 2.5]":                           `"2.5": site.aps must be a whole number`,
		"site.aps = ['many']":                           `"many": site.aps must be a whole number`,
		"site.asp = [2]":                                `there is no key "site.asp"`,
		"site.kind.x = [2]":                             "is no table",
		"site.ap.name = ['a']":                          "no table ap",
		"clients.3.count = [2]":                         "from 1 to 2",
		"clients.speed_mps = [0, 1]":                    "0 stands for",
		"seeds = [[1], [2]]":                            "cannot be swept",
		"policy.mien.steering.weak_dbm = [-70]":         "no policy that is in policies",
		"policy.mine.command = [['true']]":              "named on the command line",
		"site.aps = [" + strings.Repeat("1,", 65) + "]": "from 1 to 64",
	} {
		if _, err := Parse(twoGroups+"[sweep]\n"+sweep, ""); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "line 1") {
			t.Errorf("%s: %v, want %q", sweep, err, want)
		}
	}
}

func TestOnlyLiveNeedsNoClients(t *testing.T) {
	f, err := Parse("[sweep]\npolicy.mine.steering.weak_dbm = [-68, -70]\n[policy.mine]", "")
	if err != nil {
		t.Fatal(err)
	}
	onLive := func(f *File) (*study.Study, error) { return f.Live(web.Client{}) }
	if s, err := f.Study("live", onLive); err != nil || len(s.Jobs) != 2*3*5 || !s.OneAtATime {
		t.Errorf("%+v, %v", s, err)
	}
	for _, backend := range []string{"sim", "lab"} {
		if _, err := f.Study(backend, onSim); err == nil || !strings.Contains(err.Error(), "no [[clients]], which "+backend) {
			t.Error(err)
		}
	}
	f, _ = Parse("sweep.site.aps = [2, 3]", "")
	if _, err := f.Study("live", onLive); err == nil || !strings.Contains(err.Error(), "would change nothing") {
		t.Error(err)
	}
}

func TestASweptCommandStartsFromItsFilesFolder(t *testing.T) {
	dir := t.TempDir()
	for name, text := range map[string]string{"a.sh": "", "b.sh": "", "x.toml": "[[clients]]\ncount = 1\n[sweep]\npolicy.mine.command = [['sh', 'a.sh'], ['sh', 'b.sh']]"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	f, err := Read(filepath.Join(dir, "x.toml"))
	if err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(f.points[1].ScriptFiles(), []string{"b.sh"}) || !slices.Equal(f.needs(), []string{"a.sh", "b.sh"}) {
		t.Error(f.needs())
	}
}

func TestReplacingPathsKeepsTheRest(t *testing.T) {
	const text = "# '../a'\nfile = \"../\\u0061\" # mine\n'../a' = [['x', '''../a'''], {k = '../a'}]\n"
	const want = "# '../a'\nfile = \"it's\" # mine\n'../a' = [['x', \"it's\"], {k = \"it's\"}]\n"
	if got := replaceStrings(text, map[string]string{"../a": "it's"}); got != want {
		t.Error(got)
	}
}
