package nl80211

import (
	"time"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"

	"roost/radio"
)

// Survey returns the driver's counters for one frequency. They are zero where it has none.
func (c *Conn) Survey(index, freqMHz int) radio.Survey {
	messages, _ := c.call(unix.NL80211_CMD_GET_SURVEY, netlink.Dump, func(ae *netlink.AttributeEncoder) {
		ae.Uint32(unix.NL80211_ATTR_IFINDEX, uint32(index))
	})
	for _, m := range messages {
		if s, at, err := parseSurvey(m.Data); err == nil && at == freqMHz {
			return s
		}
	}
	return radio.Survey{}
}

func parseSurvey(b []byte) (s radio.Survey, freqMHz int, err error) {
	s.SentOnly = true
	milliseconds := func(ad *netlink.AttributeDecoder) time.Duration { return time.Duration(ad.Uint64()) * time.Millisecond }
	field := func(ad *netlink.AttributeDecoder) {
		switch ad.Type() {
		case unix.NL80211_SURVEY_INFO_FREQUENCY:
			freqMHz = int(ad.Uint32())
		case unix.NL80211_SURVEY_INFO_TIME:
			s.Total = milliseconds(ad)
		case unix.NL80211_SURVEY_INFO_TIME_BUSY:
			s.Busy = milliseconds(ad)
		case unix.NL80211_SURVEY_INFO_TIME_TX:
			s.Own += milliseconds(ad)
		case unix.NL80211_SURVEY_INFO_TIME_BSS_RX:
			s.Own += milliseconds(ad)
			s.SentOnly = false
		}
	}
	err = decode(b, func(ad *netlink.AttributeDecoder) {
		if ad.Type() == unix.NL80211_ATTR_SURVEY_INFO {
			each(ad, field)
		}
	})
	return s, freqMHz, err
}
