// Package ubus asks netifd about the radios, and starts and stops them, through the ubus program.
package ubus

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
	"strconv"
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
	// MultiLink is true if it is configured with a link of an MLD. netifd lists that interface under each of its radios.
	MultiLink bool
	// WDS names those of its interfaces that take 4-address clients.
	WDS []string
	// Band is as in UCI, such as "5g", or empty in an old config.
	Band string
	// Radio is its index within a wiphy that has several, or else -1.
	Radio int
	// Stopped is true if it is disabled, or has been told to stay down. Pending is true while netifd sets it up.
	Stopped, Pending bool
	// HasAP is true if it is configured with an AP interface, whether that is up or not.
	HasAP bool
	// TxPowerDBm is the owner's limit for it, or zero for none.
	TxPowerDBm int
	// APs are those of its AP interfaces that have a network device.
	APs []AP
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
	var text string
	if json.Unmarshal(b, &text) != nil {
		text = string(b)
	}
	*w = word(text)
	return nil
}

func (w word) on() bool { return w == "true" || w == "1" }

type deviceStatus struct {
	Up, Pending, Disabled bool
	Autostart             word
	Config                struct{ Band, HWMode, Channel, HTMode, Radio, TxPower word }
	Interfaces            []struct {
		Ifname string
		Config interfaceConfig
	}
}

func parseStatus(text []byte) ([]Device, error) {
	var status map[string]deviceStatus
	if err := json.Unmarshal(text, &status); err != nil {
		if syntax, ok := errors.AsType[*json.SyntaxError](err); ok { // its text would quote what may be part of a key
			return nil, fmt.Errorf("netifd's status is not JSON at byte %d", syntax.Offset)
		}
		return nil, fmt.Errorf("netifd's status: %w", err)
	}
	var devices []Device
	for _, name := range slices.Sorted(maps.Keys(status)) {
		devices = append(devices, status[name].device(name))
	}
	return devices, nil
}

func (s deviceStatus) device(name string) Device {
	d := Device{Name: name, Up: s.Up, Band: string(s.Config.Band), Radio: -1, Pending: s.Pending}
	d.Setting = fmt.Sprint(cmp.Or(s.Config.Band, s.Config.HWMode), " ", s.Config.Channel, " ", s.Config.HTMode)
	d.TxPowerDBm = s.Config.TxPower.dBm()
	d.Stopped = s.Disabled || s.Autostart == "false"
	if index, err := strconv.Atoi(string(s.Config.Radio)); err == nil {
		d.Radio = index
	}
	for _, ifi := range s.Interfaces {
		mode := cmp.Or(ifi.Config.Mode, "ap")
		links := mode != "ap" && mode != "monitor" || ifi.Config.WDS.on()
		d.Backhaul = d.Backhaul || links
		d.HasAP = d.HasAP || mode == "ap"
		d.MultiLink = d.MultiLink || ifi.Config.MLO.on()
		if ifi.Ifname == "" {
			continue
		}
		d.Interfaces = append(d.Interfaces, ifi.Ifname)
		if mode == "ap" {
			d.APs = append(d.APs, ifi.Config.ap(ifi.Ifname, s.Config.TxPower))
		}
		if mode == "ap" && ifi.Config.WDS.on() {
			d.WDS = append(d.WDS, ifi.Ifname)
		}
	}
	return d
}
