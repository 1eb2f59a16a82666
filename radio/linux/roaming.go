//go:build linux

package linux

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"roost/internal/common/ubus"
	"roost/radio"
	"roost/radio/internal/hostapd"
)

var _ radio.RoamingReader = (*Hardware)(nil)

// Roaming implements radio.RoamingReader, as of the last Radios. OpenWrt's defaults differ between its releases, so the
// config that it has written for hostapd is believed first. Where there is none, netifd's options get today's defaults.
func (h *Hardware) Roaming() (list []radio.Roaming, _ error) {
	for _, b := range h.bsses {
		if b.hostapd == nil {
			continue
		}
		r, known := apOf(b.device, b.Name).Roaming(b.bssid, b.status.BSS.SSID)
		if written, ok := h.configs.bsses[b.Name]; ok {
			if known { // hostapd's options do not tell all of OpenWrt's words apart
				written.Encryption = r.Encryption
			}
			written.BSSID, written.SSID = r.BSSID, r.SSID
			r, known = written, true
		}
		if known {
			r.Encryption, r.MobilityDomain, r.NASID = clip(r.Encryption), clip(r.MobilityDomain), clip(r.NASID)
			list = append(list, r)
		}
	}
	slices.SortFunc(list, func(x, y radio.Roaming) int { return bytes.Compare(x.BSSID[:], y.BSSID[:]) })
	return list, nil
}

// clip keeps an owner's odd text from making the whole survey invalid.
func clip(text string) string {
	const maxBytes = 48 // of a NAS identifier in 802.11r
	printable := func(r rune) rune {
		if r < ' ' || r > '~' {
			return '?'
		}
		return r
	}
	return strings.Map(printable, text[:min(len(text), maxBytes)])
}

// apOf is zero for an interface that netifd does not run.
func apOf(device ubus.Device, ifname string) ubus.AP {
	for _, ap := range device.APs {
		if ap.Interface == ifname {
			return ap
		}
	}
	return ubus.AP{}
}

// hostapdConfigs follows the files that OpenWrt writes for hostapd, beside its folder of sockets.
type hostapdConfigs struct {
	files []configFile
	// bsses are by the names of their devices.
	bsses map[string]radio.Roaming
}

type configFile struct {
	path    string
	written time.Time
	bytes   int64
}

// refresh reads the files again if any has changed, and reports that.
func (c *hostapdConfigs) refresh(controlDir string) (changed bool) {
	paths, _ := filepath.Glob(filepath.Join(filepath.Dir(controlDir), "hostapd-*.conf"))
	var files []configFile
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
			files = append(files, configFile{path, info.ModTime(), info.Size()})
		}
	}
	// The file of a radio that is gone stays behind, and may name the same device. The newest wins.
	slices.SortStableFunc(files, func(x, y configFile) int { return x.written.Compare(y.written) })
	if slices.Equal(files, c.files) {
		return false
	}
	c.files, c.bsses = files, map[string]radio.Roaming{}
	for _, f := range files {
		text, _ := os.ReadFile(f.path) // one that has just gone has no BSS
		maps.Copy(c.bsses, hostapd.ParseRoaming(string(text)))
	}
	return true
}
