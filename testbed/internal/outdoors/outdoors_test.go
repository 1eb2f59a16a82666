package outdoors

import (
	"bytes"
	"log"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"roost/internal/common/geo"
	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/internal/plan/road"
	"roost/internal/station"
	"roost/internal/station/discovery"
)

// street runs east for 2 km, under one cell, with APs of 80 m beside it at these places.
func street(t *testing.T, atM ...float64) (*World, *bytes.Buffer) {
	m := &road.Map{Plane: geo.PlaneAt(geo.LatLon{}), Nodes: []geo.Point{{}, {X: 2000}}, Ways: []road.Way{{Nodes: []int32{0, 1}}}}
	var places []road.Place
	for i, x := range atM {
		places = append(places, AP(i, m.Plane.LatLon(geo.Point{X: x, Y: 10}), 80, Channels[i], ""))
	}
	n, err := road.Build(m, append(places, Cell(0, m.Plane.LatLon(geo.Point{X: 500}), 3000)))
	if err != nil {
		t.Fatal(err)
	}
	w, logged := NewWorld(n, config.Default(), 1), &bytes.Buffer{}
	w.Log, w.FadingDB = log.New(logged, "", 0), 1
	t.Cleanup(func() {
		if t.Failed() {
			t.Log(logged)
		}
	})
	return w, logged
}

// east moves from a place at a speed that a test may change.
func east(fromM float64, speedMPS *float64) func(float64) Motion {
	return func(seconds float64) Motion {
		fromM += *speedMPS * seconds
		return Motion{geo.Point{X: fromM}, *speedMPS, 90}
	}
}

// visits runs until a station has come to a place, and returns the APs that it was on, with road.None between them.
func visits(w *World, s *Station, untilM float64) (aps []int) {
	for s.At.X < untilM {
		if w.Run(station.StepEvery); s.target == road.None {
			aps = append(aps, s.AP)
		}
	}
	return slices.Compact(aps)
}

func told(w *World, text string) bool {
	return slices.ContainsFunc(w.Events, func(e coordinator.Event) bool { return strings.Contains(e.Reason, text) })
}

func TestAVehicleFollowsItsSchedule(t *testing.T) {
	// AP 2 adds nothing, and there is a gap before AP 4.
	w, _ := street(t, 200, 320, 350, 440, 800)
	s := w.Add(station.Default(), east(0, new(10.0)))
	w.Run(5 * time.Second)
	before := s.Tally
	if got := visits(w, s, 1000); !slices.Equal(got, []int{road.None, 0, 1, 3, road.None, 4, road.None}) && !slices.Equal(got, []int{road.None, 0, 2, 3, road.None, 4, road.None}) {
		t.Errorf("it went by %v", got)
	}
	if n := s.Tally; n.Channels-before.Channels != n.Scans-before.Scans || n.Unlinked > time.Second {
		t.Errorf("not every scan had one channel, or it was cut off: %+v", n)
	}
	if !told(w, "case 1,") || !told(w, "case 3,") || !told(w, "case 5,") {
		t.Errorf("the history has %v", w.Events)
	}
}

func TestAnAPThatIsGoneIsReportedAndLeftOut(t *testing.T) {
	w, _ := street(t, 200, 320, 440)
	w.Down[1] = true
	first := w.Add(station.Default(), east(0, new(10.0)))
	if got := visits(w, first, 600); !slices.Equal(got, []int{road.None, 0, road.None, 2, road.None}) || first.Tally.Unlinked > time.Second || !told(w, "did not find ap1") {
		t.Errorf("it went by %v with %+v, and the history has %v", got, first.Tally, w.Events)
	}
	second := w.Add(station.Default(), east(0, new(10.0)))
	if visits(w, second, 600); second.Tally.Unlinked >= first.Tally.Unlinked {
		t.Errorf("the next vehicle looked for it too: %+v", second.Tally)
	}
}

func TestSchedulesSpreadVehiclesOverAPs(t *testing.T) {
	w, _ := street(t, 200, 320, 321, 440)
	for range 3 {
		w.Add(station.Default(), east(315, new(0.0)))
	}
	w.Run(30 * time.Second)
	full := w.Stations[0].AP
	if w.Users[full] < 2 {
		full = 3 - full
	}
	if got := visits(w, w.Add(station.Default(), east(0, new(10.0))), 480); !slices.Equal(got, []int{road.None, 0, 3 - full, 3}) {
		t.Errorf("it went by %v, with users %v", got, w.Users)
	}
}

