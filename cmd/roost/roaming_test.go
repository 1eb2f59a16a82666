package main

import (
	"maps"
	"strings"
	"testing"

	"roost/internal/coordinator"
	"roost/internal/install/enroll"
	"roost/internal/server"
	"roost/mqtt"
	"roost/radio"
)

func TestRoamingRefusesBeforeItReachesAnyAP(t *testing.T) {
	dir := t.TempDir()
	if _, err := server.Dir(dir).Credentials().Issue("attic", enroll.AP); err != nil {
		t.Fatal(err)
	}
	for want, args := range map[string][]string{
		"may have that SSID: attic": {"home"},
		"knows the address of no":   {"home", "--skip", "attic"},
		"names no AP":               {"home", "--skip", "atic"},
		"needs quotes":              {"my", "home"},
		"is not a name":             {"home", "A B=root@host.invalid"},
		"1 to 32 bytes":             {strings.Repeat("x", 33)},
		"from 10s to 10m":           {"home", "--wait", "1s"},
		"from 0 to 100":             {"home", "--may-lose", "101"},
	} {
		roost(t, 2, want, append([]string{"roaming", "enable", "--dir", dir}, args...)...)
	}
}

func TestOnlyAnAPThatReportsOtherNetworksIsNotNeeded(t *testing.T) {
	serving := func(name string, online bool, ssid radio.SSID) coordinator.APStatus {
		r := mqtt.Radio{BSSes: []radio.BSS{{Network: radio.Network{SSID: ssid}}}}
		return coordinator.APStatus{Name: name, Online: online, Radios: []coordinator.RadioStatus{{Radio: r}}}
	}
	status := coordinator.Status{APs: []coordinator.APStatus{serving("a", true, "home"), serving("b", true, "Home"), serving("c", false, "guest")}}
	if got := mayServe(enroll.Credentials(t.TempDir()), status, "home"); !maps.Equal(got, map[string]bool{"a": true, "b": false, "c": true}) {
		t.Error(got)
	}
}
