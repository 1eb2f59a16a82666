package outdoors

import (
	"fmt"
	"testing"
	"time"

	"roost/internal/station"
	"roost/internal/station/discovery"
	"roost/mqtt"
)

func TestTheAgentJoinsSoonerThanThePapersSchemeWithNoMoreScans(t *testing.T) {
	mean := func(s Stroll, scheme discovery.Scheme) (sum Joins) {
		const seeds = 4
		s.Config = station.Default()
		s.Config.Scheme = scheme
		for seed := range uint64(seeds) {
			j, err := s.Run(seed + 1)
			if err != nil {
				t.Fatal(err)
			}
			sum = Joins{sum.DelayS + j.DelayS/seeds, sum.Missed + j.Missed/seeds, sum.Looks + j.Looks/seeds, sum.Channels + j.Channels/seeds}
		}
		return sum
	}
	for _, c := range []struct {
		Stroll
		delayShare, channelShare float64
	}{{Stroll{GPS: true}, 0.6, 1.1}, {Stroll{GPS: true, Walls: true}, 0.5, 1.25}, {Stroll{}, 0.7, 1}, {Stroll{Walls: true}, 1, 1}} {
		ours, paper := mean(c.Stroll, discovery.Aware), mean(c.Stroll, discovery.Paper)
		if ours.DelayS > c.delayShare*paper.DelayS || ours.Channels > c.channelShare*paper.Channels {
			t.Errorf("GPS %t, walls %t: %.2f, against %.2f", c.GPS, c.Walls, ours, paper)
		}
	}
}

func TestTheAPNextDoorIsFoundAtOnceWithoutGPS(t *testing.T) {
	w, _ := street(t, 0, 100)
	s := w.Add(station.Default(), east(0, new(1.2)))
	s.GPS, w.Down[1] = false, true
	w.Run(10 * time.Second)
	for s.AP == 0 {
		w.Run(station.StepEvery)
	}
	w.Run(time.Second)
	w.Down[1] = false
	if w.Run(6 * time.Second); s.AP != 1 {
		t.Errorf("it is on %d, at %.0f m", s.AP, s.At.X)
	}
}

func TestAnAgentThatKnowsNoAPBacksOff(t *testing.T) {
	w, _ := street(t)
	s := w.Add(station.Default(), east(0, new(1.2)))
	if w.Run(10 * time.Minute); s.Tally.Scans < 5 || s.Tally.Scans > 8 {
		t.Errorf("%d scans in ten minutes", s.Tally.Scans)
	}
}

func TestTheAgentLooksLessWhereItsTableSaysThatWiFiIsRare(t *testing.T) {
	looks := func(dwellS int) (n int) {
		w, _ := street(t)
		w.Coordinator = nil
		s := w.Add(station.Default(), east(0, new(1.2)))
		const cache = `{"version":1,"places":[{"address":"02:00:00:00:00:09","freq_mhz":5180},
			{"address":%q,"own":[{"bssid":"02:00:00:00:00:09","count":20,"dwell_s":%d,"available_mbps":30}]}]}`
		if err := s.Agent.Load(fmt.Appendf(nil, cache, mqtt.CellAddress(1), dwellS)); err != nil {
			t.Fatal(err)
		}
		w.Run(15 * time.Minute)
		return s.Tally.Scans
	}
	if soon, rare := looks(30), looks(3000); 3*rare > soon {
		t.Errorf("%d scans where Wi-Fi is rare, and %d where it comes soon", rare, soon)
	}
}
