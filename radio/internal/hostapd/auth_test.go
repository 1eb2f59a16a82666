package hostapd

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"roost/radio"
)

func TestAFastTransitionIsToldFromAFirstAssociation(t *testing.T) {
	const connected, handshake, gone, pause = "AP-STA-CONNECTED %s", "EAPOL-4WAY-HS-COMPLETED %s", "AP-STA-DISCONNECTED %s", ""
	const ftPSK, ftSAE, psk, basic = "00-0f-ac-4", "00-0f-ac-9", "00-0f-ac-2", ""
	for name, c := range map[string]struct {
		version, akm string
		events       []string
		want         radio.Auth
	}{
		"OpenWrt, fast":            {"", basic, []string{connected + " auth_alg=ft"}, radio.AuthFast},
		"OpenWrt, first":           {"", ftSAE, []string{connected + " auth_alg=sae"}, radio.AuthFull},
		"stock, fast":              {"2.10", ftPSK, []string{connected}, radio.AuthFast},
		"stock, fast and rekeyed":  {"2.11-devel", ftSAE, []string{connected, pause, handshake}, radio.AuthFast},
		"stock, first":             {"2.10", ftPSK, []string{connected, handshake}, radio.AuthFull},
		"stock, first and rekeyed": {"2.10", ftPSK, []string{connected, handshake, pause, handshake}, radio.AuthFull},
		"stock, first with 802.1X": {"2.11", "00-0f-ac-3", []string{handshake, connected}, radio.AuthFull},
		"stock, back fast":         {"2.10", ftPSK, []string{connected, handshake, pause, connected}, radio.AuthFast},
		"stock, gone and back":     {"2.10", ftPSK, []string{connected, handshake, gone, connected}, radio.AuthFast},
		"no 802.11r":               {"2.10", psk, nil, radio.AuthFull},
		"before we attached":       {"2.10", ftPSK, nil, ""},
		"an event was missed":      {"2.10", ftPSK, []string{connected, handshake, pause, pause, pause}, ""},
		"too old to tell":          {"2.10-devel", ftPSK, []string{connected}, ""},
		"a basic build":            {"2.10", basic, []string{connected}, ""},
	} {
		var js joins
		mac, now := radio.MAC{2, 9}, time.Unix(1e9, 0)
		for _, event := range c.events {
			if event == pause {
				now = now.Add(time.Minute)
			} else {
				js.follow(fmt.Sprintf(event, mac), now)
			}
		}
		caps := Capabilities{Authorized: true}
		if c.akm != basic {
			caps = parseCapabilities("flags=[AUTHORIZED]\nAKMSuiteSelector=" + c.akm + "\n")
		}
		now = now.Add(time.Second)
		if got := js.of(mac, 2*time.Minute, now).auth(caps, now, func() bool { return hasHandshakeEvent(c.version) }); got != c.want {
			t.Errorf("%s: got %q, want %q", name, got, c.want)
		}
	}
}

func FuzzJoins(f *testing.F) {
	f.Add("AP-STA-CONNECTED 02:09:00:00:00:00 auth_alg=ft")
	f.Fuzz(func(t *testing.T, line string) {
		var js joins
		js.follow(line, time.Unix(1e9, 0))
		for _, j := range js.byClient {
			if !strings.Contains(line, j.algorithm) {
				t.Errorf("got %+v", j)
			}
		}
	})
}

func FuzzRoamingConfig(f *testing.F) {
	f.Add("interface=a\nwpa=2\nwpa_key_mgmt=SAE FT-SAE\nmobility_domain=AB12\nieee80211w=2\nbss=b\nwpa=3\n")
	f.Fuzz(func(t *testing.T, config string) {
		for _, r := range ParseRoaming(config) {
			if r.Encryption == "" || r.PMF < 0 || r.PMF > 2 || !r.FT && r.MobilityDomain != "" {
				t.Errorf("got %+v", r)
			}
		}
	})
}
