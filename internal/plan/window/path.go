package window

import "math"

// bestPath returns the path on which the values of the slots that carry data add
// up to most. Of equal paths it takes the one that hands over latest.
func (s *station) bestPath(slots int, value func(o *option, slot int) float64) []step {
	whole, part := math.Modf(s.delay)
	delay, n := int(whole), len(s.options)
	// rest[t*n+o] is the most that is left to get for a station that is connected to
	// o at t. jump[t] is that for one that starts a handover, to target[t].
	rest, values := make([]float64, (s.end+1)*n), make([]float64, s.end*n)
	jump, target := make([]float64, s.end+1), make([]int, s.end+1)
	for t := s.end - 1; t >= s.first; t-- {
		for o := range n {
			values[t*n+o] = value(&s.options[o], t)
		}
		for o, there := 0, t+delay; o < n && there < s.end; o++ {
			if v := (1-part)*values[there*n+o] + rest[(there+1)*n+o]; v > jump[t] {
				jump[t], target[t] = v, o
			}
		}
		for o := range n {
			rest[t*n+o] = max(values[t*n+o]+rest[(t+1)*n+o], jump[t])
		}
	}
	path := make([]step, slots)
	at, wait, fresh := s.at, s.wait, 0.0
	for t := s.first; t < s.end && n > 0; t++ {
		stay := -1.0
		if there := min(t+wait, s.end); at != none && there < s.end {
			stay = (1-fresh)*values[there*n+at] + rest[(there+1)*n+at]
		} else if at != none {
			stay = 0
		}
		if held := s.locked && t < s.first+s.wait; jump[t] > stay*(1+1e-9) && target[t] != at && !held {
			at, wait, fresh = target[t], delay, part
		}
		path[t].option = at
		if wait > 0 {
			wait--
			continue
		}
		gain := (1 - fresh) * s.options[at].gain[t]
		path[t], fresh = step{at, gain, math.Log(gain)}, 0
	}
	return path
}
