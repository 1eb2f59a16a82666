package window

import (
	"math"
	"time"

	"roost/hcs"
)

const (
	// A trend fades by damping each second, since people turn and stop.
	damping = 0.85
	// Each second further ahead counts discount times the one before.
	discount = 0.85
	// habitShare is the part of a measured trend that the habits of earlier clients replace.
	habitShare = 0.25
	// trendWindow is how many seconds ahead the trend forecast looks.
	trendWindow = 12
)

// A Link is what is known of a client's signal from one radio.
type Link struct {
	Radio     int
	SignalDBm float64
	// TrendDB is its change in a second, if HasTrend.
	TrendDB  float64
	HasTrend bool
	// Habit is what the HGMA table of the client's radio holds for this one.
	Habit hcs.History
}

// trends returns each link's expected change in a second. What a client loses
// from its own radio it tends to gain from those that earlier clients went on to,
// the more so the more their stay was like its own.
func trends(links []Link, at int, dwell time.Duration) []float64 {
	likeness := func(h hcs.History) float64 {
		return h.Count * float64(min(dwell, h.Dwell)+time.Second) / float64(max(dwell, h.Dwell)+time.Second)
	}
	fall, total := 0.0, 1.0 // the one is a handover to somewhere unknown
	for _, l := range links {
		total += likeness(l.Habit)
		if l.Radio == at {
			fall = max(0, -l.TrendDB)
		}
	}
	expected := make([]float64, len(links))
	for i, l := range links {
		switch habit := fall * likeness(l.Habit) / total; {
		case !l.HasTrend:
			expected[i] = habit
		case l.Radio == at:
			expected[i] = l.TrendDB
		default:
			expected[i] = l.TrendDB + habitShare*(1-1/total)*(2*habit-max(0, l.TrendDB))
		}
	}
	return expected
}

// extrapolate fills mbps with the discounted rates along a damped trend.
func extrapolate(mbps []float64, signalDBm, trendDB float64, rate func(dBm float64) float64) {
	mbps[0] = rate(signalDBm)
	for t, weight := 1, discount; t < len(mbps); t, weight = t+1, weight*discount {
		trendDB *= damping
		signalDBm += trendDB
		doubtDB := min(float64(t), 4) // the mean of two guesses smooths the steps of a rate table
		mbps[t] = weight * (rate(signalDBm-doubtDB) + rate(signalDBm+doubtDB)) / 2
	}
}

// discounted is the sum of the weights of some slots.
func discounted(slots int) float64 { return (1 - math.Pow(discount, float64(slots))) / (1 - discount) }
