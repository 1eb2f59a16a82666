//go:build linux

package nl80211

import (
	"cmp"
	"encoding/binary"
	"errors"
	"time"

	"github.com/mdlayher/genetlink"
	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"roost/radio"
)

// maxDumpBytes is the most that the kernel puts in one read.
const maxDumpBytes = 32 << 10

var native = binary.NativeEndian

// low and high are the places of the two bytes of a native 16-bit number.
var low, high = int(native.AppendUint16(nil, 1)[1]), int(native.AppendUint16(nil, 1)[0])

// Stations returns what the kernel knows of an interface's clients. This runs every second,
// and a client's entry has some 2 kB of figures, so it is read in place: the libraries copy
// each attribute, which keeps the collector busy on a slow CPU.
func (c *Conn) Stations(index int) (stations []radio.Station, err error) {
	raw, err := c.dumps.SyscallConn()
	if err == nil {
		err = c.dumps.SetDeadline(time.Now().Add(timeout))
	}
	if err != nil {
		return nil, err
	}
	data, _ := netlink.MarshalAttributes([]netlink.Attribute{{Type: unix.NL80211_ATTR_IFINDEX, Data: native.AppendUint32(nil, uint32(index))}})
	request := genetlink.Message{Header: genetlink.Header{Command: unix.NL80211_CMD_GET_STATION, Version: c.family.Version}, Data: data}
	sent, err := c.dumps.Send(request, c.family.ID, netlink.Request|netlink.Dump)
	for done := false; err == nil && !done; {
		var n int
		var failure error
		err = raw.Read(func(fd uintptr) bool {
			n, failure = unix.Read(int(fd), c.buffer[:])
			return !errors.Is(failure, unix.EAGAIN) && !errors.Is(failure, unix.EINTR)
		})
		err = cmp.Or(err, failure)
		if err == nil {
			stations, done, err = parseStations(stations, c.buffer[:n], sent.Header.Sequence)
		}
	}
	return stations, err
}

func align(n int) int { return (n + 3) &^ 3 }

// parseStations appends one read of a dump. It passes over what is left of a dump that timed out.
func parseStations(stations []radio.Station, b []byte, sequence uint32) (_ []radio.Station, done bool, err error) {
	for len(b) > 0 {
		const least = unix.NLMSG_HDRLEN + unix.GENL_HDRLEN // the end has its error code in that place
		if len(b) < least || native.Uint32(b) < least || native.Uint32(b) > uint32(len(b)) {
			return nil, true, errors.New("a netlink message is cut short")
		}
		length := int(native.Uint32(b))
		kind, body := native.Uint16(b[4:]), b[unix.NLMSG_HDRLEN:length]
		switch {
		case native.Uint32(b[8:]) != sequence:
		case kind != unix.NLMSG_DONE && kind != unix.NLMSG_ERROR:
			stations = append(stations, parseStation(body[unix.GENL_HDRLEN:]))
		case native.Uint32(body) != 0:
			return nil, true, unix.Errno(-native.Uint32(body))
		default:
			return stations, true, nil
		}
		b = b[min(align(length), len(b)):]
	}
	return stations, false, nil
}

// attributes is a run of them, read in place.
type attributes []byte

// all calls nothing but yield: apd is built without inlining, and this runs some fifty times for each client.
func (b attributes) all(yield func(kind uint16, data attributes) bool) {
	for len(b) >= unix.NLA_HDRLEN {
		length, kind := int(b[high])<<8|int(b[low]), uint16(b[2+high])<<8|uint16(b[2+low])
		kind &^= netlink.Nested | netlink.NetByteOrder
		if length < unix.NLA_HDRLEN || length > len(b) || !yield(kind, b[unix.NLA_HDRLEN:length]) {
			return
		}
		b = b[min((length+3)&^3, len(b)):]
	}
}

// number reads an attribute of any size. Of 64 bits it keeps the low half, so that counters wrap.
func (b attributes) number() uint32 {
	switch len(b) {
	case 1:
		return uint32(b[0])
	case 2:
		return uint32(native.Uint16(b))
	case 4:
		return native.Uint32(b)
	case 8:
		return uint32(native.Uint64(b))
	}
	return 0
}

func parseStation(b attributes) (s radio.Station) {
	var info attributes
	for kind, data := range b.all {
		switch kind {
		case unix.NL80211_ATTR_MAC:
			copy(s.MAC[:], data)
		case unix.NL80211_ATTR_STA_INFO:
			info = data
		}
	}
	for kind, data := range info.all {
		switch kind {
		case unix.NL80211_STA_INFO_CONNECTED_TIME:
			s.Connected = time.Duration(data.number()) * time.Second
		case unix.NL80211_STA_INFO_SIGNAL:
			s.SignalDBm = int(int8(data.number()))
		case unix.NL80211_STA_INFO_SIGNAL_AVG:
			s.AverageDBm = int(int8(data.number()))
		case unix.NL80211_STA_INFO_RX_PACKETS:
			s.UpFrames = data.number()
		case unix.NL80211_STA_INFO_RX_BYTES, unix.NL80211_STA_INFO_RX_BYTES64:
			s.UpBytes = data.number()
		case unix.NL80211_STA_INFO_TX_BYTES, unix.NL80211_STA_INFO_TX_BYTES64:
			s.DownBytes = data.number()
		case unix.NL80211_STA_INFO_TX_BITRATE:
			for kind, rate := range data.all {
				if kind == unix.NL80211_RATE_INFO_BITRATE32 {
					const unitKbps = 100
					s.RateKbps = int(min(rate.number(), 1<<20)) * unitKbps
				}
			}
		}
	}
	return s
}

// SetWeight sets a station's airtime weight. Not every driver has them.
func (c *Conn) SetWeight(index int, client radio.MAC, weight int) error {
	_, err := c.call(unix.NL80211_CMD_SET_STATION, netlink.Acknowledge, func(ae *netlink.AttributeEncoder) {
		ae.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(index))
		ae.Bytes(unix.NL80211_ATTR_MAC, client[:])
		ae.Uint16(unix.NL80211_ATTR_AIRTIME_WEIGHT, uint16(weight))
	})
	if errors.Is(err, unix.EOPNOTSUPP) {
		return errors.New("the driver has no airtime weights")
	}
	return err
}
