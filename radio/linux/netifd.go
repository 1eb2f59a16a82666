//go:build linux

package linux

import (
	"errors"
	"slices"
	"time"

	"roost/openwrt"
	"roost/radio/internal/nl80211"
)

// netifd caches what OpenWrt's network daemon says of the radios. Each question
// starts a process, so it is only asked when an interface is new or has restarted.
type netifd struct {
	devices []openwrt.Device
	asked   time.Time
	// changed is when an interface last came or restarted. netifd names it only
	// once all of its radio is up, which a radar check can delay.
	changed time.Time
}

// device returns the radio that an interface belongs to.
func (n *netifd) device(ifname string) (openwrt.Device, bool) {
	i := slices.IndexFunc(n.devices, func(d openwrt.Device) bool { return slices.Contains(d.Interfaces, ifname) })
	if i < 0 {
		return openwrt.Device{}, false
	}
	return n.devices[i], true
}

func (n *netifd) refresh(interfaces []nl80211.Interface) (err error) {
	const eagerFor = time.Minute
	unnamed := slices.ContainsFunc(interfaces, func(ifi nl80211.Interface) bool { _, ok := n.device(ifi.Name); return !ok })
	if n.asked.After(n.changed) && (!unnamed || time.Since(n.changed) > eagerFor && time.Since(n.asked) < recheckEvery) {
		return nil
	}
	devices, err := openwrt.Devices()
	if err == nil {
		n.devices, n.asked = devices, time.Now()
	}
	return err
}

// Reset undoes all that a stopped apd has left in hostapd: it wakes the radios, and
// has netifd restart those that are up from their config. Their clients reconnect.
func Reset(c Config) error {
	devices, err := openwrt.Devices()
	for _, d := range devices {
		if d.Up {
			err = errors.Join(err, openwrt.SetUp(d.Name, false), openwrt.SetUp(d.Name, true))
		}
	}
	return errors.Join(err, c.wakeAll())
}
