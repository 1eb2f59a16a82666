package decision

import (
	"testing"

	"roost/apd/internal/aptest"
	"roost/radio"
)

func TestStrongest(t *testing.T) {
	at := func(id byte, dBm float64, reversal bool) Candidate {
		return Candidate{Peer: aptest.Peer(id, 44), SignalDBm: dBm, Reversal: reversal}
	}
	for name, c := range map[string]struct {
		candidates  []Candidate
		move, widen bool
		best        radio.MAC
	}{
		"the strongest gain wins":   {[]Candidate{at(2, -65, false), at(3, -55, false)}, true, false, radio.MAC{2, 3}},
		"the margin is just met":    {[]Candidate{at(2, -70, false)}, true, false, radio.MAC{2, 2}},
		"the margin is just missed": {[]Candidate{at(2, -71, false)}, false, false, radio.MAC{2, 2}},
		"a reversal needs more":     {[]Candidate{at(2, -68, true)}, false, false, radio.MAC{2, 2}},
		"a weak candidate widens":   {[]Candidate{at(2, -77, false)}, false, true, radio.MAC{2, 2}},
		"no candidate widens":       {nil, false, true, radio.MAC{}},
	} {
		v := Strongest(Input{
			Link:       Link{Serving: aptest.Peer(1, 36), SignalDBm: -78, DemandMbps: 1},
			Candidates: c.candidates, Measured: true, Policy: Policy{WeakDBm: -75, MarginDB: 8},
		})
		if v.Move != c.move || v.Widen != c.widen || v.Best.Peer.BSSID != c.best || v.Reason == "" {
			t.Errorf("%s: got %+v", name, v)
		}
	}
}

func TestBandSteeringKeepsClearOfTheWeakThreshold(t *testing.T) {
	in := Input{Link: Link{Serving: aptest.Peer(1, 6), SignalDBm: -60}, BandSteering: true, Policy: Policy{WeakDBm: -75}}
	in.Link.Serving.Channel.Band = radio.Band2
	v := Compare(in, Candidate{Peer: aptest.Peer(2, 44), SignalDBm: -72})
	if v.Move || v.Threshold != -71 || v.Unit != "dBm" {
		t.Errorf("got %+v", v)
	}
}
