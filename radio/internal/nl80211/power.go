package nl80211

import (
	"errors"
	"fmt"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

const mBmPerDBm = 100

// A PowerMode says what a power setting means, in the words of iw.
type PowerMode uint32

// The modes. PowerAuto takes no level.
const (
	PowerAuto  PowerMode = unix.NL80211_TX_POWER_AUTOMATIC
	PowerLimit PowerMode = unix.NL80211_TX_POWER_LIMITED
	PowerFixed PowerMode = unix.NL80211_TX_POWER_FIXED
)

// SetPower sets one interface's transmit power. In every mode the kernel keeps to the country's limit. An interface that has gone needs nothing.
func (c *Conn) SetPower(index int, mode PowerMode, dBm int) error {
	return c.setPower(unix.NL80211_ATTR_IFINDEX, index, mode, dBm)
}

// SetWiphyPower is SetPower for all of a wiphy's interfaces, and for those that it gets later.
func (c *Conn) SetWiphyPower(phy int, mode PowerMode, dBm int) error {
	return c.setPower(unix.NL80211_ATTR_WIPHY, phy, mode, dBm)
}

func (c *Conn) setPower(indexAttribute uint16, index int, mode PowerMode, dBm int) error {
	_, err := c.call(unix.NL80211_CMD_SET_WIPHY, netlink.Acknowledge, func(ae *netlink.AttributeEncoder) {
		ae.Uint32(indexAttribute, uint32(index))
		ae.Uint32(unix.NL80211_ATTR_WIPHY_TX_POWER_SETTING, uint32(mode))
		if mode != PowerAuto {
			ae.Uint32(unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL, uint32(dBm*mBmPerDBm))
		}
	})
	if err == nil || errors.Is(err, unix.ENODEV) {
		return nil
	}
	return fmt.Errorf("set transmit power: %w", err)
}

// parsePower gives zero for what no radio sends at.
func parsePower(ad *netlink.AttributeDecoder) int {
	const mostDBm = 60
	mBm := int(int32(ad.Uint32()))
	if mBm < 0 || mBm > mostDBm*mBmPerDBm {
		return 0
	}
	return (mBm + mBmPerDBm/2) / mBmPerDBm
}
