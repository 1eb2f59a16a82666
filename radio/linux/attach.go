//go:build linux

package linux

import (
	"errors"
	"fmt"
	"path/filepath"
	"time"

	"roost/internal/common/logs"
	"roost/internal/common/ubus"
	"roost/radio"
	"roost/radio/internal/hostapd"
	"roost/radio/internal/snoop"
)

// recheckEvery is how often cached state is read again and ours is restored,
// in case it changed without an event.
const recheckEvery = 30 * time.Second

// A bss is one BSS and our attachment to its hostapd.
type bss struct {
	bssSite
	device       ubus.Device     // its radio
	hostapd      *hostapd.Client // nil while detached
	status       hostapd.Status
	capabilities map[radio.MAC]hostapd.Capabilities
	problem      string // the last one logged

	restored time.Time // zero if hostapd may have lost our settings
	suspect  bool      // worth a look before the next Radios
	// lapsed is true while 802.11k and v are known to be off. lapseEnded is when we last put that right.
	lapsed     bool
	lapseEnded time.Time

	tap            *snoop.Tap // nil unless we steer here
	toUnicast, wds bool

	scanStarted time.Time
	dumpsTook   [2]time.Duration
	survey      radio.Survey
	surveyDue   time.Time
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

// note passes err on. If it means that hostapd is gone, the next Radios attaches again.
func (h *Hardware) note(b *bss, err error) error {
	if err == nil {
		return nil
	}
	if !errors.Is(err, radio.ErrRefused) && b.hostapd != nil {
		logs.Warn(h.log, "%s: lost hostapd: %v", b.socket, err)
		b.detach()
	}
	return fmt.Errorf("%s: %w", b.socket, err)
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
		attached := b.device.Name == name && b.hostapd != nil
		if attached && (lead == nil || b.Index < lead.Index) {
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
		if b.device.Name == name {
			b.restored = time.Time{}
			if w := h.wiphys[b.PHY]; w != nil {
				w.read = time.Time{}
			}
		}
	}
}

// refresh attaches if need be, reads the status and restores our settings.
func (h *Hardware) refresh(b *bss) {
	b.suspect = false
	err := h.readStatus(b)
	if err != nil && b.hostapd == nil && b.problem == "" {
		err = h.readStatus(b) // a new hostapd may be there already
	}
	if err == nil && b.status.State == radio.Up {
		err = h.maintain(b)
	}
	if err == nil {
		b.problem = ""
	} else if err.Error() != b.problem {
		b.problem = err.Error()
		logs.Warn(h.log, "%v", err)
	}
}

func (h *Hardware) readStatus(b *bss) (err error) {
	if b.hostapd == nil {
		if err := h.attach(b); err != nil {
			return err
		}
	}
	b.status, err = b.hostapd.Status()
	return h.note(b, err)
}

func (h *Hardware) attach(b *bss) (err error) {
	b.hostapd, err = hostapd.Dial(filepath.Join(h.config.ControlDir, b.socket), b.device.Name, b.bssid, h.push)
	if err != nil {
		// The innermost error is the part that stays the same from try to try.
		for errors.Unwrap(err) != nil {
			err = errors.Unwrap(err)
		}
		return fmt.Errorf("%s: waiting for hostapd in %s: %w", b.socket, h.config.ControlDir, err)
	}
	b.capabilities = map[radio.MAC]hostapd.Capabilities{}
	_, b.lapsed = h.neighbors[b.bssid] // this hostapd is not the one that we told
	h.log.Printf("%s: attached to hostapd", b.socket)
	h.events.Push(radio.Restarted{Radio: b.device.Name})
	return nil
}

func (h *Hardware) push(e radio.Event) {
	if _, probe := e.(radio.Probe); probe {
		h.probes.Push(e)
	} else {
		h.events.Push(e)
	}
}

// maintain gives hostapd the settings that it loses when it restarts or reloads.
func (h *Hardware) maintain(b *bss) error {
	reports, ours := h.neighbors[b.bssid]
	if !ours {
		return nil
	}
	forgot, err := b.hostapd.Forgot()
	b.lapsed = b.lapsed || forgot
	if err != nil || !b.lapsed && time.Since(b.restored) < recheckEvery {
		return h.note(b, err)
	}
	if err := b.hostapd.EnableRoaming(); err != nil {
		return h.note(b, err)
	}
	if b.lapsed {
		b.lapsed, b.lapseEnded = false, time.Now()
	}
	if err := b.hostapd.SetNeighbors(reports); err != nil {
		return h.note(b, err)
	}
	h.watchMulticast(b)
	h.readOptions(b)
	b.restored = time.Now()
	return nil
}
