package check

import (
	"crypto/tls"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"roost/internal/common/file"
	"roost/mqtt"
	"roost/radio"
)

const wireless = "# mine\r\nconfig wifi-device radio0\r\n\toption hwmode \"11a\"\r\n\toption channel 52 # quiet\r\n\tlist channels '36'\r\n" +
	"config wifi-iface 'home'\r\n\toption device 'radio0'\r\n\toption bss_transition '1'\r\n"

func TestEachFaultIsFoundAndGivenItsFix(t *testing.T) {
	basic := func(ap *AP) { ap.Radios[0].BSSes[0].Transitions = false }
	for _, c := range []struct {
		want   string
		change func(*AP)
		files  map[string]string
	}{
		{"", nil, map[string]string{"etc/config/wireless": wireless}},
		{"warn hostapd .* roost enroll --replace-wpad", basic, map[string]string{"usr/lib/opkg/info/wpad-basic-wolfssl.list": ""}},
		{"warn driver .* apk fetch kmod-ath10k && apk del kmod-ath10k-ct && apk add kmod-ath10k ", nil, map[string]string{"lib/apk/packages/kmod-ath10k-ct.list": ""}},
		{"FAIL hostapd .* set disabled to 0", func(ap *AP) { ap.Radios = nil }, nil},
		{"FAIL radio radio0 is off the air run wifi", func(ap *AP) { ap.Radios[0].State = radio.Down }, nil},
		{"", func(ap *AP) { ap.Radios[0].State, ap.Radios[0].Starting = radio.Down, true }, nil},
		{"warn scans deaf", func(ap *AP) { ap.Doubts = []mqtt.Check{{Level: "warn", Topic: "scans", Text: "deaf"}} }, nil},
		{"warn country .* set option country", func(ap *AP) { ap.Radios[0].Country = "00" }, nil},
		{`FAIL wireless "home" sets bss_transition.* delete`, basic, map[string]string{"etc/config/wireless": wireless}},
		{"warn wireless .* DFS channel 52.* option channels", nil, map[string]string{"etc/config/wireless": strings.Replace(wireless, "list", "#", 1)}},
		{`FAIL wireless /etc/config/wireless:4: option channel is "52", and must be a channel of the 2.4`, nil, map[string]string{"etc/config/wireless": strings.Replace(wireless, "11a", "11g", 1)}},
		{`FAIL wireless .*2: option band is "5"`, nil, map[string]string{"etc/config/wireless": "config wifi-device r\noption band 5"}},
		{"warn driver .* download kmod-ath10k ath10k-firmware-qca988x && opkg remove kmod-ath10k-ct ath10k-firmware-qca988x-ct && opkg install ", nil,
			map[string]string{"usr/lib/opkg/info/kmod-ath10k-ct.list": "", "usr/lib/opkg/info/ath10k-firmware-qca988x-ct.list": ""}},
		{`warn wireless "radio1" is enabled, and has not started run wifi`, nil, map[string]string{"etc/config/wireless": wireless + "config wifi-device radio1\nconfig wifi-iface\noption device radio1\noption mode ap\n"}},
		{"", nil, map[string]string{"etc/config/wireless": wireless + "config wifi-device radio1\nconfig wifi-iface\noption device radio1\noption mode ap\noption disabled 1\n"}},
		{"warn space .* --method loader", func(ap *AP) { ap.FreeBytes = 60_000 }, nil},
		{"warn clock .* NTP", func(ap *AP) { ap.Now = time.Unix(0, 0) }, nil},
		{"warn broker .* roost enroll", func(ap *AP) { ap.Broker = "" }, nil},
		{"FAIL broker .* firewall", func(ap *AP) { ap.BrokerErr = errors.New("refused") }, nil},
		{"FAIL broker .* enroll it again", func(ap *AP) { ap.BrokerErr = &tls.CertificateVerificationError{} }, nil},
		{"FAIL credentials .* --replace", func(ap *AP) { ap.BrokerErr = mqtt.ErrDenied }, nil},
	} {
		ap := AP{
			Root: t.TempDir(), Now: time.Date(2027, 1, 1, 0, 0, 0, 0, time.UTC), FreeBytes: 1e6, Broker: "tls://pi:8883",
			Radios: []radio.Radio{{Name: "radio0", State: radio.Up, Country: "DE", BSSes: []radio.BSS{{Transitions: true}}}},
		}
		for path, text := range c.files {
			if err := file.Write(filepath.Join(ap.Root, path), []byte(text)); err != nil {
				t.Fatal(err)
			}
		}
		if c.change != nil {
			c.change(&ap)
		}
		got := ""
		for _, f := range ap.Run() {
			if f.Level != OK {
				got += fmt.Sprintln(f.Level, f.Topic, f.Text, f.Fix)
			}
		}
		if !regexp.MustCompile(c.want).MatchString(got) || (got == "") != (c.want == "") {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}

func FuzzWireless(f *testing.F) {
	f.Add(wireless)
	f.Fuzz(func(t *testing.T, text string) {
		devices, _ := parseWireless(text)
		for _, d := range devices {
			if _, err := radio.NewChannel(d.band, d.channel, 20); err != nil && d.channel != 0 && d.band != "" {
				t.Errorf("got %+v", d)
			}
		}
	})
}
