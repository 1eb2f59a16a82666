package dot11

import (
	"encoding/binary"
	"fmt"
	"slices"

	"roost/radio"
)

// Some phones refuse a duration of zero, and others ignore long ones.
const (
	activeTU  = 40  // time for a probe and its answers
	passiveTU = 120 // one beacon interval, and a margin
)

// BeaconRequest returns the body of an 802.11k beacon request.
func BeaconRequest(req radio.BeaconRequest) []byte {
	duration := uint16(activeTU)
	if req.Mode == radio.Passive {
		duration = passiveTU
	}
	// A wide class would make the client scan every channel of the block.
	b := []byte{byte(req.Channel.Narrow().OpClass()), byte(req.Channel.Primary), 0, 0}
	b = binary.LittleEndian.AppendUint16(b, duration)
	b = append(b, byte(req.Mode), 0xff, 0xff, 0xff, 0xff, 0xff, 0xff)
	if req.SSID != "" {
		b = append(append(b, idSSID, byte(len(req.SSID))), req.SSID...)
	}
	const idDetail, noFrameBody = 2, 0
	return append(b, idDetail, 1, noFrameBody)
}

// ParseBeaconReport reads the mode and body of an 802.11k beacon report. Its
// class and channel are left unread, because real clients get them wrong.
func ParseBeaconReport(mode byte, body []byte) (radio.BeaconReport, error) {
	const lateIncapableOrRefused, size = 7, 26
	switch {
	case mode&lateIncapableOrRefused != 0:
		return radio.BeaconReport{Refused: true}, nil
	case len(body) == 0:
		return radio.BeaconReport{}, nil
	case len(body) < size:
		return radio.BeaconReport{}, fmt.Errorf("beacon report has %d bytes, not %d", len(body), size)
	case body[15]&1 != 0: // a group address is no BSS
		return radio.BeaconReport{}, nil
	}
	return radio.BeaconReport{RCPI: body[13], Heard: radio.MAC(body[15:21])}, nil
}

// SupportsTransitions reads bit 19 of a client's extended capabilities.
func SupportsTransitions(extended []byte) bool {
	return len(extended) > 2 && extended[2]&0x08 != 0
}

// Bands lists the bands in a Supported Operating Classes element. It returns
// nothing if the client uses a country's own class numbers, which are ambiguous.
func Bands(classes []byte) []radio.Band {
	var bands []radio.Band
	for i, class := range classes {
		var band radio.Band
		switch {
		case i == 0: // the current class, which the list repeats
			continue
		case class == 0: // a delimiter. 130 is one too, but a Galaxy S10 lists it as a class, with 2.4 GHz after it
			return bands
		case class >= 81 && class <= 84:
			band = radio.Band2
		case class >= 115 && class <= 129:
			band = radio.Band5
		case class >= 131 && class <= 137:
			band = radio.Band6
		case class < 81:
			return nil
		default:
			continue
		}
		if !slices.Contains(bands, band) {
			bands = append(bands, band)
		}
	}
	return bands
}
