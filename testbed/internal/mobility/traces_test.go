package mobility

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"roost/internal/common/geo"
)

// Each of these has a node that goes from 0,0 to 10,20 in ten seconds, and one that stands at 5,5.
const (
	bonn = "0 0 0 10 10 20\n\n0 5 5\n"
	fcd  = `<?xml version="1.0" encoding="UTF-8"?><fcd-export>
<timestep time="0.00"><vehicle id="a" x="0" y="0"/><person id="a" x="5" y="5"/></timestep>
<timestep time="10.00"><vehicle id="a" x="10" y="20" speed="2"/></timestep></fcd-export>`
	ns2 = `# two nodes
$node_(10) set X_ 5
$node_(10) set Y_ 5
$node_(2) set X_ 0
$node_(2) set Y_ 0
$node_(2) set Z_ 0
$god_ set-dist 0 1 2
$ns_ at 0.0 "$node_(2) setdest 10 20 2.236067977"
`
	table = "Time (s);Node;X;Y\n0;a;0;0\n0;b;5,0;5\n10;a;10;20\n"
)

const track = `<gpx><metadata><time>2020-01-01T00:00:00Z</time></metadata><trk>
<trkseg><trkpt lat="52" lon="8"><time>1970-01-01T01:00:00+01:00</time></trkpt><trkpt lat="52.001" lon="8"><time>1970-01-01T00:01:00.5Z</time></trkpt></trkseg>
<trkseg><trkpt lat="52.002" lon="8"><time>1970-01-01T00:02:00</time></trkpt></trkseg></trk></gpx>`

func mustRead(t *testing.T, text string) *Trace {
	t.Helper()
	trace, err := readTrace([]byte(text))
	if err != nil {
		t.Fatalf("%q: %v", text, err)
	}
	return trace
}

func near(a, b geo.Point) bool { return a.Minus(b).Length() < 1e-6 }

func TestEveryFormOfATraceReadsTheSame(t *testing.T) {
	clock := strings.NewReplacer(`"0.00"`, `"00:00:00"`, `"10.00"`, `"0:00:00:10.00"`).Replace(fcd)
	for _, text := range []string{bonn, fcd, clock, ns2, strings.ToUpper(ns2), table, "#3D\n0 0 0 1 10 10 20 1\n0 5 5 1"} {
		trace := mustRead(t, text)
		if n := trace.Nodes; trace.Degrees || len(n) != 2 || !near(n[0].Path.At(5), geo.Point{X: 5, Y: 10}) || !near(n[1].Path.At(99), geo.Point{X: 5, Y: 5}) {
			t.Errorf("%q: %+v", text, trace)
		}
	}
	if n := mustRead(t, "0 0 0\n10 10 20\n").Nodes; len(n) != 1 {
		t.Errorf("a point on each line gives %v", n)
	}
}

func TestBadTracesNameTheirFault(t *testing.T) {
	for text, want := range map[string]string{
		bonn + "0 1":                         "line 4: 2 numbers",
		bonn + "0 1 x":                       "line 4, point 1: y",
		"5 0 0 4 0 0":                        "line 1, point 2: the time runs back",
		"0 1e300 0":                          "out of range",
		"":                                   "nothing moves",
		"hello":                              "it is not BonnMotion",
		fcd[:len(fcd)-30]:                    "line 3: the file is cut short",
		`<routes><vehicle id="a"/></routes>`: "this <routes> is not",
		`<gpx><trk><trkpt lat="1" lon="2"/></trk>`:   "no <time>",
		`<gpx><wpt lat="1" lon="2"/></gpx>`:          "no track",
		strings.Replace(track, `"52"`, `"95"`, 1):    "line 2: latitude 95",
		ns2 + `$ns_ at 1 "$node_(3) setdest 1 2 3"`:  "node 3: it moves before",
		ns2 + `$ns_ at 1 "$node_($i) setdest 1 2 3"`: "line 9: it is not like",
		ns2 + `$ns_ at 1 "$node_(2) setdest 1 2"`:    "line 9: setdest takes 3",
		table + "11;a;NA;3":                          `line 5: x: "NA"`,
		"t,x,y\n0,1,1\n0,9,9":                        "need a column id",
	} {
		if _, err := readTrace([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", text, err, want)
		}
	}
}

func TestDegreesAreToldFromMetres(t *testing.T) {
	for text, want := range map[string]bool{
		"0 8.04 52.27 60 8.044 52.271": true, "0 -122.3 37.8\n0 -122.301 37.8": true, track: true,
		"0 8 52 60 9 60": false, "0 5 5 10 5.5 5": false, "0 5 5": false, "0 5 5\n0 5.5 5": false, "0 500 5 60 500.01 5": false,
	} {
		if mustRead(t, text).Degrees != want {
			t.Errorf("%q: want %t", text, want)
		}
	}
}

func TestStays(t *testing.T) {
	steps := func(seen string) string {
		text := "<fcd-export>"
		for s, mark := range seen {
			text += fmt.Sprintf(`<timestep time="%d">%s</timestep>`, s, map[rune]string{'x': `<vehicle id="a" x="0" y="0"/>`}[mark])
		}
		return text + "</fcd-export>"
	}
	for text, want := range map[string][]Span{
		bonn: nil, ns2: nil, table: {{0, 10}}, track: {{0, 60.5}, {120, 120}},
		steps(".xxx..xx."): {{1, 3}, {6, 7}}, steps("x.x.x...x"): {{0, 4}, {8, 8}},
		ns2 + `$ns_ at 2 "$g(2) start"` + "\n" + `$ns_ at 7 "$g(2) stop"`: {{2, 7}},
	} {
		if got := mustRead(t, text).Nodes[0].Stays; !slices.Equal(got, want) {
			t.Errorf("%q: %v, want %v", text, got, want)
		}
	}
}

// Orders come in any order, and each breaks off the walk before it.
func TestNS2AgreesWithWalkingStepByStep(t *testing.T) {
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 0))
		lines, want := []string{"$node_(0) set X_ 0", "$node_(0) set Y_ 0"}, []geo.Point{{}}
		for s := 0; s < 100; s += 10 {
			to, speed := geo.Point{X: float64(rng.IntN(40)), Y: float64(rng.IntN(40))}, float64(rng.IntN(5))
			lines = append(lines, fmt.Sprintf(`$ns_ at %d "$node_(0) setdest %g %g %g"`, s, to.X, to.Y, speed))
			for range 10 {
				at := want[len(want)-1]
				want = append(want, at.Towards(to, min(1, speed/max(to.Minus(at).Length(), 1e-12))))
			}
		}
		rng.Shuffle(len(lines), func(i, j int) { lines[i], lines[j] = lines[j], lines[i] })
		p := mustRead(t, strings.Join(lines, "\n")).Nodes[0].Path
		for s, at := range want {
			if !near(p.At(float64(s)), at) {
				t.Fatalf("seed %d, at %d s: %v, want %v", seed, s, p.At(float64(s)), at)
			}
		}
	}
}

func FuzzTrace(f *testing.F) {
	for _, text := range []string{bonn, fcd, ns2, table, track} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		trace, err := readTrace(text)
		if err != nil {
			return
		}
		for _, n := range trace.Nodes {
			if at := n.Path.At(3); !(at.Length() < 2*maxM) || math.IsNaN(n.PresentS(trace.Span())) {
				t.Errorf("%v is at %v", n, at)
			}
		}
	})
}
