package roaming

import (
	"bytes"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"roost/openwrt"
)

const (
	configPath = "etc/config/wireless"
	secret     = "sesame"
	radios     = "config wifi-device 'r5'\n\toption band '5g'\nconfig wifi-device 'r6'\n\toption band '6g'\nconfig wifi-device 'idle'\n\toption disabled '1'\n"
)

// A box is a folder that stands in for an AP's root. The real ap.sh runs on it.
type box struct {
	t          *testing.T
	name, root string
}

func newBox(t *testing.T, name, config string) box {
	b := box{t, name, t.TempDir()}
	for path, text := range map[string]string{
		configPath: config, "etc/openwrt_release": "", "etc/config/apd": "config apd\n\toption name '" + name + "'\n", "usr/lib/opkg/info/wpad-mbedtls.list": "",
		"usr/sbin/hostapd": "#!/bin/sh\n", "bin/id": "#!/bin/sh\necho 0\n", "bin/iw": "#!/bin/sh\n", "var/run/hostapd-phy0.conf": "",
	} {
		b.write(path, text)
	}
	return b
}

func (b box) write(path, text string) {
	path = filepath.Join(b.root, path)
	if os.MkdirAll(filepath.Dir(path), 0o700) != nil || os.WriteFile(path, []byte(text), 0o700) != nil {
		b.t.Fatal("cannot write", path)
	}
}

func (b box) read(path string) string {
	text, _ := os.ReadFile(filepath.Join(b.root, path))
	return string(text)
}

func (b box) run(ctx context.Context, command string, input []byte) (string, error) {
	cmd := exec.CommandContext(ctx, "sh", "-c", command)
	cmd.Env = []string{"ROOST_ROOT=" + b.root, "PATH=" + b.root + "/bin:" + os.Getenv("PATH")}
	cmd.Stdin = bytes.NewReader(input)
	out, err := cmd.CombinedOutput()
	if bytes.Contains(out, []byte(secret)) {
		b.t.Errorf("a passphrase has left the AP:\n%s", out)
	}
	if err != nil {
		err = fmt.Errorf("%s", out)
	}
	return string(out), err
}

func section(device, encryption string, more ...string) string {
	return fmt.Sprintf("\nconfig wifi-iface\n\toption device '%s'\n\toption ssid 'home'\n\toption encryption '%s'\n\toption key '%s'\n%s", device, encryption, secret, strings.Join(more, ""))
}

func option(name, value string) string { return "\toption " + name + " " + quote(value) + "\n" }

func enable(aps []*AP, ssid string) ([]Change, error) { return Enable(aps, ssid, true) }

// edit plans, and has ap.sh make the edits with no trial.
func edit(plan func([]*AP, string) ([]Change, error), ssid string, boxes ...box) ([]Change, error) {
	var aps []*AP
	for _, b := range boxes {
		ap, err := Survey(b.t.Context(), b.run)
		if err != nil {
			return nil, err
		}
		aps = append(aps, ap)
	}
	changes, err := plan(aps, ssid)
	for _, c := range changes {
		b := boxes[slices.Index(aps, c.AP)]
		b.write("edits", c.edits)
		if _, err := c.AP.run.call(b.t.Context(), `sync() { :; }; scan "$root/edits" >"$root/new" && put "$root/new"`); err != nil {
			b.t.Fatal(err)
		}
	}
	return changes, err
}

func mustEdit(plan func([]*AP, string) ([]Change, error), ssid string, boxes ...box) (changed int) {
	boxes[0].t.Helper()
	changes, err := edit(plan, ssid, boxes...)
	if err != nil {
		boxes[0].t.Fatal(err)
	}
	return len(slices.DeleteFunc(changes, Change.Empty))
}

func (b box) ifaces() (found []options) {
	sections, err := openwrt.ParseUCI(b.read(configPath))
	if err != nil {
		b.t.Fatal(err)
	}
	for _, s := range sections {
		if s.Type == "wifi-iface" {
			found = append(found, s.Options)
		}
	}
	return found
}

func TestEnableGivesAllOneDomainAndKey(t *testing.T) {
	copied := radios + section("r5", "sae-mixed", option("nasid", "copied"), option("r1_key_holder", "000000000001")) + section("r6", "sae") +
		section("r5", "psk2", option("mode", "sta")) + section("idle", "none")
	a, b := newBox(t, "a", copied), newBox(t, "b", copied)
	if err := os.Rename(b.root+"/usr/lib/opkg/info/wpad-mbedtls.list", b.root+"/usr/lib/opkg/info/wpad-basic-mbedtls.list"); err != nil {
		t.Fatal(err)
	}
	changes, err := edit(enable, "home", a, b)
	if err != nil {
		t.Fatal(err)
	}
	late := newBox(t, "0-late", copied)
	late.write(configPath, strings.Replace(copied, "copied", "late", 1))
	if changed := mustEdit(enable, "home", late, a, b); changed != 1 {
		t.Errorf("one more AP changes %d", changed)
	}
	first, ids := a.ifaces()[0], map[string]bool{}
	for _, box := range []box{a, b, late} {
		for i, o := range box.ifaces() {
			ids[value(o, "nasid")] = true
			shared := value(o, "mobility_domain") == value(first, "mobility_domain") && value(o, "r0kh") == value(first, "r0kh")
			good := isOn(o, "ieee80211r") && shared && value(o, "ft_psk_generate_local")+value(o, "r1_key_holder") == "0" && isOn(o, "bss_transition") == (box != b)
			if i < 2 && !good || i >= 2 && value(o, "ieee80211k") != "" {
				t.Errorf("interface %d of %s has %v", i, box.name, o)
			}
		}
	}
	key := strings.TrimPrefix(value(first, "r0kh"), anyR0KH)
	if len(ids) != 6+1 || len(key) != 64 || strings.Contains(fmt.Sprint(changes[0].Commands), key) {
		t.Errorf("the identifiers are %v, and it shows %q", ids, changes[0].Commands)
	}
}

