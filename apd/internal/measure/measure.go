// Package measure knows how one client answers beacon requests: which modes
// work, what its figures mean, and how many more it may be sent.
package measure

import (
	"math"
	"slices"
	"time"

	"roost/radio"
)

const (
	// A client may be sent Burst requests at once, and one per Refill after that.
	Burst  = 12
	Refill = 5 * time.Second

	// calibrationLife is short enough to follow a phone from hand to pocket.
	calibrationLife = 5 * time.Minute
	// maxOffsetDB covers the gap between an AP's power and a phone's.
	maxOffsetDB = 20
	// doubtDB is taken off the reports of a client that was never calibrated.
	doubtDB = 6

	// hostapd says FAIL for a mode that the client did not advertise, and also when the driver cannot send
	// just then. So it takes unsentInARow to rule a mode out, and that is only for a time.
	unsentInARow = 3
	// A client that is scanning refuses anything, so one failure is forgiven.
	forgiven = 1
	// That time starts at firstDoubt, and doubles at each further FAIL, up to half an hour.
	firstDoubt, mostDoublings = 30 * time.Second, 6
)

// A Meter is one client's. The zero Meter knows nothing of it.
type Meter struct {
	failures [3]int
	offers   [3]offer
	silent   bool
	// paidUntil is when the budget will be full again.
	paidUntil time.Duration

	calibrated   bool
	calibratedAt time.Duration
	stale        bool
	signed       bool
	offsetDB     float64
}

// An offer is what hostapd has shown of one mode in this association.
type offer struct {
	unsent        int
	ruledOutUntil time.Duration
}

// Rejoin forgets what holds for one association only.
func (m *Meter) Rejoin() { m.silent, m.offers, m.stale = !m.Answers(), [3]offer{}, true }

// Left returns how many requests the budget allows now.
func (m *Meter) Left(now time.Duration) int {
	return Burst - int((max(0, m.paidUntil-now)+Refill-1)/Refill)
}

// Spend counts a request that was sent.
func (m *Meter) Spend(now time.Duration, mode radio.BeaconMode) {
	m.paidUntil, m.offers[mode] = max(m.paidUntil, now)+Refill, offer{}
}

// Mode returns, of the given modes, the earliest of those that have failed least.
func (m *Meter) Mode(now time.Duration, modes ...radio.BeaconMode) (best radio.BeaconMode, ok bool) {
	for _, mode := range modes {
		if now >= m.offers[mode].ruledOutUntil && (!ok || m.failures[mode]/(forgiven+1) < m.failures[best]/(forgiven+1)) {
			best, ok = mode, true
		}
	}
	return best, ok
}

// Unsent notes that hostapd would not send a request.
func (m *Meter) Unsent(now time.Duration, mode radio.BeaconMode) {
	o := &m.offers[mode]
	o.unsent++
	if beyond := o.unsent - unsentInARow; beyond >= 0 {
		o.ruledOutUntil = now + firstDoubt<<min(beyond, mostDoublings)
	}
}

// Can reports whether one of the modes can be counted on. One that was ruled out cannot, until a request in it is sent.
func (m *Meter) Can(modes ...radio.BeaconMode) bool {
	return slices.ContainsFunc(modes, func(mode radio.BeaconMode) bool { return m.offers[mode].unsent < unsentInARow })
}

// Answers reports whether the client can be counted on for a fresh measurement.
func (m *Meter) Answers() bool {
	works := func(mode radio.BeaconMode) bool { return m.Can(mode) && m.failures[mode] <= forgiven }
	return !m.silent && (works(radio.Active) || works(radio.Passive))
}

// Distrust takes another AP's word that the client gives no reports, until it gives one.
func (m *Meter) Distrust() { m.silent = true }

// Failed notes a refusal or no answer.
func (m *Meter) Failed(mode radio.BeaconMode) { m.failures[mode]++ }

// Worked notes a useful answer.
func (m *Meter) Worked(mode radio.BeaconMode) {
	m.failures[mode], m.silent = 0, m.silent && mode == radio.Table
}

// NeedsCalibration reports whether the client should measure its own BSS too.
func (m *Meter) NeedsCalibration(now time.Duration) bool {
	return !m.calibrated || m.stale || now-m.calibratedAt > calibrationLife
}

// Calibrate takes the client's figure for its own BSS, and the signal that the
// AP sees on the same link, less the radio's cut in power. The two ways to read an RCPI are at least 36 dB
// apart, so the nearer is the client's.
func (m *Meter) Calibrate(now time.Duration, rcpi uint8, linkDBm float64) {
	signed := math.Abs(read(rcpi, true)-linkDBm) < math.Abs(read(rcpi, false)-linkDBm)
	offset := linkDBm - read(rcpi, signed)
	if !usable(rcpi) || math.Abs(offset) > maxOffsetDB {
		return
	}
	if m.calibrated && !m.stale && signed == m.signed {
		offset = (offset + m.offsetDB) / 2
	}
	m.calibrated, m.calibratedAt, m.stale, m.signed, m.offsetDB = true, now, false, signed, offset
}

// DBm turns the client's figure into the signal that such a link shows at an AP, less that AP's cut in power.
func (m *Meter) DBm(rcpi uint8) (dBm float64, ok bool) {
	if m.calibrated {
		dBm = read(rcpi, m.signed) + m.offsetDB
	} else {
		// Where both readings are believable, the signed one is the weaker: the safe one.
		const signedFrom = 156 // -100 dBm
		dBm = read(rcpi, rcpi >= signedFrom) - doubtDB
	}
	return dBm, usable(rcpi) && dBm > -120 && dBm < 0
}

func usable(rcpi uint8) bool { return rcpi != 0 && rcpi != 255 }

// read decodes an RCPI by the standard, or as the signed dBm that Apple writes.
func read(rcpi uint8, signed bool) float64 {
	if signed {
		return float64(rcpi) - 256
	}
	return float64(rcpi)/2 - 110
}
