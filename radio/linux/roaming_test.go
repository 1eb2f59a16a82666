//go:build linux

package linux

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roost/radio"
	"roost/radio/internal/nl80211"
)

// apStatus is netifd's status for one radio with one AP interface, each with more options.
func apStatus(radioOptions, apOptions string) string {
	return `{"radio0": {"up": true, "config": {"band": "5g"` + radioOptions + `},
		"interfaces": [{"ifname": "ap0", "config": {"mode": "ap", "ssid": "home"` + apOptions + `}}]}}`
}

func oneAP(t *testing.T) *box {
	b := newBox(t)
	b.add("ap0", nl80211.AP, mac(1), on(radio.Band5, 36, 20))
	b.hostapd("ap0", 5180)
	return b
}

func (b *box) writeHostapdConfig(text string) {
	b.must(os.WriteFile(filepath.Join(filepath.Dir(b.config.ControlDir), "hostapd-phy0.conf"), []byte(text), 0o600))
}

func (b *box) roams(want ...radio.Roaming) {
	b.t.Helper()
	b.radios()
	for i := range want {
		want[i].BSSID, want[i].SSID = mac(1), "home"
	}
	if got, err := b.Roaming(); err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
		b.t.Errorf("got  %+v, %v\nwant %+v", got, err, want)
	}
}

func TestNetifdsOptionsGetOpenWrtsDefaults(t *testing.T) {
	const domain, nas = "bb53", "020000000001" // echo home | md5sum
	b := oneAP(t)
	b.roams()
	for options, want := range map[string]radio.Roaming{
		`, "ieee80211r": true`: {Encryption: "none"},
		`, "encryption": "psk2+ccmp", "ieee80211k": true, "bss_transition": "1"`:        {Encryption: "psk2", RRM: true, BTM: true},
		`, "encryption": "psk2", "ieee80211r": true`:                                    {Encryption: "psk2", FT: true, MobilityDomain: domain, NASID: nas, LocalPSK: true},
		`, "encryption": "sae", "ieee80211r": 1, "ieee80211w": 0`:                       {Encryption: "sae", PMF: 2, FT: true, MobilityDomain: domain, NASID: nas},
		`, "encryption": "sae-mixed", "ieee80211k": true, "rrm_neighbor_report": false`: {Encryption: "sae-mixed", PMF: 1},
		`, "encryption": "sae-mixed", "ieee80211w": "2", "ieee80211r": "1", "mobility_domain": "AB12", "nasid": "a\tb", "ft_psk_generate_local": true`: {
			Encryption: "sae-mixed", PMF: 2, FT: true, MobilityDomain: "ab12", NASID: "a?b", LocalPSK: true,
		},
	} {
		b.netifdSays(apStatus("", options))
		b.roams(want)
	}
}

func TestHostapdsConfigIsBelievedAndFollowed(t *testing.T) {
	b := oneAP(t)
	b.netifdSays(apStatus("", `, "encryption": "sae", "ieee80211r": true`))
	// Older releases turn ft_psk_generate_local on under SAE too.
	b.writeHostapdConfig("channel=36\ninterface=ap0\nwpa=2\nwpa_key_mgmt=SAE FT-SAE\nieee80211w=2\nmobility_domain=4f57\nft_psk_generate_local=1\nbss=other\nnas_identifier=x\n")
	b.roams(radio.Roaming{Encryption: "sae", PMF: 2, FT: true, MobilityDomain: "4f57", LocalPSK: true})

	b.must(os.WriteFile(b.ubus+".status", []byte(apStatus("", `, "encryption": "psk2"`)), 0o600)) // in place, with no event
	b.writeHostapdConfig("interface=ap0\nwpa=2\nbss_transition=1\n")
	b.roams(radio.Roaming{Encryption: "psk2", BTM: true})
}

func TestNoKeyIsToldOrLogged(t *testing.T) {
	const secret = "5ec2e7" // in the passphrase, and in what stands for its hashes
	b := oneAP(t)
	var told bytes.Buffer
	b.writeHostapdConfig(strings.ReplaceAll("interface=ap0\nwpa=2\nwpa_key_mgmt=WPA-PSK FT-PSK\nmobility_domain=4f57\nwpa_passphrase=@=@\nwpa_psk=@\n"+
		"sae_password=@\nr0kh=ff:ff:ff:ff:ff:ff * @\nr1kh=00:00:00:00:00:00 00:00:00:00:00:00 @\nauth_server_shared_secret=@\n", "@", secret))
	for _, options := range []string{`, "encryption": "psk2", "key": "@", "auth_secret": "@", "r0kh": ["ff:ff:ff:ff:ff:ff,*,@"]`, `, "key": "@\@"`, `, "key": @`} {
		b.netifdSays(apStatus("", strings.ReplaceAll(options, "@", secret)))
		b.log = log.New(&told, "", 0)
		radios, err := b.Radios()
		list, _ := b.Roaming()
		fmt.Fprintf(&told, "%+v %v %+v %+v %+v\n", radios, err, list, b.netifd.devices, b.configs.bsses)
	}
	if text := told.String(); strings.Contains(text, secret) || strings.Contains(text, "'") && strings.Contains(text, "character") || !strings.Contains(text, "4f57") {
		t.Errorf("got %s", text)
	}
}
