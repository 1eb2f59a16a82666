package nl80211

import (
	"fmt"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"roost/radio"
)

// A Role is what an interface does on its radio.
type Role int

// The roles.
const (
	// Bystander is a monitor or a P2P device, which holds no channel.
	Bystander Role = iota
	AP
	// VLAN holds some of the clients of the AP that has the same address.
	VLAN
	// Station is the client of another AP.
	Station
	// Peer is a mesh point, or any other kind that shares its channel with another box.
	Peer
)

// An Interface is a wireless network device.
type Interface struct {
	Index, PHY int
	Name       string
	MAC        radio.MAC
	Role       Role
	// Channel is zero while the interface is not on the air, and for an MLD.
	Channel     radio.Channel
	FourAddress bool
	// PowerDBm is the transmit power that its driver reports, or zero.
	PowerDBm int
	// Links is empty unless it is an MLD.
	Links []Link
}

// A Link is an MLD's presence on one radio.
type Link struct {
	ID       int
	MAC      radio.MAC
	Channel  radio.Channel
	PowerDBm int
}

// Interfaces lists the wireless devices, with the channels that the kernel runs.
func (c *Conn) Interfaces() ([]Interface, error) {
	messages, err := c.call(unix.NL80211_CMD_GET_INTERFACE, netlink.Dump, func(*netlink.AttributeEncoder) {})
	list := make([]Interface, len(messages))
	for i := 0; i < len(messages) && err == nil; i++ {
		list[i], err = parseInterface(messages[i].Data)
	}
	if err != nil {
		return nil, fmt.Errorf("list interfaces: %w", err)
	}
	return list, nil
}

func parseInterface(b []byte) (ifi Interface, err error) {
	var on chandef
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
			ifi.Role = roleOf(ad.Uint32())
		case unix.NL80211_ATTR_4ADDR:
			ifi.FourAddress = ad.Uint8() != 0
		case unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL:
			ifi.PowerDBm = parsePower(ad)
		case unix.NL80211_ATTR_MLO_LINKS:
			each(ad, func(ad *netlink.AttributeDecoder) { ifi.Links = append(ifi.Links, parseLink(ad)) })
		default:
			on.parse(ad)
		}
	})
	ifi.Channel = on.channel()
	return ifi, err
}

func roleOf(iftype uint32) Role {
	switch iftype {
	case unix.NL80211_IFTYPE_AP:
		return AP
	case unix.NL80211_IFTYPE_AP_VLAN:
		return VLAN
	case unix.NL80211_IFTYPE_STATION:
		return Station
	case unix.NL80211_IFTYPE_MONITOR, unix.NL80211_IFTYPE_P2P_DEVICE:
		return Bystander
	}
	return Peer
}

func parseLink(ad *netlink.AttributeDecoder) (l Link) {
	var on chandef
	each(ad, func(ad *netlink.AttributeDecoder) {
		switch ad.Type() {
		case unix.NL80211_ATTR_MLO_LINK_ID:
			l.ID = int(ad.Uint8())
		case unix.NL80211_ATTR_MAC:
			copy(l.MAC[:], ad.Bytes())
		case unix.NL80211_ATTR_WIPHY_TX_POWER_LEVEL:
			l.PowerDBm = parsePower(ad)
		default:
			on.parse(ad)
		}
	})
	l.Channel = on.channel()
	return l
}

// A chandef is the kernel's way to name a block.
type chandef struct{ primaryMHz, centerMHz, widthMHz int }

func (d *chandef) parse(ad *netlink.AttributeDecoder) {
	switch ad.Type() {
	case unix.NL80211_ATTR_WIPHY_FREQ:
		d.primaryMHz = int(ad.Uint32())
	case unix.NL80211_ATTR_CENTER_FREQ1:
		d.centerMHz = int(ad.Uint32())
	case unix.NL80211_ATTR_CHANNEL_WIDTH:
		d.widthMHz = widthMHz(ad.Uint32())
	}
}

// channel is zero unless it is a block that we know.
func (d chandef) channel() radio.Channel {
	on, _ := radio.ChannelAt(d.primaryMHz, d.centerMHz, d.widthMHz)
	return on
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
