package outdoors

import (
	"slices"
	"strings"
	"testing"
	"time"

	"roost/internal/common/geo"
	"roost/internal/plan/road"
	"roost/internal/station"
)

// shuttle moves along the street at a speed that a test may change. One under zero goes west.
func shuttle(fromM float64, speedMPS *float64) func(float64) Motion {
	return func(seconds float64) Motion {
		fromM += *speedMPS * seconds
		if *speedMPS < 0 {
			return Motion{geo.Point{X: fromM}, -*speedMPS, 270}
		}
		return Motion{geo.Point{X: fromM}, *speedMPS, 90}
	}
}

func runUntil(t *testing.T, w *World, what string, done func() bool) {
	t.Helper()
	for end := w.Now() + time.Minute; !done(); w.Run(station.StepEvery) {
		if w.Now() > end {
			t.Fatal("waited a minute for ", what)
		}
	}
}

func TestAfterAUTurnAVehicleReturnsToTheAPJustLeft(t *testing.T) {
	for name, c := range map[string]struct {
		apsM     []float64
		turnOn   int
		beforeXM float64
	}{"from the cell": {[]float64{200}, road.None, 265}, "from the next AP": {[]float64{200, 320}, 1, 235}} {
		t.Run(name, func(t *testing.T) {
			w, _ := street(t, c.apsM...)
			speedMPS := 10.0
			s := w.Add(station.Default(), shuttle(0, &speedMPS))
			runUntil(t, w, "it to leave AP 0", func() bool { return s.At.X > 200 && s.AP == c.turnOn && s.target == road.None })
			speedMPS = -10
			runUntil(t, w, "its return", func() bool { return s.AP == 0 })
			if s.At.X < c.beforeXM {
				t.Errorf("it returned only at %.0f m", s.At.X)
			}
		})
	}
}

func TestAVehicleReturnsToAnAPThatWasHiddenForAMoment(t *testing.T) {
	w, _ := street(t, 200, 600)
	s := w.Add(station.Default(), east(100, new(5.0)))
	visits(w, s, 205)
	w.Down[0] = true
	runUntil(t, w, "it to leave", func() bool { return s.AP == road.None })
	w.Run(time.Second)
	w.Down[0] = false
	if w.Run(1500 * time.Millisecond); s.AP != 0 || told(w, "did not find") {
		t.Errorf("it is on %d, and the history has %v", s.AP, w.Events)
	}
}

func TestAVehicleHoldsAWorkingLinkWhileTheNextAPIsDown(t *testing.T) {
	w, _ := street(t, 200, 290, 380)
	w.Down[1] = true
	s := w.Add(station.Default(), east(0, new(10.0)))
	if got := visits(w, s, 400); !slices.Equal(got, []int{road.None, 0, 2}) || !told(w, "did not find ap1") {
		t.Errorf("it went by %v, and the history has %v", got, w.Events)
	}
}

func TestAVehicleDoesNotScanOnAWeakLinkWhileNoAPIsNear(t *testing.T) {
	w, _ := street(t, 200, 800)
	s := w.Add(station.Default(), east(0, new(10.0)))
	runUntil(t, w, "it to join", func() bool { return s.AP == 0 })
	before := s.Tally.Scans
	if visits(w, s, 290); s.AP != 0 || s.Tally.Scans != before {
		t.Errorf("90 m past its AP it is on %d, after %d scans", s.AP, s.Tally.Scans-before)
	}
}

func TestAFewLostScansDoNotMakeAnAPGone(t *testing.T) {
	w, _ := street(t, 200, 320)
	s := w.Add(station.Default(), east(0, new(10.0)))
	visits(w, s, 200)
	w.Down[1] = true
	before := s.Tally.Scans
	runUntil(t, w, "four scans", func() bool { return s.Tally.Scans == before+4 && s.scanning == nil })
	w.Down[1] = false
	if visits(w, s, 320); s.AP != 1 || told(w, "did not find") {
		t.Errorf("it is on %d, and the history has %v", s.AP, w.Events)
	}
}

func TestAJoinThatFailsAtAWeakSignalIsTriedAgain(t *testing.T) {
	w, logged := street(t, 200)
	w.FadingDB = 0
	s := w.Add(station.Default(), east(0, new(10.0)))
	runUntil(t, w, "a join", func() bool { return s.target == 0 })
	w.Down[0] = true
	w.Run(200 * time.Millisecond)
	w.Down[0] = false
	if w.Run(3 * time.Second); s.AP != 0 || !strings.Contains(logged.String(), "could not join") {
		t.Errorf("it is on %d", s.AP)
	}
}

func TestAScheduleFromOutsideTheServingAPsRadiusLeadsOn(t *testing.T) {
	w, _ := street(t, 200, 320)
	s := w.Add(station.Default(), east(0, new(10.0)))
	runUntil(t, w, "it to join", func() bool { return s.AP == 0 })
	w.Run(time.Second)
	if s.At.X > 120 {
		t.Fatalf("it joined only within the radius, at %.0f m", s.At.X)
	}
	s.GPS = false // so that no later schedule comes
	if got := visits(w, s, 320); !slices.Equal(got, []int{0, 1}) {
		t.Errorf("it went by %v", got)
	}
}

// These speeds and spacings are not the lab's. Each AP must be joined once, and left once.
func TestHoldingGainsWiFiWithoutPingPong(t *testing.T) {
	for _, speedMPS := range []float64{4, 14, 25} {
		for _, apartM := range []float64{150, 185, 260} {
			drive := func(holdDB int) (Tally, []int) {
				w, _ := street(t, 300, 300+apartM, 300+2*apartM, 300+3*apartM)
				w.FadingDB = 2
				c := station.Default()
				c.HoldDB = holdDB
				s := w.Add(c, east(100, &speedMPS))
				aps := visits(w, s, 450+3*apartM)
				return s.Tally, slices.DeleteFunc(aps, func(ap int) bool { return ap == road.None })
			}
			plain, _ := drive(0)
			held, aps := drive(station.Default().HoldDB)
			t.Logf("%g m/s, %g m apart: %v on Wi-Fi and %v cut off; without holding, %v and %v", speedMPS, apartM, held.WiFi, held.Unlinked, plain.WiFi, plain.Unlinked)
			if held.WiFi < plain.WiFi*11/10 || held.Unlinked > held.WiFi/20 || !slices.Equal(aps, []int{0, 1, 2, 3}) {
				t.Errorf("at %g m/s and %g m apart it went by %v with %+v; without holding, %+v", speedMPS, apartM, aps, held, plain)
			}
		}
	}
}
