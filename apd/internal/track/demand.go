package track

import (
	"time"

	"roost/mqtt"
)

const (
	// busyKbps tells traffic from chatter. A voice call is under it, and is known by its shape.
	busyKbps = 500
	// A call sends at least callKbps each way, about evenly, for callAfter.
	callKbps, callAfter = 16, 5 * time.Second
	mostKbps            = 5_000_000
	// habitMemoryS is how far back the share of busy time reaches.
	habitMemoryS = 300
	// settled is how many readings in a row must find a client unhindered for its traffic to be all that it wants.
	settled = 3
)

// Demand follows what a client wants, which shows only while it is busy and nothing holds it back.
// It outlasts a visit. The zero Demand knows nothing.
type Demand struct {
	// GotKbps is its traffic since the last reading. WantKbps is what it wants when it is busy, and NowKbps what it wants now.
	GotKbps, WantKbps, NowKbps int
	// Short is true while the air holds it back, and ShortAt is when it last did.
	Short   bool
	ShortAt time.Duration

	// busySince and twoWaySince are zero unless it is busy, or sends about as much as it gets.
	busySince, twoWaySince time.Duration
	unhindered             int
	// busyPPM is the share of its time that it was busy, in millionths, over watchedS.
	busyPPM, watchedS int
}

// Update takes a reading that covers some seconds. short is true if the air held the client back.
func (d *Demand) Update(now time.Duration, seconds, downKbps, upKbps int, short bool) {
	got, before := min(downKbps+upKbps, mostKbps), d.GotKbps
	twoWay := min(downKbps, upKbps) >= max(callKbps, got/5)
	d.twoWaySince = since(d.twoWaySince, now, twoWay)
	busy := got >= busyKbps || d.Calling(now)
	d.GotKbps, d.Short, d.busySince = got, short && busy, since(d.busySince, now, busy)

	d.watchedS = min(d.watchedS+seconds, habitMemoryS)
	share := 0
	if busy {
		share = 1e6
	}
	d.busyPPM += (share - d.busyPPM) / d.watchedS * min(seconds, d.watchedS)

	switch {
	case !busy:
		d.NowKbps, d.unhindered = 0, 0
	case d.Short:
		if got > d.WantKbps+d.WantKbps/16 { // how much more, only giving it more can tell
			d.WantKbps = got + got/2
		}
		d.NowKbps, d.unhindered, d.ShortAt = max(got, d.WantKbps), 0, now
		if d.Calling(now) { // it does not want what its last download did
			d.NowKbps = min(d.NowKbps, 2*got)
		}
	default:
		d.NowKbps, d.unhindered = max(got, before), d.unhindered+1
		if d.unhindered >= settled {
			d.WantKbps -= (d.WantKbps - d.NowKbps) / 4
		}
		d.WantKbps = max(d.WantKbps, got)
	}
}

// since returns when a condition that holds now began to, or zero.
func since(began, now time.Duration, holds bool) time.Duration {
	switch {
	case !holds:
		return 0
	case began == 0:
		return now
	}
	return began
}

// Busy reports whether the client would notice an interruption.
func (d *Demand) Busy() bool { return d.busySince != 0 }

// BusyFor is the age of its spell of traffic.
func (d *Demand) BusyFor(now time.Duration) time.Duration {
	if !d.Busy() {
		return 0
	}
	return now - d.busySince
}

// Calling reports whether its traffic looks like a call.
func (d *Demand) Calling(now time.Duration) bool {
	return d.twoWaySince != 0 && now-d.twoWaySince >= callAfter
}

// BusyPct is the share of its time that it is busy.
func (d *Demand) BusyPct() int { return (d.busyPPM + 5000) / 10_000 }

// Describe adds what the next AP should know.
func (d *Demand) Describe(r *mqtt.Record) { r.WantKbps, r.BusyPct = d.WantKbps, d.BusyPct() }

// Adopt takes what the last AP knew.
func (d *Demand) Adopt(r mqtt.Record) {
	if r.WantKbps > 0 {
		d.WantKbps, d.busyPPM, d.watchedS = r.WantKbps, r.BusyPct*10_000, habitMemoryS/2
	}
}
