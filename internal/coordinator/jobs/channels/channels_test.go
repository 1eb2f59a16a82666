package channels

import (
	"testing"
	"time"

	"roost/internal/coordinator/job"
	"roost/internal/coordinator/sitetest"
	"roost/mqtt"
	"roost/radio"
)

// crowded has two APs on one channel, and a plan to part them.
func crowded(t *testing.T) (*sitetest.Site, *Job, *sitetest.AP) {
	s := sitetest.New(t, "", 36, 36)
	j := New(s.View)
	s.Jobs = []job.Job{j}
	for i, a := range s.Devices {
		a.Join(byte(i), 20_000)
	}
	s.Run(20 * time.Second)
	changes := j.Proposal().Changes
	if len(changes) != 1 {
		t.Fatalf("the plan is %+v", j.Proposal())
	}
	return s, j, s.Devices[changes[0].ID[0]-'a']
}

func orders(s *sitetest.Site, a *sitetest.AP) []mqtt.Order {
	return sitetest.Last[mqtt.Desired](s, a.Name).Orders
}

func TestAPlanIsOrderedOnlyWhenAppliedAndHoldsPlacementBack(t *testing.T) {
	s, j, a := crowded(t)
	if orders(s, a) != nil {
		t.Fatal("a proposal was ordered")
	}
	if _, err := j.Apply(); err != nil {
		t.Fatal(err)
	}
	s.Run(time.Second)
	order := orders(s, a)[0]
	if s.Standing.MayPlace() || order.Channel == a.Channel {
		t.Errorf("the order is %+v, and placement goes on: %t", order, s.Standing.MayPlace())
	}
	a.Channel, a.Switch = order.Channel, mqtt.Switch{Order: order.ID, Outcome: mqtt.Done}
	s.Run(10 * time.Second)
	s.Told("1 of 1 radios switched")
	if orders(s, a) != nil || !s.Standing.MayPlace() || !j.CanUndo() {
		t.Errorf("afterwards the orders are %+v", orders(s, a))
	}
}

func TestASwitchThatIsNotConfirmedIsRolledBack(t *testing.T) {
	s, j, a := crowded(t)
	_, _ = j.Apply()
	s.Run(confirmWithin + 2*time.Second)
	s.Told("the AP did not confirm it")
	if got := orders(s, a); len(got) != 1 || got[0].Channel != sitetest.Channel(36) {
		t.Errorf("the way back is %+v", got)
	}
}

func TestEachFurtherRadarHitBarsAChannelFourTimesAsLong(t *testing.T) {
	var m Memory
	now := time.Unix(0, 0)
	for _, want := range []time.Duration{30 * time.Minute, 2 * time.Hour, 8 * time.Hour} {
		m.hit(now, radio.Channel{Primary: 52})
		if !m.bars(now.Add(want-time.Second), 52) || m.bars(now.Add(want), 52) || m.bars(now, 56) {
			t.Errorf("the bars are %+v, and the last should be for %s", m.Hits, want)
		}
		now = now.Add(want)
	}
}
