package neighbor

import (
	"encoding/binary"
	"math/bits"

	"roost/radio"
)

// ListSize is how many neighbors a BSS publishes. iOS reads no more.
const ListSize = 6

// Bits of the BSSID Information field.
const (
	reachable    = 3
	sameSecurity = 1 << 2
	sameKeyScope = 1 << 3
	qos          = 1 << 5
	measurement  = 1 << 7
	ht           = 1 << 11
	vht          = 1 << 12
	he           = 1 << 14
	eht          = 1 << 21
)

// Report returns the body of a Neighbor Report element for a BSS of the same
// network. Rank 0 is the most preferred.
func Report(bss radio.BSS, on radio.Channel, rank int) []byte {
	info, phyType := describe(bss.Generation, on.Band)
	b := binary.LittleEndian.AppendUint32(bss.BSSID[:], info)
	b = append(b, byte(on.OpClass()), byte(on.Primary), phyType)

	const idPreference, idWideChannel = 3, 6
	b = append(b, idPreference, 1, byte(255-min(max(rank, 0), 254))) // 0 would exclude the BSS
	if on.WidthMHz == 80 || on.WidthMHz == 160 {
		b = append(b, idWideChannel, 3, byte(bits.TrailingZeros(uint(on.WidthMHz/20))), byte(on.Center), 0)
	}
	return b
}

func describe(g radio.Generation, band radio.Band) (info uint32, phyType byte) {
	const phyOFDM, phyERP, phyHT, phyVHT, phyHE = 4, 6, 7, 9, 14
	info, phyType = reachable|sameSecurity|sameKeyScope|qos|measurement, phyOFDM
	if band == radio.Band2 {
		phyType = phyERP
	}
	if g >= 4 && band != radio.Band6 {
		info, phyType = info|ht, phyHT
	}
	if g >= 5 && band == radio.Band5 {
		info, phyType = info|vht, phyVHT
	}
	if g >= 6 {
		info, phyType = info|he, phyHE
	}
	if g >= 7 {
		info |= eht
	}
	return info, phyType
}
