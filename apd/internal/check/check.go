// Package check finds what would keep apd from working on an AP, and names the fix.
package check

import (
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"roost/internal/common/file"
	"roost/mqtt"
	"roost/radio"
)

// A Level is how bad a finding is.
type Level string

// The levels.
const (
	OK   Level = "ok"
	Warn Level = "warn"
	Fail Level = "FAIL"
)

// A Finding is the result of one check.
type Finding struct {
	Level Level  `json:"level"`
	Topic string `json:"topic"`
	Text  string `json:"text"`
	Fix   string `json:"fix,omitempty"`
}

// An AP is what the checks look at.
type AP struct {
	// Root is the folder that holds /etc and /lib.
	Root      string
	Radios    []radio.Radio
	RadiosErr error
	Now       time.Time
	FreeBytes int64
	// Broker is empty for an AP that stands alone.
	Broker    string
	BrokerErr error
	// Doubts are the running apd's.
	Doubts []mqtt.Check
}

// Run makes every check.
func (ap AP) Run() []Finding {
	findings := append(ap.Local(), States(ap.Radios)...)
	for _, d := range ap.Doubts {
		findings = append(findings, Finding{Level(d.Level), d.Topic, d.Text, d.Fix})
	}
	return append(findings, ap.broker()...)
}

// Local makes the checks that need no broker, and whose results seldom change.
func (ap AP) Local() []Finding {
	return slices.Concat(ap.hostapd(), ap.country(), ap.wireless(), ap.driver(), []Finding{ap.space(), ap.clock()})
}

// Report fits findings into the limits of a message. If there are too many, those that are fine are left out.
func Report(findings []Finding) (checks []mqtt.Check) {
	const most = 32
	fit := func(text string) string {
		return fmt.Sprintf("%.400s", strings.Map(func(r rune) rune {
			if r < ' ' || r > '~' {
				return '?'
			}
			return r
		}, text))
	}
	for _, f := range findings {
		if f.Level == OK && len(findings) > most {
			continue
		}
		checks = append(checks, mqtt.Check{Level: string(f.Level), Topic: f.Topic, Text: fit(f.Text), Fix: fit(f.Fix)})
	}
	return checks[:min(len(checks), most)]
}

// installed returns the first package whose name starts so, or "". opkg and apk both keep a list of files for each.
func (ap AP) installed(prefix string) string {
	for _, dir := range []string{"usr/lib/opkg/info", "lib/apk/packages"} {
		if lists, _ := filepath.Glob(filepath.Join(ap.Root, dir, prefix+"*.list")); len(lists) > 0 {
			return strings.TrimSuffix(filepath.Base(lists[0]), ".list")
		}
	}
	return ""
}

// replace returns the commands that swap packages. They download first, so that a failure there leaves the old ones.
func (ap AP) replace(old, with string) string {
	if _, err := os.Stat(filepath.Join(ap.Root, "lib/apk/packages")); err == nil {
		return fmt.Sprintf("over a cable: cd /tmp && apk update && apk fetch %[2]s && apk del %[1]s && apk add %[2]s && reboot", old, with)
	}
	return fmt.Sprintf("over a cable: cd /tmp && opkg update && opkg download %s && opkg remove %s && opkg install *ath10k*.ipk && reboot", with, old)
}

func (ap AP) basic() bool {
	return slices.ContainsFunc(ap.Radios, func(r radio.Radio) bool { return len(r.BSSes) > 0 && !r.BSSes[0].Transitions })
}

func (ap AP) hostapd() []Finding {
	switch {
	case ap.RadiosErr != nil:
		return []Finding{{Fail, "hostapd", ap.RadiosErr.Error(), "run this as root, once the Wi-Fi driver is loaded and the network is up"}}
	case len(ap.Radios) == 0:
		return []Finding{{Fail, "hostapd", "no radio is on the air", "set disabled to 0 in /etc/config/wireless and run wifi; a stock image has its radios off"}}
	case ap.basic():
		return []Finding{{Warn, "hostapd", "it has no 802.11v, so apd cannot steer clients. It still scans, switches channels and lists neighbors", "install a full wpad package; on the coordinator, run: roost enroll --replace-wpad root@THIS-AP"}}
	}
	return []Finding{{OK, "hostapd", "it has 802.11k and v", ""}}
}

func (ap AP) country() (findings []Finding) {
	for _, r := range ap.Radios {
		if len(r.BSSes) == 0 { // it is down, and nothing is known of it
			continue
		}
		f := Finding{OK, "country", fmt.Sprintf("%s is in %s, with %d channels", r.Name, r.Country, len(r.Allowed)), ""}
		if r.Country == "00" || r.Country == "" {
			f = Finding{Warn, "country", r.Name + " has no country set, so it may use only a few channels", "set option country, such as 'DE', in /etc/config/wireless and run wifi"}
		}
		findings = append(findings, f)
	}
	return findings
}

