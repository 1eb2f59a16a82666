package nl80211

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"roost/radio"
)

// An Interface is a network device in AP mode.
type Interface struct {
	Index, PHY int
	Name       string
	MAC        radio.MAC
	// Channel is zero while the interface does not beacon.
	Channel radio.Channel
	// Backhaul is true if its PHY also has a mesh, WDS or client interface.
	Backhaul bool
}

// Interfaces lists the devices in AP mode, with the channel that the kernel runs.
func (c *Conn) Interfaces() ([]Interface, error) {
	messages, err := c.call(unix.NL80211_CMD_GET_INTERFACE, netlink.Dump, func(*netlink.AttributeEncoder) {})
	if err != nil {
		return nil, fmt.Errorf("list interfaces: %w", err)
	}
	var list []Interface
	var backhauls []int
	for _, m := range messages {
		ifi, isAP, err := parseInterface(m.Data)
		if err != nil {
			return nil, fmt.Errorf("list interfaces: %w", err)
		}
		if isAP {
			list = append(list, ifi)
		} else if ifi.Backhaul {
			backhauls = append(backhauls, ifi.PHY)
		}
	}
	for i := range list {
		list[i].Backhaul = slices.Contains(backhauls, list[i].PHY)
	}
	return list, nil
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

func parseInterface(b []byte) (ifi Interface, isAP bool, err error) {
	var freq, center, width int
	err = decode(b, func(ad *netlink.AttributeDecoder) {
		switch ad.Type() {
		case unix.NL80211_ATTR_IFINDEX:
			ifi.Index = int(ad.Uint32())
		case unix.NL80211_ATTR_WIPHY:
			ifi.PHY = int(ad.Uint32())
		case unix.NL80211_ATTR_IFNAME:
			ifi.Name = ad.String()
		case unix.NL80211_ATTR_MAC:
			copy(ifi.MAC[:], ad.Bytes())
		case unix.NL80211_ATTR_IFTYPE:
			kind := ad.Uint32()
			isAP = kind == unix.NL80211_IFTYPE_AP
			ifi.Backhaul = !isAP && kind != unix.NL80211_IFTYPE_MONITOR && kind != unix.NL80211_IFTYPE_P2P_DEVICE
		case unix.NL80211_ATTR_WIPHY_FREQ:
			freq = int(ad.Uint32())
		case unix.NL80211_ATTR_CENTER_FREQ1:
			center = int(ad.Uint32())
		case unix.NL80211_ATTR_CHANNEL_WIDTH:
			width = widthMHz(ad.Uint32())
		}
	})
	ifi.Channel, _ = radio.ChannelAt(freq, center, width) // zero unless it is a block that we know
	return ifi, isAP, err
}

func widthMHz(width uint32) int {
	switch width {
	case unix.NL80211_CHAN_WIDTH_20_NOHT, unix.NL80211_CHAN_WIDTH_20:
		return 20
	case unix.NL80211_CHAN_WIDTH_40:
		return 40
	case unix.NL80211_CHAN_WIDTH_80, unix.NL80211_CHAN_WIDTH_80P80:
		return 80
	case unix.NL80211_CHAN_WIDTH_160:
		return 160
	case unix.NL80211_CHAN_WIDTH_320:
		return 320
	}
	return 0
}

// A PHY is what a radio can and may do.
type PHY struct {
	Name  string
	Bands map[radio.Band]*Band
}

// A Band is a PHY's abilities in one band.
type Band struct {
	MaxWidthMHz int
	Allowed     []radio.Allowed
}

// PHY describes the radio with the given index.
func (c *Conn) PHY(index int) (PHY, error) {
	messages, err := c.call(unix.NL80211_CMD_GET_WIPHY, netlink.Dump, func(ae *netlink.AttributeEncoder) {
		ae.Flag(unix.NL80211_ATTR_SPLIT_WIPHY_DUMP, true)
		ae.Uint32(unix.NL80211_ATTR_WIPHY, uint32(index))
	})
	phy := PHY{Bands: map[radio.Band]*Band{}}
	for i := 0; i < len(messages) && err == nil; i++ {
		err = phy.parse(messages[i].Data)
	}
	if err != nil {
		return PHY{}, fmt.Errorf("describe radio %d: %w", index, err)
	}
	return phy, nil
}

// parse adds one part of a split dump.
func (p *PHY) parse(b []byte) error {
	return decode(b, func(ad *netlink.AttributeDecoder) {
		switch ad.Type() {
		case unix.NL80211_ATTR_WIPHY_NAME:
			p.Name = ad.String()
		case unix.NL80211_ATTR_WIPHY_BANDS:
			each(ad, p.parseBand)
		}
	})
}

func (p *PHY) parseBand(ad *netlink.AttributeDecoder) {
	var name radio.Band
	switch ad.Type() {
	case unix.NL80211_BAND_2GHZ:
		name = radio.Band2
	case unix.NL80211_BAND_5GHZ:
		name = radio.Band5
	case unix.NL80211_BAND_6GHZ:
		name = radio.Band6
	default:
		return
	}
	band := p.Bands[name]
	if band == nil {
		band = &Band{MaxWidthMHz: 20}
		if name == radio.Band6 {
			band.MaxWidthMHz = 80 // mandatory for HE, the oldest mode there
		}
		p.Bands[name] = band
	}
	const ht40, vht160 = 0x02, 0x0c
	each(ad, func(ad *netlink.AttributeDecoder) {
		switch t := ad.Type(); {
		case t == unix.NL80211_BAND_ATTR_HT_CAPA && ad.Uint16()&ht40 != 0:
			band.MaxWidthMHz = max(band.MaxWidthMHz, 40)
		case t == unix.NL80211_BAND_ATTR_VHT_CAPA && name == radio.Band5:
			band.MaxWidthMHz = 80
			if ad.Uint32()&vht160 != 0 {
				band.MaxWidthMHz = 160
			}
		case t == unix.NL80211_BAND_ATTR_FREQS:
			each(ad, band.parseFrequency)
		}
	})
}

func (b *Band) parseFrequency(ad *netlink.AttributeDecoder) {
	a := radio.Allowed{MaxWidthMHz: 160}
	var disabled, noIR, radar bool
	var no40 int
	state := radio.Unchecked
	each(ad, func(ad *netlink.AttributeDecoder) {
		switch ad.Type() {
		case unix.NL80211_FREQUENCY_ATTR_FREQ:
			freq := int(ad.Uint32())
			c, _ := radio.ChannelAt(freq, freq, 20)
			a.Number = c.Primary
		case unix.NL80211_FREQUENCY_ATTR_DISABLED, unix.NL80211_FREQUENCY_ATTR_NO_20MHZ:
			disabled = true
		case unix.NL80211_FREQUENCY_ATTR_NO_IR:
			noIR = true
		case unix.NL80211_FREQUENCY_ATTR_RADAR:
			radar = true
		case unix.NL80211_FREQUENCY_ATTR_DFS_STATE:
			switch ad.Uint32() {
			case unix.NL80211_DFS_AVAILABLE:
				state = radio.Cleared
			case unix.NL80211_DFS_UNAVAILABLE:
				state = radio.Barred
			}
		case unix.NL80211_FREQUENCY_ATTR_DFS_CAC_TIME:
			a.CheckS = int(ad.Uint32() / 1000)
		case unix.NL80211_FREQUENCY_ATTR_NO_HT40_MINUS, unix.NL80211_FREQUENCY_ATTR_NO_HT40_PLUS:
			no40++
		case unix.NL80211_FREQUENCY_ATTR_NO_80MHZ:
			a.MaxWidthMHz = min(a.MaxWidthMHz, 40)
		case unix.NL80211_FREQUENCY_ATTR_NO_160MHZ:
			a.MaxWidthMHz = min(a.MaxWidthMHz, 80)
		}
	})
	if no40 == 2 {
		a.MaxWidthMHz = 20
	}
	if radar {
		a.Radar = state
	}
	// A radar check lifts the ban on transmitting first; nothing else does.
	if a.Number != 0 && !disabled && (radar || !noIR) {
		b.Allowed = append(b.Allowed, a)
	}
}
