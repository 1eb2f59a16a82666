package milp

import (
	"errors"
	"math"
	"strings"
	"testing"
)

const answer = "Stopped on time - objective value 7\n      0 x0   1   3\n**    1 x1   2   0\n"

func twoVariables() *Model {
	m := &Model{}
	m.Binary(3)
	m.Real(2)
	return m
}

func TestParse(t *testing.T) {
	if s, err := twoVariables().parse(answer); err != nil || s.Optimal || s.Objective != 7 || !s.Chosen(0) {
		t.Errorf("got %+v, %v", s, err)
	}
	for _, status := range []string{"Infeasible - objective value 0", "Stopped on time (no integer solution - continuous used) - objective value 9"} {
		if _, err := twoVariables().parse(status + "\n 0 x0 0.5 0\n"); !errors.Is(err, ErrNoSolution) {
			t.Errorf("%s gave %v", status, err)
		}
	}
}

func TestAMissingSolverIsNamed(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	if _, err := twoVariables().Maximize(t.Context(), 0); err == nil || !strings.Contains(err.Error(), "coinor-cbc") {
		t.Errorf("got %v", err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(answer)
	f.Fuzz(func(t *testing.T, text string) {
		if s, err := twoVariables().parse(text); err == nil && len(s.Values) != 2 {
			t.Errorf("got %+v", s)
		}
	})
}

func TestTheBoundIsTheLastInTheLog(t *testing.T) {
	const relaxed = "Continuous objective value is -9.5 - 0.01 seconds\n"
	for log, want := range map[string]float64{
		"":      math.Inf(1),
		relaxed: 9.5,
		relaxed + "Cbc0005I Partial search - best objective -7 (best possible -8.25), took 9 iterations\n": 8.25,
	} {
		if got := boundIn([]byte(log)); got != want {
			t.Errorf("%q gives %g", log, got)
		}
	}
}
