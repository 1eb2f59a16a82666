//go:build linux

package nl80211

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"roost/radio"
)

type encoder = netlink.AttributeEncoder

func encode(build func(*encoder)) []byte {
	ae := netlink.NewAttributeEncoder()
	build(ae)
	b, err := ae.Encode()
	if err != nil {
		panic(err)
	}
	return b
}

func nest(kind uint16, build func(*encoder)) func(*encoder) {
	return func(ae *encoder) { ae.Bytes(kind|netlink.Nested, encode(build)) }
}

// frequency is one part of a split dump.
func frequency(mhz, radarState uint32, flags ...uint16) []byte {
	return encode(nest(unix.NL80211_ATTR_WIPHY_BANDS, nest(unix.NL80211_BAND_5GHZ, nest(unix.NL80211_BAND_ATTR_FREQS, nest(0, func(ae *encoder) {
		ae.Uint32(unix.NL80211_FREQUENCY_ATTR_FREQ, mhz)
		ae.Uint32(unix.NL80211_FREQUENCY_ATTR_DFS_STATE, radarState)
		if mhz >= 5745 {
			ae.Uint32(unix.NL80211_FREQUENCY_ATTR_MAX_TX_POWER, 1397) // 25 mW
		}
		for _, flag := range flags {
			ae.Flag(flag, true)
		}
	})))))
}

func TestOnlyChannelsThatMayBeaconAreAllowed(t *testing.T) {
	const noIR, radar = unix.NL80211_FREQUENCY_ATTR_NO_IR, unix.NL80211_FREQUENCY_ATTR_RADAR
	p := PHY{Bands: map[radio.Band]*Band{}}
	for _, part := range [][]byte{
		frequency(5180, 0), frequency(5200, 0, noIR), frequency(5220, 0, unix.NL80211_FREQUENCY_ATTR_DISABLED), frequency(5190, 0),
		frequency(5260, unix.NL80211_DFS_USABLE, noIR, radar), frequency(5280, unix.NL80211_DFS_UNAVAILABLE, radar),
		frequency(5745, 0, unix.NL80211_FREQUENCY_ATTR_NO_80MHZ),
		frequency(5825, 0, unix.NL80211_FREQUENCY_ATTR_NO_HT40_MINUS, unix.NL80211_FREQUENCY_ATTR_NO_HT40_PLUS),
	} {
		if err := p.parse(part); err != nil {
			t.Fatal(err)
		}
	}
	want := []radio.Allowed{
		{Number: 36, MaxWidthMHz: 160}, {Number: 52, MaxWidthMHz: 160, Radar: radio.Unchecked}, {Number: 56, MaxWidthMHz: 160, Radar: radio.Barred},
		{Number: 149, MaxWidthMHz: 40, MaxDBm: 14}, {Number: 165, MaxWidthMHz: 20, MaxDBm: 14},
	}
	if got := p.Bands[radio.Band5].Allowed; !slices.Equal(got, want) {
		t.Errorf("got %+v", got)
	}
}

func TestWidthsOf6GHzComeFromAnAPsHEAndEHTCapabilities(t *testing.T) {
	for _, c := range []struct {
		band, iftype uint16
		he, eht      byte
		want         int
	}{
		{unix.NL80211_BAND_6GHZ, unix.NL80211_IFTYPE_AP, 0x04, 0, 80},
		{unix.NL80211_BAND_6GHZ, unix.NL80211_IFTYPE_AP, 0x0c, 0, 160},
		{unix.NL80211_BAND_6GHZ, unix.NL80211_IFTYPE_AP, 0x0c, 0x02, 320},
		{unix.NL80211_BAND_6GHZ, unix.NL80211_IFTYPE_STATION, 0x0c, 0x02, 80},
		{unix.NL80211_BAND_5GHZ, unix.NL80211_IFTYPE_AP, 0x0c, 0x02, 160},
	} {
		p := PHY{Bands: map[radio.Band]*Band{}}
		err := p.parse(encode(nest(unix.NL80211_ATTR_WIPHY_BANDS, nest(c.band, nest(unix.NL80211_BAND_ATTR_IFTYPE_DATA, nest(1, func(ae *encoder) {
			nest(unix.NL80211_BAND_IFTYPE_ATTR_IFTYPES, func(ae *encoder) { ae.Flag(c.iftype, true) })(ae)
			ae.Bytes(unix.NL80211_BAND_IFTYPE_ATTR_HE_CAP_PHY, []byte{c.he, 0})
			ae.Bytes(unix.NL80211_BAND_IFTYPE_ATTR_EHT_CAP_PHY, []byte{c.eht, 0})
		}))))))
		if bands := slices.Collect(maps.Values(p.Bands)); err != nil || len(bands) != 1 || bands[0].MaxWidthMHz != c.want {
			t.Errorf("%+v: got %+v, %v", c, bands[0], err)
		}
	}
}