func TestRefusals(t *testing.T) {
	for config, want := range map[string]string{
		section("r5", "none"):                                      "needs WPA2 or WPA3",
		section("r5", "wpa2+ccmp"):                                 "802.1X",
		section("r5", "psk-mixed+tkip"):                            "WPA1",
		section("r5", "sae"):                                       "security differs",
		section("r5", "psk2+gcmp"):                                 "security differs",
		section("r5", "psk2", option("ieee80211w", "2")):           "security differs",
		section("r5", "psk2", option("roost_version", "2")):        "reads version 1",
		section("r5", "psk2", "list roost_was 'key=x'\n"):          "wireless:13: this roost_was is damaged",
		section("r5", "psk2", "option ssid a; option key sesame"):  "wireless:13: put each statement",
		section("r5", "psk2", "option ssid 'a\noption key sesame"): "line 13 of /etc/config/wireless opens a quote",
	} {
		good := newBox(t, "a", radios+section("r5", "psk2+aes"))
		if _, err := edit(enable, "home", good, newBox(t, "b", radios+config)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v", config, err)
		}
	}
	mini := newBox(t, "a", radios+section("r5", "psk2"))
	mini.write("usr/sbin/hostapd", "#!/bin/sh\nexit 1\n")
	if _, err := edit(enable, "home", mini); err == nil || !strings.Contains(err.Error(), "without 802.11r") {
		t.Errorf("got %v", err)
	}
}

func TestDisableRestoresAnyConfig(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	lines := []string{
		option("ieee80211r", "0"), option("mobility_domain", "12AB"), option("nasid", "it's"), option("ft_over_ds", "1"), option("rrm_beacon_report", "0"),
		option("ft_psk_generate_local", "1"), option("r1kh", "a=b+c"), "\tlist r0kh 'one'\n\tlist r0kh 'two'\n", "# it's " + secret + "\n", "\n",
		"o 'hidden' \"1\" # " + secret + "\r\n", "option mode ap # " + secret + "\n", option("sae_password", "x\noption ssid "+secret), "option auth_secret a\\\n" + secret + ";\n",
	}
	for _, ssid := range []string{"home", `a'b"; $(exit 1) #\`, "two\nlines", "\xff\x1b ü ", "-n", "%s&"} {
		for _, encryption := range []string{"psk2", "sae"} {
			config := radios + "config wifi-iface 'main'\n" + option("device", "r5") + option("encryption", encryption) + option("ssid", ssid)
			for _, i := range random.Perm(len(lines))[:random.IntN(len(lines))] {
				config += lines[i]
			}
			config += section("r6", "sae", option("ssid", "other"))
			b := newBox(t, "a", config)
			changed := []int{mustEdit(enable, ssid, b), mustEdit(enable, ssid, b), mustEdit(Disable, ssid, b), mustEdit(Disable, ssid, b)}
			if got := b.read(configPath); got != config || !slices.Equal(changed, []int{1, 0, 1, 0}) {
				t.Errorf("after %v changes, got\n%s\nfrom\n%s", changed, got, config)
			}
		}
	}
}

func TestDisableKeepsWhatTheOwnerHasChanged(t *testing.T) {
	b := newBox(t, "a", radios+section("r5", "psk2"))
	mustEdit(enable, "home", b)
	b.write(configPath, strings.NewReplacer("ft_over_ds '0'", "ft_over_ds '1'", "'home'", "'renamed'", secret, secret+"2").Replace(b.read(configPath)))
	changes, err := edit(Disable, "renamed", b)
	want := strings.NewReplacer("'home'", "'renamed'", secret, secret+"2").Replace(radios + section("r5", "psk2", option("ft_over_ds", "1")))
	if got := b.read(configPath); err != nil || got != want || !strings.Contains(fmt.Sprint(changes[0].Notes), "ft_over_ds") {
		t.Errorf("got %v, and\n%s", err, got)
	}
}

func FuzzSurvey(f *testing.F) {
	f.Add(radios + section("r5", "sae", "list roost_was 'nasid=x'\nlist roost_set 'r0kh+y'\n"))
	f.Fuzz(func(t *testing.T, outline string) {
		parseStations(outline, 0)
		ap, err := parseSurvey("user=0\nopenwrt=1\niw=1\nft=1\n\n" + outline)
		if err != nil {
			return
		}
		on, _ := enable([]*AP{&ap}, "home")
		off, _ := Disable([]*AP{&ap}, "home")
		for _, c := range append(on, off...) {
			if shown := fmt.Sprint(c.Commands, c.Notes); strings.ContainsAny(shown, "\x1b\n\r") {
				t.Errorf("it shows %q", shown)
			}
		}
	})
}
