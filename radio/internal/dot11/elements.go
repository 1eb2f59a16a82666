// Package dot11 reads and writes the 802.11 structures that Roost handles
// itself. Their fields are little-endian whatever the CPU is.
package dot11

import (
	"bytes"
	"encoding/binary"
	"iter"

	"roost/radio"
)

const (
	idSSID         = 0
	idDSSS         = 3
	idLoad         = 11
	idRSN          = 48
	idHTOperation  = 61
	idVHTOperation = 192
	idExtension    = 255

	extHEOperation  = 36
	extEHTOperation = 106

	capabilityPrivacy = 1 << 4
)

// elements yields each whole element, and stops at one that is cut short.
func elements(b []byte) iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		for len(b) >= 2 && len(b) >= 2+int(b[1]) {
			end := 2 + int(b[1])
			if !yield(b[0], b[2:end]) {
				return
			}
			b = b[end:]
		}
	}
}

// operation gathers the elements that say where a BSS runs.
type operation struct{ dsss, ht, vht, he, eht []byte }

// ParseBeacon describes the BSS behind a beacon received at freqMHz. What the
// elements get wrong is dropped: an impossible block reads as a narrower one.
func ParseBeacon(freqMHz int, capability uint16, ies []byte) (radio.Heard, error) {
	home, err := radio.ChannelAt(freqMHz, freqMHz, 20)
	if err != nil {
		return radio.Heard{}, err
	}
	var h radio.Heard
	var op operation
	h.Security = radio.Open
	if capability&capabilityPrivacy != 0 {
		h.Security = radio.Personal
	}
	for id, body := range elements(ies) {
		switch {
		case id == idSSID && len(body) <= 32 && len(bytes.Trim(body, "\x00")) > 0:
			h.SSID = radio.SSID(body)
		case id == idDSSS:
			op.dsss = body
		case id == idLoad && len(body) == 5:
			h.Load = &radio.Load{Clients: int(binary.LittleEndian.Uint16(body)), BusyPct: (int(body[2])*100 + 127) / 255}
		case id == idRSN:
			h.Security = rsnSecurity(body)
		case id == idHTOperation && len(body) >= 2:
			op.ht, h.Generation = body, max(h.Generation, 4)
		case id == idVHTOperation && len(body) >= 3:
			op.vht, h.Generation = body, max(h.Generation, 5)
		case id == idExtension && len(body) >= 7 && body[0] == extHEOperation:
			op.he, h.Generation = body[1:], max(h.Generation, 6)
		case id == idExtension && len(body) >= 6 && body[0] == extEHTOperation:
			op.eht, h.Generation = body[1:], 7
		}
	}
	h.Channel = op.channel(home)
	return h, nil
}

func (op operation) channel(c radio.Channel) radio.Channel {
	try := func(primary, center, widthMHz int) {
		next := radio.Channel{Band: c.Band, Primary: primary, WidthMHz: widthMHz, Center: center}
		if next.Validate() == nil {
			c = next
		}
	}
	// wide reads two centre segments: the second, 8 away, is the middle of 160 MHz.
	// Of 80+80 only the segment with the primary is kept.
	wide := func(seg0, seg1 int) {
		try(c.Primary, seg0, 80)
		if seg1 == seg0+8 || seg1 == seg0-8 {
			try(c.Primary, seg1, 160)
		}
	}
	if len(op.dsss) == 1 { // 2.4 GHz beacons leak into the channels beside them
		try(int(op.dsss[0]), int(op.dsss[0]), 20)
	}
	if op.ht != nil {
		try(int(op.ht[0]), int(op.ht[0]), 20)
		const anyWidth, above, below = 4, 1, 3
		switch op.ht[1] & 7 {
		case anyWidth | above:
			try(c.Primary, c.Primary+2, 40)
		case anyWidth | below:
			try(c.Primary, c.Primary-2, 40)
		}
	}
	if op.vht != nil {
		switch op.vht[0] {
		case 1, 3:
			wide(int(op.vht[1]), int(op.vht[2]))
		case 2:
			try(c.Primary, int(op.vht[1]), 160)
		}
	}
	if six := sixGHzInfo(op.he); six != nil {
		try(int(six[0]), int(six[0]), 20)
		switch six[1] & 3 {
		case 1:
			try(c.Primary, int(six[2]), 40)
		case 2, 3:
			wide(int(six[2]), int(six[3]))
		}
	}
	if len(op.eht) >= 8 && op.eht[0]&1 != 0 && op.eht[5]&7 == 4 {
		try(c.Primary, int(op.eht[7]), 320)
	}
	return c
}

// sixGHzInfo finds the 6 GHz field behind the optional parts of an HE Operation element.
func sixGHzInfo(he []byte) []byte {
	if he == nil || he[2]&0x02 == 0 {
		return nil
	}
	at := 6
	if he[1]&0x40 != 0 { // VHT operation
		at += 3
	}
	if he[1]&0x80 != 0 { // co-hosted BSS
		at++
	}
	if len(he) < at+5 {
		return nil
	}
	return he[at : at+5]
}

// rsnSecurity classes an RSN element by its first key management suite.
func rsnSecurity(rsn []byte) radio.Security {
	if len(rsn) < 8 {
		return radio.Enterprise // the default suite is 802.1X
	}
	at := 8 + 4*int(binary.LittleEndian.Uint16(rsn[6:])) + 2
	if len(rsn) < at+4 {
		return radio.Enterprise
	}
	switch rsn[at+3] {
	case 2, 4, 6, 8, 9, 19, 20, 24, 25: // PSK and SAE, with their FT and SHA-2 forms
		return radio.Personal
	case 18: // OWE
		return radio.Open
	}
	return radio.Enterprise
}
