package dot11

import (
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"testing"

	"roost/radio"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

var beacons = []struct {
	name string
	freq int
	ies  string
	want string
}{
	{"legacy", 2437, "0003 6c6162 0301 06", "lab open 6/20 centre 6, generation 0"},
	{"leaked from the next channel", 2432, "0301 06", " open 6/20 centre 6, generation 0"},
	{"hidden name", 2412, "0003 000000", " open 1/20 centre 1, generation 0"},
	{"HT40 below", 2437, "3d02 0607", " open 6/40 centre 4, generation 4"},
	{"HT40 that is switched off", 5180, "3d02 2401", " open 36/20 centre 36, generation 4"},
	{"HT40 on the wrong side", 5180, "3d02 2407", " open 36/20 centre 36, generation 4"},
	{"VHT80", 5220, "3d02 2c05 c003 012a00", " open 44/80 centre 42, generation 5"},
	{"VHT160", 5220, "3d02 2c05 c003 012a32", " open 44/160 centre 50, generation 5"},
	{"VHT160 in the old way", 5220, "3d02 2c05 c003 023200", " open 44/160 centre 50, generation 5"},
	{"80+80", 5220, "3d02 2c05 c003 012a9b", " open 44/80 centre 42, generation 5"},
	{"a centre without the primary", 5220, "3d02 2c05 c003 019b00", " open 44/40 centre 46, generation 5"},
	{"HE on 6 GHz", 6135, "ff0c 24 000002 00 0000 2503272f00", " open 37/160 (6 GHz) centre 47, generation 6"},
	{"EHT320", 6135, "ff0c 24 000002 00 0000 2503272f00 ff09 6a 01 00000000 042f1f", " open 37/320 (6 GHz) centre 31, generation 7"},
	{"PSK", 2412, "3012 0100 000fac04 0100 000fac04 0100 000fac02", " personal 1/20 centre 1, generation 0"},
	{"802.1X", 2412, "3012 0100 000fac04 0100 000fac04 0100 000fac01", " enterprise 1/20 centre 1, generation 0"},
	{"cut short", 5180, "0003 6c6162 3d16 24", "lab open 36/20 centre 36, generation 0"},
}

func TestParseBeacon(t *testing.T) {
	for _, b := range beacons {
		h, err := ParseBeacon(b.freq, 0, unhex(b.ies))
		got := fmt.Sprintf("%s %s %s centre %d, generation %d", h.SSID, h.Security, h.Channel, h.Channel.Center, h.Generation)
		if err != nil || got != b.want {
			t.Errorf("%s: got %q, %v; want %q", b.name, got, err, b.want)
		}
	}
}

func TestLoadIsLittleEndian(t *testing.T) {
	h, _ := ParseBeacon(2412, 0, unhex("0b05 0201 80 0000"))
	if h.Load == nil || *h.Load != (radio.Load{BusyPct: 50, Clients: 258}) {
		t.Errorf("got %+v", h.Load)
	}
}

func FuzzParseBeacon(f *testing.F) {
	for _, b := range beacons {
		f.Add(b.freq, unhex(b.ies))
	}
	f.Fuzz(func(t *testing.T, freq int, ies []byte) {
		h, err := ParseBeacon(freq, 0, ies)
		if err == nil && (h.Channel.Validate() != nil || len(h.SSID) > 32 || h.Load != nil && h.Load.BusyPct > 100) {
			t.Errorf("got %+v", h)
		}
	})
}

func TestBeaconRequestNamesOneNarrowChannel(t *testing.T) {
	wide, _ := radio.NewChannel(radio.Band5, 44, 80)
	got := BeaconRequest(radio.BeaconRequest{Channel: wide, Mode: radio.Active, SSID: "lab"})
	if want := unhex("73 2c 0000 2800 01 ffffffffffff 00036c6162 020100"); !slices.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

const report = "73 2c 0000000000000000 2800 04 c9 ff 020000000100 00 00000000"

func TestParseBeaconReport(t *testing.T) {
	for _, c := range []struct {
		mode byte
		body string
		want radio.BeaconReport
	}{
		{0, report, radio.BeaconReport{Heard: radio.MAC{2, 0, 0, 0, 1, 0}, RCPI: 201}},
		{4, report, radio.BeaconReport{Refused: true}},
		{0, "", radio.BeaconReport{}},
	} {
		if got, err := ParseBeaconReport(c.mode, unhex(c.body)); err != nil || got != c.want {
			t.Errorf("%v: got %+v, %v", c, got, err)
		}
	}
	if _, err := ParseBeaconReport(0, unhex(report)[:20]); err == nil {
		t.Error("a short report was read")
	}
}

func TestBands(t *testing.T) {
	for classes, want := range map[string][]radio.Band{
		"73 51 73 80 83":    {radio.Band2, radio.Band5, radio.Band6},
		"51 51 53 54":       {radio.Band2},
		"73 73 82 80 00 51": {radio.Band5},
		"73 73 81 82 76 51": {radio.Band5, radio.Band2},
		"01 01 51 73":       nil,
	} {
		if got := Bands(unhex(classes)); !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", classes, got, want)
		}
	}
}

func FuzzClientFields(f *testing.F) {
	f.Add(byte(0), unhex(report))
	f.Fuzz(func(t *testing.T, mode byte, b []byte) {
		r, _ := ParseBeaconReport(mode, b)
		if r.Heard[0]&1 != 0 || r.Refused && r.Heard != (radio.MAC{}) || len(Bands(b)) > 3 || SupportsTransitions(b) && len(b) < 3 {
			t.Errorf("got %+v and %v", r, Bands(b))
		}
	})
}
