package main

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"

	"roost/internal/server/hostnames"
	"roost/radio"
)

// maxListed is how many clients an error offers.
const maxListed = 8

type clientArg struct {
	remote
	Client string `arg:"" help:"The client's name or MAC address. roost status --clients lists the clients."`
}

func clientPath(mac radio.MAC) string { return "/clients/" + mac.String() }

// find returns the client's address. It asks the coordinator only for a name.
func (c clientArg) find(e env) (radio.MAC, error) {
	mac, notMAC := radio.ParseMAC(c.Client)
	if notMAC == nil {
		return mac, nil
	}
	known, err := call[map[radio.MAC]hostnames.Name](e, c.remote, http.MethodGet, "/names")
	if err != nil {
		return mac, inputError{fmt.Errorf("%w, and cannot be looked up as a name: %w", notMAC, err)}
	}
	if mac, err = clientNamed(c.Client, known); err != nil {
		return mac, inputError{err}
	}
	return mac, nil
}

func clientNamed(name string, known map[radio.MAC]hostnames.Name) (radio.MAC, error) {
	fold := func(s string) string { return norm.NFC.String(cases.Fold().String(strings.TrimSpace(s))) }
	var same, similar []radio.MAC
	wanted := fold(name)
	for _, mac := range slices.SortedFunc(maps.Keys(known), radio.MAC.Compare) {
		switch has := fold(known[mac].Name); {
		case wanted == "":
		case has == wanted:
			same = append(same, mac)
		case strings.Contains(has, wanted):
			similar = append(similar, mac)
		}
	}
	list := func(macs []radio.MAC) string {
		var entries []string
		for _, mac := range macs[:min(len(macs), maxListed)] {
			entries = append(entries, fmt.Sprintf("%s (%s)", mac, known[mac].Name))
		}
		return strings.Join(entries, ", ") + either(len(macs) > maxListed, ", ...", "")
	}
	if len(same) == 1 {
		return same[0], nil
	}
	if len(same) > 1 {
		return radio.MAC{}, fmt.Errorf("%d clients are named %.80q; give the address of one: %s", len(same), name, list(same))
	}
	hint := either(len(similar) > 0, "similar names: "+list(similar), "roost status --clients lists the clients")
	return radio.MAC{}, fmt.Errorf("no client is named %.80q, and that is not a MAC address such as %s; %s", name, someClient, hint)
}
