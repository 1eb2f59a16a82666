//go:build linux

package main

import (
	"archive/tar"
	"compress/gzip"
	"fmt"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"roost/mqtt"
	"roost/radio"
)

// unpack returns an archive's files, and every byte of it with its headers.
func unpack(t *testing.T, path string) (files map[string]string, all string) {
	t.Helper()
	f, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = f.Close() }()
	plain, err := gzip.NewReader(f)
	if err != nil {
		t.Fatal(err)
	}
	data, _ := io.ReadAll(plain)
	files = map[string]string{}
	for r := tar.NewReader(strings.NewReader(string(data))); ; {
		header, err := r.Next()
		if err != nil {
			return files, string(data)
		}
		text, _ := io.ReadAll(r)
		files[filepath.Base(header.Name)] = string(text)
	}
}

// Each planted name has "zq" in it, which no word of Roost's has.
func TestAReportGivesNothingAway(t *testing.T) {
	t.Parallel()
	dir, out := filepath.Join(t.TempDir(), "zqfolder"), t.TempDir()
	_ = os.Mkdir(dir, 0o700)
	const ssid = "Zq \"Café\" <zq>\x1b"
	client, ours := radio.MAC{0x3c, 0x22, 0xfb, 0xd1, 0xe2, 0xf3}, radio.MAC{0x9c, 0x53, 0x22, 0xa7, 0xb8, 0xc9}
	write(t, filepath.Join(dir, "zqleases"), "0 "+client.String()+" 192.168.77.41 zqlease *\n")
	write(t, filepath.Join(dir, "zqpassword"), "zq open sesame\n")
	write(t, filepath.Join(dir, "roost.toml"), `site = "zqsite" # zqcomment
hosts = ["zqhost.example"]
[broker]
username = "zqbroker"
password_file = "zqpassword"
[steering]
exempt_ssids = ["zqexempt"]
[placement]
wired_mbps = {zqwired = 100}
[names]
leases = "zqleases"
reverse_dns = false
`)
	p := command(t, "plain", "serve", "--dir", dir, "--listen", "127.0.0.1:0", "--broker-listen", "127.0.0.1:0").start(t)
	uci := roost(t, 0, "", "enroll", "zqhall", "--dir", dir)
	roost(t, 0, "", "enroll", "zqvan", "--station", "--dir", dir)
	login := strings.TrimSpace(roost(t, 0, "", "user", "zqalice", "--dir", dir))
	token, _ := os.ReadFile(filepath.Join(dir, "token"))
	planted := []string{"zq", "192.168.77", "fd77", "d1:e2:f3", "d1e2f3", "d1-e2-f3", "a7:b8:c9", login, password(uci), strings.TrimSpace(string(token))}
	prose := fmt.Sprintf("ZQHALL zqvan zqalice ZQLEASE %s %s 3C22FBD1E2F3 3c-22-fb-d1-e2-f3 192.168.77.9 fd77::9 zq open sesame %s",
		radio.SSID(ssid), url.QueryEscape(ssid), strings.Join(planted[7:], " "))

	session := joinAs(t, uci)
	on, _ := radio.NewChannel(radio.Band5, 36, 80)
	eventually(t, "the AP's messages", func() bool {
		session.Send(mqtt.Envelope{Name: "zqhall", Message: &mqtt.Report{
			Radios:  []mqtt.Radio{{Name: "phy1", State: radio.Up, Channel: on, BSSes: []radio.BSS{{BSSID: ours, Network: radio.Network{SSID: ssid}}}}},
			Clients: []mqtt.Client{{MAC: client, BSSID: ours, SignalDBm: -50, Why: prose}},
		}})
		session.Send(mqtt.Envelope{Name: "zqhall", Message: &mqtt.Survey{
			Radios: []mqtt.RadioSurvey{{Name: "phy1", Country: "DE", MaxWidthMHz: 80}},
			Checks: []mqtt.Check{{Level: "warn", Topic: "wireless", Text: prose, Fix: `delete "zqsection"`}},
			Device: mqtt.Device{Address: "192.168.77.2", Model: "Archer C7", Firmware: "OpenWrt 24.10.0", Version: "1.2"},
		}})
		session.Send(mqtt.Envelope{Name: "zqhall", Message: &mqtt.Event{Kind: mqtt.KindRepair, Radio: "phy1", Reason: "planted " + prose}})
		status := roost(t, 0, "", "status", "--json", "--dir", dir)
		return strings.Contains(status, `"address":"192.168.77.2"`) && strings.Contains(status, client.String()) && strings.Contains(p.said.String(), "planted")
	})
	roost(t, 0, "", "name", client.String(), "Zq's old <phone>", "--dir", dir)
	roost(t, 0, "", "name", client.String(), "Zqüche", "--dir", dir)

	check := func(name string, wants map[string]string, args ...string) map[string]string {
		t.Helper()
		path := filepath.Join(out, name)
		r := command(t, "plain", append([]string{"report", path, "--dir", dir}, args...)...)
		if err := r.Run(); err != nil {
			t.Fatal(err, &r.said)
		}
		files, all := unpack(t, path)
		all = strings.ToLower(all)
		for _, text := range planted {
			if at := strings.Index(all, strings.ToLower(text)); at >= 0 {
				t.Errorf("%s gives away %q: %q", name, text, all[max(0, at-80):at+80])
			}
		}
		for file, want := range wants {
			if !strings.Contains(files[file], want) || !strings.Contains(r.said.String(), strings.TrimPrefix(file, "README.txt")) {
				t.Errorf("%s: no %q in %s: %s\n%s", name, want, file, files[file], &r.said)
			}
		}
		return files
	}
	files := check("up.tar.gz", map[string]string{
		"versions.txt": "coordinator: release " + version + ",", "config.json": `"site": "site-1"`, "status.json": "OpenWrt 24.10.0", "radios.json": `"country": "DE"`,
		"site.json": `"ap-1/phy1"`, "events.json": "planted ap-1 station-1 user-", "log.txt": "ap-1/phy1: planted ap-1",
	})
	roost(t, 0, "ap-1/phy1", "plan", "channels", write(t, filepath.Join(out, "site.json"), files["site.json"]))
	roost(t, 2, "name a new file", "report", filepath.Join(out, "up.tar.gz"), "--dir", dir)

	p.kill()
	check("down.tar.gz", map[string]string{"README.txt": "no coordinator answers", "events.json": "planted ap-1", "saved-log.txt": `serving site "site-1"`},
		"--log", write(t, filepath.Join(out, "log"), p.said.String()))
	write(t, filepath.Join(dir, "roost.toml"), "site = 'zqsite'\n[broker]\npassword_file = 'zqpassword'\nzqkey = 'zqvalue'\n[names]\nleases = 'zqleases'")
	write(t, filepath.Join(dir, "choices.json"), `{"names": zqdamage`)
	check("broken.tar.gz", map[string]string{"README.txt": "roost.toml has a fault in line 4"})
}
