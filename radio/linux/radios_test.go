//go:build linux

package linux

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"roost/radio"
	"roost/radio/internal/nl80211"
)

var (
	low, high = on(radio.Band2, 1, 20), on(radio.Band5, 36, 80)
	nowhere   radio.Channel
)

// plainBox has one BSS on 36/80.
func plainBox(t *testing.T) (*box, *fakeHostapd) {
	b := newBox(t)
	b.add("ap0", nl80211.AP, mac(1), high)
	return b, b.hostapd("ap0", 5180)
}

func (b *box) lists(bssid radio.MAC, want string) {
	b.t.Helper()
	stations, err := b.Stations(bssid)
	var got []string
	for _, s := range stations {
		got = append(got, fmt.Sprint(s.MAC[5], map[bool]string{true: "w"}[s.FourAddress], map[bool]string{true: "e"}[s.Early]))
	}
	if err != nil || strings.Join(got, " ") != want {
		b.t.Errorf("%s lists %q, %v; want %q", bssid, got, err, want)
	}
}

func TestWhatMakesARadioBackhaul(t *testing.T) {
	for role, want := range map[nl80211.Role]string{nl80211.Peer: " backhaul", nl80211.Station: " backhaul", nl80211.VLAN: "", nl80211.Bystander: ""} {
		b, f := plainBox(t)
		b.shows("phy0 up 36/80 :1")
		b.add("other", role, mac(2), nowhere)
		err := b.Switch("phy0", on(radio.Band5, 149, 80)) // with no look in between
		if switched := f.took("CHAN_SWITCH"); switched != (want == "") || switched != (err == nil) {
			t.Errorf("role %d: switched is %t, with %v", role, switched, err)
		}
		if r := b.radios()[0]; r.Backhaul != (want != "") || (r.Uplink == mac(2)) != (role == nl80211.Station) {
			t.Errorf("role %d: got %+v", role, r.Traits)
		}
	}
}

func TestClientsOnVLANInterfacesAreListed(t *testing.T) {
	b, f := plainBox(t)
	b.shows("phy0 up 36/80 :1")
	join := func(index int, client byte) {
		b.stations[index] = []radio.Station{{MAC: mac(client)}}
		f.knows(mac(client))
		b.follow(radio.Joined{BSSID: mac(1), Client: mac(client)})
	}
	join(b.interfaces[0].Index, 10)
	join(b.add("ap0.10", nl80211.VLAN, mac(1), nowhere).Index, 11)
	join(b.add("guest.10", nl80211.VLAN, mac(7), nowhere).Index, 12)
	b.lists(mac(1), "10 11")
	b.shows("phy0 up 36/80 :1")

	wds := b.add("ap0.sta1", nl80211.VLAN, mac(1), nowhere)
	wds.FourAddress = true
	join(wds.Index, 13)
	b.lists(mac(1), "10 11 13w")
	b.shows("phy0 up 36/80 :1 backhaul")
}

func TestAClientThatHostapdHasLetGoIsNotListed(t *testing.T) {
	b, f := plainBox(t)
	b.radios()
	b.stations[b.interfaces[0].Index] = []radio.Station{{MAC: mac(10)}}
	f.knows(mac(10))
	b.lists(mac(1), "10")
	f.says("STA "+mac(10).String(), "flags=[AUTH]\n")
	b.follow(radio.Left{BSSID: mac(1), Client: mac(10)})
	b.lists(mac(1), "")
}

func TestANarrowedRadioKeepsItsWidth(t *testing.T) {
	b, _ := plainBox(t)
	if got := b.radios()[0].MaxWidthMHz; got != 160 {
		t.Errorf("it stops at %d MHz", got)
	}
}

func TestABSSThatIsReloadedInPlaceGetsItsSettingsBack(t *testing.T) {
	b, f := plainBox(t)
	b.radios()
	b.must(b.SetNeighbors(mac(1), [][]byte{{2, 0, 0, 0, 0, 9, 0, 0, 0, 0, 115, 44, 9}}))
	f.says("SHOW_NEIGHBOR", "02:00:00:00:00:09 ssid=686f6d65 nr=02000000000900000000732c09\n")
	f.took("")
	b.radios()
	if f.took("SET") {
		t.Error("it is set again for no reason")
	}
	index := b.interfaces[0].Index
	b.stations[index] = []radio.Station{{MAC: mac(10), Connected: time.Minute}}
	f.knows(mac(10))
	b.lists(mac(1), "10")

	f.says("SHOW_NEIGHBOR", "\n")
	b.events.Push(radio.Left{BSSID: mac(1), Client: mac(10)})
	b.Events()
	if !f.took("UPDATE_BEACON") {
		t.Error("its beacon is left without 802.11k and v")
	}
	b.bsses[mac(1)].lapseEnded = time.Now().Add(-time.Hour)
	b.stations[index] = []radio.Station{{MAC: mac(10), Connected: 2 * time.Hour}, {MAC: mac(11), Connected: time.Minute}}
	f.knows(mac(11))
	b.lists(mac(1), "10e 11")
}

