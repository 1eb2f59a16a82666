package apd

import (
	"testing"
	"time"

	"roost/apd/internal/outbox"
	"roost/mqtt"
	"roost/radio"
)

// hostapd 2.11 sends AP-STA-CONNECTED on each link of one association.
func TestAClientOfAnMLDJoinsOnceForAllItsLinks(t *testing.T) {
	first, second := radio.MAC{2}, radio.MAC{2, 1}
	for name, c := range map[string]struct {
		multiLink bool
		after     time.Duration
		want      radio.MAC
	}{
		"its other link":        {true, 0, first},
		"a later association":   {true, time.Minute, second},
		"a BSS that is no link": {false, 0, second},
	} {
		a, hw := runScript(1, func(hw *scripted) {
			hw.radio.BSSes = []radio.BSS{{BSSID: first, MultiLink: c.multiLink}, {BSSID: second, MultiLink: c.multiLink}}
		})
		a.handleEvent(radio.Joined{BSSID: first, Client: hw.station.MAC})
		a.ap.Now += c.after
		a.handleEvent(radio.Joined{BSSID: second, Client: hw.station.MAC})
		if got := a.report().Clients; len(got) != 1 || got[0].BSSID != c.want {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

// A recorder is a broker that keeps the events.
type recorder struct{ events []mqtt.Event }

func (*recorder) Online() bool             { return true }
func (*recorder) Receive() []mqtt.Envelope { return nil }

func (r *recorder) Send(e mqtt.Envelope) {
	if event, ok := e.Message.(*mqtt.Event); ok {
		r.events = append(r.events, *event)
	}
}

func TestAJoinAndTheReportSayHowAClientAuthenticated(t *testing.T) {
	for _, auth := range []radio.Auth{radio.AuthFast, radio.AuthFull} {
		a, hw := runScript(1, func(*scripted) {})
		b, broker := a.ap.BSS(radio.MAC{2}), &recorder{}
		a.out = outbox.New(a.ap, "hall", broker, a.log)
		b.MobilityDomain, hw.station.Auth, hw.station.FT = "4f57", auth, true
		a.handleEvent(radio.Joined{BSSID: b.BSSID, Client: hw.station.MAC})
		a.out.SendEvents()
		a.Step(2 * time.Second)
		if len(broker.events) != 1 || broker.events[0].Auth != auth {
			t.Errorf("%s: got %+v", auth, broker.events)
		}
		if got := a.report().Clients[0]; got.Auth != auth || !got.FT {
			t.Errorf("%s: got %+v", auth, got)
		}
	}
}
