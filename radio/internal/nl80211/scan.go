package nl80211

import (
	"errors"
	"fmt"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"roost/radio"
	"roost/radio/internal/dot11"
)

// ScanEnd says that a scan has finished on an interface.
type ScanEnd struct {
	Index   int
	Aborted bool
}

func watchScans(conn *genetlink.Conn, onScan func(ScanEnd)) {
	for {
		messages, _, err := conn.Receive()
		if err != nil && !errors.Is(err, unix.ENOBUFS) { // after an overrun, the scan times out
			return
		}
		for _, m := range messages {
			end := ScanEnd{Aborted: m.Header.Command == unix.NL80211_CMD_SCAN_ABORTED}
			err := decode(m.Data, func(ad *netlink.AttributeDecoder) {
				if ad.Type() == unix.NL80211_ATTR_IFINDEX {
					end.Index = int(ad.Uint32())
				}
			})
			if err == nil && (end.Aborted || m.Header.Command == unix.NL80211_CMD_NEW_SCAN_RESULTS) {
				onScan(end)
			}
		}
	}
}

// Scan starts a passive scan from a beaconing interface. Listening is legal on
// every channel and also finds hidden networks, which ignore probes.
func (c *Conn) Scan(index int, freqsMHz []int) error {
	_, err := c.call(unix.NL80211_CMD_TRIGGER_SCAN, netlink.Acknowledge, func(ae *netlink.AttributeEncoder) {
		ae.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(index))
		ae.Uint32(unix.NL80211_ATTR_SCAN_FLAGS, unix.NL80211_SCAN_FLAG_AP)
		ae.Nested(unix.NL80211_ATTR_SCAN_FREQUENCIES, func(ae *netlink.AttributeEncoder) error {
			for i, freq := range freqsMHz {
				ae.Uint32(uint16(i), uint32(freq))
			}
			return nil
		})
	})
	if errors.Is(err, unix.EBUSY) {
		return radio.ErrBusy
	}
	if err != nil {
		return fmt.Errorf("scan: %w", err)
	}
	return nil
}

// Heard returns the BSSes that the radio has heard within maxAge.
func (c *Conn) Heard(index int, maxAge time.Duration) ([]radio.Heard, error) {
	messages, err := c.call(unix.NL80211_CMD_GET_SCAN, netlink.Dump, func(ae *netlink.AttributeEncoder) {
		ae.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(index))
	})
	if err != nil {
		return nil, fmt.Errorf("read scan results: %w", err)
	}
	var list []radio.Heard
	for _, m := range messages {
		// A BSS on a channel that we do not know is no reason to drop the rest.
		if h, age, err := parseBSS(m.Data); err == nil && age <= maxAge {
			list = append(list, h)
		}
	}
	return list, nil
}

func parseBSS(b []byte) (h radio.Heard, age time.Duration, err error) {
	var bssid radio.MAC
	var freq, signal int
	var capability uint16
	var ies []byte
	field := func(ad *netlink.AttributeDecoder) {
		switch ad.Type() {
		case unix.NL80211_BSS_BSSID:
			copy(bssid[:], ad.Bytes())
		case unix.NL80211_BSS_FREQUENCY:
			freq = int(ad.Uint32())
		case unix.NL80211_BSS_CAPABILITY:
			capability = ad.Uint16()
		case unix.NL80211_BSS_INFORMATION_ELEMENTS:
			ies = ad.Bytes()
		case unix.NL80211_BSS_SIGNAL_MBM:
			signal = int(ad.Int32() / 100)
		case unix.NL80211_BSS_SEEN_MS_AGO:
			age = time.Duration(ad.Uint32()) * time.Millisecond
		}
	}
	err = decode(b, func(ad *netlink.AttributeDecoder) {
		if ad.Type() == unix.NL80211_ATTR_BSS {
			each(ad, field)
		}
	})
	if err == nil {
		h, err = dot11.ParseBeacon(freq, capability, ies)
	}
	h.BSSID, h.SignalDBm = bssid, signal
	return h, age, err
}
