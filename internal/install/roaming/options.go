package roaming

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"roost/openwrt"
)

// A section keeps the record of its own change, in options that OpenWrt ignores. So the record is written in the same
// step, and follows the section through a reboot, a sysupgrade and LuCI. Each entry is NAME=VALUE, or NAME+VALUE of a list.
const (
	recordVersion = "1"
	optionVersion = "roost_version"
	optionSet     = "roost_set"
	optionWas     = "roost_was"
)

var (
	uciName = regexp.MustCompile(`^\w+$`)
	// managed lists all options that are ever changed, in the order in which they are added.
	managed = []string{
		"ieee80211r", "mobility_domain", "nasid", "ft_over_ds", "reassociation_deadline", "ft_psk_generate_local", "r0kh", "r1kh", "r1_key_holder",
		"ieee80211k", "rrm_neighbor_report", "rrm_beacon_report", "bss_transition",
	}
	recordOptions = []string{optionVersion, optionSet, optionWas}
)

type options = []openwrt.Option

func named(name string) func(openwrt.Option) bool {
	return func(o openwrt.Option) bool { return o.Name == name }
}

// get returns the lines of an option that take effect.
func get(all options, name string) (lines options) {
	for _, o := range all {
		switch {
		case o.Name != name:
		case o.List:
			lines = append(lines, o)
		default:
			lines = options{o}
		}
	}
	return lines
}

func words(all options, name string) (found []string) {
	for _, o := range get(all, name) {
		found = append(found, strings.Fields(o.Value)...)
	}
	return found
}

func value(all options, name string) string {
	if lines := get(all, name); lines != nil {
		return lines[len(lines)-1].Value
	}
	return ""
}

func isOn(all options, name string) bool {
	on, _ := openwrt.ParseBool(value(all, name)) // anything else is off
	return on
}

func same(a, b options) bool {
	return slices.EqualFunc(a, b, func(a, b openwrt.Option) bool { return a.Value == b.Value && a.List == b.List })
}

// with returns a copy in which an option has these lines, or none.
func with(all options, name string, lines ...openwrt.Option) options {
	return append(slices.DeleteFunc(slices.Clone(all), named(name)), lines...)
}

// recorded returns the changed options with the record of how they differ from the original ones.
func recorded(original, changed options) options {
	var record options
	note := func(list string, lines options) {
		for _, o := range lines {
			sign := "="
			if o.List {
				sign = "+"
			}
			record = append(record, openwrt.Option{Name: list, Value: o.Name + sign + o.Value, List: true})
		}
	}
	for _, name := range managed {
		if was, set := get(original, name), get(changed, name); !same(was, set) {
			note(optionSet, set)
			note(optionWas, was)
		}
	}
	if record == nil {
		return changed
	}
	return slices.Concat(changed, options{{Name: optionVersion, Value: recordVersion}}, record)
}

func readRecord(all options, list string) (lines options, err error) {
	for _, entry := range get(all, list) {
		i := strings.IndexAny(entry.Value, "=+")
		if i < 0 || !slices.Contains(managed, entry.Value[:i]) {
			return nil, fmt.Errorf("/etc/config/wireless:%d: this %s is damaged; correct or remove it", entry.Line, list)
		}
		lines = append(lines, openwrt.Option{Name: entry.Value[:i], Value: entry.Value[i+1:], List: entry.Value[i] == '+'})
	}
	return lines, nil
}

// restored returns the options without the recorded change. kept names those that the owner has changed since.
func restored(current options) (original options, kept []string, err error) {
	if v := value(current, optionVersion); v != "" && v != recordVersion {
		return nil, nil, fmt.Errorf("its %s is %.20q, and this roost reads version %s", optionVersion, v, recordVersion)
	}
	set, err := readRecord(current, optionSet)
	if err != nil {
		return nil, nil, err
	}
	was, err := readRecord(current, optionWas)
	original = slices.DeleteFunc(slices.Clone(current), func(o openwrt.Option) bool { return slices.Contains(recordOptions, o.Name) })
	for _, name := range managed {
		switch now := get(current, name); {
		case same(now, get(set, name)):
			original = with(original, name, get(was, name)...)
		case (get(set, name) != nil || get(was, name) != nil) && !same(now, get(was, name)):
			kept = append(kept, name)
		}
	}
	return original, kept, err
}
