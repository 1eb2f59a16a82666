package nl80211

import (
	"fmt"
	"slices"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"roost/radio"
)

// A PHY is what a wiphy can and may do.
type PHY struct {
	Name  string
	Bands map[radio.Band]*Band
	// Ranges is empty unless the wiphy has several radios.
	Ranges []Range
}

// A Range is a stretch of spectrum that one radio of a wiphy covers.
type Range struct{ Radio, LowMHz, HighMHz int }

// RadioAt returns the index of the radio that covers a frequency, or -1.
func (p PHY) RadioAt(freqMHz int) int {
	i := slices.IndexFunc(p.Ranges, func(r Range) bool { return r.LowMHz < freqMHz && freqMHz < r.HighMHz })
	if i < 0 {
		return -1
	}
	return p.Ranges[i].Radio
}

// A Band is a PHY's abilities in one band.
type Band struct {
	MaxWidthMHz int
	Allowed     []radio.Allowed

	widestMHz int // that 802.11 defines in the band
}

// PHY describes the wiphy with the given index.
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
		case unix.NL80211_ATTR_WIPHY_RADIOS:
			each(ad, p.parseRadio)
		}
	})
}

func (p *PHY) parseRadio(ad *netlink.AttributeDecoder) {
	const kHzPerMHz = 1000
	var r Range
	edge := func(ad *netlink.AttributeDecoder) {
		switch ad.Type() {
		case unix.NL80211_WIPHY_RADIO_FREQ_ATTR_START:
			r.LowMHz = int(ad.Uint32() / kHzPerMHz)
		case unix.NL80211_WIPHY_RADIO_FREQ_ATTR_END:
			r.HighMHz = int(ad.Uint32() / kHzPerMHz)
		}
	}
	each(ad, func(ad *netlink.AttributeDecoder) {
		switch ad.Type() {
		case unix.NL80211_WIPHY_RADIO_ATTR_INDEX: // it comes first
			r.Radio = int(ad.Uint32())
		case unix.NL80211_WIPHY_RADIO_ATTR_FREQ_RANGE:
			each(ad, edge)
			p.Ranges = append(p.Ranges, r)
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
		band = &Band{MaxWidthMHz: 20, widestMHz: 160}
		if name == radio.Band6 {
			band.MaxWidthMHz, band.widestMHz = 80, 320 // 80 is mandatory for HE, the oldest mode there
		}
		p.Bands[name] = band
	}
	const ht40, vht160 = 0x02, 0x0c
	each(ad, func(ad *netlink.AttributeDecoder) {
		switch t := ad.Type(); {
		case t == unix.NL80211_BAND_ATTR_HT_CAPA && ad.Uint16()&ht40 != 0:
			band.MaxWidthMHz = max(band.MaxWidthMHz, 40)
		case t == unix.NL80211_BAND_ATTR_VHT_CAPA && name == radio.Band5:
			band.MaxWidthMHz = max(band.MaxWidthMHz, 80)
			if ad.Uint32()&vht160 != 0 {
				band.MaxWidthMHz = 160
			}
		case t == unix.NL80211_BAND_ATTR_IFTYPE_DATA && name != radio.Band2:
			each(ad, band.parseModern)
		case t == unix.NL80211_BAND_ATTR_FREQS:
			each(ad, band.parseFrequency)
		}
	})
}

// parseModern reads the HE and EHT capabilities of one kind of interface. Only those of an AP count.
func (b *Band) parseModern(ad *netlink.AttributeDecoder) {
	const he160, eht320 = 0x08, 0x02 // in the first byte of each one's PHY capabilities
	has := func(capabilities []byte, bit byte) bool { return len(capabilities) > 0 && capabilities[0]&bit != 0 }
	var forAP bool
	var widthMHz int
	each(ad, func(ad *netlink.AttributeDecoder) {
		switch t := ad.Type(); {
		case t == unix.NL80211_BAND_IFTYPE_ATTR_IFTYPES:
			each(ad, func(ad *netlink.AttributeDecoder) { forAP = forAP || ad.Type() == unix.NL80211_IFTYPE_AP })
		case t == unix.NL80211_BAND_IFTYPE_ATTR_HE_CAP_PHY && has(ad.Bytes(), he160):
			widthMHz = max(widthMHz, 160)
		case t == unix.NL80211_BAND_IFTYPE_ATTR_EHT_CAP_PHY && has(ad.Bytes(), eht320):
			widthMHz = 320
		}
	})
	if forAP {
		b.MaxWidthMHz = max(b.MaxWidthMHz, min(widthMHz, b.widestMHz))
	}
}

func (b *Band) parseFrequency(ad *netlink.AttributeDecoder) {
	a := radio.Allowed{MaxWidthMHz: b.widestMHz}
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
		case unix.NL80211_FREQUENCY_ATTR_NO_320MHZ:
			a.MaxWidthMHz = min(a.MaxWidthMHz, 160)
		case unix.NL80211_FREQUENCY_ATTR_MAX_TX_POWER:
			const mostDBm = 60
			a.MaxDBm = (int(min(ad.Uint32(), mostDBm*mBmPerDBm)) + mBmPerDBm/2) / mBmPerDBm
		}
	})
	if no40 == 2 {
		a.MaxWidthMHz = 20
	}
	if radar {
		a.Radar = state
	}
	// A radar check lifts the ban on transmitting first; nothing else does.
	mayTransmit := radar || !noIR
	if a.Number != 0 && !disabled && mayTransmit {
		b.Allowed = append(b.Allowed, a)
	}
}

// Country returns the code of the kernel's regulatory domain. It is "00" if none is set.
func (c *Conn) Country() (code string, err error) {
	messages, err := c.call(unix.NL80211_CMD_GET_REG, 0, func(*netlink.AttributeEncoder) {})
	for i := 0; i < len(messages) && err == nil; i++ {
		err = decode(messages[i].Data, func(ad *netlink.AttributeDecoder) {
			if ad.Type() == unix.NL80211_ATTR_REG_ALPHA2 {
				code = ad.String()
			}
		})
	}
	return code, err
}
