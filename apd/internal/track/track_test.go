package track

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"roost/hcs"
	"roost/radio"
)

func TestDemandSurvivesWrapsAndResets(t *testing.T) {
	var l Link
	s := radio.Station{DownBytes: math.MaxUint32 - 80e6}
	for second := range time.Duration(100) {
		if s.DownBytes += 1.25e6; second == 80 {
			s.DownBytes = 0
		}
		if l.Update(second*time.Second, s, hcs.Default()); l.MeanDownKbps > 10_001 || second > 50 && l.MeanDownKbps < 8900 {
			t.Fatalf("%d kbit/s after %d s", l.MeanDownKbps, second)
		}
	}
}

// follow feeds a link one noisy reading a second, and returns how often it would trigger.
func follow(seconds int, noiseDB float64, dBm func(second float64) float64) (triggers map[hcs.Trigger]int) {
	var l Link
	rng, triggers := rand.New(rand.NewPCG(1, 0)), map[hcs.Trigger]int{}
	for i := 1; i <= seconds; i++ {
		signal := int(math.Round(dBm(float64(i)) + noiseDB*rng.NormFloat64()))
		l.Update(time.Duration(i)*time.Second, radio.Station{SignalDBm: signal, UpFrames: uint32(i)}, hcs.Default())
		triggers[hcs.Default().Trigger(l.State())]++
	}
	return triggers
}

func TestFadingIsNotMistakenForWalking(t *testing.T) {
	if got := follow(3600, 2, func(float64) float64 { return -68 }); got[hcs.Weak] > 0 || got[hcs.Leaving] > 18 {
		t.Errorf("an hour at a desk gave %v", got)
	}
	walk := func(second float64) float64 { return -25 - 35*math.Log10(2+1.4*second) }
	if got := follow(14, 0.5, walk); got[hcs.Leaving] == 0 || got[hcs.Weak] > 0 {
		t.Errorf("a walk to %.0f dBm gave %v", walk(14), got)
	}
}

func TestSilenceIsNoSignal(t *testing.T) {
	var l Link
	for second := range time.Duration(30) {
		l.Update((1+second)*time.Second, radio.Station{SignalDBm: -85, UpFrames: 1}, hcs.Default())
	}
	if l.Fresh(30*time.Second) || l.State().BelowWeak > 0 {
		t.Errorf("one old frame gave %+v", l.State())
	}
}

func TestLoadDropsImpossibleSurveys(t *testing.T) {
	var l Load
	for i, s := range []radio.Survey{{Total: 100, Busy: 10}, {Total: 200, Busy: 40, Own: 20}, {Total: 50, Busy: 5}, {Total: 60, Busy: 500}} {
		l.Update(time.Duration(1+i)*time.Second, s)
	}
	if !l.Known || Percent(l.Busy) != 30 || Percent(l.Own) != 20 {
		t.Errorf("got %+v", l)
	}
}

func TestALoadIsUnknownWhileItsCountersMakeNoSense(t *testing.T) {
	for want, next := range map[string]func(radio.Survey) radio.Survey{
		"": func(s radio.Survey) radio.Survey {
			return radio.Survey{Total: s.Total + 2*time.Second, Busy: s.Busy + time.Second}
		},
		"are missing": func(s radio.Survey) radio.Survey { return radio.Survey{Total: s.Total + 2*time.Second} },
		"stand still": func(s radio.Survey) radio.Survey { return s },
		"are impossible": func(s radio.Survey) radio.Survey {
			return radio.Survey{Total: s.Total + time.Hour, Busy: s.Busy + time.Second}
		},
	} {
		var l Load
		s := radio.Survey{Total: 4 * time.Second, Busy: 2 * time.Second}
		l.Update(time.Second, radio.Survey{Total: 2 * time.Second, Busy: time.Second})
		for now := 3 * time.Second; now < 2*time.Minute; now += 2 * time.Second {
			l.Update(now, s)
			s = next(s)
		}
		if l.Fault() != want || l.Known != (want == "") || l.Known && Percent(l.Busy) != 50 {
			t.Errorf("counters that %q give %+v", want, l)
		}
	}
}

func TestAClientsImpossibleFiguresAreUnknown(t *testing.T) {
	for want, s := range map[string]radio.Station{
		"":          {SignalDBm: -60, RateKbps: 400_000},
		"no signal": {SignalDBm: -128, RateKbps: 400_000},
		"a rate":    {SignalDBm: -60, RateKbps: 6000},
	} {
		var l Link
		for second := range time.Duration(10) {
			s.UpFrames, s.DownBytes = s.UpFrames+100, s.DownBytes+12e6
			l.Update((1+second)*time.Second, s, hcs.Default())
		}
		if !strings.Contains(l.Fault(), want) || (l.Fault() == "") != (want == "") || (l.RateKbps() == 0) != (want == "a rate") || l.Fresh(10*time.Second) == (want == "no signal") {
			t.Errorf("%+v gives %q and %d kbit/s", s, l.Fault(), l.RateKbps())
		}
	}
}
