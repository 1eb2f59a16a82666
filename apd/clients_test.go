package apd

import (
	"testing"
	"time"

	"roost/radio"
)

// hostapd 2.11 sends AP-STA-CONNECTED on each link of one association.
func TestAClientOfAnMLDJoinsOnceForAllItsLinks(t *testing.T) {
	first, second := radio.MAC{2}, radio.MAC{2, 1}
	for name, c := range map[string]struct {
		multiLink bool
		after     time.Duration
		want      radio.MAC
	}{
		"its other link":        {true, 0, first},
		"a later association":   {true, time.Minute, second},
		"a BSS that is no link": {false, 0, second},
	} {
		a, hw := runScript(1, func(hw *scripted) {
			hw.radio.BSSes = []radio.BSS{{BSSID: first, MultiLink: c.multiLink}, {BSSID: second, MultiLink: c.multiLink}}
		})
		a.handleEvent(radio.Joined{BSSID: first, Client: hw.station.MAC})
		a.ap.Now += c.after
		a.handleEvent(radio.Joined{BSSID: second, Client: hw.station.MAC})
		if got := a.report().Clients; len(got) != 1 || got[0].BSSID != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}
