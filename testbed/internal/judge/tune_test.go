package judge

import (
	"maps"
	"slices"
	"testing"

	"roost/testbed/internal/experiment"
	"roost/testbed/internal/policy"
)

func TestASearchStartsFromTheTunedSettings(t *testing.T) {
	cases, err := Cases([]uint64{101}, "")
	if err != nil {
		t.Fatal(err)
	}
	homes := slices.DeleteFunc(cases, func(f *experiment.File) bool { return f.Site.Kind != "home" })
	got, _, err := Tune(t.Context(), "dawn", homes, 1)
	if err != nil || !maps.Equal(got, settingsOf(policy.Tuned("dawn", "home"))) {
		t.Errorf("got %v and %v", got, err)
	}
}

func TestHalfTheInterruptionIsWorthOnePercentButNotTwo(t *testing.T) {
	rough := merit(Score{WorstTenthMbps: 100, BusyS: 20})
	if merit(Score{WorstTenthMbps: 99, BusyS: 10}) <= rough || merit(Score{WorstTenthMbps: 98, BusyS: 10}) >= rough {
		t.Error("the trials are ranked otherwise")
	}
}
