package experiment

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"roost/internal/common/geo"
	"roost/internal/plan/site"
	"roost/radio"
	"roost/testbed/internal/sim"
	"roost/testbed/internal/study"
)

const twoRooms = `seeds = [1]
warmup_s = 5
duration_s = 20
[[site.ap]]
name = "Lobby"
at_m = [0, 5]
radios = [{channel = 13}, {band = 6, channel = 37, width_mhz = 160}, {band = "5 GHz", channel = 44, width_mhz = 80}]
[[site.ap]]
at_m = [30.5, 5]
[[site.wall]]
from_m = [15, 0]
to_m = [15, 10]
loss_db = 12
[[clients]]
count = 4
`

func TestACustomSiteHasItsRadiosAndWalls(t *testing.T) {
	f, err := Parse(twoRooms+"[sweep]\nsite.wall.loss_db = [12, 0]", "")
	if err != nil {
		t.Fatal(err)
	}
	walled, open := f.points[0].World(1, time.Minute), f.points[1].World(1, time.Minute)
	loss := func(x float64) float64 {
		at := sim.Point{X: x, Y: 5}
		return math.Round(open.Signal(open.Radio("lobby/phy2"), at) - walled.Signal(walled.Radio("lobby/phy2"), at))
	}
	if loss(14) != 0 || loss(16) != 12 || walled.Radio("lobby/phy1").Channel != sim.Channel(radio.Band6, 37, 160) || walled.Radio("ap02/phy1") == nil {
		t.Errorf("%v, %v, %+v", loss(14), loss(16), walled.APs)
	}
	if r := simulated(t, twoRooms); r.Mean(study.Cell{Setting: "experiment", Policy: "roost"}, "radios_awake").Mean != 5 {
		t.Error(r)
	}
}

func TestAFaultInACustomSiteNamesItsPlace(t *testing.T) {
	for change, want := range map[[2]string]string{
		{"at_m = [30.5, 5]", ""}:                "[[site.ap]] number 2: at_m must be [x, y]",
		{"[30.5, 5]", "[30.5, nan]"}:            "at_m is NaN",
		{"[30.5, 5]", "[30500, 5]"}:             "width in metres is 30500",
		{"[30.5, 5]", "'here'"}:                 "line 9, column 8: site.ap.at_m must be a list",
		{"Lobby", "ap02"}:                       "another AP has the name ap02",
		{"Lobby", "a/b"}:                        "is not a name",
		{"channel = 44", "channel = 45"}:        "number 1: radio 3: ",
		{"band = 6", "band = 60"}:               "must be 2.4, 5 or 6",
		{"13}", "13, airtime = 0.5}"}:           "airtime goes with",
		{"loss_db = 12", "loss_db = -12"}:       "[[site.wall]] number 1: loss_db is -12",
		{"seeds", "site.kind = 'home'\nseeds"}:  "go with the kind custom",
		{"seeds", "site.aps = 4\nseeds"}:        "takes no site.aps",
		{"seeds", "site.area_m = [[1]]\nseeds"}: "two opposite corners",
		{"seeds", "site.snapshot = 'x'\nseeds"}: "goes with the kind snapshot",
	} {
		if _, err := Parse(strings.Replace(twoRooms, change[0], change[1], 1), ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: %v, want %q", change, err, want)
		}
	}
}

// someSnapshot has APs and clients at random, whose signals are far from any law of distance.
func someSnapshot(rng *rand.Rand) *site.Site {
	s := &site.Site{Version: 1, Interference: []site.Edge{}}
	for i := range 1 + rng.IntN(8) {
		id := fmt.Sprintf("room%d/wlan1", i)
		for _, other := range s.Radios {
			if rng.IntN(2) == 0 {
				s.Interference = append(s.Interference, site.Edge{From: other.ID, To: id, Cost: 1, RSSIDBm: -40 - 40*rng.Float64()})
			}
		}
		s.Radios = append(s.Radios, site.Radio{ID: id, Band: radio.Band2, Channel: 1 + rng.IntN(13)})
	}
	for i := range 1 + rng.IntN(12) {
		c := site.Client{ID: fmt.Sprint(i), RSSIDBm: map[string]float64{}}
		for range 1 + rng.IntN(4) {
			c.RSSIDBm[s.Radios[rng.IntN(len(s.Radios))].ID] = -30 - 55*rng.Float64()
		}
		s.Clients = append(s.Clients, c)
	}
	return s
}

func worldOf(t *testing.T, snapshot []byte, clients int) (*sim.World, error) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "site.json"), snapshot, 0o644); err != nil {
		t.Fatal(err)
	}
	f, err := Parse(fmt.Sprint("site.snapshot = 'site.json'\n[[clients]]\ncount = ", clients), dir)
	if err != nil {
		return nil, err
	}
	return f.World(1, time.Minute), nil
}

func TestASnapshotsChannelsAndSignalsAreSimulated(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		s := someSnapshot(rng)
		text, _ := json.Marshal(s)
		w, err := worldOf(t, text, len(s.Clients))
		if err != nil {
			t.Fatal(err)
		}
		differs := func(id string, at sim.Point, dBm float64) bool {
			return !(math.Abs(w.Signal(w.Radio(id), at)-dBm) < 0.01)
		}
		for _, r := range s.Radios {
			if w.Radio(r.ID).Channel.Primary != r.Channel {
				t.Fatalf("%s is on another channel: %s", r.ID, text)
			}
		}
		for _, e := range s.Interference {
			if differs(e.From, w.Radio(e.To).AP().At, e.RSSIDBm) {
				t.Fatalf("%+v is not kept: %s", e, text)
			}
		}
		for _, c := range s.Clients {
			if !slices.ContainsFunc(w.Clients, func(simulated *sim.Client) bool {
				for id, dBm := range c.RSSIDBm {
					if differs(id, simulated.At, dBm) {
						return false
					}
				}
				return true
			}) {
				t.Fatalf("no client hears what %s does: %s", c.ID, text)
			}
		}
	}
}

func TestALayoutFindsTheDistances(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	var errorsM []float64
	for range 20 {
		truth, distances := make([]geo.Point, 12), make([][]float64, 12)
		for i := range truth {
			truth[i] = geo.Point{X: 100 * rng.Float64(), Y: 40 * rng.Float64()}
		}
		for i, a := range truth {
			for _, b := range truth {
				distances[i] = append(distances[i], a.Minus(b).Length())
			}
		}
		points := layOut(distances, rng)
		for i, a := range points {
			for k, b := range points {
				errorsM = append(errorsM, math.Abs(a.Minus(b).Length()-distances[i][k]))
			}
		}
	}
	if mean(errorsM) > 1 {
		t.Errorf("the mean error is %.1f m", mean(errorsM))
	}
}

func FuzzSnapshot(f *testing.F) {
	text, _ := json.Marshal(someSnapshot(rand.New(rand.NewPCG(1, 1))))
	f.Add(text)
	f.Add([]byte(`{"version":1,"radios":[{"id":"A b","band":"6","channels":[5]},{"id":"x","band":"5","channel":36,"managed":false}]}`))
	f.Fuzz(func(t *testing.T, text []byte) {
		if w, err := worldOf(t, text, 2); err == nil && math.IsNaN(w.Signal(w.APs[0].Fitted[0], w.Clients[0].At)) {
			t.Error("a signal is not a number")
		}
	})
}
