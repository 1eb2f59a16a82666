package site

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"strings"
	"testing"
)

func version1(t testing.TB) []byte {
	text, err := os.ReadFile("testdata/version1.json")
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func TestVersion1ReadsWhole(t *testing.T) {
	s, warnings, err := Parse(version1(t))
	if err != nil || warnings != nil {
		t.Fatal(warnings, err)
	}
	var want bytes.Buffer
	got, err := json.Marshal(s)
	if err != nil || json.Compact(&want, version1(t)) != nil || !bytes.Equal(got, want.Bytes()) {
		t.Errorf("got %s, %v", got, err)
	}
	if got := fmt.Sprint(s.Radios[0].Blocks(), s.Radios[1].Blocks()); got != "[36/20 40/20 44/20 48/20 52/20 56/20 36/40 52/40 36/80] [2/40]" {
		t.Errorf("the blocks are %s", got)
	}
}

func TestErrorsNameThePlaceAndCause(t *testing.T) {
	for _, c := range [][3]string{
		{`"version": 1`, `"version": 2`, "has version 2"},
		{`"version": 1,`, `"version": 1`, "line 3, column 3: not valid JSON"},
		{`"channel": 36`, `"channel": "x"`, "radios.channel must be a whole number"},
		{`"channel": 36`, `"channel": 37`, `radios[0] "hall/phy1": the 5 GHz band has no channel 37`},
		{`"channel": 36`, `"channel": 36, "also": [{"channel": 36, "width_mhz": 320}]`, `"also": no 320 MHz block`},
		{`"channel": 36`, `"channel": 36, "power_limits": [{"channel": 36, "max_dbm": 200}]`, `"power_limits": "max_dbm" is 200`},
		{`"center": 4`, `"center": 5`, `radios[1] "attic/phy0": no 40 MHz block holds channel 6`},
		{`[36, 40, 44, 48, 52, 56]`, `[]`, `radios[0] "hall/phy1": it has no legal channel`},
		{`"band": "2.4"`, `"band": "2"`, `"band" is "2"`},
		{`"id": "attic/phy0"`, `"id": "hall/phy1"`, "radios[1] \"hall/phy1\": this id is used twice"},
		{`"id": "tv"`, `"id": "t\u001bv"`, "no control characters"},
		{`"from": "next door"`, `"from": "nobody"`, `interference[0]: "from": there is no radio "nobody"`},
		{`"cost": 1`, `"cost": 1.5`, `"cost" is 1.5`},
		{`-55`, `55`, `clients[0] "tv": "rssi_dbm" is 55`},
		{`"group": "news"`, `"group": "sport"`, `there is no group "sport"`},
		{`{"hall/phy1": -58}`, `{"hal": -58}`, `clients[0] "tv": second 1: "track": there is no radio "hal"`},
		{`[["hall/phy1",`, `[[], ["hall/phy1",`, "covers[0]: a cover has from 1"},
		{`"radio": "hall/phy1", `, ``, `a fixed client needs a "radio"`},
		{"]\n}", "]", "the file ends too soon"},
		{"]\n}", "]} {}", "more follows"},
		{`"version": 1`, `"version": 1, "x": ` + strings.Repeat("[", 1e5), "nested deeper than the limit"},
	} {
		_, _, err := Parse(bytes.Replace(version1(t), []byte(c[0]), []byte(c[1]), 1))
		if err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("with %.40s: got %v", c[1], err)
		}
	}
}

func TestAnUnknownFieldIsAWarning(t *testing.T) {
	_, warnings, err := Parse(bytes.Replace(version1(t), []byte("pinned"), []byte("pined"), 1))
	if err != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "pined") {
		t.Errorf("got %q, %v", warnings, err)
	}
}

func TestCostsFromClients(t *testing.T) {
	s, _, err := Parse([]byte(`{"version": 1,
		"radios": [{"id": "a", "band": "5", "channel": 36}, {"id": "b", "band": "5", "channel": 36}, {"id": "c", "band": "5", "channel": 36}],
		"clients": [{"id": "1", "rssi_dbm": {"a": -50, "b": -82}}, {"id": "2", "rssi_dbm": {"a": -50, "b": -83}},
			{"id": "3", "rssi_dbm": {"a": -50}}, {"id": "4", "rssi_dbm": {"a": -50, "c": -90}}]}`))
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(s.Sources()); got != "[[{1 0.25 0}] [{0 1 0}] []]" {
		t.Errorf("got %s", got)
	}
	if s.Interference = []Edge{}; fmt.Sprint(s.Sources()) != "[[] [] []]" {
		t.Error("an empty list of edges is taken for a missing one")
	}
}

func TestAnEdgeWithNoCost(t *testing.T) {
	for fields, want := range map[string]float64{`"rssi_dbm": -82`: 1, `"rssi_dbm": -83`: 0, `"cost": 0, "rssi_dbm": -50`: 0, `"cost": null`: 1} {
		s, _, err := Parse([]byte(`{"version": 1, "radios": [{"id": "a", "band": "5", "channel": 36}, {"id": "b", "band": "5", "channel": 36}],
			"interference": [{"from": "a", "to": "b", ` + fields + `}]}`))
		if err != nil || s.Interference[0].Cost != want {
			t.Errorf("%s: got %+v, %v", fields, s, err)
		}
	}
}

func TestAPsFollowFromIDs(t *testing.T) {
	s := &Site{}
	for id := range strings.FieldsSeq("hall/a lone hall/b other 1/hall/a 1/attic/a") {
		s.Radios = append(s.Radios, Radio{ID: id})
	}
	if got := fmt.Sprint(s.APs(), s.SourcesWithAPs()); got != "[[0 2] [1] [3] [4] [5]] [[{2 1 -20}] [] [{0 1 -20}] [] [] []]" {
		t.Errorf("got %s", got)
	}
	for i := range maxRadiosInAP {
		s.Radios = append(s.Radios, Radio{ID: fmt.Sprint("hall/", i)})
	}
	if got := s.APs(); len(got) != len(s.Radios) {
		t.Errorf("a name that ten radios share is taken for an AP's: %v", got)
	}
}

func TestBlocksOf320MHz(t *testing.T) {
	r := Radio{Band: "6", MaxWidthMHz: 320, Avoid: []Block{{33, 320, 31}}, Also: []Block{{161, 320, 191}}}
	for n := 1; n <= 93; n += 4 {
		r.Channels = append(r.Channels, n)
	}
	blocks := r.Blocks()
	if got := fmt.Sprint(blocks[len(blocks)-3:]); got != "[65/160 (6 GHz) 33/320 (6 GHz) 161/320 (6 GHz)]" {
		t.Errorf("got %s", got)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(version1(f))
	f.Fuzz(func(t *testing.T, text []byte) {
		s, _, err := Parse(text)
		if err != nil {
			return
		}
		for i := range s.Sources() {
			if r := s.Radios[i]; len(r.Blocks()) == 0 {
				t.Errorf("%+v passed with no block", r)
			}
		}
	})
}
