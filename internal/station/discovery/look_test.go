package discovery

import (
	"math"
	"slices"
	"testing"
	"time"

	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
)

func silence(float64) float64 { return math.Inf(-1) }

// looksAt walks east at 1 m/s with one AP in its directory, and returns the metres at which it looks.
// It ends early once it hears the AP at the floor, if it joins.
func looksAt(o Outlook, gps, joins bool, untilM int, dBm func(atM float64) float64) (metres []int) {
	var f Finder
	o.FloorDBm, o.Interval = EnterDBm, Interval
	for m := range untilM {
		now, stepM := time.Duration(m)*time.Second, 1.0
		if o.Resting {
			stepM = 0
		}
		var fix *Position
		if gps {
			fix = &Position{At: east(float64(m))}
		}
		f.Move(stepM, fix)
		for _, freqMHz := range f.Look(now, o) {
			metres = append(metres, m)
			f.Scanned(now, freqMHz, dBm(float64(m)))
			if joins && dBm(float64(m)) >= EnterDBm {
				return metres
			}
		}
	}
	return metres
}

func TestFruitlessLooksBackOff(t *testing.T) {
	anywhere, strong := []AP{{FreqMHz: 1}}, func(float64) float64 { return -60 }
	for name, c := range map[string]struct {
		Outlook
		dBm  func(float64) float64
		want []int
	}{
		"a silent channel":         {Outlook{APs: anywhere, PatienceM: 100}, silence, []int{0, 20, 60, 140, 240, 340}},
		"with no patience":         {Outlook{APs: anywhere}, silence, []int{0, 20, 40, 60, 80, 100}},
		"an AP that is of no use":  {Outlook{APs: anywhere, PatienceM: 100}, strong, []int{0, 3, 9, 21, 45, 93}},
		"the same at rest":         {Outlook{APs: anywhere, Resting: true}, strong, []int{0, 10, 30, 70, 150, 310}},
		"a silent channel at rest": {Outlook{APs: anywhere, Resting: true}, silence, []int{0, 300, 600, 900, 1200, 1500}},
	} {
		if got := looksAt(c.Outlook, false, false, c.want[len(c.want)-1]+1, c.dBm); !slices.Equal(got, c.want) {
			t.Errorf("%s: it looks after %v s", name, got)
		}
	}
}

func TestAWeakSignalTellsWhenToLookAgain(t *testing.T) {
	dBm := func(atM float64) float64 { return SignalDBm(99 - atM) }
	usableM := int(math.Ceil(99 - DistanceM(EnterDBm)))
	if got := looksAt(Outlook{APs: []AP{{FreqMHz: 1}}, PatienceM: 100}, false, true, 99, dBm); !slices.Equal(got, []int{0, usableM}) {
		t.Errorf("it looks at %v, and the AP is usable from %d m", got, usableM)
	}
}

func TestAKnownPlaceTellsWhenToLook(t *testing.T) {
	const usableM = 452 // behind a wall until then
	dBm := func(atM float64) float64 {
		if atM < usableM {
			return silence(atM)
		}
		return EnterDBm
	}
	got := looksAt(Outlook{APs: []AP{{1, east(500), 80, false}}, PatienceM: 300}, true, true, 500, dBm)
	if len(got) > 4 || got[len(got)-1] > usableM+2*aimedM {
		t.Errorf("it looks at %v", got)
	}
}

func TestANewLinkEndsTheBackOff(t *testing.T) {
	var f Finder
	o := Outlook{APs: []AP{{FreqMHz: 1}}, PatienceM: 300}
	for range 5 {
		f.Move(300, nil)
		f.Look(0, o)
	}
	f.Move(silentM, nil)
	before := f.Look(0, o)
	o.Since = time.Second
	if after := f.Look(0, o); before != nil || after == nil {
		t.Errorf("it scans %v, and on a new link %v", before, after)
	}
}

func TestTheTablesTellWhatALookIsWorth(t *testing.T) {
	after := func(to radio.MAC, dwellS, mbps float64) neighbor.Table {
		return neighbor.Table{{BSSID: to, Count: 20, DwellS: dwellS, AvailableMbps: mbps}}
	}
	const demandMbps = 5
	ap, unknown := radio.MAC{2}, PatienceM(nil, 0, demandMbps)
	if m := PatienceM(after(ap, 30, 20), 0, demandMbps); m > unknown/2 {
		t.Errorf("where Wi-Fi comes soon it waits for %.0f m, and with no table for %.0f", m, unknown)
	}
	for name, m := range map[string]float64{
		"Wi-Fi comes late":       PatienceM(after(ap, 3000, 20), 0, demandMbps),
		"the APs are too slow":   PatienceM(after(ap, 300, 2), 0, demandMbps),
		"only other cells come":  PatienceM(after(mqtt.CellAddress(1), 300, 20), 0, demandMbps),
		"it has waited for long": PatienceM(nil, time.Hour, demandMbps),
	} {
		if m < 2*unknown || m > 300 {
			t.Errorf("where %s it waits for %.0f m, and with no table for %.0f", name, m, unknown)
		}
	}
}

func TestAStationLooksOnceWhereItStops(t *testing.T) {
	var f Finder
	o := Outlook{APs: []AP{{FreqMHz: 1}}, PatienceM: 300}
	for range 5 {
		f.Move(300, nil)
		f.Look(0, o)
	}
	f.Move(silentM, nil)
	o.Resting = true
	if first, second := f.Look(time.Second, o), f.Look(time.Minute, o); first == nil || second != nil {
		t.Errorf("it scans %v, and then %v", first, second)
	}
}
