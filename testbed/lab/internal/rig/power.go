//go:build linux

package rig

import (
	"fmt"
	"strings"
)

// FollowPower makes the air follow the APs' transmit power. The signals that a scenario sets are those at the power that they have now.
func (r *Rig) FollowPower(aps ...*AP) {
	for _, ap := range aps {
		check(ap.enter(r.Air.FollowPower))
	}
}

// PowerDBm is what the kernel says that the i-th SSID is sent at, or zero.
func (a *APRadio) PowerDBm(i int) int {
	return numberAfter(a.Do("iw dev "+a.bssName(i)+" info"), "txpower ")
}

// SignalDBm is how the station hears its AP, or zero.
func (s *Station) SignalDBm() int { return numberAfter(s.Do("iw dev wlan station dump"), "signal:") }

func numberAfter(text, label string) (n int) {
	_, rest, _ := strings.Cut(text, label)
	_, _ = fmt.Sscanf(strings.TrimSpace(rest), "%d", &n) // without one it stays zero
	return n
}
