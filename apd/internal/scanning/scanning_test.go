package scanning

import (
	"errors"
	"slices"
	"testing"
	"time"

	"roost/apd/internal/aptest"
	"roost/radio"
)

// sweep runs a scanner for a minute. Each slice ends at once, with the given result.
func sweep(rig *aptest.Rig, found []radio.Heard, err error) *Scanner {
	s := New(rig.AP, rig.Radio, rig, rig.Out, func([]radio.Heard) {})
	rig.Run(time.Minute, func() {
		if s.Due() {
			s.Start()
			s.Finish(found, err)
		}
	})
	return s
}

func TestARadioWithClientsSweepsOneChannelAtATimeAndThenPauses(t *testing.T) {
	rig := aptest.New()
	rig.Radio.ClientCount = 1
	s := sweep(rig, nil, nil)
	if want := []string{"scan [5180]", "scan [5200]", "scan [5220]", "scan [5260]"}; !slices.Equal(rig.Calls, want) || !s.SweepOver() {
		t.Errorf("got %q", rig.Calls)
	}
}

func TestSilenceCountsOnlyOnceTheRadioHasHeardAnotherChannel(t *testing.T) {
	if got := sweep(aptest.New(), nil, nil).Scanned(); !slices.Equal(got, []int{36}) {
		t.Errorf("a deaf radio vouches for %d", got)
	}
	found := []radio.Heard{{BSS: aptest.Peer(2, 44).BSS, Channel: aptest.Channel(44)}}
	if got := sweep(aptest.New(), found, nil).Scanned(); !slices.Equal(got, []int{36, 40, 44, 52}) {
		t.Errorf("one that hears vouches for %d", got)
	}
}

func TestFailedScansLeaveTheChannelsUnknown(t *testing.T) {
	s := sweep(aptest.New(), nil, errors.New("not supported"))
	if !s.Refused() || !s.SweepOver() || len(s.Scanned()) > 0 {
		t.Errorf("after %d failures it vouches for %d", s.failures, s.Scanned())
	}
}

func TestARadioOnADFSChannelNeverScans(t *testing.T) {
	rig := aptest.New()
	rig.Radio.Channel = aptest.Channel(52)
	sweep(rig, nil, nil)
	if len(rig.Calls) > 0 {
		t.Errorf("got %q", rig.Calls)
	}
}
