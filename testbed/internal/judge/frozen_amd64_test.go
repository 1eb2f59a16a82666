package judge

import (
	"fmt"
	"testing"
)

// The judge is frozen. A change to these figures needs a published source or a measurement, and a commit of its own.
// They hold on amd64, where Go does not fuse multiplications.
func TestTheJudgeIsFrozen(t *testing.T) {
	for name, want := range map[string]string{
		"home-heavy":   "usteer 98.599 0.569; usteer-tuned 99.578 1.362; dawn-tuned 99.684 0.540; oracle 99.572 0.449; ",
		"office-intel": "usteer 15.003 1.359; usteer-tuned 36.662 2.998; dawn-tuned 38.232 2.869; oracle 39.811 1.851; ",
		"hall-lecture": "usteer 6.662 0.595; usteer-tuned 14.616 1.605; dawn-tuned 13.056 2.959; oracle 13.444 0.753; ",
	} {
		got := ""
		for _, s := range scores(t, name, 1, "usteer", "usteer-tuned", "dawn-tuned", "oracle") {
			got += fmt.Sprintf("%s %.3f %.3f; ", s.Policy, s.WorstTenthMbps, s.AllS)
		}
		if got != want {
			t.Errorf("%q: %q,", name, got)
		}
	}
}
