package judge

import (
	"fmt"
	"testing"
)

// The judge is frozen. A change to these figures needs a published source or a measurement, and a commit of its own.
// They hold on amd64, where Go does not fuse multiplications.
func TestTheJudgeIsFrozen(t *testing.T) {
	for name, want := range map[string]string{
		"home-heavy":   "usteer 69.021 0.729; usteer-tuned 96.520 2.658; dawn-tuned 91.633 0.678; oracle 99.652 0.513; ",
		"office-intel": "usteer 13.093 1.349; usteer-tuned 33.942 3.762; dawn-tuned 37.741 4.480; oracle 39.422 2.139; ",
		"hall-lecture": "usteer 4.684 0.595; usteer-tuned 14.525 2.988; dawn-tuned 10.914 1.463; oracle 11.924 1.557; ",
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
