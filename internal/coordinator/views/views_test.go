package views

import (
	"fmt"
	"testing"
	"time"

	"roost/internal/coordinator/jobs/channels"
	"roost/internal/coordinator/jobs/power"
	"roost/internal/coordinator/sitetest"
)

func TestAClientThatHasRoamedIsShownOnce(t *testing.T) {
	s := sitetest.New(t, "", 36, 44)
	mac := s.Devices[0].Join(1, 0)
	s.Run(time.Minute)
	s.Devices[1].Join(1, 0)
	s.Run(time.Second)
	status := StatusOf(s.Site, Jobs{channels.New(s.View), power.New(s.View), s.RadioID}, nil)
	if len(status.APs[0].Radios[0].Clients) != 0 || len(status.APs[1].Radios[0].Clients) != 1 {
		t.Errorf("the APs are %+v", status.APs)
	}
	if got := ClientOf(s.Site, s.Clients[mac]); got.Radio != "b/r" || fmt.Sprint(got.Targets) != "[a/r]" || got.Readings[len(got.Readings)-1].Radio != "b/r" {
		t.Errorf("the client is %+v", got)
	}
	if _, links := Links(s.Site); fmt.Sprint(links) != "[{a b -60 0}]" {
		t.Errorf("the links are %v", links)
	}
}
