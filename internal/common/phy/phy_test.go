package phy

import "testing"

func TestRateNeverFallsWithSignalOrWidth(t *testing.T) {
	for dBm := -100.0; dBm < -30; dBm += 0.25 {
		for width := 20; width <= 160; width *= 2 {
			if r := RateMbps(dBm, width); r > RateMbps(dBm+0.25, width) || r > RateMbps(dBm, 2*width) {
				t.Errorf("the rate falls after %g dBm at %d MHz", dBm, width)
			}
		}
	}
	if low, top := RateMbps(-82, 20), RateMbps(-40, 80); low != 6.5 || top != 292.5 {
		t.Errorf("got %g and %g", low, top)
	}
}
