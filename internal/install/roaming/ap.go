// Package roaming sets 802.11r, k and v up for one SSID on many APs over SSH, and takes that back.
// ap.sh does the work on each AP, and sends no passphrase.
package roaming

import (
	"cmp"
	"context"
	"crypto/sha256"
	_ "embed"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"roost/internal/common/wpactrl"
	"roost/mqtt"
	"roost/openwrt"
)

//go:embed ap.sh
var script string

// fullPackage matches the packages whose hostapd has 802.11v.
var fullPackage = regexp.MustCompile(`^(wpad|hostapd)(-mesh)?(-(openssl|wolfssl|mbedtls))?$`)

// A Runner runs a command on an AP, and returns its output as it is.
type Runner func(ctx context.Context, command string, input []byte) (string, error)

// call runs a function of ap.sh. All goes to the shell's input, so no key shows among the AP's
// processes, and the braces keep a call that arrives in part from running.
func (run Runner) call(ctx context.Context, function string, args ...string) (string, error) {
	for _, arg := range args {
		function += " " + quote(arg)
	}
	return run(ctx, "sh -s", []byte(script+"{ "+function+"; } </dev/null\n"))
}

// quote makes one word for a shell or for UCI.
func quote(s string) string { return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'" }

// An AP is one as it was found.
type AP struct {
	// Name is that in its apd's config, or empty.
	Name string

	run Runner
	// ft and btm say whether its hostapd was built with 802.11r and 802.11v.
	ft, btm bool
	// pending is true if its owner has uncommitted changes to the Wi-Fi or the network.
	pending bool
	// sections is the outline of /etc/config/wireless, and sum is its checksum.
	sections []openwrt.Section
	sum      string
}

// Survey looks at an AP, and changes nothing.
func Survey(ctx context.Context, run Runner) (*AP, error) {
	text, err := run.call(ctx, "survey")
	if err != nil {
		return nil, err
	}
	ap, err := parseSurvey(text)
	ap.run = run
	return &ap, err
}

func parseSurvey(text string) (ap AP, err error) {
	head, outline, _ := strings.Cut(text, "\n\n")
	field := func(key string) string { return strings.TrimSpace(wpactrl.Field(head, key)) }
	ap = AP{
		ft: field("ft") != "", btm: slices.ContainsFunc(strings.Fields(field("packages")), fullPackage.MatchString),
		pending: field("pending") != "", sum: fmt.Sprintf("%x", sha256.Sum256([]byte(outline))),
	}
	if mqtt.CheckName(field("name")) == nil {
		ap.Name = field("name")
	}
	switch {
	case field("openwrt") == "":
		return ap, errors.New("this is no OpenWrt AP: it lacks /etc/openwrt_release or /etc/config/wireless")
	case field("user") != "0":
		return ap, errors.New("log in as root: give the AP as root@ADDRESS")
	case field("iw") == "":
		return ap, errors.New("it has no iw, which tells whether its radios come back; install that package")
	case field("shadowed") != "":
		return ap, errors.New("/var/run/uci/wireless overrides its /etc/config/wireless, so a change would have no effect")
	case field("busy") != "":
		return ap, errors.New("an earlier roost roaming or roost enroll --replace-wpad has not ended there; try again in a few minutes")
	}
	if ap.sections, err = openwrt.ParseUCI(outline); err != nil {
		return ap, fmt.Errorf("/etc/config/wireless:%w", err)
	}
	for _, s := range ap.sections {
		if i := slices.IndexFunc(s.Options, named("roost_crowded")); i >= 0 {
			return ap, fmt.Errorf("/etc/config/wireless:%d: put each statement on a line of its own", s.Options[i].Line)
		}
	}
	return ap, nil
}

// An iface is a wifi-iface section that serves the SSID.
type iface struct {
	openwrt.Section
	ap *AP
	// label is what uci calls it.
	label string
	// off is true if it, or each of its radios, is disabled. six is true if it is on 6 GHz alone.
	off, six bool
}

func (f iface) String() string { return f.ap.Name + "'s " + f.label }

// ifaces leaves out the mesh and client interfaces that have the same SSID.
func (ap *AP) ifaces(ssid string) (found []iface) {
	index := -1
	for _, s := range ap.sections {
		if s.Type != "wifi-iface" {
			continue
		}
		index++
		if value(s.Options, "ssid") != ssid || cmp.Or(value(s.Options, "mode"), "ap") != "ap" {
			continue
		}
		f := iface{Section: s, ap: ap, label: fmt.Sprintf("@wifi-iface[%d]", index), off: true, six: true}
		if uciName.MatchString(s.Name) {
			f.label = s.Name
		}
		for _, device := range ap.sections {
			if device.Type == "wifi-device" && slices.Contains(words(s.Options, "device"), device.Name) {
				f.off = f.off && isOn(device.Options, "disabled")
				f.six = f.six && value(device.Options, "band") == "6g"
			}
		}
		f.off = f.off || isOn(s.Options, "disabled")
		found = append(found, f)
	}
	return found
}