func TestALostFixIsNamedAndSurvived(t *testing.T) {
	w, logged := street(t, 200, 320, 440, 1500)
	s := w.Add(station.Default(), east(0, new(10.0)))
	visits(w, s, 80)
	s.GPS = false
	if got := visits(w, s, 1500); !slices.Equal(got, []int{road.None, 0, 1, 2, road.None, 3}) || !strings.Contains(logged.String(), "the GPS fix is lost") {
		t.Errorf("it went by %v", got)
	}
}

func TestAWalkerScansFewChannels(t *testing.T) {
	w, _ := street(t, 100, 190, 280, 370, 1500, 1600, 1700, 1800)
	s := w.Add(station.Default(), east(0, new(1.2)))
	s.GPS = false
	if got := visits(w, s, 500); !slices.Equal(got, []int{road.None, 0, 1, 2, 3, road.None}) || s.Tally.Unlinked > 5*time.Second {
		t.Errorf("it went by %v, with %+v", got, s.Tally)
	}
	c := station.Default()
	c.Scheme = discovery.Conventional
	plain := w.Add(c, east(0, new(1.2)))
	frugal := s.Tally.Channels
	if visits(w, plain, 500); 3*frugal > plain.Tally.Channels {
		t.Errorf("%d channels, against %d by the conventional scheme", frugal, plain.Tally.Channels)
	}
}

func TestAStationAtRestStopsScanning(t *testing.T) {
	w, _ := street(t, 100)
	w.FadingDB = 0.3
	s := w.Add(station.Default(), east(215, new(0.0)))
	s.GPS = false
	w.Run(time.Minute)
	before := s.Tally.Channels
	if w.Run(3 * time.Minute); s.Tally.Channels != before {
		t.Errorf("%d channels at rest, by its cell's signal", s.Tally.Channels-before)
	}
}

func TestAnEmptyBatteryStaysOnItsCellUntilThatFails(t *testing.T) {
	w, _ := street(t, 100)
	s := w.Add(station.Default(), east(100, new(0.0)))
	s.Drained = 0.9
	if w.Run(time.Minute); s.Tally.Scans != 0 {
		t.Errorf("it scanned: %+v", s.Tally)
	}
	w.Down[1] = true
	if w.Run(5 * time.Second); s.AP != 0 {
		t.Error("it has no link")
	}
}

func TestWithNoCoordinatorItUsesItsCacheAndThenOrdinaryScans(t *testing.T) {
	w, _ := street(t, 100, 1500)
	first := w.Add(station.Default(), east(100, new(0.0)))
	w.Run(10 * time.Second)
	saved, err := first.Agent.Save()
	w.Coordinator = nil
	cached, fresh := w.Add(station.Default(), east(1500, new(0.0))), w.Add(station.Default(), east(1500, new(0.0)))
	if err != nil || cached.Agent.Load(saved) != nil {
		t.Fatal(err)
	}
	if w.Run(10 * time.Second); cached.AP != 1 || cached.Tally.Channels != 1 || fresh.AP != 1 || fresh.Tally.Channels != len(Channels) {
		t.Errorf("with a cache: %d, %+v; without: %d, %+v", cached.AP, cached.Tally, fresh.AP, fresh.Tally)
	}

	// An AP that has changed channel since is found too.
	w.Net.Places[1].Channel = channel(165)
	stale := w.Add(station.Default(), east(1500, new(0.0)))
	_ = stale.Agent.Load(saved)
	if w.Run(6 * time.Minute); stale.AP != 1 {
		t.Errorf("with a stale cache: %+v", stale.Tally)
	}
}

func TestVehiclesInATownKeepTheirLinks(t *testing.T) {
	m := Grid(5, 100)
	n, err := road.Build(m, Deploy(m, 150, 1))
	if err != nil {
		t.Fatal(err)
	}
	w := NewWorld(n, config.Default(), 1)
	for i := range uint64(10) {
		w.Add(station.Default(), NewDrive(n, 10, rand.New(rand.NewPCG(i, 1))).Advance)
	}
	w.Run(5 * time.Minute)
	for _, s := range w.Stations {
		// What is lost is the two seconds for each new subnet.
		if n := s.Tally; n.Unlinked > time.Duration(n.L3)*road.NewSubnetTakes+15*time.Second || n.WiFi < 3*time.Minute {
			t.Errorf("%+v", n)
		}
	}
}
