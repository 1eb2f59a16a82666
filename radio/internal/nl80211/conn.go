// Package nl80211 makes apd's calls to the kernel: interfaces and their MLD links, regulatory
// limits and DFS state, surveys, scans from a beaconing AP, and a list of stations
// that is cheap enough to read every second.
package nl80211

import (
	"errors"
	"fmt"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// timeout bounds each call. ath10k can block for 3 s.
const timeout = 5 * time.Second

// A Conn makes nl80211 calls. It is for one goroutine.
type Conn struct {
	calls, events *genetlink.Conn
	family        genetlink.Family
	// dumps is for Stations, which reads it into buffer.
	dumps  *genetlink.Conn
	buffer [maxDumpBytes]byte
}

// Dial connects to nl80211. A goroutine calls onScan, which must not block,
// whenever a scan ends on any interface.
func Dial(onScan func(ScanEnd)) (*Conn, error) {
	calls, err := genetlink.Dial(nil)
	if err != nil {
		return nil, err
	}
	c := &Conn{calls: calls}
	c.family, err = calls.GetFamily(unix.NL80211_GENL_NAME)
	if err != nil {
		c.Close()
		return nil, fmt.Errorf("the kernel has no nl80211, so no Wi-Fi driver is loaded: %w", err)
	}
	c.dumps, err = genetlink.Dial(nil)
	if err == nil {
		err = c.joinScanGroup()
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	go watchScans(c.events, onScan)
	return c, nil
}

func (c *Conn) joinScanGroup() (err error) {
	c.events, err = genetlink.Dial(nil)
	if err != nil {
		return err
	}
	for _, group := range c.family.Groups {
		if group.Name == unix.NL80211_MULTICAST_GROUP_SCAN {
			return c.events.JoinGroup(group.ID)
		}
	}
	return errors.New("nl80211 has no scan events")
}

// Close ends the connection.
func (c *Conn) Close() {
	for _, conn := range []*genetlink.Conn{c.calls, c.dumps, c.events} {
		if conn != nil {
			_ = conn.Close()
		}
	}
}

func (c *Conn) call(command uint8, flags netlink.HeaderFlags, encode func(*netlink.AttributeEncoder)) ([]genetlink.Message, error) {
	ae := netlink.NewAttributeEncoder()
	encode(ae)
	data, err := ae.Encode()
	if err != nil {
		return nil, err
	}
	if err := c.calls.SetDeadline(time.Now().Add(timeout)); err != nil {
		return nil, err
	}
	request := genetlink.Message{Header: genetlink.Header{Command: command, Version: c.family.Version}, Data: data}
	return c.calls.Execute(request, c.family.ID, netlink.Request|flags)
}

// decode calls visit for each attribute in b.
func decode(b []byte, visit func(*netlink.AttributeDecoder)) error {
	ad, err := netlink.NewAttributeDecoder(b)
	if err != nil {
		return err
	}
	for ad.Next() {
		visit(ad)
	}
	return ad.Err()
}

// each calls visit for each attribute nested in the current one.
func each(ad *netlink.AttributeDecoder, visit func(*netlink.AttributeDecoder)) {
	ad.Do(func(b []byte) error { return decode(b, visit) })
}
