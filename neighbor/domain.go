package neighbor

import (
	"encoding/binary"

	"roost/radio"
)

// mobilityDomain is the bit of the BSSID Information field for a BSS with the reporting one's 802.11r mobility domain.
const mobilityDomain = 1 << 10

// ReportInDomain is Report for a BSS that a client can reach by a fast transition.
func ReportInDomain(bss radio.BSS, on radio.Channel, rank int) []byte {
	report := Report(bss, on, rank)
	info := report[len(bss.BSSID):]
	binary.LittleEndian.PutUint32(info, binary.LittleEndian.Uint32(info)|mobilityDomain)
	return report
}
