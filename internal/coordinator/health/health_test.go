package health

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/sitetest"
	"roost/radio"
)

func TestEachTroubleIsAWarning(t *testing.T) {
	for want, change := range map[string]func(*sitetest.AP){
		"":                       func(*sitetest.AP) {},
		"a is offline":           func(a *sitetest.AP) { a.Silent = true },
		"a/r is off the air":     func(a *sitetest.AP) { a.State = radio.Down },
		"a/r has no country set": func(a *sitetest.AP) { a.Survey.Country = "00" },
		"a cannot steer":         func(a *sitetest.AP) { a.BSSes = []radio.BSS{{BSSID: a.BSSID()}} },
	} {
		s := sitetest.New(t, "", 36)
		s.Run(time.Second)
		change(s.Devices[0])
		s.Run(time.Minute)
		if got := Warnings(s.Site, true, nil); len(got) != min(len(want), 1) || !strings.Contains(fmt.Sprint(got), want) {
			t.Errorf("got %s, want %q", got, want)
		}
	}
}

func TestAJobsWarningsStandWithTheirAP(t *testing.T) {
	s := sitetest.New(t, "", 36, 44)
	s.Devices[1].Survey.Country = "00"
	s.Run(time.Second)
	got := Warnings(s.Site, true, []job.Warning{{Problem: "of all"}, {Problem: "of a", AP: "a"}})
	if len(got) != 3 || got[0].Problem != "of a" || got[1].AP != "b" || got[2].Problem != "of all" {
		t.Errorf("got %s", got)
	}
}
