//go:build linux

package linux

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"roost/radio"
	"roost/radio/internal/hostapd"
)

// Stations implements radio.Hardware. A client that uses several links of an MLD is listed on each.
func (h *Hardware) Stations(bssid radio.MAC) ([]radio.Station, error) {
	b, err := h.attached(bssid)
	if err != nil {
		return nil, err
	}
	listed, err := h.dump(b)
	if err != nil {
		return nil, fmt.Errorf("stations of %s: %w", b.socket, err)
	}
	stations := listed[:0]
	for _, s := range listed {
		caps, err := b.capabilitiesOf(s.MAC)
		if errors.Is(err, radio.ErrRefused) || err == nil && !caps.Authorized {
			continue // still joining, just gone, or on another link
		}
		if err != nil {
			return nil, h.note(b, err)
		}
		s.Transitions, s.Abilities = caps.Transitions, caps.Abilities
		s.Auth = b.hostapd.Auth(s, caps)
		s.FT = caps.FT || s.Auth == radio.AuthFast
		s.Early = b.joinedUnadvertised(s)
		stations = append(stations, s)
	}
	b.forgetAllBut(stations)
	return stations, nil
}

// dump lists the kernel's stations on a BSS's own interface and on its VLAN interfaces.
func (h *Hardware) dump(b *bss) ([]radio.Station, error) {
	if h.joinedSinceListing { // a newcomer may have brought a VLAN interface
		if err := h.listInterfaces(); err != nil {
			return nil, err
		}
	}
	began := time.Now()
	stations, err := h.nl.Stations(b.Index)
	for _, vlan := range h.vlansOf(b) {
		more, _ := h.nl.Stations(vlan.Index) // it goes with its last client
		for _, s := range more {
			s.FourAddress = vlan.FourAddress
			stations = append(stations, s)
		}
	}
	b.dumpsTook = [2]time.Duration{time.Since(began), b.dumpsTook[0]}
	return stations, err
}

func (b *bss) joinedUnadvertised(s radio.Station) bool {
	const rounding = time.Second // the kernel counts whole seconds
	return !b.lapseEnded.IsZero() && s.Connected+rounding > time.Since(b.lapseEnded)
}

func (b *bss) capabilitiesOf(client radio.MAC) (hostapd.Capabilities, error) {
	if !b.status.BSS.Transitions { // a basic build has no STA command either
		return hostapd.Capabilities{Authorized: true}, nil
	}
	if caps, ok := b.capabilities[client]; ok {
		return caps, nil
	}
	caps, err := b.hostapd.Capabilities(client)
	if caps.Authorized {
		b.capabilities[client] = caps
	}
	return caps, err
}

func (b *bss) forgetAllBut(stations []radio.Station) {
	if len(b.capabilities) > len(stations) {
		maps.DeleteFunc(b.capabilities, func(mac radio.MAC, _ hostapd.Capabilities) bool {
			return !slices.ContainsFunc(stations, func(s radio.Station) bool { return s.MAC == mac })
		})
	}
}
