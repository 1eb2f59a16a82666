package hostapd

import (
	"strings"

	"roost/radio"
)

// ParseRoaming reads the text of a hostapd config, and gives each BSS's roaming options by the name of its device. It keeps no key.
func ParseRoaming(config string) map[string]radio.Roaming {
	sections := map[string]*bssOptions{}
	current := &bssOptions{} // for the lines of the radio, which come first
	for line := range strings.Lines(config) {
		key, v, _ := strings.Cut(strings.TrimSpace(line), "=")
		if key == "interface" || key == "bss" {
			current = &bssOptions{}
			sections[strings.Clone(v)] = current
		}
		current.set(key, v)
	}
	bsses := map[string]radio.Roaming{}
	for device, options := range sections {
		bsses[device] = options.roaming()
	}
	return bsses
}

type bssOptions struct {
	radio.Roaming
	wpa, keyManagement string
}

// set copies what it keeps, so that the text with its keys can be freed.
func (o *bssOptions) set(key, v string) {
	switch key {
	case "wpa":
		o.wpa = v
	case "wpa_key_mgmt":
		o.keyManagement = v
	case "ieee80211w":
		o.PMF = map[string]int{"1": 1, "2": 2}[v]
	case "mobility_domain":
		o.MobilityDomain = strings.Clone(strings.ToLower(v))
	case "nas_identifier":
		o.NASID = strings.Clone(v)
	case "ft_psk_generate_local":
		o.LocalPSK = v == "1"
	case "rrm_neighbor_report":
		o.RRM = v == "1"
	case "bss_transition":
		o.BTM = v == "1"
	}
}

func (o *bssOptions) roaming() radio.Roaming {
	r := o.Roaming
	r.Encryption = o.encryption()
	r.FT = r.Encryption != "none" && strings.Contains(o.keyManagement, "FT-")
	if !r.FT {
		r.MobilityDomain, r.NASID, r.LocalPSK = "", "", false
	}
	return r
}

// encryption gives OpenWrt's word.
func (o *bssOptions) encryption() string {
	has := func(part string) bool { return strings.Contains(o.keyManagement, part) }
	generation := map[string]string{"2": "2", "3": "-mixed"}[o.wpa]
	switch {
	case o.wpa == "" || o.wpa == "0":
		return "none"
	case has("SAE") && has("PSK"):
		return "sae-mixed"
	case has("SAE"):
		return "sae"
	case has("OWE"):
		return "owe"
	case has("SUITE-B"):
		return "wpa3-192"
	case has("EAP"):
		return "wpa" + generation
	}
	return "psk" + generation
}
