package neighbors

import (
	"slices"
	"testing"
	"time"

	"roost/apd/internal/aptest"
	"roost/mqtt"
	"roost/radio"
)

func TestTheMostVisitedComeFirstWithOneOn2GHz(t *testing.T) {
	peers := []mqtt.Peer{aptest.Peer(2, 1), aptest.Peer(3, 6), aptest.Peer(4, 40), aptest.Peer(5, 44)}
	peers[0].Channel.Band, peers[1].Channel.Band = radio.Band2, radio.Band2
	want := []mqtt.Peer{peers[3], peers[0], peers[2]}
	var table mqtt.Table
	table.Entries.Record(peers[3].BSSID, time.Minute, 100)
	if got := best(peers, &table); !slices.Equal(got, want) {
		t.Errorf("got %v", got)
	}
}

func TestAListIsSentAgainOnlyIfHostapdRefusedIt(t *testing.T) {
	for err, want := range map[error]int{nil: 1, radio.ErrRefused: 2} {
		rig := aptest.New()
		rig.Err = err
		rig.AP.SetPeers([]mqtt.Peer{aptest.Peer(2, 44)})
		p := New(rig.AP, rig, rig.Out)
		p.Step()
		p.Step()
		p.Retry()
		p.Step()
		if len(rig.Calls) != want || rig.Calls[0] != "neighbors 1" {
			t.Errorf("after %v: got %q", err, rig.Calls)
		}
	}
}
