package main

import (
	"strings"
	"testing"

	"roost/mqtt"
	"roost/radio"
)

func TestCommandsTakeAClientsName(t *testing.T) {
	t.Setenv("ROOST_DIR", t.TempDir())
	daemon(t, serveAnywhere...)
	joinAs(t, roost(t, 0, "", "enroll", "hall"))
	roost(t, 0, "", "name", phone.String(), "Küche Radio")
	roost(t, 0, phone.String()+" is on hall/phy1", "explain", "KU\u0308CHE radio ")
	roost(t, 0, phone.String()+" is exempt", "exempt", "küche radio")
	roost(t, 0, "may be steered", "exempt", "küche radio", "--off")
	roost(t, 1, "already", "steer", "küche radio", "hall/phy1")
	roost(t, 0, roost(t, 0, "", "probe", "key", phone.String()), "probe", "key", "küche radio")
	roost(t, 2, "similar names: "+phone.String(), "explain", "küche")
	roost(t, 2, `no client is named ""`, "explain", "")
	roost(t, 0, phone.String()+` is named "TV"`, "name", "küche radio", "TV")
	roost(t, 0, "", "name", "02:00:00:00:00:09", "tv")
	roost(t, 2, `2 clients are named "Tv"; give the address of one: 02:00:00:00:00:02 (TV), 02:00:00:00:00:09 (tv)`, "experiment", "handover", "Tv", "hall/phy1", "hall/phy0")
}

func TestAClientWithNoSignalYetShowsNone(t *testing.T) {
	t.Setenv("ROOST_DIR", t.TempDir())
	daemon(t, serveAnywhere...)
	session := joinAs(t, roost(t, 0, "", "enroll", "hall"))
	on, _ := radio.NewChannel(radio.Band5, 36, 80)
	fresh := radio.MAC{2, 0, 0, 0, 0, 3}
	var shown string
	eventually(t, "the new client", func() bool {
		session.Send(mqtt.Envelope{Name: "hall", Message: &mqtt.Report{
			Radios:  []mqtt.Radio{{Name: "phy1", State: radio.Up, Channel: on, BSSes: []radio.BSS{{BSSID: bssid}}}},
			Clients: []mqtt.Client{{MAC: fresh, BSSID: bssid}},
		}})
		shown = roost(t, 0, "", "status", "--clients")
		return strings.Contains(shown, fresh.String())
	})
	if shown += roost(t, 0, "not known yet", "explain", fresh.String()); strings.Contains(shown, " 0 dBm") {
		t.Error(shown)
	}
}
