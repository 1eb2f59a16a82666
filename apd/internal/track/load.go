package track

import (
	"math"
	"time"

	"roost/radio"
)

// loadLife is how long a load stands with no usable survey. It allows for a driver that is only asked once a minute.
const loadLife = 90 * time.Second

// Load follows how busy a radio's channel is. The zero Load knows nothing.
type Load struct {
	// Busy and Own are shares of the time, and mean something only if Known.
	Busy, Own float64
	Known     bool

	// busy and own are those of the last survey alone, out of All.
	busy, own int
	last      radio.Survey
	// lastAt is when the survey last changed, and goodAt when that last made sense.
	lastAt, goodAt time.Duration
	// fault is what was wrong with the last one, and failed is true once that has lasted.
	fault  string
	failed bool
}

// Update takes a survey. Drivers leave counters out, freeze them, restart them, and let them outrun the clock.
func (l *Load) Update(now time.Duration, s radio.Survey) {
	total, busy, own := s.Total-l.last.Total, s.Busy-l.last.Busy, s.Own-l.last.Own
	first, elapsed := l.last.Total == 0, now-l.lastAt
	if s != l.last {
		l.last, l.lastAt = s, now
	}
	if l.goodAt == 0 {
		l.goodAt = now
	}
	const lag = 5 * time.Second // some drivers update theirs only now and then
	switch {
	case s.Total == 0 || s.Busy == 0:
		l.fault = "are missing"
	case first:
	case total == 0:
		l.fault = "stand still"
	case total < 0 || busy < 0 || busy > total || total > 2*elapsed+lag:
		l.fault = "are impossible"
	default:
		l.add(float64(busy)/float64(total), float64(min(max(own, 0), busy))/float64(total))
		l.goodAt = now
	}
	l.failed = now-l.goodAt > loadLife
	if l.failed {
		l.Busy, l.Own, l.Known = 0, 0, false
	}
}

func (l *Load) add(busy, own float64) {
	l.busy, l.own = int(busy*All), int(own*All)
	weight := 0.25
	if !l.Known {
		weight, l.Known = 1, true
	}
	l.Busy += weight * (busy - l.Busy)
	l.Own += weight * (own - l.Own)
}

// Latest returns Busy and Own of the last survey alone, out of All.
func (l *Load) Latest() (busy, own int) {
	if !l.Known {
		return 0, 0
	}
	return l.busy, l.own
}

// Fault says what the counters do, if that has made the load unknown.
func (l *Load) Fault() string {
	if !l.failed {
		return ""
	}
	return l.fault
}

// Percent turns a share into a whole percentage.
func Percent(share float64) int { return int(math.Round(100 * share)) }
