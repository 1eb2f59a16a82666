package check

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"roost/openwrt"
	"roost/radio"
)

// A device is a wifi-device of /etc/config/wireless.
type device struct {
	name string
	band radio.Band
	// channel is zero for auto.
	channel  int
	disabled bool
	// serves is true if it has an AP interface that is enabled.
	serves bool
	// spares is true if it lists channels to go to after radar.
	spares bool
	// transitions names its wifi-ifaces that set bss_transition.
	transitions []string
}

// parseWireless reads what the checks need. Its errors start with a line number.
func parseWireless(text string) ([]device, error) {
	sections, err := openwrt.ParseUCI(text)
	if err != nil {
		return nil, err
	}
	var devices []device
	for _, s := range sections {
		if s.Type != "wifi-device" {
			continue
		}
		d, err := parseDevice(s)
		if err != nil {
			return nil, err
		}
		for _, ifi := range sections {
			if ifi.Type == "wifi-iface" && option(ifi, "device").Value == s.Name && option(ifi, "mode").Value == "ap" {
				off, _ := openwrt.ParseBool(option(ifi, "disabled").Value)
				d.serves = d.serves || !off
			}
			if on, _ := openwrt.ParseBool(option(ifi, "bss_transition").Value); on && ifi.Type == "wifi-iface" && option(ifi, "device").Value == s.Name {
				d.transitions = append(d.transitions, cmp.Or(ifi.Name, fmt.Sprint("the wifi-iface on line ", ifi.Line)))
			}
		}
		devices = append(devices, d)
	}
	return devices, nil
}

// option returns the last of a name, as uci does.
func option(s openwrt.Section, name string) (last openwrt.Option) {
	for _, o := range s.Options {
		if o.Name == name {
			last = o
		}
	}
	return last
}

func parseDevice(s openwrt.Section) (d device, err error) {
	bad := func(o openwrt.Option, want string) (device, error) {
		return device{}, fmt.Errorf("%d: option %s is %.20q, and must be %s", o.Line, o.Name, o.Value, want)
	}
	d = device{name: s.Name, spares: option(s, "channels").Value != ""}
	channel, band, disabled := option(s, "channel"), option(s, "band"), option(s, "disabled")
	if d.disabled, err = openwrt.ParseBool(cmp.Or(disabled.Value, "0")); err != nil {
		return bad(disabled, "1 or 0")
	}
	if channel.Value != "" && channel.Value != "auto" {
		if d.channel, err = strconv.Atoi(channel.Value); err != nil {
			return bad(channel, "a number or auto")
		}
	}
	// As in netifd, the old hwmode counts where there is no band, and the channel where there is neither.
	switch mode := strings.TrimPrefix(option(s, "hwmode").Value, "11"); {
	case band.Value == "60g", band.Value == "s1g", band.Value == "" && mode == "ad":
		return d, nil
	case band.Value == "6g":
		d.band = radio.Band6
	case band.Value == "5g", band.Value == "" && (mode == "a" || mode != "b" && mode != "g" && d.channel > 14):
		d.band = radio.Band5
	case band.Value == "2g", band.Value == "":
		d.band = radio.Band2
	default:
		return bad(band, "2g, 5g or 6g")
	}
	if _, err := radio.NewChannel(d.band, d.channel, 20); err != nil && d.channel != 0 {
		return bad(channel, fmt.Sprintf("a channel of the %s GHz band", d.band))
	}
	return d, nil
}
