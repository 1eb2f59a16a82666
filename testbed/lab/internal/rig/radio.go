//go:build linux

package rig

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"

	"roost/internal/common/wpactrl"
	"roost/radio"
)

// A RadioConfig is one radio of an AP, with one WPA2 BSS for each SSID. As in OpenWrt
// with ieee80211k on, each has 802.11k; 802.11v is left for apd to turn on.
type RadioConfig struct {
	Band              radio.Band
	Primary, WidthMHz int
	SSIDs             []string
	// Options are more lines for the radio in hostapd's config, and BSSOptions for each BSS. The later line wins.
	Options, BSSOptions string
	// No11k leaves 802.11k for apd to turn on too, as on a stock OpenWrt.
	No11k bool
}

// An APRadio is one radio of an AP. Its Node has the hwsim number of its wiphy.
type APRadio struct {
	Node
	// Interface is that of its first BSS.
	Interface string
	// name is what apd calls it, and socket is the first BSS's in hostapd's folder.
	name, socket string
	band         radio.Band
	// place counts the radios before it on its wiphy.
	place int
}

// ID is what the coordinator calls it.
func (a *APRadio) ID() string { return a.Name + "/" + a.name }

// BSSID is that of its i-th SSID.
func (a *APRadio) BSSID(i int) string { return a.macWith(a.place<<4 | i) }

func (a *APRadio) bssName(i int) string {
	return strings.TrimSuffix(fmt.Sprint(a.Interface, "-", i), "-0")
}

// configPath lies beside the folder of sockets, as on OpenWrt.
func (a *APRadio) configPath() string { return a.path("hostapd-" + a.name + ".conf") }

func (a *APRadio) configure(c RadioConfig) {
	a.band = c.Band
	config := "interface=" + a.Interface + "\ncountry_code=US\nieee80211d=1\nieee80211h=1\n" +
		channelLines(must(radio.NewChannel(c.Band, c.Primary, c.WidthMHz))) + c.Options + "\n"
	for i, ssid := range c.SSIDs {
		if i > 0 {
			config += fmt.Sprintf("bss=%s\nbssid=%s\n", a.bssName(i), a.BSSID(i))
		}
		config += fmt.Sprintf("ssid=%s\nbridge=br0\nctrl_interface=%s\nwmm_enabled=1\nbss_load_update_period=50\n"+
			"wpa=2\nwpa_key_mgmt=WPA-PSK\nrsn_pairwise=CCMP\nwpa_passphrase=%s\n%s\n",
			ssid, a.path("hostapd"), passphrase, c.BSSOptions)
		if !c.No11k {
			config += "rrm_neighbor_report=1\nrrm_beacon_report=1\n"
		}
	}
	write(a.configPath(), config)
}

func channelLines(on radio.Channel) string {
	lines := fmt.Sprintf("channel=%d\n", on.Primary)
	ht := "ieee80211n=1\nht_capab=" + []string{"[HT40-]", "", "[HT40+]"}[on.SecondaryOffset()+1] + "\n"
	switch {
	case on.Band == radio.Band2:
		return lines + "hw_mode=g\n" + ht
	case on.Band == radio.Band6:
		return lines + fmt.Sprintf("hw_mode=a\nop_class=%d\nieee80211ax=1\nhe_oper_centr_freq_seg0_idx=%d\n", on.OpClass(), on.Center)
	case on.WidthMHz == 160:
		lines += "vht_capab=[VHT160]\n"
	}
	return lines + "hw_mode=a\n" + ht + fmt.Sprintf("ieee80211ac=1\nvht_oper_chwidth=%d\nvht_oper_centr_freq_seg0_idx=%d\n", on.WidthMHz/80, on.Center)
}

// Ask sends hostapd a command for the first BSS, and gives "" if nothing answers.
func (a *APRadio) Ask(command string) string { return a.ask("hostapd/"+a.socket, command) }

// Serving reports whether hostapd beacons.
func (a *APRadio) Serving() bool { return wpactrl.Field(a.Ask("STATUS"), "state") == "ENABLED" }

// Asleep reports whether hostapd runs, with the radio off.
func (a *APRadio) Asleep() bool { return wpactrl.Field(a.Ask("STATUS"), "state") == "DISABLED" }

// Channel is what the kernel says that the first BSS is on, or none.
func (a *APRadio) Channel() radio.Channel {
	info, _ := a.Try("iw dev " + a.Interface + " info")
	_, info, _ = strings.Cut(info, "addr "+a.BSSID(0)) // an MLD lists each link by its address
	return firstChannel(info)
}

// Count returns how often hostapd has logged an event, for any radio of the AP.
func (ap *AP) Count(event string) int {
	return strings.Count(string(must(os.ReadFile(logDir+"/"+ap.Name+"-hostapd"))), event)
}

// LogScans starts the log of the AP's kernel that Scans reads.
func (ap *AP) LogScans() { ap.start(ap.Name+"-kernel", "iw event") }

// Scans returns the frequencies of each scan that its wiphy has finished in its band.
func (a *APRadio) Scans() (scans [][]int) {
	text := string(must(os.ReadFile(logDir + "/" + a.Name + "-kernel")))
	for _, m := range regexp.MustCompile(fmt.Sprintf(`\(phy #%d\): scan finished:([ \d]*)`, a.Radio)).FindAllStringSubmatch(text, -1) {
		var freqs []int
		for word := range strings.FieldsSeq(m[1]) {
			freq := must(strconv.Atoi(word))
			if on, _ := radio.ChannelAt(freq, freq, 20); on.Band == a.band {
				freqs = append(freqs, freq)
			}
		}
		if freqs != nil {
			scans = append(scans, freqs)
		}
	}
	return scans
}
