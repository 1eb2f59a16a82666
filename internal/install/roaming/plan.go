package roaming

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"roost/openwrt"
)

// A Change is what is to be done on one AP.
type Change struct {
	AP *AP
	// Commands gives it in uci's words, without the keys. Notes are what else the owner should know.
	Commands, Notes []string
	// edits is for ap.sh's scan.
	edits string
}

// Empty reports whether the AP stays as it is.
func (c Change) Empty() bool { return c.edits == "" }

// Disable plans to put back what Enable has changed. It gives a Change for each AP that has the SSID.
func Disable(aps []*AP, ssid string) (changes []Change, err error) {
	for _, ap := range aps {
		c, ifaces := Change{AP: ap}, ap.ifaces(ssid)
		for _, f := range ifaces {
			original, kept, err := restored(f.Options)
			if err == nil {
				err = c.edit(f, original)
			}
			if err != nil {
				return nil, fmt.Errorf("%s: %w", f, err)
			}
			if kept != nil {
				c.Notes = append(c.Notes, fmt.Sprintf("%s keeps what you have changed since: %s", f.label, strings.Join(kept, ", ")))
			}
			if isOn(original, "ieee80211r") {
				c.Notes = append(c.Notes, f.label+" keeps 802.11r, which roost did not turn on; to end that, remove its option ieee80211r")
			}
		}
		if ifaces != nil {
			changes = append(changes, c.withPendingNote())
		}
	}
	return changes, nil
}

func (c Change) withPendingNote() Change {
	if c.AP.pending && !c.Empty() {
		c.Notes = append(c.Notes, "your uncommitted uci changes stay pending, and the AP reloads without them. If it depends on them, commit them first")
	}
	return c
}

// edit adds what gives a section these options. One that is there is changed in its place, and new ones go to the end.
func (c *Change) edit(f iface, wanted options) error {
	end := f.Line
	if n := len(f.Options); n > 0 {
		end = f.Options[n-1].Line
	}
	var replaced, appended string
	for _, name := range slices.Concat(managed, recordOptions) {
		lines := get(wanted, name)
		if same(get(f.Options, name), lines) {
			continue
		}
		at, edits := end, &appended
		for _, old := range f.Options {
			if old.Name == name {
				at, edits = old.Line, &replaced
				replaced += fmt.Sprintf("%d -\n", at)
			}
		}
		for _, o := range lines {
			if strings.ContainsAny(o.Value, "\n\x00") {
				return fmt.Errorf("its option %s has a line break in it", strings.TrimPrefix(name, "roost_"))
			}
			_, line, _ := strings.Cut(openwrt.Section{Options: options{o}}.String(), "\n")
			*edits += fmt.Sprintf("%d +%s", at, line)
		}
		if slices.Contains(managed, name) {
			c.Commands = append(c.Commands, commands("wireless."+f.label+"."+name, get(f.Options, name), lines)...)
		}
	}
	c.edits += replaced + appended
	return nil
}

func commands(path string, old, lines options) (found []string) {
	if old != nil && (lines == nil || lines[0].List) {
		found = append(found, "delete "+path)
	}
	for _, o := range lines {
		verb, shown := "set", strconv.Quote(o.Value)
		if o.List {
			verb = "add_list"
		}
		if o.Name == "r0kh" || o.Name == "r1kh" {
			shown = `"(a key that is not shown)"`
		}
		found = append(found, fmt.Sprintf("%s %s='%s'", verb, path, shown[1:len(shown)-1]))
	}
	return found
}
