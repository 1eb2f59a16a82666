package sim

import "roost/radio"

// codings lists 802.11ac's bits for each subcarrier, and the SINR at which ns-3's error tables give each a bit error rate of 1e-6.
var codings = [...]struct{ sinrDB, bits float64 }{
	{1.5, 0.5}, {4.5, 1}, {7, 1.5}, {10.4, 2}, {13.5, 3}, {17.9, 4}, {19.1, 4.5}, {20.8, 5}, {24.5, 6}, {25.9, 20.0 / 3},
}

// codingsOn leaves out 256-QAM on 2.4 GHz, which runs 802.11n, and the last coding at 20 MHz, where it is not defined.
func codingsOn(band radio.Band, widthMHz int) int {
	switch {
	case band == radio.Band2:
		return len(codings) - 2
	case widthMHz == 20:
		return len(codings) - 1
	}
	return len(codings)
}

// linkMbps is the PHY rate for a signal against noise and interference in each
// 20 MHz. A sender spreads its power over its block, and takes the best width.
func linkMbps(signalDBm, disturbanceDBm float64, band radio.Band, widthMHz, streams int) float64 {
	const symbolMicroseconds = 4
	best := 0.0
	for i, carriers := range [...]float64{52, 108, 234, 468} {
		for _, c := range codings[:codingsOn(band, 20<<i)] {
			if 20<<i <= widthMHz && signalDBm-3*float64(i)-disturbanceDBm >= c.sinrDB {
				best = max(best, carriers*c.bits/symbolMicroseconds)
			}
		}
	}
	return best * float64(streams)
}

const (
	// A burst is an A-MPDU of at most 42 full frames, which is 64 kB, and of at most 4 ms.
	burstBits, longestBurstMicroseconds = 42 * 1544 * 8, 4000
	// overheadMicroseconds is for the backoff, the preamble and the block ack.
	overheadMicroseconds = 205
	// payloadShare is what the headers from 802.11 to UDP leave of a frame.
	payloadShare = 1472.0 / 1544
)

// burstMicroseconds is how long a sender holds the air each time that it wins it.
func burstMicroseconds(phyMbps float64) float64 {
	return overheadMicroseconds + min(longestBurstMicroseconds, burstBits/phyMbps)
}

// goodputMbps is what a PHY rate delivers. Fast links have short bursts, and lose the larger share to the overhead.
func goodputMbps(phyMbps float64) float64 {
	return payloadShare * phyMbps * (1 - overheadMicroseconds/burstMicroseconds(phyMbps))
}
