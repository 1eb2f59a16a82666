//go:build linux

package linux

import (
	"errors"
	"slices"
	"time"

	"roost/internal/common/ubus"
	"roost/radio"
	"roost/radio/internal/nl80211"
)

// netifd caches what OpenWrt's network daemon says of the radios. Each question starts a process, so it
// is only asked when something has changed. A nil netifd is a machine without one, and knows no radio.
type netifd struct {
	devices []ubus.Device
	asked   time.Time
	// changed is when an interface last came, went or restarted. netifd names one only
	// once all of its radio is up, which a radar check can delay.
	changed time.Time
	// indexes are those of the interfaces at the last look.
	indexes []int
}

func (n *netifd) expire() {
	if n != nil {
		n.changed = time.Now()
	}
}

func (n *netifd) find(match func(ubus.Device) bool) (ubus.Device, bool) {
	if n == nil {
		return ubus.Device{}, false
	}
	i := slices.IndexFunc(n.devices, match)
	if i < 0 {
		return ubus.Device{}, false
	}
	return n.devices[i], true
}

func (n *netifd) named(name string) (ubus.Device, bool) {
	return n.find(func(d ubus.Device) bool { return d.Name == name })
}

// names reports whether an interface is one of netifd's.
func (n *netifd) names(ifname string) bool {
	_, ok := n.find(func(d ubus.Device) bool { return slices.Contains(d.Interfaces, ifname) })
	return ok
}

// device returns the radio of a BSS. netifd lists an MLD under each of its radios, so a link's channel decides.
func (n *netifd) device(w *wiphy, site bssSite) (ubus.Device, bool) {
	return n.find(func(d ubus.Device) bool {
		listed := slices.Contains(d.Interfaces, site.Name)
		switch {
		case !site.multiLink():
			return listed
		case len(w.Ranges) > 0 && d.Radio >= 0:
			return listed && d.Radio == w.radioOf(site.on)
		}
		return listed && d.Band == uciBands[site.on.Band]
	})
}

var uciBands = map[radio.Band]string{radio.Band2: "2g", radio.Band5: "5g", radio.Band6: "6g"}

// refresh asks again if need be. It also does so at an interval, unless that is zero.
func (n *netifd) refresh(interfaces []nl80211.Interface, every time.Duration) error {
	if n == nil {
		return nil
	}
	var indexes []int
	unsure := slices.ContainsFunc(n.devices, func(d ubus.Device) bool { return d.Pending })
	for _, ifi := range interfaces {
		if ifi.Role != nl80211.VLAN { // those come and go with clients
			indexes = append(indexes, ifi.Index)
		}
		unsure = unsure || ifi.Role == nl80211.AP && !n.names(ifi.Name)
	}
	if !slices.Equal(indexes, n.indexes) {
		n.indexes, n.changed = indexes, time.Now()
	}
	if !n.stale(unsure, every) {
		return nil
	}
	devices, err := ubus.Devices()
	if err == nil {
		n.devices, n.asked = devices, time.Now()
	}
	return err
}

func (n *netifd) stale(unsure bool, every time.Duration) bool {
	const eagerFor = time.Minute
	age := time.Since(n.asked)
	switch {
	case !n.asked.After(n.changed):
		return true
	case every > 0 && age >= every:
		return true
	}
	return unsure && (time.Since(n.changed) < eagerFor || age >= recheckEvery)
}

// Reset undoes all that a stopped apd has left in hostapd: it wakes the radios, gives them their power, and
// has netifd restart those that are up from their config. Their clients reconnect.
func Reset(c Config) error {
	devices, err := ubus.Devices()
	for _, d := range devices {
		if d.Up {
			err = errors.Join(err, ubus.SetUp(d.Name, false), ubus.SetUp(d.Name, true))
		}
	}
	_ = (&waysBack{dir: c.RunDir}).write() // there may be none to remove
	return errors.Join(err, c.undoAll())
}
