//go:build linux

package rig

import (
	"fmt"
	"os"

	"roost/testbed/lab/internal/medium"
)

// HasMultiRadio reports whether the guest's kernel can describe the radios of one wiphy.
func HasMultiRadio() bool {
	_, err := os.Stat("/sys/module/mac80211_hwsim/parameters/multi_radio")
	return err == nil
}

// sharedWiphy makes one wiphy for several radios, which come in the order of their bands from
// 2.4 GHz on. On a kernel that knows no such thing, a wiphy with as many channels stands for it.
func (r *Rig) sharedWiphy(name string, count int, mlo bool) (radios []*APRadio) {
	hardware := medium.Hardware{Channels: count, MLO: mlo}
	if HasMultiRadio() {
		hardware.Channels, hardware.MultiRadio = 1, true // for each radio
	}
	r.Equip(name, hardware)
	n := r.node(name)
	for i := range count {
		radios = append(radios, &APRadio{Node: n, Interface: "wlan", name: fmt.Sprintf("phy%d.%d", n.Radio, i), place: i})
	}
	return radios
}

// APOnOneWiphy starts an AP whose radios share a wiphy.
func (r *Rig) APOnOneWiphy(name string, configs ...RadioConfig) *AP {
	radios := r.sharedWiphy(name, len(configs), false)
	for i, a := range radios {
		if i > 0 {
			a.Interface = fmt.Sprint("radio", i)
			a.addInterface(a.Interface, "station", i<<4) // hostapd sets the mode
		}
		a.socket = a.Interface
		a.configure(configs[i])
	}
	return startAP(radios)
}

// MLD starts a Wi-Fi 7 AP with one interface, which has a link on each radio.
func (r *Rig) MLD(name string, configs ...RadioConfig) *AP {
	radios := r.sharedWiphy(name, len(configs), true)
	check(os.MkdirAll(radios[0].path("hostapd"), 0o755))
	for i, a := range radios {
		// hostapd 2.11 gives each link's socket the interface's name. The links give them OpenWrt's names.
		folder := a.path(fmt.Sprint("link", i))
		a.socket = fmt.Sprint("wlan_link", i)
		check(os.Symlink(folder+"/wlan", a.path("hostapd/"+a.socket)))
		config := configs[i]
		config.Options += "\nieee80211ax=1\nieee80211be=1"
		config.BSSOptions += fmt.Sprintf("\nmld_ap=1\nmld_addr=%s\nbssid=%s\nctrl_interface=%s", a.macWith(mldByte), a.BSSID(0), folder)
		a.configure(config)
	}
	check(os.Symlink(radios[0].socket, radios[0].path("hostapd/wlan")))
	return startAP(radios)
}
