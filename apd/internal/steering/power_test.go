package steering

import (
	"math/rand"
	"slices"
	"testing"
	"testing/quick"
	"time"

	"roost/apd/internal/aptest"
	"roost/apd/internal/model"
	"roost/apd/internal/steering/decision"
	"roost/apd/internal/steering/window"
	"roost/mqtt"
	"roost/radio"
)

// A scene is a client that stays put between the rig's BSS and the target. Its signals are those at full power.
type scene struct {
	*aptest.Rig
	st       *Steerer
	c        *client
	station  radio.Station
	peer     mqtt.Peer
	thereDBm int
}

func newScene(method mqtt.Method, hereDBm, thereDBm int) *scene {
	s := &scene{Rig: aptest.New(), peer: target, thereDBm: thereDBm, station: radio.Station{MAC: phone, SignalDBm: hereDBm, Transitions: true}}
	s.AP.Policy.Method, s.AP.Policy.SightingS = method, 0
	s.st = New(s.AP, s.Rig, s.Out, decision.Strongest)
	joiner := s.AP.Clients.Add(phone, s.st.Forget)
	s.st.HandleJoin(joiner, s.BSS, s.AP.Now)
	joiner.Join(s.AP.Now, s.BSS, s.AP.Now)
	s.c = s.st.clients.byMAC[phone]
	s.cut(0, 0)
	return s
}

func (s *scene) cut(hereDB, thereDB int) {
	s.Radio.Power, s.peer.CutDB = radio.Power{DBm: 23 - hereDB, FullDBm: 23}, thereDB
	s.AP.SetPeers([]mqtt.Peer{s.peer})
}

// play answers beacon requests, until a BTM request is sent. The client's figures are 4 dB above the AP's.
func (s *scene) play(d time.Duration) {
	const biasDB = 4
	s.Run(d, func() {
		if s.asked() {
			return
		}
		s.station.UpFrames++
		s.AP.SetPeers([]mqtt.Peer{s.peer})
		s.AP.UpdateClient(s.c.Client, s.station)
		s.st.Step()
		if s.c.search == nil || s.c.search.request.answered != 0 {
			return
		}
		bssid, dBm := s.BSS.BSSID, s.station.SignalDBm-s.Radio.Power.CutDB()
		if s.c.search.request.freqMHz == s.peer.Channel.FreqMHz() {
			bssid, dBm = s.peer.BSSID, s.thereDBm-s.peer.CutDB
		}
		report := radio.BeaconReport{Client: phone, Token: len(s.Calls)}
		if dBm > unheardDBm {
			report.Heard, report.RCPI = bssid, uint8(2*(dBm+biasDB+110))
		}
		s.st.HandleBeaconReport(report)
	})
}

func (s *scene) asked() bool { return slices.Contains(s.Calls, "BTM") }

// survey has the client measure all, and returns what the coordinator is told. It moves nobody.
func (s *scene) survey() []mqtt.Signal {
	s.AP.Policy.Steering = mqtt.Propose
	s.st.SetWishes([]mqtt.Wish{{ID: s.c.wish.ID + 1, Client: phone, Measure: true}})
	s.play(15 * time.Second)
	return s.Sightings[len(s.Sightings)-1].Signals
}

func (s *scene) forecast() (here window.Spot, there window.Prospect) {
	described, here := s.st.describe(s.c)
	return here, s.st.window.prospects(s.c, described)[0]
}

func TestWhatIsLearnedAtOnePowerHoldsAtAnother(t *testing.T) {
	holds := func(random [6]uint8) bool {
		hereDBm, thereDBm := -40-int(random[0]%12), -50-int(random[1]%25)
		cuts := [4]int{int(random[2] % 13), int(random[3] % 13), int(random[4] % 13), int(random[5] % 13)}
		full, s := newScene(mqtt.MethodWindow, hereDBm, thereDBm), newScene(mqtt.MethodWindow, hereDBm, thereDBm)
		full.survey()
		s.cut(cuts[0], cuts[1])
		signals := s.survey()
		told := signals[0].DBm == hereDBm-cuts[0] && signals[1].DBm == thereDBm-cuts[1]
		sameMap := len(s.AP.Signals.Entries()) == 1 && slices.Equal(s.AP.Signals.Entries(), full.AP.Signals.Entries())

		s.cut(cuts[2], cuts[3])
		here, there := s.forecast()
		scaled := here.SignalDBm == hereDBm-cuts[2] && there.Known && there.SignalDBm == thereDBm-cuts[3]

		s.c.readings, full.c.readings = nil, nil
		_, guess := s.forecast()
		_, fullGuess := full.forecast()
		return told && sameMap && scaled && guess.SignalDBm == fullGuess.SignalDBm-cuts[3]
	}
	if err := quick.Check(holds, &quick.Config{Rand: rand.New(rand.NewSource(1))}); err != nil {
		t.Error(err)
	}
}

