//go:build linux

package rig

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"roost/apd"
	"roost/internal/wpactrl"
	"roost/radio"
)

const passphrase = "only in the lab"

// An AP is hostapd with WPA2 on a 5 GHz radio, bridged to the wired network.
type AP struct {
	Node
	Hostapd, Apd *Process
	rig          *Rig
}

// AP starts hostapd with one BSS for each SSID. As in OpenWrt with ieee80211k
// on, its config has 802.11k; 802.11v is left for apd to turn on.
func (r *Rig) AP(name string, primary, widthMHz int, ssids ...string) *AP {
	return r.APWith("", name, primary, widthMHz, ssids...)
}

// APWith is AP with more lines for the radio in hostapd's config.
func (r *Rig) APWith(options, name string, primary, widthMHz int, ssids ...string) *AP {
	ap := &AP{Node: r.node(name), rig: r}
	root.ip(fmt.Sprintf("link add %s type veth peer name eth netns %[1]s", name), "link set "+name+" master lan up")
	// As on OpenWrt, the bridge has an address of its own, which stays when its radio goes.
	ap.ip(fmt.Sprintf("link add br0 address 06:00:00:00:%02x:00 type bridge", ap.Radio), "link set eth master br0 up", "addr add "+ap.address()+" dev br0", "link set br0 up")

	on := must(radio.NewChannel(radio.Band5, primary, widthMHz))
	config := fmt.Sprintf("interface=wlan\ncountry_code=US\nieee80211d=1\nieee80211h=1\nhw_mode=a\nchannel=%d\n"+
		"ieee80211n=1\nieee80211ac=1\nht_capab=%s\nvht_oper_chwidth=%d\nvht_oper_centr_freq_seg0_idx=%d\n",
		primary, []string{"[HT40-]", "", "[HT40+]"}[on.SecondaryOffset()+1], widthMHz/80, on.Center)
	config += options + "\n"
	for i, ssid := range ssids {
		if i > 0 {
			config += fmt.Sprintf("bss=%s\nbssid=%s\n", bssName(i), ap.BSSID(i))
		}
		config += fmt.Sprintf("ssid=%s\nbridge=br0\nctrl_interface=%s\nwmm_enabled=1\nbss_load_update_period=50\n"+
			"wpa=2\nwpa_key_mgmt=WPA-PSK\nrsn_pairwise=CCMP\nwpa_passphrase=%s\nrrm_neighbor_report=1\nrrm_beacon_report=1\n",
			ssid, ap.path("hostapd"), passphrase)
	}
	write(ap.path("hostapd.conf"), config)
	ap.StartHostapd()
	return ap
}

func bssName(i int) string { return strings.TrimSuffix(fmt.Sprint("wlan-", i), "-0") }

// BSSID is that of the AP's i-th SSID.
func (ap *AP) BSSID(i int) string { return fmt.Sprintf("02:00:00:00:%02x:%02x", ap.Radio, i) }

// ID is what the coordinator calls the AP's radio.
func (ap *AP) ID() string { return fmt.Sprintf("%s/phy%d", ap.Name, ap.Radio) }

func (n Node) path(name string) string { return "/run/" + n.Name + "/" + name }

// StartHostapd starts hostapd from its config.
func (ap *AP) StartHostapd() {
	ap.Hostapd = ap.start(ap.Name+"-hostapd", "hostapd -t "+ap.path("hostapd.conf"))
}

// Enroll gives the AP the config that roost enroll prints, and starts apd.
func (ap *AP) Enroll() {
	config := root.Do("roost enroll " + ap.Name + " --host " + Gateway)
	for option, name := range map[string]string{"control_dir": "hostapd", "state_dir": "flash", "run_dir": "apd"} {
		config += fmt.Sprintf("\toption %s '%s'\n", option, ap.path(name))
	}
	write(ap.path("apd.conf"), config)
	ap.StartApd()
}

