// Package window decides when a handover is worth its interruption. It builds on
// Dely, Kassler, Bayer, Einsiedler and Peylo, "Optimization of WLAN associations
// considering handover costs"; docs/design/handover-cost.md has the method. A slot is a second.
package window

import (
	"time"

	"roost/internal/plan/site"
)

const (
	// The trend forecast is unsure who will end up worst off, so its minimum is
	// softer than the paper's. Both are shares of the mean rate.
	trendSoftness, paperSoftness = 0.1, 0.02
	rounds                       = 3
)

// A Mover is a client that is on its way.
type Mover struct {
	*site.Client
	// At is its radio, where it has been for Dwell. Links include that one.
	At    int
	Dwell time.Duration
	Links []Link
	// PastMbps is what its links could have carried in the last PastS seconds.
	PastMbps, PastS float64
}

// A Decision is a mover's next handover.
type Decision struct {
	// To is its own radio if no handover within the window pays for itself.
	To    int
	After time.Duration
	// Mbps is its forecast rate with the decision, and StayMbps that if it stays.
	Mbps, StayMbps float64
}

// Decide takes one step of the sliding window, with the trend forecast. Radios are
// named by their index, and free is the airtime that each has for the movers.
func Decide(radios []site.Radio, free []float64, movers []Mover) []Decision {
	const slots = trendWindow + 1
	stations := make([]*station, len(movers))
	for i, m := range movers {
		length := m.PastS + discounted(slots)
		s := &station{end: slots, at: none, delay: m.InterruptionS, past: m.PastMbps * m.PastS / length}
		for k, trend := range trends(m.Links, m.At, m.Dwell) {
			l := m.Links[k]
			o := option{l.Radio, l.Radio, make([]float64, slots)}
			extrapolate(o.gain, l.SignalDBm, trend, func(dBm float64) float64 { return m.Mbps(&radios[l.Radio], dBm) / length })
			s.options = append(s.options, o)
			if l.Radio == m.At {
				s.at = k
			}
		}
		stations[i] = s
	}
	newHorizon(slots, free, stations).solve(trendSoftness, rounds)
	decisions := make([]Decision, len(movers))
	for i, s := range stations {
		m, d := movers[i], Decision{To: movers[i].At}
		scale := (m.PastS + discounted(slots)) / discounted(slots)
		for t, st := range s.path {
			if st.option != s.at && d.To == m.At {
				d.To, d.After = s.options[st.option].ap, time.Duration(t)*time.Second
			}
			d.Mbps += scale * st.gain * free[s.options[st.option].ap]
			d.StayMbps += scale * s.options[s.at].gain[t] * free[m.At]
		}
		decisions[i] = d
	}
	return decisions
}
