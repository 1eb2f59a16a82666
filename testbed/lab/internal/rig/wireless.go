//go:build linux

package rig

import (
	"cmp"
	"fmt"
	"os"
	"strconv"
	"strings"

	"roost/openwrt"
	"roost/radio"
)

// Wireless is an /etc/config/wireless for a box, with the SSID lab.
func Wireless(channel int, encryption string) string {
	return fmt.Sprintf("config wifi-device 'radio0'\n\toption band '5g'\n\toption channel '%d'\n\n"+
		"# The owner's comment\nconfig wifi-iface\n\toption device 'radio0'\n\toption mode 'ap'\n\toption ssid 'lab'\n"+
		"\toption ft_over_ds '1'\n\toption encryption '%s'\n\toption key '%s'\n", channel, encryption, passphrase)
}

// Configure gives the box an /etc/config/wireless, and reloads.
func (b *Box) Configure(wireless string) {
	b.Write("/etc/config/wireless", wireless)
	b.Write("/tmp/netifd-config.new", wireless)
	check(os.Rename(b.root+"/tmp/netifd-config.new", b.root+"/tmp/netifd-config"))
}

// translate stands in for OpenWrt's scripts, for one radio with one interface. It writes hostapd's config from the options
// for security and roaming. It has none of OpenWrt's defaults for 802.11r, so only what is spelled out takes effect.
func (b *Box) translate(wireless string) {
	uci := map[string]string{}
	var lines string
	for _, section := range must(openwrt.ParseUCI(wireless)) {
		for _, o := range section.Options {
			uci[o.Name] = o.Value
			switch o.Name {
			case "mobility_domain", "ft_over_ds", "ft_psk_generate_local", "reassociation_deadline", "bss_transition", "r0kh", "r1kh":
				lines += o.Name + "=" + strings.ReplaceAll(o.Value, ",", " ") + "\n"
			case "nasid":
				lines += "nas_identifier=" + o.Value + "\n"
			}
		}
	}
	suites, pmf := "WPA-PSK", "0"
	if uci["encryption"] == "sae" {
		suites, pmf = "SAE", "2"
		lines += "sae_pwe=2\n"
	}
	if uci["ieee80211r"] == "1" {
		suites += " FT-" + strings.TrimPrefix(suites, "WPA-")
	}
	lines += fmt.Sprintf("wpa_key_mgmt=%s\nieee80211w=%s\n", suites, cmp.Or(uci["ieee80211w"], pmf))
	if line := b.FailsWith.Load(); line != nil && strings.Contains(lines, *line) {
		lines += "an_option_that_it_lacks=1\n"
	}
	b.configure(RadioConfig{Band: radio.Band5, Primary: must(strconv.Atoi(uci["channel"])), WidthMHz: 20, SSIDs: []string{uci["ssid"]}, BSSOptions: lines, No11k: uci["ieee80211k"] != "1"})
	b.Write("/tmp/run/hostapd-phy0.conf", string(must(os.ReadFile(b.configPath()))))
}