func TestTheRadiosOfOneWiphyAreToldApart(t *testing.T) {
	b := newBox(t)
	b.ranges = []nl80211.Range{{Radio: 0, LowMHz: 2400, HighMHz: 2500}, {Radio: 1, LowMHz: 5150, HighMHz: 5350}, {Radio: 2, LowMHz: 5470, HighMHz: 5900}}
	for i, c := range []radio.Channel{low, high, on(radio.Band5, 149, 20)} {
		b.add(fmt.Sprint("ap", i), nl80211.AP, mac(byte(i)), c)
		b.hostapd(fmt.Sprint("ap", i), c.FreqMHz())
	}
	b.add("mesh", nl80211.Peer, mac(9), on(radio.Band5, 149, 20))
	b.shows("phy0.0 up 1/20 :0; phy0.1 up 36/80 :1; phy0.2 up 149/20 :2 backhaul")
	if r := b.radios()[2]; len(r.Allowed) != 2 || r.Allowed[0].Number != 100 || r.Wiphy != "phy0" {
		t.Errorf("got %+v", r)
	}
}

// addMLD adds an MLD with a link on each of two radios, and returns their hostapds.
func (b *box) addMLD(name string) (mld *nl80211.Interface, onLow, onHigh *fakeHostapd) {
	b.ranges = []nl80211.Range{{Radio: 0, LowMHz: 2400, HighMHz: 2500}, {Radio: 1, LowMHz: 5000, HighMHz: 5875}}
	mld = b.add(name, nl80211.AP, mac(50), nowhere)
	mld.Links = []nl80211.Link{{ID: 0, MAC: mac(51), Channel: low}, {ID: 1, MAC: mac(52), Channel: high}}
	return mld, b.hostapd(name+"_link0", 2412), b.hostapd(name+"_link1", 5180)
}

func TestEachLinkOfAnMLDIsUnderItsRadioWithItsClients(t *testing.T) {
	b := newBox(t)
	mld, onLow, onHigh := b.addMLD("mld")
	b.shows("phy0.0 up 1/20 :51 mld; phy0.1 up 36/80 :52 mld")
	b.stations[mld.Index] = []radio.Station{{MAC: mac(10)}, {MAC: mac(11)}}
	onLow.knows(mac(10))
	onHigh.knows(mac(11))
	b.lists(mac(51), "10")
	b.lists(mac(52), "11")
	if err := b.Switch("phy0.1", on(radio.Band5, 149, 80)); err == nil || onHigh.took("CHAN_SWITCH") {
		t.Errorf("a link was switched: %v", err)
	}
}

// The replies are those of OpenWrt 24.10 and 25.12, which are kept beside the project.
func TestNetifdsRealReplies(t *testing.T) {
	const folder = "../../../shared/data/openwrt"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("the replies are not in " + folder)
	}
	const both = "radio0 up 1/20 :0; radio1 up 36/80 :1 :2"
	usual := []string{"phy0-ap0", "phy1-ap0", "phy1-ap1"}
	for file, c := range map[string]struct {
		aps  []string
		mld  bool
		want string
	}{
		"status-24.10-two-radios":      {usual, false, both},
		"status-25.12-two-radios":      {usual, false, both},
		"status-25.12-vlan":            {usual, false, both},
		"status-24.10-mesh":            {usual, false, both + " backhaul"},
		"status-25.12-mesh":            {usual, false, both + " backhaul"},
		"status-25.12-single-wiphy":    {[]string{"phy20.0-ap0", "phy20.1-ap0"}, false, "radio0 up 1/20 :0; radio1 up 36/80 :1"},
		"status-25.12-mlo":             {nil, true, "radio0 up 1/20 :51 mld; radio1 up 36/80 :52 mld"},
		"status-25.12-mlo-and-plain":   {[]string{"phy20.0-ap1", "phy20.1-ap1"}, true, "radio0 up 1/20 :0 :51 mld; radio1 up 36/80 :1 :52 mld"},
		"goubus-rax3000m-25.12-status": {usual[:1], false, "radio0 up 1/20 :0"},
	} {
		t.Run(strings.TrimPrefix(file, "status-"), func(t *testing.T) {
			text, err := os.ReadFile(filepath.Join(folder, file+".json"))
			b := newBox(t)
			b.must(err)
			status := strings.TrimSpace(string(text))
			if strings.HasPrefix(file, "goubus") { // that library wraps the reply in one more object
				status = status[strings.Index(status, ":")+1 : len(status)-1]
			}
			b.netifdSays(status)
			for i, name := range c.aps {
				channel := []radio.Channel{low, high, high}[i]
				b.add(name, nl80211.AP, mac(byte(i)), channel)
				b.hostapd(name, channel.FreqMHz())
			}
			if c.mld {
				b.addMLD("ap-mld0")
			}
			b.shows(c.want)
		})
	}
}
