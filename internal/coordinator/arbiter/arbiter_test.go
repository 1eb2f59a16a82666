package arbiter_test

import (
	"testing"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/model"
	"roost/internal/coordinator/sitetest"
	"roost/mqtt"
)

// three has a client on a, which could go to b or c.
func three(t *testing.T) (*sitetest.Site, *model.Client) {
	s := sitetest.New(t, "", 36, 40, 44)
	mac := s.Devices[0].Join(1, 0)
	s.Run(20 * time.Second)
	return s, s.Clients[mac]
}

func TestAClientHasOneWishAndAPersonsWins(t *testing.T) {
	s, cl := three(t)
	b, c := s.Devices[1].BSSID(), s.Devices[2].BSSID()
	for i, step := range []struct {
		wish job.Wish
		want mqtt.Wish
	}{
		{job.Place{Client: cl, To: b}, mqtt.Wish{To: b}},
		{job.Weigh{Client: cl, Weight: 512}, mqtt.Wish{To: b, Weight: 512}},
		{job.Keep{Client: cl}, mqtt.Wish{Weight: 512}},
		{job.Steer{Client: cl, To: c}, mqtt.Wish{To: c, Weight: 512}},
		{job.Place{Client: cl, To: b}, mqtt.Wish{To: c, Weight: 512}},
		{job.Keep{Client: cl}, mqtt.Wish{To: c, Weight: 512}},
		{job.Measure{Client: cl}, mqtt.Wish{To: c, Weight: 512, Measure: true}},
	} {
		s.Arbiter.Settle(step.wish)
		s.Run(time.Second)
		got := sitetest.Last[mqtt.Leases](s, "a").Wishes
		if len(got) != 1 || got[0].To != step.want.To || got[0].Weight != step.want.Weight || got[0].Measure != step.want.Measure {
			t.Fatalf("after step %d the wishes are %+v", i, got)
		}
	}
}

func TestAWishRunsOut(t *testing.T) {
	s, cl := three(t)
	s.Arbiter.Settle(job.Steer{Client: cl, To: s.Devices[1].BSSID()})
	s.Run(time.Minute)
	if got := sitetest.Last[mqtt.Leases](s, "a"); got.ForS == 0 || got.Wishes != nil || s.Standing.Pending(cl) {
		t.Errorf("the last leases are %+v", got)
	}
}

func TestTheGenerationRisesOnlyWithAChange(t *testing.T) {
	s, _ := three(t)
	for i, want := range []int64{2, 2} {
		s.Arbiter.Settle(job.Fallback{Radio: s.Radio("a/r"), On: sitetest.Channel(44)})
		s.Run(5 * time.Second)
		if got := sitetest.Last[mqtt.Desired](s, "a"); got.Generation != want || len(got.Fallbacks) != 1 {
			t.Errorf("after wish %d: %+v", i, got)
		}
	}
}

func TestARadioWithALeaseToSleepIsNobodysPeer(t *testing.T) {
	s, _ := three(t)
	s.Arbiter.Settle(job.Sleep{Radio: s.Radio("b/r")})
	s.Run(2 * time.Second)
	if got := sitetest.Last[mqtt.Peers](s, "a").Peers; len(got) != 1 || got[0].BSSID != s.Devices[2].BSSID() {
		t.Errorf("the peers are %+v", got)
	}
}
