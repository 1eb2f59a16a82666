package probe

import (
	"slices"
	"time"
)

const (
	// Around is how far before and after a handover its packets are counted. A silence that reaches in counts whole.
	Around = time.Second
	// A handover's figures are final after settleAfter: its AP has told of the next, and any silence has ended or is given up.
	settleAfter = 2 * giveUpAfter
	// keepFor reaches back to the start of a silence before such a handover.
	keepFor    = settleAfter + 2*giveUpAfter
	maxSamples = 2 * int(keepFor/MinInterval)
)

// A Handover is what one did to the data path.
type Handover struct {
	Time time.Time `json:"time"`
	// GapMS is the longest time between two arrivals at either end, so it is never under the interval.
	GapMS    float64 `json:"gap_ms"`
	LostDown int     `json:"lost_down"`
	LostUp   int     `json:"lost_up"`
	// DelayMS is the longest round trip.
	DelayMS float64 `json:"delay_ms"`
}

func millis(d time.Duration) float64 { return float64(d.Microseconds()) / 1000 }

// A sample is what was known when a packet came up. Its losses are the session's so far.
type sample struct {
	at               time.Time
	session          uint64
	downHighest      uint32
	gap, trip        time.Duration
	lostDown, lostUp int
}

// A moment is a handover's time as it was told, and on the clock of the samples, which never jumps.
type moment struct{ told, at time.Time }

// A track turns one client's samples into figures for its handovers.
type track struct {
	samples []sample
	// waiting is in order of time, and previous is the last that has left it.
	waiting  []moment
	previous time.Time
	settled  []Handover
}

func (t *track) add(s sample) {
	for len(t.samples) >= maxSamples || len(t.samples) > 0 && s.at.Sub(t.samples[0].at) > keepFor {
		t.samples = t.samples[1:]
	}
	t.samples = append(t.samples, s)
}

func (t *track) handOver(now, told time.Time) {
	if len(t.settled)+len(t.waiting) < maxHandovers {
		t.waiting = append(t.waiting, moment{told, now.Add(told.Sub(now))})
		slices.SortFunc(t.waiting, func(a, b moment) int { return a.at.Compare(b.at) })
	}
}

func (t *track) settle(now time.Time) {
	for len(t.waiting) > 0 && now.Sub(t.waiting[0].at) > settleAfter {
		if h, ok := t.measure(0); ok {
			t.settled = append(t.settled, h)
		}
		t.previous, t.waiting = t.waiting[0].at, t.waiting[1:]
	}
}

func (t *track) handovers() []Handover {
	all := append([]Handover{}, t.settled...)
	for i := range t.waiting {
		if h, ok := t.measure(i); ok {
			all = append(all, h)
		}
	}
	return all
}

// window returns the time around a waiting handover. It ends halfway to a close neighbor.
func (t *track) window(i int) (from, to time.Time) {
	at, previous, after := t.waiting[i].at, t.previous, Around
	if i > 0 {
		previous = t.waiting[i-1].at
	}
	if i+1 < len(t.waiting) {
		after = min(after, t.waiting[i+1].at.Sub(at)/2)
	}
	return at.Add(-min(Around, at.Sub(previous).Abs()/2)), at.Add(after)
}

// measure fails unless one session ran from before the window until packets flowed both ways after it.
func (t *track) measure(i int) (Handover, bool) {
	from, to := t.window(i)
	find := func(at time.Time) int {
		k, _ := slices.BinarySearchFunc(t.samples, at, func(s sample, at time.Time) int { return s.at.Compare(at) })
		return k
	}
	start, end := find(from)-1, find(to)
	if start < 0 {
		return Handover{}, false
	}
	// The way down may still be dead, and the first packet up may have waited out the silence. So wait for news after it.
	for past := end; end < len(t.samples) && t.samples[end].downHighest <= t.samples[past].downHighest; {
		end++
	}
	if end == len(t.samples) || t.samples[start].session != t.samples[end].session {
		return Handover{}, false
	}
	first, last := t.samples[start], t.samples[end]
	h := Handover{Time: t.waiting[i].told, LostDown: max(0, last.lostDown-first.lostDown), LostUp: max(0, last.lostUp-first.lostUp)}
	for _, s := range t.samples[start+1 : end+1] {
		h.GapMS, h.DelayMS = max(h.GapMS, millis(s.gap)), max(h.DelayMS, millis(s.trip))
	}
	return h, true
}
