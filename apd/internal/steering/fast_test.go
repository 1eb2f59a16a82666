package steering

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"roost/apd/internal/aptest"
	"roost/mqtt"
	"roost/radio"
)

func TestAMoveIsPricedAsFastOnlyWithinTheClientsMobilityDomain(t *testing.T) {
	const scanMS, takesMS = 30, 1000
	for name, c := range map[string]struct {
		ft, marked  bool
		here, there string
		joinMS      int
	}{
		"one domain":           {true, true, "4f57", "4f57", fastJoinMS},
		"two domains":          {true, false, "4f57", "beef", 300},
		"no domain":            {true, false, "", "", 300},
		"a target without one": {true, false, "4f57", "", 300},
		"a client without FT":  {false, true, "4f57", "4f57", 300},
	} {
		s := newScene(mqtt.MethodWindow, -82, -55)
		s.station.FT, s.BSS.MobilityDomain, s.peer.MobilityDomain = c.ft, c.here, c.there
		s.st.HandleHandover(&mqtt.Handover{Client: phone, To: s.BSS.BSSID, Asked: true, Record: mqtt.Record{TakesMS: takesMS}})
		s.play(time.Minute)
		want := fmt.Sprintf("pays for %d ms", scanMS+c.joinMS)
		if !strings.Contains(s.c.offer.Reason, want) || aptest.InDomain(s.Reports[0]) != c.marked {
			t.Errorf("%s: got %q and %x", name, s.c.offer.Reason, s.Reports)
		}
	}
}

func TestTheTimeOfAFastHandoverDoesNotPriceAFullOne(t *testing.T) {
	s := newScene(mqtt.MethodWindow, -50, -60)
	arrive := func(auth radio.Auth, takesMS int) int {
		s.c.Auth = auth
		s.st.HandleHandover(&mqtt.Handover{Client: phone, To: s.BSS.BSSID, Asked: true, Record: mqtt.Record{TakesMS: takesMS}})
		return s.c.joinMS()
	}
	if full, later := arrive(radio.AuthFull, 2000), arrive(radio.AuthFast, 200); full != 1300 || later != full {
		t.Errorf("got %d ms, and then %d", full, later)
	}
}
