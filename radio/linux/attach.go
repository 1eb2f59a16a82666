//go:build linux

package linux

import (
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"time"

	"roost/radio"
	"roost/radio/internal/hostapd"
	"roost/radio/internal/nl80211"
	"roost/radio/internal/snoop"
)

// recheckEvery is how often cached state is read again and ours is restored,
// in case it changed without an event, as it does when hostapd reloads.
const recheckEvery = 30 * time.Second

// A bss is one AP interface and our attachment to its hostapd.
type bss struct {
	nl80211.Interface
	radio        string
	hostapd      *hostapd.Client // nil while detached
	status       hostapd.Status
	capabilities map[radio.MAC]hostapd.Capabilities
	restored     time.Time // zero if hostapd may have lost our settings
	scanStarted  time.Time
	tap          *snoop.Tap // nil unless we steer here
	toUnicast    bool
	problem      string // the last one logged
}

func (b *bss) detach() {
	if b.hostapd != nil {
		b.hostapd.Close()
	}
	if b.tap != nil {
		b.tap.Close()
	}
	b.hostapd, b.tap, b.capabilities, b.restored = nil, nil, nil, time.Time{}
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

// note passes err on. If it means that hostapd is gone, the next Radios attaches again.
func (h *Hardware) note(b *bss, err error) error {
	if err == nil {
		return nil
	}
	if !errors.Is(err, radio.ErrRefused) && b.hostapd != nil {
		h.log.Printf("%s: lost hostapd: %v", b.Name, err)
		b.detach()
	}
	return fmt.Errorf("%s: %w", b.Name, err)
}

func (h *Hardware) attached(bssid radio.MAC) (*bss, error) {
	if b := h.bsses[bssid]; b != nil && b.hostapd != nil {
		return b, nil
	}
	return nil, fmt.Errorf("no hostapd serves %s", bssid)
}

// lead returns the BSS through which a radio is controlled: its oldest.
func (h *Hardware) lead(name string) (*bss, error) {
	var lead *bss
	for _, b := range h.bsses {
		if b.radio == name && b.hostapd != nil && (lead == nil || b.Index < lead.Index) {
			lead = b
		}
	}
	if lead == nil {
		return nil, fmt.Errorf("no hostapd runs radio %q", name)
	}
	return lead, nil
}

// expire makes the next Radios read a radio afresh and restore its BSSes.
func (h *Hardware) expire(name string) {
	for _, b := range h.bsses {
		if b.radio == name {
			b.restored = time.Time{}
			if p := h.phys[b.PHY]; p != nil {
				p.read = time.Time{}
			}
		}
	}
}

// refresh attaches if need be, reads the status and restores our settings.
func (h *Hardware) refresh(b *bss) {
	err := h.readStatus(b)
	if err != nil && b.hostapd == nil && b.problem == "" {
		err = h.readStatus(b) // a new hostapd may be there already
	}
	if err == nil && b.status.State == radio.Up && time.Since(b.restored) > recheckEvery {
		err = h.restore(b)
	}
	if err == nil {
		b.problem = ""
	} else if err.Error() != b.problem {
		b.problem = err.Error()
		h.log.Print(err)
	}
}

func (h *Hardware) readStatus(b *bss) (err error) {
	if b.hostapd == nil {
		if b.hostapd, err = hostapd.Dial(filepath.Join(h.config.ControlDir, b.Name), b.radio, b.MAC, h.events.Push); err != nil {
			// The innermost error is the part that stays the same from try to try.
			for errors.Unwrap(err) != nil {
				err = errors.Unwrap(err)
			}
			return fmt.Errorf("%s: waiting for hostapd in %s: %w", b.Name, h.config.ControlDir, err)
		}
		b.capabilities = map[radio.MAC]hostapd.Capabilities{}
		h.log.Printf("%s: attached to hostapd", b.Name)
		h.events.Push(radio.Restarted{Radio: b.radio})
	}
	b.status, err = b.hostapd.Status()
	return h.note(b, err)
}

// restore gives hostapd the settings that it loses when it restarts or reloads.
func (h *Hardware) restore(b *bss) error {
	if reports, ours := h.neighbors[b.MAC]; ours {
		if err := b.hostapd.EnableRoaming(); err != nil {
			return h.note(b, err)
		}
		if err := b.hostapd.SetNeighbors(reports); err != nil {
			return h.note(b, err)
		}
		h.watchMulticast(b)
	}
	b.restored = time.Now()
	return nil
}
