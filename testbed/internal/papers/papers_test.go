package papers

import (
	"reflect"
	"testing"

	"roost/testbed/internal/study"
)

// A whole experiment takes minutes, so this runs the first job of each, twice.
func TestEachRepeatsFromItsSeed(t *testing.T) {
	for _, e := range All {
		t.Run(e.Name, func(t *testing.T) {
			t.Parallel()
			var outputs [2]study.Output
			for i := range outputs {
				s, err := e.New(Options{Runs: 1})
				if err == nil {
					err = s.Jobs[0](t.Context(), &outputs[i])
				}
				if err != nil {
					t.Fatal(err)
				}
			}
			if len(outputs[0].Samples) == 0 || !reflect.DeepEqual(outputs[0], outputs[1]) {
				t.Errorf("%v\nand then\n%v", outputs[0].Samples, outputs[1].Samples)
			}
		})
	}
}
