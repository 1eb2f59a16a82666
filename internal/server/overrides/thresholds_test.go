package overrides

import (
	"testing"

	"roost/internal/coordinator/config"
	"roost/mqtt"
)

func TestAThresholdNeverChangesTheMethod(t *testing.T) {
	for file, want := range map[string]mqtt.Method{
		"":                          mqtt.MethodWindow,
		"steering.weak_dbm = -80":   mqtt.MethodHGMA,
		"steering.method = 'hgma'":  mqtt.MethodHGMA,
		"steering.method = 'lists'": mqtt.MethodLists,
	} {
		base, err := config.Parse(file)
		if err != nil {
			t.Fatal(err)
		}
		for weakDBm := -90; weakDBm <= base.Steering.EdgeDBm; weakDBm++ {
			c := None()
			c.Thresholds.WeakDBm = &weakDBm
			c.Prune(base)
			out, err := c.Over(base)
			if err != nil || out.Policy().WeakDBm != weakDBm || MethodOf(out) != want {
				t.Errorf("%d dBm over %q gives %+v, %v", weakDBm, file, out.Steering, err)
			}
			if dropped := c.Thresholds == (Thresholds{}); dropped != (weakDBm == base.Steering.WeakDBm) {
				t.Errorf("%d dBm over %q: dropped is %t", weakDBm, file, dropped)
			}
		}
	}
}
