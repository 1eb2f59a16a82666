//go:build linux

package medium

import (
	"encoding/binary"
	"errors"
	"fmt"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// powerEvery is how often the kernel is asked. It sends no event for a change of power.
const powerEvery = 500 * time.Millisecond

// FollowPower makes what each interface of the calling thread's network namespace sends as much weaker or stronger
// as the kernel's figure for its power has changed since the interface was first seen on the air.
func (m *Medium) FollowPower() error {
	conn, err := genetlink.Dial(nil)
	if err != nil {
		return err
	}
	family, err := conn.GetFamily(unix.NL80211_GENL_NAME)
	if err != nil {
		return errors.Join(err, conn.Close())
	}
	firstDBm := map[address]int{}
	look := func() error {
		request := genetlink.Message{Header: genetlink.Header{Command: unix.NL80211_CMD_GET_INTERFACE, Version: family.Version}}
		interfaces, err := conn.Execute(request, family.ID, netlink.Request|netlink.Dump)
		for _, ifi := range interfaces {
			m.notePower(ifi.Data, firstDBm)
		}
		return err
	}
	if err := look(); err != nil {
		return errors.Join(err, conn.Close())
	}
	go func() {
		var err error
		for err == nil {
			time.Sleep(powerEvery)
			err = look()
		}
		m.mu.Lock()
		defer m.mu.Unlock()
		m.err = fmt.Errorf("follow power: %w", err)
	}()
	return nil
}

// notePower takes the kernel's description of one interface.
func (m *Medium) notePower(description []byte, firstDBm map[address]int) {
	attributes, _ := netlink.UnmarshalAttributes(description) // a damaged one tells nothing
	var sender address
	var dBm int
	var onAir bool
	for _, a := range attributes {
		switch a.Type {
		case unix.NL80211_ATTR_MAC:
			copy(sender[:], a.Data)
		case unix.NL80211_ATTR_WIPHY_FREQ:
			onAir = true
		case unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL:
			dBm = int(int32(binary.NativeEndian.Uint32(a.Data))) / 100
		}
	}
	if !onAir || dBm <= 0 {
		return
	}
	if firstDBm[sender] == 0 {
		firstDBm[sender] = dBm
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.cuts[sender] = firstDBm[sender] - dBm
}
