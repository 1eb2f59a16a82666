package model

import (
	"slices"
	"testing"
	"time"

	"roost/mqtt"
	"roost/radio"
)

func TestAFullTableDropsTheClientThatLeftFirst(t *testing.T) {
	var clients Clients
	var dropped []*Client
	add := func(i int) *Client {
		return clients.Add(radio.MAC{2, byte(i >> 8), byte(i)}, func(c *Client) { dropped = append(dropped, c) })
	}
	for i := range mqtt.MaxClients {
		add(i)
	}
	if add(mqtt.MaxClients) != nil {
		t.Fatal("a client that is present made room")
	}
	first, second := clients.All[7], clients.All[3]
	first.Leave(time.Second)
	second.Leave(time.Minute)
	added := add(mqtt.MaxClients)
	if added == nil || !slices.Equal(dropped, []*Client{first}) || clients.Get(first.MAC) != nil {
		t.Errorf("it dropped %v", dropped)
	}
}

func TestABSSKeepsItsHistoryUnlessItsNetworkChanges(t *testing.T) {
	r := &Radio{}
	ap := &AP{Radios: []*Radio{r}}
	b := radio.BSS{BSSID: radio.MAC{2}, Network: radio.Network{SSID: "home"}}
	ap.SetBSSes(r, []radio.BSS{b})
	old := ap.BSS(b.BSSID)
	ap.SetBSSes(r, nil)
	ap.SetBSSes(r, []radio.BSS{b})
	if ap.BSS(b.BSSID).Table != old.Table || ap.InUse(old) {
		t.Error("a restart lost the history, or kept the old BSS")
	}
	b.SSID = "guests"
	ap.SetBSSes(r, []radio.BSS{b})
	if ap.BSS(b.BSSID).Table == old.Table {
		t.Error("another network has the same history")
	}
}

func TestAPeersLoadIsBelievedOnlyWhileFresh(t *testing.T) {
	ap, bssid := &AP{Now: time.Second}, radio.MAC{2}
	ap.SetPeers([]mqtt.Peer{{BSS: radio.BSS{BSSID: bssid}, Load: &radio.Load{BusyPct: 40}}})
	fresh, _ := ap.Peer(bssid)
	ap.Now += loadLife
	stale, known := ap.Peer(bssid)
	if fresh.Load == nil || stale.Load != nil || !known {
		t.Errorf("got %+v, and then %+v", fresh, stale)
	}
}