func TestTheRadiosOfAWiphyAreToldApartByFrequency(t *testing.T) {
	var p PHY
	for index, edges := range [][2]uint32{{2_400_000, 2_500_000}, {5_170_000, 5_330_000}, {5_490_000, 5_895_000}} {
		err := p.parse(encode(nest(unix.NL80211_ATTR_WIPHY_RADIOS, nest(uint16(index), func(ae *encoder) {
			ae.Uint32(unix.NL80211_WIPHY_RADIO_ATTR_INDEX, uint32(index))
			nest(unix.NL80211_WIPHY_RADIO_ATTR_FREQ_RANGE, func(ae *encoder) {
				ae.Uint32(unix.NL80211_WIPHY_RADIO_FREQ_ATTR_START, edges[0])
				ae.Uint32(unix.NL80211_WIPHY_RADIO_FREQ_ATTR_END, edges[1])
			})(ae)
		}))))
		if err != nil {
			t.Fatal(err)
		}
	}
	for freq, want := range map[int]int{2412: 0, 5320: 1, 5500: 2, 5955: -1} {
		if got := p.RadioAt(freq); got != want {
			t.Errorf("%d MHz is radio %d's", freq, got)
		}
	}
}

func TestAnMLDHasItsChannelsInItsLinks(t *testing.T) {
	link := func(id uint8, mhz uint32) func(*encoder) {
		return nest(uint16(id)+1, func(ae *encoder) {
			ae.Uint8(unix.NL80211_ATTR_MLO_LINK_ID, id)
			ae.Bytes(unix.NL80211_ATTR_MAC, []byte{2, 0, 0, 0, 1, id})
			ae.Uint32(unix.NL80211_ATTR_WIPHY_FREQ, mhz)
			ae.Uint32(unix.NL80211_ATTR_CHANNEL_WIDTH, unix.NL80211_CHAN_WIDTH_20)
			ae.Uint32(unix.NL80211_ATTR_CENTER_FREQ1, mhz)
			ae.Int32(unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL, []int32{1975, -100}[id])
		})
	}
	ifi, err := parseInterface(encode(func(ae *encoder) {
		ae.Uint32(unix.NL80211_ATTR_IFTYPE, unix.NL80211_IFTYPE_AP)
		ae.Bytes(unix.NL80211_ATTR_MAC, []byte{2, 0, 0, 0, 0, 9})
		nest(unix.NL80211_ATTR_MLO_LINKS, func(ae *encoder) { link(0, 2412)(ae); link(1, 5180)(ae) })(ae)
	}))
	got := fmt.Sprint(ifi.Role == AP, ifi.MAC, ifi.Channel, ifi.Links)
	if want := "true 02:00:00:00:00:09 none [{0 02:00:00:00:01:00 1/20 20} {1 02:00:00:00:01:01 36/20 0}]"; err != nil || got != want {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestASurveySaysIfItLacksTheUplink(t *testing.T) {
	for _, hasUplink := range []bool{false, true} {
		got, freq, err := parseSurvey(encode(nest(unix.NL80211_ATTR_SURVEY_INFO, func(ae *encoder) {
			ae.Uint32(unix.NL80211_SURVEY_INFO_FREQUENCY, 5180)
			ae.Uint64(unix.NL80211_SURVEY_INFO_TIME, 1000)
			ae.Uint64(unix.NL80211_SURVEY_INFO_TIME_BUSY, 400)
			ae.Uint64(unix.NL80211_SURVEY_INFO_TIME_TX, 100)
			if hasUplink {
				ae.Uint64(unix.NL80211_SURVEY_INFO_TIME_BSS_RX, 50)
			}
		})))
		want := radio.Survey{Total: time.Second, Busy: 400 * time.Millisecond, Own: 100 * time.Millisecond, SentOnly: true}
		if hasUplink {
			want.Own, want.SentOnly = 150*time.Millisecond, false
		}
		if err != nil || freq != 5180 || got != want {
			t.Errorf("got %+v, %v", got, err)
		}
	}
}

var scanResult = encode(nest(unix.NL80211_ATTR_BSS, func(ae *encoder) {
	ae.Bytes(unix.NL80211_BSS_BSSID, []byte{2, 0, 0, 0, 1, 0})
	ae.Uint32(unix.NL80211_BSS_FREQUENCY, 5220)
	ae.Int32(unix.NL80211_BSS_SIGNAL_MBM, -6700)
	ae.Uint32(unix.NL80211_BSS_SEEN_MS_AGO, 40)
	ae.Bytes(unix.NL80211_BSS_INFORMATION_ELEMENTS, []byte{61, 2, 44, 5})
}))

func TestParseBSS(t *testing.T) {
	h, age, err := parseBSS(scanResult)
	if err != nil || h.BSSID.String() != "02:00:00:00:01:00" || h.SignalDBm != -67 || h.Channel.String() != "44/40" || age != 40*time.Millisecond {
		t.Errorf("got %+v, %s, %v", h, age, err)
	}
}

func FuzzAttributes(f *testing.F) {
	f.Add(scanResult)
	f.Add(frequency(5180, 0))
	f.Fuzz(func(t *testing.T, b []byte) {
		_, _, _ = parseSurvey(b)
		_ = (&PHY{Bands: map[radio.Band]*Band{}}).parse(b)
		if ifi, _ := parseInterface(b); ifi.Channel != (radio.Channel{}) && ifi.Channel.Validate() != nil {
			t.Errorf("got %+v", ifi)
		}
		if h, _, err := parseBSS(b); err == nil && h.Channel.Validate() != nil {
			t.Errorf("got %+v", h)
		}
	})
}

func message(kind netlink.HeaderType, sequence uint32, body []byte) []byte {
	b, _ := netlink.Message{Header: netlink.Header{Length: uint32(unix.NLMSG_HDRLEN + len(body)), Type: kind, Sequence: sequence}, Data: body}.MarshalBinary()
	return b
}

var oneStation = append([]byte{unix.NL80211_CMD_NEW_STATION, 1, 0, 0}, encode(func(ae *encoder) {
	ae.Bytes(unix.NL80211_ATTR_MAC, []byte{2, 0, 0, 0, 0, 1})
	nest(unix.NL80211_ATTR_STA_INFO, func(ae *encoder) {
		ae.Uint32(unix.NL80211_STA_INFO_CONNECTED_TIME, 7)
		ae.Int8(unix.NL80211_STA_INFO_SIGNAL, -61)
		ae.Uint64(unix.NL80211_STA_INFO_TX_BYTES64, 1<<32+5)
		nest(unix.NL80211_STA_INFO_TX_BITRATE, func(ae *encoder) { ae.Uint32(unix.NL80211_RATE_INFO_BITRATE32, 24020) })(ae)
	})(ae)
})...)

func TestStationsAreReadInPlace(t *testing.T) {
	dump := slices.Concat(message(30, 8, oneStation), message(30, 9, oneStation), message(netlink.Done, 9, make([]byte, 4)))
	got, done, err := parseStations(nil, dump, 9)
	want := radio.Station{MAC: radio.MAC{2, 0, 0, 0, 0, 1}, Connected: 7 * time.Second, SignalDBm: -61, DownBytes: 5, RateKbps: 2_402_000}
	if !done || err != nil || !reflect.DeepEqual(got, []radio.Station{want}) {
		t.Errorf("got %+v, %t, %v", got, done, err)
	}
	if n := testing.AllocsPerRun(10, func() { _, _, _ = parseStations(got[:0], dump, 9) }); n != 0 {
		t.Errorf("%g allocations", n)
	}
	code := -int32(unix.ENODEV)
	if _, _, err := parseStations(nil, message(netlink.Error, 9, native.AppendUint32(nil, uint32(code))), 9); !errors.Is(err, unix.ENODEV) {
		t.Errorf("an error gives %v", err)
	}
}

func FuzzStations(f *testing.F) {
	f.Add(message(30, 9, oneStation))
	f.Fuzz(func(t *testing.T, b []byte) {
		stations, _, _ := parseStations(nil, b, 9)
		for _, s := range stations {
			if s.RateKbps < 0 || s.Connected < 0 {
				t.Errorf("got %+v", s)
			}
		}
	})
}
