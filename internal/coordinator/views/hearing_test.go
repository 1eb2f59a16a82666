package views

import (
	"testing"
	"time"

	"roost/internal/coordinator/sitetest"
)

func TestHearingIsBounded(t *testing.T) {
	s := sitetest.New(t, "", 36, 40, 44, 48, 52, 56, 60, 64, 100, 104, 108)
	mac := s.Devices[0].Join(1, 0)
	s.Devices[1].Join(2, 0)
	s.Run(time.Minute)
	s.Hear(s.Devices[0], mac, -52)
	s.Run(time.Second)
	all := HearingOf(s.Site, "", 1)
	if all.Total != 2 || len(all.Clients) != 1 {
		t.Fatalf("the site has %+v", all)
	}
	if c := all.Clients[0]; c.MAC != mac || c.Radio != "a/r" || c.Moved || len(c.Heard) != maxHeard || c.Heard[0].Radio != "b/r" || c.Heard[0].DBm != -52 {
		t.Errorf("the client is %+v", c)
	}
	if b := HearingOf(s.Site, "b", 9); b.Total != 1 || b.Clients[0].Radio != "b/r" || len(b.Clients[0].Heard) != 0 {
		t.Errorf("b has %+v", b)
	}
}
