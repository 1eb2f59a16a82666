package ubus

import (
	"cmp"
	"crypto/md5" //nolint:gosec // OpenWrt's choice, for a name and not for a secret
	"encoding/hex"
	"strconv"
	"strings"

	"roost/radio"
)

// An AP is a wifi-iface in AP mode, as netifd runs it. It holds no key.
type AP struct {
	Interface string
	// TxPowerDBm is the owner's limit for it, or zero for none.
	TxPowerDBm int

	config interfaceConfig
}

// interfaceConfig lists all that is read of a wifi-iface. Its keys and secrets are never decoded.
type interfaceConfig struct {
	Mode, WDS, MLO, SSID, Encryption   word
	IEEE80211w, IEEE80211r, IEEE80211k word
	NASID                              word
	NASIdentifier                      word `json:"nas_identifier"`
	MobilityDomain                     word `json:"mobility_domain"`
	LocalPSK                           word `json:"ft_psk_generate_local"`
	NeighborReport                     word `json:"rrm_neighbor_report"`
	BSSTransition                      word `json:"bss_transition"`
	VifTxPower                         word `json:"vif_txpower"`
}

func (c interfaceConfig) ap(ifname string, radioTxPower word) AP {
	return AP{Interface: ifname, TxPowerDBm: cmp.Or(c.VifTxPower, radioTxPower).dBm(), config: c}
}

func (w word) dBm() int {
	whole, _, _ := strings.Cut(string(w), ".")
	dBm, _ := strconv.Atoi(whole) // what is no number sets no limit
	return max(0, dBm)
}

// Roaming gives the options for the BSS, with the defaults of OpenWrt 24.10 and later. ok is false if netifd has not told of them.
func (ap AP) Roaming(bssid radio.MAC, ssid radio.SSID) (r radio.Roaming, ok bool) {
	c := ap.config
	encryption, _, _ := strings.Cut(strings.ToLower(string(cmp.Or(c.Encryption, "none"))), "+")
	r = radio.Roaming{BSSID: bssid, SSID: ssid, Encryption: encryption, RRM: cmp.Or(c.NeighborReport, c.IEEE80211k).on(), BTM: c.BSSTransition.on()}
	switch encryption {
	case "none", "wep", "wep-open", "wep-shared", "psk", "wpa": // without RSN there is neither PMF nor FT
		return r, c.SSID != ""
	case "sae", "owe", "wpa3", "wpa3-192":
		r.PMF = 2
	case "sae-mixed", "wpa3-mixed":
		r.PMF = pmf(cmp.Or(c.IEEE80211w, "1"))
	default:
		r.PMF = pmf(c.IEEE80211w)
	}
	if r.FT = c.IEEE80211r.on() && encryption != "owe"; r.FT {
		sum := md5.Sum([]byte(string(ssid) + "\n")) //nolint:gosec // as above
		r.MobilityDomain = cmp.Or(strings.ToLower(string(c.MobilityDomain)), hex.EncodeToString(sum[:2]))
		r.NASID = cmp.Or(string(c.NASID), string(c.NASIdentifier), hex.EncodeToString(bssid[:]))
		r.LocalPSK = c.LocalPSK.on() || c.LocalPSK == "" && strings.HasPrefix(encryption, "psk")
	}
	return r, c.SSID != ""
}

func pmf(w word) int {
	switch {
	case w == "2":
		return 2
	case w.on():
		return 1
	}
	return 0
}
