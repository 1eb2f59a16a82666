//go:build linux

package linux

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"roost/internal/station"
	"roost/radio"
)

const (
	networks = "network id / ssid / bssid / flags\n0\tcaf\\xc3\\xa9 \\\"\\\\e\\e\tany\t[CURRENT]\n1\told\tany\t[DISABLED]\n2\ttied\t02:00:00:00:00:01\t"
	bss      = "id=3\nbssid=02:00:00:00:00:01\nfreq=5180\nlevel=-61\nage=0\nie=00036c61620b05020033000030\nssid=lab\nupdate_idx=7"
	channels = "Mode[A] Channels:\n 36 = 5180 MHz\n 52 = 5260 MHz (NO_IR) (DFS)\n\nMode[B] Channels:\n 1 = 2412 MHz\nMode[G] Channels:\n 1 = 2412 MHz\n 1 = 902 MHz"
	tpv      = `{"class":"TPV","mode":3,"lat":52.27,"lon":8.04,"epx":3,"epy":4,"track":-90,"speed":12.5}`
)

func TestTheSupplicantsReplies(t *testing.T) {
	mac := radio.MAC{2, 0, 0, 0, 0, 1}
	if got, want := parseNetworks(networks), []network{{"0", "café \"\\e\x1b", radio.MAC{}}, {"2", "tied", mac}}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v", got)
	}
	if got := parseBSS(bss); got != (station.Heard{BSSID: mac, SSID: "lab", FreqMHz: 5180, DBm: -61, Busy: 0.2}) {
		t.Errorf("got %+v", got)
	}
	if got := fmt.Sprint(parseFreqs(channels)); got != "[2412 5180 5260]" {
		t.Error(got)
	}
}

func TestGPSDsReports(t *testing.T) {
	for line, want := range map[string]string{
		tpv:                        "&{{52.27 8.04} 5 12.5 270} true",
		`{"class":"TPV","mode":1}`: "<nil> true",
		`{"class":"TPV","mode":3}`: "<nil> false",
		`{"class":"SKY"}`:          "<nil> false",
	} {
		if got := fmt.Sprintln(parseFix([]byte(line))); got != want+"\n" {
			t.Errorf("%s gives %s", line, got)
		}
	}
}

func FuzzReplies(f *testing.F) {
	for _, seed := range []string{networks, bss, channels, tpv} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		parseNetworks(text)
		parseFreqs(text)
		if h := parseBSS(text); h.DBm > 0 || h.Busy > 1 {
			t.Errorf("got %+v", h)
		}
		if fix, ok := parseFix([]byte(text)); ok && fix != nil && !(fix.HeadingDeg >= 0 && fix.HeadingDeg <= 360 && fix.ErrorM >= 0 && fix.ErrorM <= 1e6) {
			t.Errorf("got %+v", fix)
		}
	})
}

func TestOnlyTheSystemsBatteriesCount(t *testing.T) {
	dir := t.TempDir()
	supply := func(name, kind, scope, status, capacity string) {
		for file, text := range map[string]string{"type": kind, "scope": scope, "status": status, "capacity": capacity} {
			if err := errors.Join(os.MkdirAll(filepath.Join(dir, name), 0o700), os.WriteFile(filepath.Join(dir, name, file), []byte(text+"\n"), 0o600)); err != nil {
				t.Fatal(err)
			}
		}
	}
	expect := func(want string) {
		if got := fmt.Sprintln(drained(dir)); got != want+"\n" {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	supply("AC", "Mains", "", "", "")
	supply("mouse", "Battery", "Device", "Discharging", "5")
	expect("0 false")
	supply("BAT0", "Battery", "System", "Discharging", "25")
	expect("0.75 true")
	supply("BAT0", "Battery", "System", "Charging", "25")
	expect("0 true")
}

func TestOnlyTheSupplicantsOwnPauseIsEnded(t *testing.T) {
	const reply = "network id / ssid / bssid / flags\n0\ta\tany\t[TEMP-DISABLED]\n1\tb\tany\t[DISABLED][TEMP-DISABLED]\n2\t[TEMP-DISABLED]\tany\t"
	for id, want := range map[string]bool{"0": true, "1": false, "2": false, "3": false} {
		if paused(reply, id) != want {
			t.Errorf("network %s is paused: %t", id, !want)
		}
	}
}
