//go:build linux

package rig

import "fmt"

// The last byte of the address of each interface that an AP's first radio can have beside its BSSes.
const meshByte, uplinkByte, foreignByte, mldByte = 0x80, 0x81, 0x82, 0x83

func (n Node) macWith(lastByte int) string {
	return fmt.Sprintf("02:00:00:00:%02x:%02x", n.Radio, lastByte)
}

func (n Node) addInterface(name, kind string, lastByte int) (mac string) {
	mac = n.macWith(lastByte)
	n.Do(fmt.Sprintf("iw dev wlan interface add %s type %s", name, kind))
	n.ip("link set " + name + " address " + mac)
	return mac
}

// Unplug pulls the AP's cable.
func (ap *AP) Unplug() { ap.ip("link set eth down") }

// JoinMesh puts an 802.11s interface on the first radio, at 20 MHz, and bridges it.
func (ap *AP) JoinMesh(freqMHz int) {
	ap.addInterface("mesh", "mp", meshByte)
	ap.ip("link set mesh master br0 up")
	// The interfaces of a radio must beacon at one interval.
	ap.Do(fmt.Sprintf("iw dev mesh mesh join backbone freq %d HT20 beacon-interval 100", freqMHz))
	ap.ip("neigh flush all") // a mesh learns the way to a wired host from its answer to a broadcast
}

// Uplink has the first radio join another AP's first BSS as a client. With four addresses, the link is bridged.
func (ap *AP) Uplink(to *AP, ssid string, fourAddress bool) *Station {
	s := &Station{Node: ap.Node, iface: "uplink", mac: ap.addInterface("uplink", "station", uplinkByte)}
	if fourAddress {
		ap.Do("iw dev uplink set 4addr on")
		ap.ip("link set uplink master br0")
		s.bridge = "br0"
	}
	config := StationConfig{SSID: ssid, Options: fmt.Sprint("freq_list=", to.Channel().FreqMHz()), Network: "bssid=" + to.MAC()}
	write(s.path("supplicant.conf"), config.text(s.Node))
	s.Restart()
	return s
}

// AddForeignBSS starts a second hostapd on the first radio, with no control socket. A channel switch leaves its BSS behind.
func (ap *AP) AddForeignBSS() {
	ap.addInterface("foreign", "station", foreignByte) // hostapd sets the mode
	write(ap.path("foreign.conf"), "interface=foreign\nssid=foreign\nwmm_enabled=1\n"+channelLines(ap.Channel()))
	ap.start(ap.Name+"-foreign", "hostapd -t "+ap.path("foreign.conf"))
}

// OwnVLAN returns the lines for a BSS that puts whoever knows the passphrase on VLAN 10, by its PSK file.
// The VLAN's interface is there also while it has no client.
func OwnVLAN() string {
	write("/run/vlan.psk", "vlanid=10 00:00:00:00:00:00 "+passphrase+"\n")
	write("/run/vlan.list", "10 wlan.10 br0\n")
	return "wpa_psk_file=/run/vlan.psk\nvlan_file=/run/vlan.list\ndynamic_vlan=1\nwpa_passphrase=for other clients"
}
