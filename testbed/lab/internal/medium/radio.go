//go:build linux

package medium

import (
	"encoding/binary"
	"fmt"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// Hardware is what a radio, which is one wiphy, can do. The zero value is on one channel at a time,
// and is the only kind that can meet radar.
type Hardware struct {
	// Channels is how many it can be on at once.
	Channels int
	// MLO gives it Wi-Fi 7's multi-link operation.
	MLO bool
	// MultiRadio makes it one wiphy with a radio for each band. The kernel must be 6.11 or later.
	MultiRadio bool
}

// Add makes a radio, and returns its hwsim number. hwsim takes no medium while it has
// a radio with several channels, so such a radio cannot come from the module's options.
func (m *Medium) Add(h Hardware) (int, error) {
	attributes := []netlink.Attribute{number(attrChannels, uint32(max(1, h.Channels)))}
	if h.MLO {
		attributes = append(attributes, netlink.Attribute{Type: attrMLO})
	}
	if h.MultiRadio {
		attributes = append(attributes, netlink.Attribute{Type: attrMultiRadio})
	}
	s, err := dial()
	if err != nil {
		return 0, err
	}
	defer func() { _ = s.file.Close() }()
	if err := s.write(m.request(cmdNewRadio, netlink.Acknowledge, 1, attributes)); err != nil {
		return 0, err
	}
	reply, err := s.read()
	if err != nil {
		return 0, err
	}
	// hwsim answers with the radio's number in place of an error code.
	radio := int(int32(binary.NativeEndian.Uint32(reply[unix.NLMSG_HDRLEN:])))
	if radio < 0 {
		return 0, fmt.Errorf("make a radio with %+v: %w", h, unix.Errno(-radio))
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	m.radios = radio + 1
	return radio, nil
}
