package mobility

import (
	"fmt"
	"math"
	"reflect"
	"strings"
	"testing"

	"roost/internal/common/geo"
)

const (
	scans   = "WAP001,WAP002,LONGITUDE,LATITUDE,FLOOR\n-40,100,0,0,0\n-80,-50,20,0,0\n-30,-30,5,5,1\n"
	signals = "x,y,BSSID,level\n0,0,a,-38\n0,0,A,-42\n20,0,a,-80\n20,0,b,-50\n"
	campus  = "AP1,x,y,Building Name,FloorID\n-40,0,0,Main,1\n-41,9,0,Main,1\n-50,0,0,Main,2\n-51,9,0,main,2.0\n-60,0,0,Lab,G\n-61,9,0,Lab,G\n-70,0,0,Lab,\n"
)

func TestEveryFormOfASurveyReadsTheSame(t *testing.T) {
	forms := []string{scans, signals, "Lobby;Café;mag_z;ECoord;NCoord\n-40 dBm;;-44;0;0\n-80,0;-50;-41;20;0\n"}
	for _, mark := range []string{"", "NA", "n/a", "NaN", "null", "-", "0", "-110", "-200", "-inf", "+100"} {
		forms = append(forms, strings.Replace(scans, "100", mark, 1))
	}
	for _, text := range forms {
		f, err := readFingerprints([]byte(text), "", "")
		if err != nil || !reflect.DeepEqual(f.DBm, [][]float64{{-40, UnheardDBm}, {-80, -50}}) || math.Round(f.Signal(0, f.Near(geo.Point{X: 10}))) != -60 {
			t.Errorf("%q: %+v, %v", text, f, err)
		}
	}
}

func TestASurveySaysWhatItTook(t *testing.T) {
	for _, c := range [][4]string{
		{campus, "MAIN", "2", `[[-50] [-51]] [2 scans, building "main", floor "2", over 9 by 0 m (read as metres), with 1 AP heard]`},
		{campus, "", "", `warning: of the floors "1", "2", only "1" is used`},
		{campus, "lab", "g", "the scans with no floor are left out"},
		{campus, "lab", "1", `site.floor is "1", and the file has only "g"`},
		{signals, "", "2", "no column gives the floor"},
		{"AP1,x,y,z\n-40,0,0,0\n-50,9,0,3.7\n-60,0,0,3.7", "", "", "floors may be merged"},
		{"AP1,x,y,z\n-40,0,0,0\n-50,9,0,3.7\n-60,0,0,3.7", "", "3.7", "[[-50] [-60]]"},
		{"AP1,lat,lon,phone\n-40,52,8,3\n-50,52.001,8,3", "", "", `0 by 111 m (read as degrees), with 1 AP heard these columns are not used: "phone"`},
		{"AP1;x;y;noise_floor;floorplan;Floor\n-40;1.200,5;0;-90;a;1\n-50;1,209.5;0;-91;b;1", "", "", `2 scans, floor "1", over 9 by 0 m`},
		{scans + "-40,7,1,1,0\n", "", "", `line 5: "WAP002": 7 is not a signal`},
		{"AP1,ap1,x,y\n-40,-40,0,0", "", "", "two columns"},
		{"AP1,x,y\nNA,0,0\nNA,9,9", "", "", "no AP is heard"},
	} {
		f, err := readFingerprints([]byte(c[0]), c[1], c[2])
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(f.DBm, f.Notes)
		}
		if !strings.Contains(got, c[3]) {
			t.Errorf("%q: %s", c, got)
		}
	}
}

func TestBestGivesAsManyAPsAsAreHeard(t *testing.T) {
	f, err := readFingerprints([]byte("x,y,AP1,AP2,AP3,AP4\n0,0,-40,-70,-60,\n9,0,-50,-70,-60,"), "", "")
	if err != nil || fmt.Sprint(f.Best(2), f.Best(9)) != "[0 2] [0 2 1]" {
		t.Error(f.Best(9), err)
	}
}

func FuzzFingerprints(f *testing.F) {
	f.Add(scans)
	f.Add(signals)
	f.Add(campus)
	f.Fuzz(func(t *testing.T, text string) {
		if prints, err := readFingerprints([]byte(text), "", ""); err == nil {
			for _, ap := range prints.Best(3) {
				if dBm := prints.Signal(ap, prints.Near(prints.Loudest(ap))); !(dBm <= 0 && dBm >= UnheardDBm-0.001) {
					t.Errorf("%g dBm", dBm)
				}
			}
		}
	})
}
