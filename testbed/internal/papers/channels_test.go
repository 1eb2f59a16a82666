package papers

import (
	"math"
	"slices"
	"testing"

	"roost/internal/plan/channel"
	"roost/internal/plan/site"
	"roost/radio"
)

func planScenario(t *testing.T, s *site.Site, m channel.Method) channel.Plan {
	t.Helper()
	plan, err := channel.Solve(t.Context(), s, channel.Options{Objective: channel.Paper, Method: m})
	if err != nil {
		t.Fatal(err)
	}
	return plan
}

func TestFigures5_3To5_5TheSameAPsBond(t *testing.T) {
	for _, c := range []struct {
		scenario int
		method   channel.Method
		widths   []int
	}{
		{0, channel.Search, []int{20, 40, 20, 40}}, {1, channel.Search, []int{20, 20, 20, 40}},
		{0, channel.LIC, []int{20, 20, 20, 20}}, {1, channel.LIC, []int{20, 20, 20, 20}},
		{0, channel.Groups, []int{40, 20, 20, 20}}, {1, channel.Groups, []int{40, 20, 20, 20}},
	} {
		var widths []int
		for _, r := range planScenario(t, thesisSites()[c.scenario], c.method).Radios {
			widths = append(widths, r.WidthMHz)
		}
		if !slices.Equal(widths, c.widths) {
			t.Errorf("scenario %d, %s: got %v, want %v", c.scenario+1, c.method, widths, c.widths)
		}
	}
}

func scoresIn(t *testing.T, scenario int) (search, groups, lic float64) {
	t.Helper()
	s := thesisSites()[scenario-1]
	return planScenario(t, s, channel.Search).Score, planScenario(t, s, channel.Groups).Score, planScenario(t, s, channel.LIC).Score
}

// The thesis measured throughput. Equation 2.4 stands in for that here.
func TestFigures5_6And5_10TheSchemesRankAsMeasured(t *testing.T) {
	for _, scenario := range []int{1, 3} {
		search, groups, lic := scoresIn(t, scenario)
		falls(t, "the score of the search, groups and LIC", search, groups, lic)
	}
}

// The thesis measured less for groups than for LIC, which its own equation does not predict.
func TestFigure5_8TheSearchLeadsButGroupsBeatsLIC(t *testing.T) {
	search, groups, lic := scoresIn(t, 2)
	falls(t, "the score of the search, groups and LIC", search, groups, lic)
}

func TestTheThesisAllocationForScenarioIIIIsNotTheBest(t *testing.T) {
	s := thesisSites()[2]
	for i, c := range []radio.Channel{on(44, 20), on(36, 40), on(48, 20), on(36, 40)} {
		s.Radios[i].Run(c)
	}
	plan := planScenario(t, s, channel.Search)
	if math.Abs(plan.Running.Score-181.02) > 0.01 || math.Abs(plan.Score-198.21) > 0.01 || !plan.Optimal {
		t.Errorf("the thesis's allocation has %.2f, and the search %+v", plan.Running.Score, plan)
	}
}
