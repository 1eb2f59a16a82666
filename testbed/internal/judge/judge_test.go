package judge

import (
	"slices"
	"testing"

	"roost/testbed/internal/experiment"
	"roost/testbed/internal/study"
)

func scores(t *testing.T, name string, seeds int, policies ...string) []Score {
	cases, err := Cases(study.Seeds(1, seeds), "")
	if err != nil {
		t.Fatal(err)
	}
	scores, err := Run(t.Context(), cases[slices.IndexFunc(cases, func(f *experiment.File) bool { return f.Name == name })], policies...)
	if err != nil {
		t.Fatal(err)
	}
	return scores
}

func TestAPeerThatKicksLegacyClientsIsNeverTheBest(t *testing.T) {
	best := Best([]Score{{Policy: "gentle", WorstTenthMbps: 1}, {Policy: "rough", WorstTenthMbps: 2, LegacyKicks: 0.1}})
	behind := Match{"slow", Score{WorstTenthMbps: 0.97}, best}
	if v := SumUp([]Match{behind, {"even", best, best}}); best.Policy != "gentle" || !slices.Equal(v.Behind, []string{"slow"}) {
		t.Errorf("got %+v and %s", best, v)
	}
}

func TestTheGentlestPeerIsLevelWithTheBest(t *testing.T) {
	got := Gentlest([]Score{
		{Policy: "nearly", WorstTenthMbps: 99, BusyS: 3},
		{Policy: "level", WorstTenthMbps: 98.5, BusyS: 2},
		{Policy: "best", WorstTenthMbps: 100, BusyS: 4},
		{Policy: "slow", WorstTenthMbps: 97.5, BusyS: 1},
		{Policy: "rough", WorstTenthMbps: 110, LegacyKicks: 0.1},
	})
	if got.Policy != "level" {
		t.Errorf("got %+v", got)
	}
}
