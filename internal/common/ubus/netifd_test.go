package ubus

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// status has the shapes that netifd gives: a channel as text or a number, and no ifname while a radio is down.
const status = `{
	"radio1": {"up": false, "pending": false, "autostart": false, "config": {"hwmode": "11g", "channel": 11},
		"interfaces": [{"section": "mesh", "config": {"mode": "mesh"}, "vlans": [], "stations": []}]},
	"five": {"up": true, "config": {"band": "5g", "channel": "auto", "htmode": "VHT80", "channels": ["36", "40"]},
		"interfaces": [{"ifname": "phy0-ap0", "config": {"mode": "ap", "wds": false}}, {"ifname": "guests", "config": {}}]}
}`

// fakeUbus answers as the real one does, and notes its arguments.
func fakeUbus(t *testing.T) (calls func() string) {
	dir := t.TempDir()
	script := "#!/bin/sh\necho \"$*\" >>\"$0.calls\"\ncase \"$3 $4\" in\nstatus*) echo '" + status + "';;\n" +
		"*five*) ;;\n*) echo \"Command failed: ubus $* (Not found)\" >&2; exit 252;;\nesac\n"
	if err := os.WriteFile(filepath.Join(dir, "ubus"), []byte(script), 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("PATH", dir)
	return func() string { text, _ := os.ReadFile(filepath.Join(dir, "ubus.calls")); return string(text) }
}

func TestDevices(t *testing.T) {
	fakeUbus(t)
	devices, err := Devices()
	if len(devices) != 2 || len(devices[0].APs) != 2 {
		t.Fatalf("got %v, %v", devices, err)
	}
	devices[0].APs = nil
	if want := "[{five true 5g auto VHT80 [phy0-ap0 guests] false false [] 5g -1 false false true 0 []} {radio1 false 11g 11  [] true false []  -1 true false false 0 []}]"; err != nil || fmt.Sprint(devices) != want || !HasNetifd() {
		t.Errorf("got %v, %v", devices, err)
	}
}

func TestSetUpNamesOneDevice(t *testing.T) {
	calls := fakeUbus(t)
	if err := SetUp("five", false); err != nil {
		t.Error(err)
	}
	if err := SetUp(`"; reboot`, true); err == nil || !strings.Contains(err.Error(), "Not found") || SetUp("", false) == nil {
		t.Errorf("got %v", err)
	}
	if want := "call network.wireless down {\"device\":\"five\"}\n" + `call network.wireless up {"device":"\"; reboot"}` + "\n"; calls() != want {
		t.Errorf("the calls were %q", calls())
	}
}

func FuzzStatus(f *testing.F) {
	f.Add([]byte(status))
	f.Fuzz(func(t *testing.T, text []byte) {
		devices, _ := parseStatus(text)
		for i := 1; i < len(devices); i++ {
			if devices[i-1].Name >= devices[i].Name {
				t.Errorf("got %v", devices)
			}
		}
	})
}
