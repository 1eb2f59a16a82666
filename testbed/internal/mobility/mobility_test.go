package mobility

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
)

func TestWalkersStayInBoundsAndUnderTheirSpeed(t *testing.T) {
	box := geo.Box{Max: geo.Point{X: 80, Y: 50}}
	streets, _ := road.Build(Lattice(box, 4, 4), nil)
	for seed := range uint64(20) {
		w := Walker{Rand: rand.New(rand.NewPCG(seed, 0)), SpeedMPS: [2]float64{1, 2}, PauseS: [2]float64{0, 10}, ForS: 300}
		for _, p := range []Path{w.Waypoint(Anywhere(box)), w.Streets(streets)} {
			var walked float64
			for s := 1.0; s <= w.ForS; s++ {
				at := p.At(s)
				step := at.Minus(p.At(s - 1)).Length()
				if walked += step; step > 2.001 || math.Abs(at.X-40) > 40.001 || math.Abs(at.Y-25) > 25.001 {
					t.Fatalf("seed %d, at %g s: %g m to %v", seed, s, step, at)
				}
			}
			if walked < 100 {
				t.Errorf("seed %d: only %g m", seed, walked)
			}
		}
	}
}

const (
	bonn = "0 0 0 10 10 20\n\n0 5 5\n"
	sumo = `<?xml version="1.0" encoding="UTF-8"?><fcd-export>
<timestep time="0.00"><vehicle id="a" x="0" y="0"/><person id="a" x="5" y="5"/></timestep>
<timestep time="10.00"><vehicle id="a" x="10" y="20" speed="2"/></timestep></fcd-export>`
	survey = "WAP001,WAP002,LONGITUDE,LATITUDE,FLOOR\n-40,100,0,0,0\n-80,-50,20,0,0\n-30,-30,5,5,1\n"
)

func TestTraces(t *testing.T) {
	for _, text := range []string{bonn, sumo, "\ufeff" + strings.ReplaceAll(bonn, "\n", "\r\n"), "#3D\n0 0 0 1 10 10 20 1\n0 5 5 1"} {
		if p, err := readTrace(strings.NewReader(text)); err != nil || len(p) != 2 || p[0].At(5) != (geo.Point{X: 5, Y: 10}) || p[1].At(99) != (geo.Point{X: 5, Y: 5}) {
			t.Errorf("%q: %v, %v", text, p, err)
		}
	}
	for text, want := range map[string]string{
		bonn + "0 1":            "line 4: 2 numbers",
		bonn + "0 1 x":          "line 4, point 1: y",
		"5 0 0 4 0 0":           "line 1, point 2: the time runs back",
		"0 1e300 0":             "out of range",
		"":                      "nothing moves",
		sumo[:len(sumo)-30]:     "line 3",
		"\x1f\x8b\x08\x00\x00 ": "EOF",
	} {
		if _, err := readTrace(strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func TestFingerprints(t *testing.T) {
	f, err := readFingerprints([]byte(survey), "", "")
	if err != nil || len(f.Spots) != 2 || f.DBm[0][1] != UnheardDBm || len(f.Best(5)) != 2 || math.Round(f.Signal(0, f.Near(geo.Point{X: 10}))) != -60 {
		t.Fatalf("%+v, %v", f, err)
	}
	if _, err := readFingerprints([]byte(survey+"-40,7,1,1,0\n"), "", ""); err == nil || !strings.Contains(err.Error(), "5") || !strings.Contains(err.Error(), "WAP002") {
		t.Error(err)
	}
}

func FuzzTrace(f *testing.F) {
	f.Add(bonn)
	f.Add(sumo)
	f.Fuzz(func(t *testing.T, text string) {
		paths, err := readTrace(strings.NewReader(text))
		for _, p := range paths {
			if err == nil && !(p.At(3).Length() < 2*maxM) {
				t.Errorf("%v is at %v", p, p.At(3))
			}
		}
	})
}

func FuzzFingerprints(f *testing.F) {
	f.Add(survey)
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
