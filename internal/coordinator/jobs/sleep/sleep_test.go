package sleep

import (
	"fmt"
	"testing"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/sitetest"
	"roost/mqtt"
	"roost/radio"
)

// spare has a client on a, and a plan that can do without b.
func spare(t *testing.T, toml string, change func(b *sitetest.AP)) *sitetest.Site {
	s := sitetest.New(t, toml, 36, 44)
	s.Jobs = []job.Job{New(s.View)}
	s.Devices[0].Join(1, 100)
	change(s.Devices[1])
	s.Run(20 * time.Second)
	s.Take(job.Output{Notices: []job.Notice{job.PlacementMade{Asleep: []string{"b/r"}}}})
	s.Run(3 * time.Second)
	return s
}

func leased(s *sitetest.Site) bool { return len(sitetest.Last[mqtt.Leases](s, "b").Asleep) > 0 }

const auto = "sleep.mode = 'auto'\n"

func TestWhichRadioGetsALease(t *testing.T) {
	for name, c := range map[string]struct {
		toml   string
		change func(*sitetest.AP)
		want   bool
	}{
		"an empty one":      {auto, func(*sitetest.AP) {}, true},
		"with sleep off":    {"", func(*sitetest.AP) {}, false},
		"one kept awake":    {auto + "sleep.keep_awake = ['b/r']", func(*sitetest.AP) {}, false},
		"one with a client": {auto, func(b *sitetest.AP) { b.Join(2, 0) }, false},
		"one with a mesh":   {auto, func(b *sitetest.AP) { b.Backhaul = true }, false},
	} {
		if s := spare(t, c.toml, c.change); leased(s) != c.want {
			t.Errorf("%s: leased is %t", name, leased(s))
		}
	}
}

func TestAWeakClientOrAnOverloadWakesANeighbor(t *testing.T) {
	for want, change := range map[string]func(*mqtt.Client){
		"is weak on a/r": func(cl *mqtt.Client) { cl.SignalDBm = -85 },
		"% busy":         func(cl *mqtt.Client) { cl.DownKbps = 40_000 },
	} {
		s := spare(t, auto, func(*sitetest.AP) {})
		s.Devices[1].State = radio.Asleep
		change(&s.Devices[0].Clients[0])
		s.Run(3 * time.Second)
		s.Told(want)
		if leased(s) || !s.Standing.Needed(s.Radio("b/r")) {
			t.Errorf("%s: it is still leased", want)
		}
	}
}

func TestRadiosThatHearEachOtherCoverForEachOther(t *testing.T) {
	s := spare(t, auto, func(*sitetest.AP) {})
	if got := fmt.Sprint(s.Snapshot().Covers); got != "[[a/r b/r]]" {
		t.Errorf("the covers are %s", got)
	}
}
