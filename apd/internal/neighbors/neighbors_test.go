package neighbors

import (
	"slices"
	"testing"
	"time"

	"roost/apd/internal/aptest"
	"roost/mqtt"
	"roost/radio"
)

func TestAListHasWhereClientsWent(t *testing.T) {
	var peers []mqtt.Peer
	for i, channel := range []int{1, 6, 40, 44, 48, 149, 153, 157, 161} {
		peers = append(peers, aptest.Peer(byte(i), channel))
	}
	peers[0].Channel.Band, peers[1].Channel.Band = radio.Band2, radio.Band2
	for name, c := range map[string]struct{ went, want []byte }{
		"nowhere yet":       {nil, []byte{2, 3, 4, 5, 6, 7}},
		"a few, to 2.4 GHz": {[]byte{8, 8, 1, 0, 1, 8}, []byte{8, 1, 2, 3, 4, 5}},
		"many, to one":      {slices.Repeat([]byte{5}, 10), []byte{5, 2, 3}},
		"many, to four":     {slices.Repeat([]byte{5, 6, 7, 8}, 5), []byte{8, 7, 6, 5}},
	} {
		var table mqtt.Table
		for _, id := range c.went {
			table.Entries.Record(peers[id].BSSID, time.Minute, 100)
		}
		var got []byte
		for _, p := range best(slices.Clone(peers), &table) {
			got = append(got, p.BSSID[1])
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v", name, got)
		}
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

func TestAListMarksThePeersOfItsMobilityDomain(t *testing.T) {
	rig := aptest.New()
	p, peer := New(rig.AP, rig, rig.Out), aptest.Peer(2, 44)
	rig.BSS.MobilityDomain = "4f57"
	for _, c := range []struct {
		domain string
		marked bool
	}{{"", false}, {"4f57", true}, {"beef", false}, {"4F57", true}} {
		peer.MobilityDomain = c.domain
		rig.AP.SetPeers([]mqtt.Peer{peer})
		p.Step()
		if aptest.InDomain(rig.Reports[0]) != c.marked {
			t.Errorf("%q: got %x", c.domain, rig.Reports[0])
		}
	}
}
