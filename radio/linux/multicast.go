//go:build linux

package linux

import (
	"os"
	"path/filepath"

	"roost/internal/common/logs"
	"roost/radio"
	"roost/radio/internal/hostapd"
	"roost/radio/internal/snoop"
)

// watchMulticast starts to snoop on a BSS. Steering does without that if need be.
func (h *Hardware) watchMulticast(b *bss) {
	if b.tap != nil {
		return
	}
	var err error
	b.tap, err = snoop.Open(b.Index, func(m radio.Membership) { h.memberships.Push(m) })
	if err != nil && b.restored.IsZero() {
		logs.Warn(h.log, "%s: cannot watch multicast: %v", b.socket, err)
	}
}

// readOptions finds out what hostapd's socket does not tell: how a BSS sends multicast, and whether it takes 4-address clients.
func (h *Hardware) readOptions(b *bss) {
	b.toUnicast, b.wds = bridgeConverts(b.Name), false
	// OpenWrt keeps hostapd's configs beside its folder of sockets.
	configs, _ := filepath.Glob(filepath.Join(filepath.Dir(h.config.ControlDir), "hostapd-*.conf"))
	for _, path := range configs {
		text, _ := os.ReadFile(path)
		b.toUnicast = b.toUnicast || hostapd.Setting(string(text), b.Name, "multicast_to_unicast") == "1"
		b.wds = b.wds || hostapd.Setting(string(text), b.Name, "wds_sta") == "1"
	}
}

// bridgeConverts reports whether the bridge copies multicast to each member. For that it must know them.
func bridgeConverts(device string) bool {
	for _, flag := range []string{"multicast_to_unicast", "bridge/bridge/multicast_snooping"} {
		if value, _ := os.ReadFile(filepath.Join("/sys/class/net", device, "brport", flag)); string(value) != "1\n" {
			return false
		}
	}
	return true
}
