//go:build linux

package linux

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"roost/radio"
	"roost/radio/internal/nl80211"
)

// A bssSite is where a BSS is found: an AP interface, or one link of an MLD.
type bssSite struct {
	nl80211.Interface
	bssid radio.MAC
	// on is zero while it does not beacon.
	on radio.Channel
	// socket is its name in hostapd's folder.
	socket string
}

func (s bssSite) multiLink() bool { return len(s.Links) > 0 }

func (h *Hardware) listInterfaces() error {
	interfaces, err := h.nl.Interfaces()
	if err != nil {
		return err
	}
	for i, ifi := range interfaces {
		if h.stoppedAP(ifi) {
			interfaces[i].Role = nl80211.AP
		}
	}
	slices.SortFunc(interfaces, func(a, b nl80211.Interface) int {
		return cmp.Or(cmp.Compare(a.PHY, b.PHY), cmp.Compare(a.Index, b.Index))
	})
	h.keepPowersDuringScans(interfaces)
	h.interfaces, h.joinedSinceListing = interfaces, false
	return nil
}

// stoppedAP reports whether a station interface is really hostapd's, which hands it back in that mode when it disables a radio.
func (h *Hardware) stoppedAP(ifi nl80211.Interface) bool {
	if ifi.Role != nl80211.Station || len(channelsOf(ifi)) > 0 {
		return false
	}
	_, err := os.Stat(filepath.Join(h.config.ControlDir, ifi.Name))
	return err == nil
}

func (h *Hardware) bssSites() (sites []bssSite) {
	for _, ifi := range h.interfaces {
		if ifi.Role != nl80211.AP {
			continue
		}
		if len(ifi.Links) == 0 {
			sites = append(sites, bssSite{ifi, ifi.MAC, ifi.Channel, ifi.Name})
		}
		for _, link := range ifi.Links {
			sites = append(sites, bssSite{ifi, link.MAC, link.Channel, fmt.Sprintf("%s_link%d", ifi.Name, link.ID)})
		}
	}
	return sites
}

// vlansOf returns the interfaces that hold a BSS's VLAN and 4-address clients. The kernel ties them to it by their address.
func (h *Hardware) vlansOf(b *bss) (vlans []nl80211.Interface) {
	for _, ifi := range h.interfaces {
		if ifi.Role == nl80211.VLAN && ifi.PHY == b.PHY && ifi.MAC == b.MAC {
			vlans = append(vlans, ifi)
		}
	}
	return vlans
}

// linksOn returns the mesh and client interfaces of the radio that runs a channel.
func (h *Hardware) linksOn(w *wiphy, on radio.Channel) (links []nl80211.Interface) {
	for _, ifi := range h.interfaces {
		if ifi.PHY != w.index || ifi.Role != nl80211.Station && ifi.Role != nl80211.Peer {
			continue
		}
		channels := channelsOf(ifi)
		here := slices.ContainsFunc(channels, func(c radio.Channel) bool { return w.sameRadio(c, on) })
		if len(channels) == 0 { // it may come up on any radio, unless netifd says which
			here = !w.split() || !h.netifd.names(ifi.Name)
		}
		if here {
			links = append(links, ifi)
		}
	}
	return links
}

func channelsOf(ifi nl80211.Interface) []radio.Channel {
	channels := []radio.Channel{ifi.Channel}
	for _, link := range ifi.Links {
		channels = append(channels, link.Channel)
	}
	return slices.DeleteFunc(channels, func(c radio.Channel) bool { return c == radio.Channel{} })
}
