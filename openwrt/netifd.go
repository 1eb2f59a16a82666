package openwrt

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os/exec"
	"slices"
	"time"
)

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
func HasNetifd() bool {
	_, err := exec.LookPath("ubus")
	return err == nil
}

func callWireless(method, args string) ([]byte, error) {
	const limit = 5 * time.Second
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	out, err := exec.CommandContext(ctx, "ubus", "call", "network.wireless", method, args).Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok && ctx.Err() == nil {
		err = fmt.Errorf("%.100q", bytes.TrimSpace(exit.Stderr))
	}
	if err != nil {
		return nil, fmt.Errorf("ubus call network.wireless %s: %w", method, err)
	}
	return out, nil
}

// SetUp starts or stops a device. That writes nothing, and holds until the next boot.
func SetUp(device string, up bool) error {
	if device == "" { // netifd would take that for all
		return errors.New("no device is named")
	}
	method := "down"
	if up {
		method = "up"
	}
	name, _ := json.Marshal(device) // a string always can be
	_, err := callWireless(method, `{"device":`+string(name)+`}`)
	return err
}

// Devices asks netifd for its radios, in the order of their names.
func Devices() ([]Device, error) {
	out, err := callWireless("status", "{}")
	if err != nil {
		return nil, err
	}
	return parseStatus(out)
}

// A word is a value that netifd gives as a string, a number or a boolean, by its release.
type word string

func (w *word) UnmarshalJSON(b []byte) error {
	*w = word(bytes.Trim(b, `"`))
	return nil
}

type deviceStatus struct {
	Up         bool
	Config     struct{ Band, HWMode, Channel, HTMode word }
	Interfaces []struct {
		Ifname string
		Config struct{ Mode, WDS word }
	}
}

func parseStatus(text []byte) ([]Device, error) {
	var status map[string]deviceStatus
	if err := json.Unmarshal(text, &status); err != nil {
		return nil, fmt.Errorf("netifd's status: %w", err)
	}
	var devices []Device
	for _, name := range slices.Sorted(maps.Keys(status)) {
		s := status[name]
		d := Device{Name: name, Up: s.Up, Setting: fmt.Sprint(cmp.Or(s.Config.Band, s.Config.HWMode), " ", s.Config.Channel, " ", s.Config.HTMode)}
		for _, ifi := range s.Interfaces {
			mode := cmp.Or(ifi.Config.Mode, "ap")
			if d.Backhaul = d.Backhaul || mode != "ap" && mode != "monitor" || ifi.Config.WDS == "true"; ifi.Ifname != "" {
				d.Interfaces = append(d.Interfaces, ifi.Ifname)
			}
		}
		devices = append(devices, d)
	}
	return devices, nil
}