// StartApd starts apd from its config.
func (ap *AP) StartApd() {
	// This way in also gives it the namespace's own /sys.
	ap.Apd = root.start(ap.Name+"-apd", "ip netns exec "+ap.Name+" apd --config "+ap.path("apd.conf"))
}

// ClearRAM removes apd's files in RAM, as a reboot would.
func (ap *AP) ClearRAM() { check(os.RemoveAll(ap.path("apd"))) }

// Status asks apd. It gives nothing if apd does not answer.
func (ap *AP) Status() (apd.Status, bool) {
	s, err := apd.ReadStatus(apd.Config{RunDir: ap.path("apd")})
	return s, err == nil
}

// PrintedStatus is what apd status prints.
func (ap *AP) PrintedStatus() string { return ap.Do("apd status --config " + ap.path("apd.conf")) }

// ask sends one command to a control socket, and gives "" if nothing answers.
func (n Node) ask(socket, command string) (reply string) {
	_ = n.enter(func() error {
		conn, err := wpactrl.Dial(n.path(socket), nil)
		if err != nil {
			return err
		}
		defer conn.Close()
		reply, err = conn.Request(command)
		return err
	})
	return reply
}

// Serving reports whether hostapd beacons.
func (ap *AP) Serving() bool {
	return wpactrl.Field(ap.ask("hostapd/wlan", "STATUS"), "state") == "ENABLED"
}

// Neighbors returns hostapd's neighbor list for the i-th SSID, less its own entry, as "BSSID@channel".
func (ap *AP) Neighbors(i int) []string {
	var list []string
	for _, m := range regexp.MustCompile(`(?m)^(\S+) .*nr=.{22}(..)`).FindAllStringSubmatch(ap.ask("hostapd/"+bssName(i), "SHOW_NEIGHBOR"), -1) {
		if m[1] != ap.BSSID(i) {
			list = append(list, fmt.Sprintf("%s@%d", m[1], must(strconv.ParseUint(m[2], 16, 8))))
		}
	}
	return list
}

// Channel is what the kernel says that the node's radio is on, or none.
func (n Node) Channel() radio.Channel {
	info, _ := n.Try("iw dev wlan info")
	var primary, freq, width, center int
	_, line, _ := strings.Cut(info, "channel ")
	if _, err := fmt.Sscanf(line, "%d (%d MHz), width: %d MHz, center1: %d", &primary, &freq, &width, &center); err != nil {
		return radio.Channel{}
	}
	return must(radio.ChannelAt(freq, center, width))
}

// Occupy keeps the radio listening on its own channel, so that the kernel refuses a switch, until stop is called.
func (ap *AP) Occupy() (stop func()) {
	write(ap.path("occupy"), fmt.Sprintf("for i in $(busybox seq 200); do iw dev wlan offchannel %d 4000; busybox sleep 1; done", ap.Channel().FreqMHz()))
	p := ap.start(ap.Name+"-occupy", "busybox sh "+ap.path("occupy"))
	return func() { p.Stop(syscall.SIGKILL) }
}

// Radar makes the driver report radar.
func (ap *AP) Radar() {
	check(os.WriteFile(fmt.Sprintf("/sys/kernel/debug/ieee80211/phy%d/hwsim/dfs_simulate_radar", ap.Radio), []byte("1"), 0))
}

// AwaitServing waits until the APs beacon.
func (r *Rig) AwaitServing(limit time.Duration, aps ...*AP) {
	for _, ap := range aps {
		r.Await(ap.Name+" to beacon", limit, ap.Serving)
	}
}

// Asleep reports whether hostapd runs, with its radio off.
func (ap *AP) Asleep() bool {
	return wpactrl.Field(ap.ask("hostapd/wlan", "STATUS"), "state") == "DISABLED"
}

// CopyMulticast has the AP's bridge turn multicast into unicast, or not.
func (ap *AP) CopyMulticast(on bool) {
	ap.Do(fmt.Sprintf("ip link set wlan type bridge_slave mcast_to_unicast %s", map[bool]string{true: "on", false: "off"}[on]))
}
