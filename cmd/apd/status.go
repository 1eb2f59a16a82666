//go:build linux

package main

import (
	"fmt"

	"roost/apd"
	"roost/mqtt"
)

func printStatus(config apd.Config, s apd.Status) {
	switch {
	case config.MQTT.Broker == "":
		fmt.Print("Standing alone.")
	case s.Connected:
		fmt.Printf("Connected to %s as %s.", config.MQTT.Broker, config.MQTT.Name)
	default:
		fmt.Printf("Not connected to %s.", config.MQTT.Broker)
	}
	fmt.Printf(" Steering is %s.\n", s.Policy.Steering)
	if len(s.Report.Radios) == 0 {
		fmt.Printf("\nNo radio has a hostapd socket in %s.\n", config.ControlDir)
	}
	for i, r := range s.Report.Radios {
		fmt.Printf("\n%s is %s on %s, and hears %d other BSSes\n", r.Name, r.State, r.Channel, len(s.Survey.Radios[i].Heard))
		if why := r.WhyFixed(); why != "" {
			fmt.Printf("  It is never switched or put to sleep: %s.\n", why)
		}
		printPower(r)
		for _, b := range r.BSSes {
			fmt.Printf("  %s  %s (%s)\n", b.BSSID, b.SSID, b.Security)
			for _, c := range s.Report.Clients {
				if c.BSSID == b.BSSID {
					fmt.Printf("    client   %s  %4d dBm  %s\n", c.MAC, c.SignalDBm, c.Why)
				}
			}
			for _, t := range s.Survey.Tables {
				for _, e := range t.Entries {
					if t.BSSID == b.BSSID {
						fmt.Printf("    neighbor %s  %.1f handovers, after %.0f s, to %.0f Mbit/s\n", e.BSSID, e.Count, e.DwellS, e.AvailableMbps)
					}
				}
			}
		}
	}
}

func printPower(r mqtt.Radio) {
	switch {
	case r.Power.CutDB() > 0:
		fmt.Printf("  It sends at %d dBm, %d dB under its full power.\n", r.Power.DBm, r.Power.CutDB())
	case r.Power.DBm > 0:
		fmt.Printf("  It sends at its full power, %d dBm.\n", r.Power.DBm)
	}
	if r.PowerHeld != "" {
		fmt.Printf("  Its power is not lowered: %s.\n", r.PowerHeld)
	}
}
