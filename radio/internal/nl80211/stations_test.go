//go:build linux

package nl80211

import (
	"bytes"
	"testing"

	"github.com/mdlayher/netlink"
	"golang.org/x/sys/unix"
)

// fullStation has the size and shape of an entry from mac80211: some thirty figures, two rates, and the counters of each TID.
func fullStation() []byte {
	figures := func(count uint16) func(*encoder) {
		return func(ae *encoder) {
			for kind := range count {
				ae.Uint32(kind+1, 1000)
			}
		}
	}
	tids := func(ae *encoder) {
		for tid := range uint16(17) {
			nest(tid+1, figures(14))(ae)
		}
	}
	return append([]byte{unix.NL80211_CMD_NEW_STATION, 1, 0, 0}, encode(func(ae *encoder) {
		ae.Uint32(unix.NL80211_ATTR_IFINDEX, 9)
		ae.Bytes(unix.NL80211_ATTR_MAC, []byte{2, 0, 0, 0, 0, 1})
		ae.Uint32(unix.NL80211_ATTR_GENERATION, 1)
		nest(unix.NL80211_ATTR_STA_INFO, func(ae *encoder) {
			for kind := uint16(1); kind <= unix.NL80211_STA_INFO_TID_STATS; kind++ {
				switch kind {
				case unix.NL80211_STA_INFO_TX_BITRATE, unix.NL80211_STA_INFO_RX_BITRATE:
					nest(kind, figures(6))(ae)
				case unix.NL80211_STA_INFO_TID_STATS:
					nest(kind, tids)(ae)
				default:
					ae.Uint32(kind, 1000)
				}
			}
		})(ae)
	})...)
}

// The suite cpu of testbed/bench runs this on MIPS, and reads ns/station.
func BenchmarkStationDump(b *testing.B) {
	const clients = 64
	dump := append(bytes.Repeat(message(30, 9, fullStation()), clients), message(netlink.Done, 9, make([]byte, 4))...)
	for b.Loop() {
		stations, done, err := parseStations(nil, dump, 9)
		if len(stations) != clients || !done || err != nil || stations[0].RateKbps == 0 {
			b.Fatalf("got %+v, %t, %v", stations, done, err)
		}
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N*clients), "ns/station")
}
