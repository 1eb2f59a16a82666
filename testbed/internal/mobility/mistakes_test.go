package mobility

import (
	"fmt"
	"strings"
	"testing"
)

func TestATraceSaysWhatItTook(t *testing.T) {
	const gps = "10,52.0001,8\n20,52.0002,8\n30,52.0003,8\n"
	for text, want := range map[string]string{
		"time,lat,lon\n0,0,0\n" + gps:                                    "true 1 {10 30} [warning: left out 1 point with no fix",
		"time,lat,lon\n0,,\n" + gps:                                      "true 1 {10 30} [warning: left out 1 point with no fix",
		"time,y,x\n" + gps + "40,0,0":                                    "true 1 {10 30} [warning: left out 1 point with no fix",
		"time,lat (°),lon (°)\n" + gps + "40,52,0\n50,999,999\n60,52,8":  "true 1 {10 60} [warning: left out 2 points too far",
		strings.Replace(track, `lat="52" lon="8"`, `lat="0" lon="0"`, 1): "true 1 {60.5 120} [warning: left out 1 point",
		"time,lat,lon\n0,50,8\n9000,52,8":                                "true 1 {0 9000} []",
		"time,lat,lon\n0,10,8\n10,20,8\n20,30,8":                         "read as metres",
		"time,x,y\n0,0,0\n10,10,0\n20,20,0":                              "false 1 {0 20} []",
		"time,x,y\n0,0,0\n10,10,0\n11,900,0\n99,900,0":                   "1 step at over 100 m/s",
		"time,UE,x,y\n0,a,0,0\n5,b,0,40":                                 "false 2 ",
		"time,who,x,y\n0,a,0,0\n5,b,0,40\n10,a,9,0\n15,b,9,40":           `merged; if one of "who"`,
		"time,who,x,y\n0,a,0,0\n0,b,0,40":                                `column id; if one of "who"`,
		"id,time,x,y\na,0,0,0\na,0,0,40":                                 "several places at one time",
		"id,mac,time,x,y\n1,a,0,0,0\n2,a,9,9,0":                          `false 1 {0 9} [the column "mac" tells its nodes apart these columns are not used: "id"]`,
		"id,time,x,y\n1,0,0,0\n2,9,9,0":                                  "numbers the rows",
		"time,x,y,floor\n0,0,0,0\n9,9,0,1":                               `floors "0", "1" are laid on one`,
		"time (ms),x,y\n0,0,0\n9000,9,0":                                 "false 1 {0 9}",
		"time,x,y\n0,0,0\n10000,140,0":                                   "milliseconds",
		"time,x,y\n1767600000000,0,0\n1767600010000,9,0":                 "{1.7676e+09 1.76760001e+09}",
		"time,x (px),y (px)\n0,0,0":                                      `the unit "px"`,
		"time (local),x,y\n12:59:30 AM,0,0\n1:00 pm,9,0":                 "{3570 46800}",
		"id,time,x,y\na,23:59:50,0,0\nb,00:00:05,0,0\na,00:00:10,9,0":    "2 {86390 86410} [its clock passes midnight",
		"id,time,x,y\na,00:00:00,0,0\na,23:00:00,9,0\nb,00:00:00,0,0":    "2 {0 82800} []",
		"time,x,y\n08:00:00,0,0\n07:00:00,9,0":                           "runs back",
		"date,time,x,y\n1970-01-01,00:00:10,0,0\n3.1.1970,00:00:10,9,0":  "{10 172810}",
	} {
		trace, err := readTrace([]byte(text))
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(trace.Degrees, len(trace.Nodes), trace.Span(), trace.Notes)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: %s, want %s", text, got, want)
		}
	}
}

func TestLengthsInHeadings(t *testing.T) {
	for heading, want := range map[string]float64{"x (cm)": 10, "X [ft]": 304.8, "x_mm": 1, "posX in km": 1e6, "xCm": 10, "x (m)": 1000} {
		if got := mustRead(t, "t,y,"+heading+"\n0,0,1000").Nodes[0].Path[0].At.X; got != want {
			t.Errorf("%s: %g m, want %g", heading, got, want)
		}
	}
}

func TestASurveyIsMended(t *testing.T) {
	for text, want := range map[string]string{
		"lat,lon,AP1\n0,0,-50\n52,8,-60\n52.001,8,-70":            "[[-60] [-70]] [2 scans, over 0 by 111 m (read as degrees)",
		"lat,lon,AP1\n52,8,-60\n52.001,8,-70\n52,8,-61\n5,8,-50":  "1 scan too far",
		"x (cm),y (cm),AP1\n0,0,-50\n0,1000,-60":                  "0 by 10 m",
		"floor,x,y,AP1\n0,0,0,-50\n,9,0,-60\n1,0,0,-70\n,9,0,-80": "[[-50] [-60]]",
		"floor,x,y,AP1\n,0,0,-50\n,9,0,-60\n1,0,0,-70":            "no floor are left out",
	} {
		f, err := readFingerprints([]byte(text), "", "")
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(f.DBm, f.Notes)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: %s, want %s", text, got, want)
		}
	}
}
