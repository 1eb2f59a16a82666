package snapshot_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"roost/internal/coordinator/sitetest"
	"roost/internal/plan/site"
	"roost/radio"
)

func TestASnapshotHasOurRadiosStrangersAndClients(t *testing.T) {
	s := sitetest.New(t, "", 36, 44)
	for _, last := range []byte{1, 2} { // two BSSes of one stranger
		heard := radio.Heard{BSS: radio.BSS{BSSID: radio.MAC{4, 9, 9, 9, 9, last}}, Channel: sitetest.Channel(36), SignalDBm: -70}
		s.Devices[0].Survey.Heard = append(s.Devices[0].Survey.Heard, heard)
	}
	mac := s.Devices[0].Join(1, 5000)
	s.Run(time.Minute)
	s.Hear(s.Devices[0], mac, -65)
	s.Run(time.Second)
	got := s.Snapshot()
	if len(got.Radios) != 3 || got.Radios[2].IsManaged() || len(got.Interference) != 3 {
		t.Errorf("the radios are %+v, and the edges %+v", got.Radios, got.Interference)
	}
	if cl := got.Clients[0]; fmt.Sprint(cl.RSSIDBm) != "map[a/r:-50 b/r:-65]" || cl.DownMbps != 5 || cl.Fixed {
		t.Errorf("the client is %+v", cl)
	}
}

func TestTheChannelSnapshotHasTheSameUsagesWithoutClients(t *testing.T) {
	s := sitetest.New(t, "", 36, 44)
	s.Devices[0].Join(1, 5000)
	s.Run(time.Minute)
	whole, part := s.Snapshot(), s.ChannelSnapshot()
	if len(whole.Clients) != 1 || len(part.Clients) != 0 {
		t.Errorf("they have %d and %d clients", len(whole.Clients), len(part.Clients))
	}
	if want, got := whole.Usages(site.Usage{}), part.Usages(site.Usage{}); !slices.Equal(got, want) {
		t.Errorf("the usages are %v, want %v", got, want)
	}
}