func (ap AP) wireless() (findings []Finding) {
	const path, maxBytes = "/etc/config/wireless", 256 << 10
	text, err := file.ReadText(filepath.Join(ap.Root, path), maxBytes)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	devices, parseErr := parseWireless(string(text))
	if parseErr != nil {
		err = fmt.Errorf("%s:%w", path, parseErr)
	}
	if err != nil {
		return []Finding{{Fail, "wireless", err.Error(), "correct that line"}}
	}
	for _, d := range devices {
		if ap.failedToStart(d, devices) {
			findings = append(findings, Finding{Warn, "wireless", fmt.Sprintf("%q is enabled, and has not started", d.name), "run wifi; if it stays off, logread says why. If it is meant to be off, set its option disabled to 1"})
		}
		if d.transitions != nil && (ap.basic() || ap.installed("wpad-basic") != "") {
			findings = append(findings, Finding{Fail, "wireless", fmt.Sprintf("%q sets bss_transition, and a basic wpad does not start with that option", d.transitions[0]), "delete that option; apd turns 802.11v on by itself"})
		}
		if !d.disabled && d.band == radio.Band5 && d.channel >= 52 && d.channel <= 144 && !d.spares {
			findings = append(findings, Finding{Warn, "wireless", fmt.Sprintf("%q is on DFS channel %d, and may have no channel to move to if it detects radar", d.name, d.channel), "list the channels that it may move to under option channels in /etc/config/wireless, and run wifi"})
		}
	}
	return findings
}

// failedToStart reports whether a device that should serve is none of the radios. That cannot be told of radios that lack netifd's names.
func (ap AP) failedToStart(d device, all []device) bool {
	if d.disabled || !d.serves || d.band == "" || len(ap.Radios) == 0 {
		return false
	}
	return !slices.ContainsFunc(ap.Radios, func(r radio.Radio) bool {
		return r.Name == d.name || !slices.ContainsFunc(all, func(other device) bool { return other.name == r.Name })
	})
}

func (ap AP) driver() []Finding {
	driver := ap.installed("kmod-ath10k-ct")
	if driver == "" {
		return nil
	}
	old := strings.TrimSpace(driver + " " + ap.installed("ath10k-firmware-*-ct"))
	return []Finding{{
		Warn, "driver", "users report that ath10k-ct crashes under steering daemons, for no known cause, and that plain ath10k is steadier",
		"if the 5 GHz radio hangs, and 1 MB of flash is free, " + ap.replace(old, strings.NewReplacer("-ct-full-htt", "", "-ct", "").Replace(old)),
	}}
}

func (ap AP) space() Finding {
	const neededBytes = 128 << 10 // two erase blocks, for the state and its next copy
	f := Finding{OK, "space", fmt.Sprintf("%d KiB of flash is free", ap.FreeBytes>>10), ""}
	if ap.FreeBytes < neededBytes {
		f.Level, f.Fix = Warn, "apd may forget what it has learned at each boot; remove a package, or enroll again with --method loader"
	}
	return f
}

func (ap AP) clock() Finding {
	const released = 2026
	f := Finding{OK, "clock", "it is " + ap.Now.UTC().Format("2006-01-02 15:04 UTC"), ""}
	if ap.Now.Year() < released {
		f.Level, f.Fix = Warn, "apd works anyway, but the log's times are wrong; give the AP a gateway and a DNS server, so that it reaches NTP"
	}
	return f
}

func (ap AP) broker() []Finding {
	reached := Finding{OK, "broker", ap.Broker + " answers", ""}
	_, untrusted := errors.AsType[*tls.CertificateVerificationError](ap.BrokerErr)
	switch {
	case ap.Broker == "":
		return []Finding{{Warn, "broker", "no broker is configured, so this AP runs without a coordinator", "on the coordinator, run: roost enroll root@THIS-AP"}}
	case errors.Is(ap.BrokerErr, mqtt.ErrDenied):
		return []Finding{reached, {Fail, "credentials", ap.BrokerErr.Error(), "on the coordinator, run: roost enroll --replace root@THIS-AP"}}
	case untrusted:
		return []Finding{{Fail, "broker", ap.BrokerErr.Error(), "the broker's certificate is not from the site that this AP was enrolled in; enroll it again"}}
	case ap.BrokerErr != nil:
		return []Finding{{Fail, "broker", fmt.Sprintf("%s: %v", ap.Broker, ap.BrokerErr), "check that roost serve is running at that address, and that no firewall blocks the port"}}
	}
	return []Finding{reached, {OK, "credentials", "the broker accepts them", ""}}
}
