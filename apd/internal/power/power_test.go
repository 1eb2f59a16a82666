package power

import (
	"errors"
	"math/rand"
	"slices"
	"strings"
	"testing"
	"testing/quick"
	"time"

	"roost/apd/internal/aptest"
	"roost/apd/internal/model"
	"roost/mqtt"
	"roost/radio"
)

const fullDBm = 23

// A bench is a controller on a radio whose driver makes drive(limit) of each limit.
type bench struct {
	*aptest.Rig
	*Controller
	drive  func(dBm int) int
	asked  []int
	frames uint32
}

func newBench(drive func(int) int) *bench {
	b := &bench{Rig: aptest.New(), drive: drive}
	b.Radio.Power = radio.Power{DBm: fullDBm, FullDBm: fullDBm}
	b.Controller = New(b.AP, b.Radio, b, b.Out, false)
	return b
}

func exact(dBm int) int { return dBm }

func (b *bench) SetPower(_ string, dBm int) error {
	b.asked = append(b.asked, dBm)
	if b.Err != nil {
		return b.Err
	}
	b.Radio.Power.DBm = b.Radio.Power.FullDBm
	if dBm != 0 {
		b.Radio.Power.DBm = min(b.Radio.Power.FullDBm, b.drive(dBm))
	}
	return nil
}

func (b *bench) leaseAt(dBm int) {
	b.SetLeases([]mqtt.Power{{Radio: "radio0", Channel: aptest.Channel(36), DBm: dBm}}, "")
}

func (b *bench) run(d time.Duration) { b.Run(d, b.Step) }

// hear runs with a client that the radio hears at the given signal each second.
func (b *bench) hear(signalDBm int, d time.Duration) {
	c := b.AP.Clients.Get(radio.MAC{2, 9})
	if c == nil {
		c = b.AP.Clients.Add(radio.MAC{2, 9}, func(*model.Client) {})
		c.Join(b.AP.Now, b.BSS, b.AP.Now)
	}
	b.Run(d, func() {
		b.frames++
		b.AP.UpdateClient(c, radio.Station{MAC: c.MAC, SignalDBm: signalDBm, UpFrames: b.frames})
		b.Step()
	})
}

func (b *bench) expect(t *testing.T, dBm, events int, lastReason string) {
	t.Helper()
	if b.Radio.Power.DBm != dBm || len(b.Emitted) != events || events > 0 && !strings.Contains(b.Emitted[events-1].Reason, lastReason) {
		t.Fatalf("at %d dBm after %v, with %v; want %d dBm and %d events, the last with %q", b.Radio.Power.DBm, b.asked, b.Emitted, dBm, events, lastReason)
	}
}

func TestPowerGoesDownInStepsAndUpAtOnce(t *testing.T) {
	b := newBench(exact)
	b.leaseAt(16)
	b.run(stepEvery)
	b.expect(t, 21, 0, "")
	b.run(time.Hour)
	b.expect(t, 16, 1, "lowered from 23 to 16 dBm, as planned")
	b.leaseAt(21)
	b.run(time.Second)
	b.expect(t, 21, 2, "raised to 21 dBm")
	b.run(time.Minute)
	b.SetLeases(nil, "its lease ran out")
	b.run(time.Second)
	b.expect(t, fullDBm, 3, "back at full power: its lease ran out")
	if want := []int{21, 19, 17, 16, 21, 0}; !slices.Equal(b.asked, want) {
		t.Errorf("asked for %v, want %v", b.asked, want)
	}
}

func TestFullPowerReturnsAtOnce(t *testing.T) {
	for why, change := range map[string]func(*bench){
		"another channel": func(b *bench) { b.Radio.Channel = aptest.Channel(40) },
		"mesh":            func(b *bench) { b.Radio.Backhaul = true },
		"multi-link":      func(b *bench) { b.Radio.MultiLink = true },
		"off the air":     func(b *bench) { b.Radio.State = radio.Down },
		"wants it":        func(b *bench) { b.leaseAt(40) },
	} {
		b := newBench(exact)
		b.leaseAt(10)
		b.run(time.Minute)
		change(b)
		b.run(time.Second)
		b.expect(t, fullDBm, 2, why)
		b.run(time.Minute)
		b.expect(t, fullDBm, 2, why)
	}
}

func TestAHeldRadioIsNeverSet(t *testing.T) {
	for why, change := range map[string]func(*bench){
		"config":        func(b *bench) { b.Controller = New(b.AP, b.Radio, b, b.Out, true) },
		"cannot set":    func(b *bench) { b.Controller = New(b.AP, b.Radio, b.Rig, b.Out, false) },
		"mesh":          func(b *bench) { b.Radio.Backhaul = true },
		"does not tell": func(b *bench) { b.Radio.Power = radio.Power{} },
	} {
		b := newBench(exact)
		change(b)
		b.leaseAt(10)
		b.run(time.Minute)
		if len(b.asked)+len(b.Emitted) > 0 || !strings.Contains(b.Held(), why) {
			t.Errorf("%s: asked for %v, with %v, held by %q", why, b.asked, b.Emitted, b.Held())
		}
	}
}

