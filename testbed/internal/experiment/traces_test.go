package experiment

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// withTrace parses an experiment of 60 s in which one client follows a trace.
func withTrace(t *testing.T, keys, trace string) (*File, error) {
	t.Helper()
	dir := t.TempDir()
	for name, text := range map[string]string{
		"trace": trace, "survey.csv": "AP1,x,y,building,floor\n-40,0,0,Main,2\n-50,20,0,Main,2\n",
		"town.osm": `<osm><way><nd lat="52" lon="8"/><nd lat="52.002" lon="8"/><tag k="highway" v="primary"/></way></osm>`,
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Parse("duration_s = 60\n"+keys+"\n[[clients]]\ncount = 1\nfile = 'trace'\nactive = 0.99", dir)
}

func TestATraceIsHeldAgainstTheRunAndTheSite(t *testing.T) {
	const (
		now    = "warmup_s = 0\n"
		onMap  = now + "site = {kind = 'map', file = 'town.osm'}"
		survey = now + "site = {kind = 'fingerprints', file = 'survey.csv', building = 'main', floor = 2}"
	)
	for _, c := range [][3]string{
		{now, "0 0 0 60 60 30", "{30 15} [trace: BonnMotion, 1 node, from 0 to 60 s, over 60 by 30 m (read as metres), at a mean of 1.12 m/s]"},
		{now, "25200 0 0 25260 60 30", "{30 15}"},
		{now, "0 3400 9000 60 3460 9030", "{48 27}"},
		{now, "0 8 52 60 8 52.0002", "{48 27}"},
		{now, "0 0 0 60 900 0", "50% of its points are more than 30 m outside"},
		{now, "0 0 0 20 60 30", "covers only part"},
		{now, "0 0 0 60000 60 30", "speed is unlikely"},
		{"", "0 0 0 60 60 30", "warning: it ends inside the warm-up"},
		{"", "t,x,y\n0,0,0\n60,60,30", "nobody is there to measure"},
		{onMap, "0 8 52.001 60 8 52.002", "{0 56}"},
		{onMap, "0 9 52.001 60 9 52.002", "wholly outside"},
		{survey, "0 0 0 60 20 0", "site.aps is 12, and the site has only the 1 AP"},
		{survey, "0 500 0 60 520 0", "wholly outside"},
	} {
		f, err := withTrace(t, c[0], c[1])
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%.0f %s", f.inputs.traces[0][0].At(30), f.inputs.understood)
		}
		if !strings.Contains(strings.ReplaceAll(got, "{-0 ", "{0 "), c[2]) {
			t.Errorf("%q: %s", c, got)
		}
	}
}

func TestAnAbsentClientHasNoLinkAndNoTraffic(t *testing.T) {
	f, err := withTrace(t, "warmup_s = 0", "t,x,y\n20,10,10\n40,20,10")
	if err != nil {
		t.Fatal(err)
	}
	w := f.World(1, time.Minute)
	for s := 1; s <= 60; s++ {
		w.Step(time.Duration(s) * time.Second)
		if c, there := w.Clients[0], s >= 20 && s < 40; (c.BSS != nil) != there || (c.DemandMbps > 0) != there {
			t.Errorf("at %d s it wants %g Mbit/s, and has a link: %t", s, c.DemandMbps, c.BSS != nil)
		}
	}
}
