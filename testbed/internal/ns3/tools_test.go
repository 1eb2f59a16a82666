//go:build tools

package ns3

import (
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestTheMeasuredCasesWithToolNS3(t *testing.T) {
	s := Scenario{Program: filepath.Join(t.TempDir(), "scenario"), RateControl: "Ideal", Settle: 200 * time.Millisecond, Measure: time.Second, Run: 1}
	if err := Compile(t.Context(), s.Program); err != nil {
		t.Fatal(err)
	}
	eachMeasured(t, func(c Case) (mbps []float64) {
		v, err := s.Judge(t.Context(), c.World)
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range v {
			mbps = append(mbps, p.TheirsMbps)
		}
		return mbps
	})
	s.RateControl = "Unheard"
	if _, err := s.Judge(t.Context(), Cases()[0].World); err == nil || !strings.Contains(err.Error(), "Unheard") {
		t.Errorf("an unknown rate control gives %v", err)
	}
}
