package track

import "roost/radio"

// All is the whole of a radio's time. Shares of it are integers, since an AP has no FPU.
const All = 1000

// GoodputKbps estimates what a client gets from all of a radio's time, by its signal at the AP. The figures are fitted to ns-3:
// the rates of 802.11ac gain about a bit for each subcarrier in 4 dB, and each doubling of the width costs 3 dB.
func GoodputKbps(signalDBm int, on radio.Channel, streams int) int {
	const (
		zeroDBm, tenthsOfDBPerBit = -96, 38
		symbolNanoseconds         = 4000
		// Headers and TCP's acknowledgements leave kbpsPerMbps. The gaps between bursts would take half of that at halvedAtMbps.
		kbpsPerMbps, halvedAtMbps = 830, 2800
	)
	best, mostMilliBits := 0, 6667 // 256-QAM at 5/6
	switch {
	case on.Band == radio.Band2:
		mostMilliBits = 5000 // 802.11n ends at 64-QAM
	case on.WidthMHz == 20:
		mostMilliBits = 6000
	}
	for i, carriers := range [...]int{52, 108, 234} { // few clients go beyond 80 MHz
		if 20<<i <= on.WidthMHz {
			best = max(best, carriers*min(mostMilliBits, (signalDBm-3*i-zeroDBm)*10_000/tenthsOfDBPerBit))
		}
	}
	mbps := best * streams / symbolNanoseconds
	return mbps * (kbpsPerMbps * halvedAtMbps / (halvedAtMbps + mbps))
}

// A Sharer is a client that needs a share of the air, for some part of the time.
type Sharer struct{ Need, Pct int }

// A Share is the air that one more client would get. The zero Share is unknown.
type Share struct {
	Air int
	// rivalsPct counts it and those that want at least as much, in hundredths.
	rivalsPct int
}

// Divide shares out a radio's turn as airtime fairness does: who needs little gets that, and the rest get alike.
func Divide(turn int, sharers []Sharer) Share {
	var s Share
	for range 4 { // Newton's method, from below
		used := 100 * s.Air
		s.rivalsPct = 100
		for _, other := range sharers {
			used += other.Pct * min(other.Need, s.Air)
			if other.Need > s.Air {
				s.rivalsPct += other.Pct
			}
		}
		s.Air += (100*turn - used) / s.rivalsPct
	}
	s.Air = max(s.Air, 1)
	return s
}

// For is the air that one of the sharers gets, who does not compete with itself.
func (s Share) For(own Sharer) int {
	rivalsPct := s.rivalsPct
	if own.Need > s.Air {
		rivalsPct -= own.Pct
	}
	return s.Air + own.Pct*min(own.Need, s.Air)/max(rivalsPct, 100)
}

// Price is what a client that is held back would lose if all of a radio's time were taken from it, at the rate of the
// next bit, in thousandths of its demand. It is the slope of the window's loss.
func Price(need, gets int) int {
	const least = All / 20 // so that a client that needs little cannot make the air priceless
	need = max(need, least)
	return (All + 2*max(0, need-gets)*All/need) * All / need
}