func TestBothMethodsGoByWhatTheClientHears(t *testing.T) {
	for _, method := range []mqtt.Method{mqtt.MethodWindow, mqtt.MethodHGMA} {
		for name, c := range map[string]struct {
			hereDB, thereDB int
			asked           bool
		}{
			"full power":   {0, 0, false},
			"its own cut":  {20, 0, true},
			"both are cut": {20, 22, false},
		} {
			s := newScene(method, -62, -62)
			s.cut(c.hereDB, c.thereDB)
			s.play(time.Minute)
			if s.asked() != c.asked {
				t.Errorf("%s, %s: got %q, since %s", method, name, s.Calls, s.c.why)
			}
		}
	}
}

func TestAPeerThatWasNotHeardIsTriedAgainWhenItsPowerReturns(t *testing.T) {
	for _, method := range []mqtt.Method{mqtt.MethodWindow, mqtt.MethodHGMA} {
		s := newScene(method, -86, -74)
		s.cut(0, 22)
		s.survey()
		s.AP.Policy.Steering = mqtt.Auto
		s.play(6 * time.Minute)
		if s.asked() {
			t.Fatalf("%s: it was sent to a BSS that it cannot hear", method)
		}
		s.cut(0, 0)
		s.play(15 * time.Second)
		if !s.asked() {
			t.Errorf("%s: it stays, since %s", method, s.c.why)
		}
	}
}

func TestABeaconIsReadAtThePowerThatItWasSentWith(t *testing.T) {
	s := newScene(mqtt.MethodWindow, -50, -60)
	s.st.SetWishes([]mqtt.Wish{{ID: 1, Client: phone, Measure: true}})
	for s.c.search == nil || len(s.c.search.beacons) < 2 {
		s.play(time.Second)
	}
	s.cut(6, 9)
	s.play(2 * time.Second)
	if got := s.Sightings[0].Signals; got[0].DBm != -56 || got[1].DBm != -69 {
		t.Errorf("got %v", got)
	}
}

func TestAProbeIsNotScaledAndARoamingThresholdIs(t *testing.T) {
	s := newScene(mqtt.MethodWindow, -50, -60)
	s.cut(5, 8)
	s.play(time.Second)
	s.st.HandleHandover(&mqtt.Handover{Client: phone, From: target.BSSID, To: s.BSS.BSSID})
	s.st.HandleHints(&mqtt.Hints{Readings: []mqtt.Reading{{Client: phone, BSSID: target.BSSID, DBm: -66}}})
	s.play(time.Second)
	if r := s.c.reading(s.AP.Now, s.peer); r.dBm != -66 || s.c.roamDBm != -74 {
		t.Errorf("got %+v, and a threshold of %d dBm", r, s.c.roamDBm)
	}
}

func TestAPeersCutEndsWithoutTheCoordinator(t *testing.T) {
	s := newScene(mqtt.MethodWindow, -50, -60)
	s.cut(0, 8)
	s.AP.Now += mqtt.MaxLeaseS * time.Second
	if s.AP.CutDB(target.BSSID) != 0 || s.AP.Candidates(s.BSS)[0].CutDB != 0 {
		t.Errorf("got %+v", s.AP.Candidates(s.BSS))
	}
}

func TestATableHoldsThroughputAtFullPower(t *testing.T) {
	recorded := func(cutDB int) (storedMbps, nowMbps float64) {
		s := newScene(mqtt.MethodHGMA, -50, -60)
		s.cut(0, cutDB)
		s.play(2 * model.StationsEvery)
		s.st.HandleHandover(&mqtt.Handover{Client: phone, From: s.BSS.BSSID, To: target.BSSID})
		storedMbps = s.BSS.Table.Entries.History(target.BSSID).AvailableMbps
		return storedMbps, storedMbps * s.AP.RateShare(s.peer)
	}
	full, _ := recorded(0)
	if stored, now := recorded(6); stored <= full || now < full-1 || now > full+1 {
		t.Errorf("%.1f Mbit/s under a cut is stored as %.1f, and used as %.1f", full, stored, now)
	}
}
