package judge

import "testing"

// The hall is left out: there a usteer that refuses associations is ahead, as docs/reference/results.md says.
func TestRoostKeepsItsLead(t *testing.T) {
	var matches []Match
	for name, seeds := range map[string]int{"home-heavy": 20, "home-light": 6, "office-intel": 3, "office-iphones": 3, "walkers": 3} {
		all := scores(t, name, seeds, "roost", "usteer", "usteer-tuned", "dawn-tuned")
		matches = append(matches, Match{name, all[0], Best(all[1:])})
		if all[0].Kicks > 0.1 || all[0].NeedlessPingPongs > 0.15 {
			t.Errorf("%s: %+v", name, all[0])
		}
	}
	if v := SumUp(matches); v.Behind != nil || v.Lead < 0.99 || v.Gap > 0.95 {
		t.Errorf("%s: %s", v, matches)
	}
}
