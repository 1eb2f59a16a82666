package track

import (
	"math"

	"roost/radio"
)

// Load follows how busy a radio's channel is. The zero Load knows nothing.
type Load struct {
	// Busy and Own are shares of the time, and mean something only if Known.
	Busy, Own float64
	Known     bool
	last      radio.Survey
}

// Update takes a survey. Differences that run backwards or exceed the time
// that passed are dropped, since drivers give both.
func (l *Load) Update(s radio.Survey) {
	total, busy, own := s.Total-l.last.Total, s.Busy-l.last.Busy, s.Own-l.last.Own
	first := l.last.Total == 0
	l.last = s
	if first || total <= 0 || busy < 0 || busy > total || s.Busy == 0 {
		return
	}
	weight := 0.25
	if !l.Known {
		weight, l.Known = 1, true
	}
	l.Busy += weight * (float64(busy)/float64(total) - l.Busy)
	l.Own += weight * (float64(min(max(own, 0), busy))/float64(total) - l.Own)
}

// Percent turns a share into a whole percentage.
func Percent(share float64) int { return int(math.Round(100 * share)) }
