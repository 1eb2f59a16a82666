package openwrt

import "roost/internal/common/ubus"

// A Device is a radio as netifd runs it: a wifi-device of /etc/config/wireless.
type Device struct {
	Name string
	Up   bool
	// Setting is its configured band, channel and width. It is only for comparing.
	Setting string
	// Interfaces names its network devices.
	Interfaces []string
	// Backhaul is true if it is configured with a mesh, WDS or client link, whether that is up or not.
	Backhaul bool
}

// HasNetifd reports whether this machine has OpenWrt's ubus.
func HasNetifd() bool { return ubus.HasNetifd() }

// SetUp starts or stops a device. That writes nothing, and holds until the next boot.
func SetUp(device string, up bool) error { return ubus.SetUp(device, up) }

// Devices asks netifd for its radios, in the order of their names.
func Devices() ([]Device, error) {
	all, err := ubus.Devices()
	var devices []Device
	for _, d := range all {
		devices = append(devices, Device{Name: d.Name, Up: d.Up, Setting: d.Setting, Interfaces: d.Interfaces, Backhaul: d.Backhaul})
	}
	return devices, err
}
