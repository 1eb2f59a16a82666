package gate

import (
	"math/rand/v2"
	"testing"
	"time"

	"roost/mqtt"
	"roost/radio"
)

var able = Facts{Mode: mqtt.Auto, BSSCan: true, ClientCan: true}

func TestEachFactShutsTheGate(t *testing.T) {
	for want, change := range map[string]func(*Facts){
		"":           func(*Facts) {},
		Off:          func(f *Facts) { f.Mode = mqtt.Off },
		ExemptSSID:   func(f *Facts) { f.ExemptSSID = true },
		ExemptClient: func(f *Facts) { f.ExemptClient = true },
		BasicHostapd: func(f *Facts) { f.BSSCan = false },
		Legacy:       func(f *Facts) { f.ClientCan = false },
	} {
		f := able
		change(&f)
		if got := new(Gate).Shut(time.Minute, f); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

// However it is passed from AP to AP, a client that never follows is asked only a few times a day.
func TestAClientThatNeverFollowsIsGivenUpOn(t *testing.T) {
	for seed := range uint64(10) {
		rng := rand.New(rand.NewPCG(seed, 0))
		g, requests := &Gate{}, 0
		for now := time.Second; now < 24*time.Hour; now += 10 * time.Second {
			if rng.IntN(50) == 0 {
				next := &Gate{}
				next.Arrive(now)
				next.Adopt(now, g.Record(now))
				g = next
			}
			if g.Shut(now, able) == "" {
				g.Pending, requests = &Attempt{Sent: now}, requests+1
				g.Fail(now)
			}
		}
		if requests != 4 {
			t.Errorf("seed %d: %d requests", seed, requests)
		}
	}
}

func TestAClientThatHasFollowedKeepsItsChances(t *testing.T) {
	g := &Gate{Pending: &Attempt{}}
	g.Succeed()
	for _, want := range []time.Duration{30 * time.Second, 2 * time.Minute, 10 * time.Minute, 10 * time.Minute} {
		g.Pending = &Attempt{}
		if got := g.Fail(time.Hour); got != want || g.Shut(time.Hour+want-1, able) != BackingOff || g.Shut(time.Hour+want, able) != "" {
			t.Errorf("held for %s, want %s", got, want)
		}
	}
}

func TestReverses(t *testing.T) {
	a, b := radio.MAC{1}, radio.MAC{2}
	var g Gate
	if g.Arrive(time.Hour); !g.Reverses(time.Hour+10*time.Second, b) || g.Reverses(time.Hour+time.Minute, b) {
		t.Error("with its origin unknown, only a prompt move is a reversal")
	}
	if g.CameFrom(a); !g.Reverses(time.Hour+time.Minute, a) || g.Reverses(time.Hour, b) || g.Reverses(2*time.Hour, a) {
		t.Error("only a move back, and soon, is a reversal")
	}
}

func TestEscalationNeedsAFailureAndALargeGain(t *testing.T) {
	g := &Gate{Pending: &Attempt{}}
	if g.Escalates(30) {
		t.Error("the first request has a timer")
	}
	if g.Fail(0); g.Escalates(11) || !g.Escalates(12) {
		t.Error("the gain is not checked")
	}
}

func TestNoPolicyCanPesterAClient(t *testing.T) {
	var g Gate
	sent := 0
	for now := time.Hour; now < 2*time.Hour; now += time.Second {
		if g.Shut(now, Facts{Mode: mqtt.Auto, BSSCan: true, ClientCan: true}) == "" {
			g.Open(Attempt{Sent: now})
			g.Pending, sent = nil, sent+1
		}
	}
	if sent < 180 || sent > 190 {
		t.Errorf("%d requests in an hour", sent)
	}
}