func TestADriverThatIgnoresOrRefusesIsGivenUpOn(t *testing.T) {
	ignores, refuses := newBench(func(int) int { return fullDBm }), newBench(exact)
	refuses.Err = errors.New("not supported")
	for why, b := range map[string]*bench{"stayed at 23 dBm": ignores, "not supported": refuses} {
		b.leaseAt(10)
		b.run(holdRefused - time.Second)
		b.expect(t, fullDBm, 1, why)
		if b.Emitted[0].Outcome != mqtt.Failed || !strings.Contains(b.Held(), why) || b.asked[len(b.asked)-1] != 0 {
			t.Errorf("got %v after %v, held by %q", b.Emitted, b.asked, b.Held())
		}
	}
}

func TestARefusedRaiseIsTriedAgain(t *testing.T) {
	b := newBench(exact)
	b.leaseAt(15)
	b.run(time.Minute)
	b.Err = errors.New("busy")
	b.SetLeases(nil, "its lease ran out")
	b.run(time.Minute)
	b.Err = nil
	b.run(retryRaise)
	b.expect(t, fullDBm, 2, "ran out")
}

func TestARadioThatRestartsAtFullPowerGoesDownInStepsAgain(t *testing.T) {
	b := newBench(exact)
	b.leaseAt(19)
	b.run(time.Minute)
	b.Radio.Power.DBm = fullDBm
	b.run(time.Minute)
	if want := []int{21, 19, 0, 21, 19}; !slices.Equal(b.asked, want) {
		t.Errorf("asked for %v, want %v", b.asked, want)
	}
}

func TestAnOwnersChangeIsNoFaultOfTheDriver(t *testing.T) {
	lowered, restarted := newBench(exact), newBench(exact)
	lowered.leaseAt(13)
	lowered.run(stepEvery + time.Second)
	lowered.Radio.Power = radio.Power{DBm: 8, FullDBm: 8}
	lowered.run(time.Minute)
	lowered.expect(t, 8, 1, "something else")

	restarted.leaseAt(10)
	restarted.run(time.Minute)
	restarted.leaseAt(13)
	restarted.run(time.Second)
	restarted.Radio.Power.DBm = fullDBm
	restarted.run(time.Minute)
	restarted.expect(t, 13, 4, "lowered from 23 to 13")
}

func TestAnyCoarseDriverEndsNearItsLeaseAndStays(t *testing.T) {
	property := func(grainSeed, offsetSeed, leastSeed, leaseSeed uint8) bool {
		grain, offset, least, lease := 1+int(grainSeed%3), int(offsetSeed%3), int(leastSeed%12), 5+int(leaseSeed%18)
		b := newBench(func(dBm int) int { return max(least, dBm/grain*grain+offset) })
		b.leaseAt(lease)
		b.run(3 * time.Minute)
		calls, dBm := len(b.asked), b.Radio.Power.DBm
		b.run(10 * time.Minute)
		ok := dBm >= lease-roundingDB && dBm <= max(lease, least)+grain && len(b.asked) == calls && len(b.Emitted) <= 1 && b.Held() == ""
		if !ok {
			t.Logf("grain %d, offset %d, least %d, lease %d: at %d after %v, with %v", grain, offset, least, lease, dBm, b.asked, b.Emitted)
		}
		return ok
	}
	if err := quick.Check(property, &quick.Config{MaxCount: 500, Rand: rand.New(rand.NewSource(1))}); err != nil {
		t.Error(err)
	}
}

func TestAClientThatSuffersGetsWhatItNeedsAndKeepsIt(t *testing.T) {
	b := newBench(exact)
	weak := b.AP.Policy.WeakDBm
	b.leaseAt(13)
	b.hear(weak+14, time.Minute)
	b.hear(weak+2, time.Second) // a fade
	b.hear(weak+14, time.Minute)
	b.expect(t, 13, 1, "as planned")

	b.hear(weak+4, 3*time.Second)
	if e := b.Emitted[len(b.Emitted)-1]; e.Client != (radio.MAC{2, 9}) || e.Value >= e.Threshold || e.Threshold != float64(weak) {
		t.Fatalf("got %+v", e)
	}
	b.hear(weak+4, 20*time.Second)
	events := len(b.Emitted)
	b.hear(weak+20, floorFor-time.Minute)
	b.expect(t, 19, events, "raised to 19 dBm: a client heard it")
	b.hear(weak+20, 2*time.Minute)
	b.expect(t, 13, events+1, "lowered from 19 to 13")
}

func TestADescentStopsBeforeAClientSuffers(t *testing.T) {
	b := newBench(exact)
	b.leaseAt(10)
	b.hear(b.AP.Policy.WeakDBm+7, time.Hour)
	b.expect(t, fullDBm-7+spareDB, 1, "a client cannot spare")
}
