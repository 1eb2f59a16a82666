package steering

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"roost/apd/internal/aptest"
	"roost/apd/internal/steering/decision"
	"roost/mqtt"
	"roost/radio"
)

var phone, target = radio.MAC{4}, aptest.Peer(2, 44)

// run steers one client for half a minute, or until it is sent a BTM request. It hears the target at -50 dBm.
func run(signalDBm int, transitions bool, decide decision.Func) (*aptest.Rig, *Steerer) {
	rig := aptest.New()
	rig.AP.Policy.Method = mqtt.MethodHGMA
	rig.AP.SetPeers([]mqtt.Peer{target})
	st := New(rig.AP, rig, rig.Out, decide)
	c := rig.AP.Clients.Add(phone, st.Forget)
	st.HandleJoin(c, rig.BSS, rig.AP.Now)
	c.Join(rig.AP.Now, rig.BSS, rig.AP.Now)
	station := radio.Station{MAC: phone, SignalDBm: signalDBm, Transitions: transitions}
	heard := map[string]radio.BeaconReport{
		"beacon request 36": {Heard: rig.BSS.BSSID, RCPI: uint8(2 * (signalDBm + 110))},
		"beacon request 44": {Heard: target.BSSID, RCPI: 2 * (-50 + 110)},
	}
	rig.Run(30*time.Second, func() {
		if slices.Contains(rig.Calls, "BTM") {
			return
		}
		station.UpFrames++
		rig.AP.UpdateClient(c, station)
		before := len(rig.Calls)
		st.Step()
		if len(rig.Calls) > before {
			report := heard[rig.Calls[before]]
			report.Client, report.Token = phone, len(rig.Calls)
			st.HandleBeaconReport(report)
		}
	})
	return rig, st
}

func TestAWeakClientIsMeasuredAndThenSentABTMRequest(t *testing.T) {
	rig, st := run(-82, true, decision.Strongest)
	if want := []string{"beacon request 36", "beacon request 44", "BTM"}; !slices.Equal(rig.Calls, want) || !st.AwaitsAnswer(rig.Radio) {
		t.Fatalf("got %q", rig.Calls)
	}
	st.HandleHandover(&mqtt.Handover{Client: phone, From: rig.BSS.BSSID, To: target.BSSID})
	rig.Out.SendEvents()
	last := rig.Emitted[len(rig.Emitted)-1]
	if last.Outcome != mqtt.Done || st.MayHaveClient(rig.Radio) || rig.BSS.Table.Entries.History(target.BSSID).Count != 1 {
		t.Errorf("after its arrival: %v", last)
	}
}

func TestAStrongOrLegacyClientIsLeftAlone(t *testing.T) {
	strong, _ := run(-50, true, decision.Strongest)
	legacy, _ := run(-82, false, decision.Strongest)
	if len(strong.Calls)+len(legacy.Calls) > 0 {
		t.Errorf("got %q and %q", strong.Calls, legacy.Calls)
	}
}

func TestTheDecisionCanBeReplaced(t *testing.T) {
	rig, _ := run(-82, true, func(in decision.Input) decision.Verdict {
		return decision.Verdict{Reason: fmt.Sprintf("%.0f to %.0f", in.Link.SignalDBm, in.Candidates[0].SignalDBm)}
	})
	stayed := slices.ContainsFunc(rig.Emitted, func(e mqtt.Event) bool { return e.Kind == mqtt.KindStay && e.Reason == "-82 to -50" })
	if !stayed || slices.Contains(rig.Calls, "BTM") {
		t.Errorf("got %q and %v", rig.Calls, rig.Emitted)
	}
}

func TestAClientThatTheModelDropsIsForgotten(t *testing.T) {
	rig, st := run(-50, true, decision.Strongest)
	rig.AP.Clients.Get(phone).Leave(rig.AP.Now)
	rig.AP.Clients.Prune(rig.AP.Now+25*time.Hour, st.Forget)
	if len(st.clients.all)+len(st.clients.byMAC) > 0 {
		t.Errorf("it still has %v", st.clients.byMAC)
	}
}
