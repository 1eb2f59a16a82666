package experiment

import (
	"io"
	"reflect"
	"strings"
	"testing"

	"roost/testbed/internal/study"
)

const small = `seeds = [1, 2]
warmup_s = 30
duration_s = 200
policies = ["none", "roost", "eager", "strongest", "usteer", "usteer-tuned", "roaming", "dawn", "dawn-eager", "dawn-tuned", "lists", "oracle"]
[site]
kind = "Home"
[[clients]]
count = 10
mobility = "waypoint"
mbps = 50
[policy.eager]
steering.weak_dbm = -66
[policy.roaming]
usteer = {roam_scan_snr = -62, signal_diff_threshold = 5, roam_scan_interval = 2, roam_trigger_interval = 3}
`

func TestEveryPolicyRunsAndRepeats(t *testing.T) {
	f, err := Parse(small, "")
	if err != nil {
		t.Fatal(err)
	}
	r, err := f.Simulate().Run(t.Context(), io.Discard)
	again, _ := f.Simulate().Run(t.Context(), io.Discard)
	if err != nil || !reflect.DeepEqual(r.Samples, again.Samples) || !reflect.DeepEqual(r.Handovers, again.Handovers) {
		t.Fatalf("it does not repeat: %v", err)
	}
	mean := func(policy, measure string) float64 {
		return r.Mean(study.Cell{Setting: "experiment", Policy: policy}, measure).Mean
	}
	for _, policy := range []string{"roost", "eager", "roaming", "dawn-tuned"} {
		if mean(policy, "handovers") <= mean("none", "handovers") || mean(policy, "asked_scans_s") == 0 {
			t.Errorf("%s moves nobody, or does not pay for its scans:\n%s", policy, r)
		}
	}
	if mean("none", "beacon_measurements") != 0 || mean("roost", "kicks") != 0 || mean("roost", "worst_tenth_mbps") <= mean("none", "worst_tenth_mbps") {
		t.Error(r)
	}
}

func TestAFaultIsToldBeforeAnyRun(t *testing.T) {
	for change, want := range map[[2]string]string{
		{"warmup_s", "warmup"}:             `line 2: there is no key "warmup"`,
		{"weak_dbm", "weak"}:               "line 12: there is no key",
		{"-66", `"low"`}:                   "line 12",
		{"-66", "5"}:                       "policy.eager: ",
		{"count = 10", "count = 99999999"}: "number 1: count is 99999999",
		{"200", "9999999999"}:              "duration_s is",
		{`"Home"`, `"castle"`}:             "site.kind is",
		{`"waypoint"`, `"trace"`}:          "number 1: file goes with",
		{`mobility = "waypoint"`, `file = "gone.movements"`}: "gone.movements",
		{`"dawn",`, `"dusk",`}:                               `there is no "dusk"`,
		{"[1, 2]", "[1, 1]"}:                                 "twice",
		{"mbps = 50", "mbps = nan"}:                          "mbps is NaN",
		{"seeds", "version = 2\nseeds"}:                      "version 2",
	} {
		if _, err := Parse(strings.Replace(small, change[0], change[1], 1), t.TempDir()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", change, err, want)
		}
	}
}

func TestTheMeter(t *testing.T) {
	m := &Meter{}
	for _, h := range []study.Handover{{AtS: 0, From: "a", To: "b"}, {AtS: 50, From: "b", To: "a"}, {AtS: 200, From: "a", To: "b"}, {AtS: 210, From: "b", To: "c"}} {
		m.Handover(h)
	}
	m.Presence(1800, -60)
	m.traffic(m.client("slow"), 5, 10, 2)
	m.traffic(m.client("fast"), 95, 10, 10)
	m.traffic(m.client("idle"), 100, 0.1, 0)
	var out study.Output
	m.finishTraffic(m.Finish(&out), 100, 1)
	got := map[string]float64{}
	for _, s := range out.Samples {
		got[s.Measure] = s.Value
	}
	if got["handovers"] != 8 || got["ping_pongs"] != 2 || got["worst_tenth_mbps"] != 6 || got["throughput_mbps"] != 9.6 {
		t.Error(got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(small)
	f.Add(twoRooms + "[sweep]\nsite.ap.1.radios.2.channel = [5, 69]")
	f.Fuzz(func(t *testing.T, text string) {
		if lower := strings.ToLower(text); strings.Contains(lower, "file") || strings.Contains(lower, "snapshot") { // it would read this machine's
			return
		}
		if file, err := Parse(text, ""); err == nil && file.count()*file.Site.APs < 500 {
			if w := file.World(1, 60e9); len(w.Clients) != file.count() {
				t.Errorf("%d clients", len(w.Clients))
			}
		}
	})
}
