package testbed

import (
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"runtime"
	"testing"
	"time"

	"roost/apd"
	"roost/internal/coordinator/config"
	"roost/mqtt"
	"roost/radio"
	"roost/testbed/internal/sim"
)

// expectFlat holds the heap after four more rounds against that after the first. Its callers are not parallel.
func expectFlat(t *testing.T, round func()) {
	t.Helper()
	heap := func() int64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&m)
		return int64(m.HeapAlloc)
	}
	round()
	before := heap()
	for range 4 {
		round()
	}
	if grown := heap() - before; grown > 300<<10 {
		t.Errorf("the heap has grown by %d kB", grown>>10)
	}
	runtime.KeepAlive(round)
}

func anyMAC(rng *rand.Rand) radio.MAC {
	return radio.MAC{2, byte(rng.Int()), byte(rng.Int()), byte(rng.Int()), byte(rng.Int()), byte(rng.Int())}
}

func TestALyingAPCannotGrowTheCoordinator(t *testing.T) {
	c := config.Default()
	c.Sleep.Mode, c.Channels.Mode, c.Placement.PeriodS = mqtt.Auto, mqtt.Auto, 30
	s, rng := pairAt(20, c, sim.Client{Kind: sim.Sticky}), rand.New(rand.NewPCG(1, 1))
	link, on := s.Link("liar"), sim.Channel(radio.Band5, 36, 20)
	send := func(m mqtt.Message) { link.Send(mqtt.Envelope{Name: "liar", Message: m}) }
	expectFlat(t, func() {
		for range 300 {
			report, survey := &mqtt.Report{}, &mqtt.Survey{}
			for _, name := range []string{"steady", fmt.Sprint(rng.Int())} {
				b := radio.BSS{BSSID: anyMAC(rng), Network: radio.Network{SSID: radio.SSID(fmt.Sprint(rng.Int()))}}
				report.Radios = append(report.Radios, mqtt.Radio{Name: name, State: radio.Up, Channel: on, BSSes: []radio.BSS{b}})
				heard := mqtt.RadioSurvey{Name: name, Allowed: sim.Channels(radio.Band5), MaxWidthMHz: 80, Swept: true}
				for range 50 {
					report.Clients = append(report.Clients, mqtt.Client{MAC: anyMAC(rng), BSSID: b.BSSID, SignalDBm: -60})
					heard.Heard = append(heard.Heard, radio.Heard{BSS: radio.BSS{BSSID: anyMAC(rng)}, Channel: on, SignalDBm: -90})
				}
				survey.Radios = append(survey.Radios, heard)
			}
			send(report)
			send(survey)
			for _, cl := range report.Clients[45:55] {
				signals := []mqtt.Signal{{BSSID: cl.BSSID, FreqMHz: 5180, DBm: -50}, {BSSID: anyMAC(rng), FreqMHz: 5180, DBm: -50}, {BSSID: report.Radios[1].BSSes[0].BSSID, FreqMHz: 5180, DBm: -50}}
				send(&mqtt.Sighting{Client: cl.MAC, FreqsMHz: []int{5180}, Signals: signals, Question: &mqtt.Question{}})
				send(&mqtt.Event{Kind: mqtt.KindJoin, Client: anyMAC(rng), To: cl.BSSID, Reason: "it joined"})
			}
			s.Run(2 * time.Second)
			s.Events, _ = nil, link.Receive()
		}
	})
	if here, _ := s.Coordinator.Client(s.Clients[0].MAC); !here.Present {
		t.Error("an honest AP's client is forgotten")
	}
}

// A flooded AP has 200 new addresses join in each second, and leave or not.
type flooded struct {
	*sim.AP
	rng *rand.Rand
}

func (f flooded) Events() (events []radio.Event) {
	for i := range 40 {
		mac, bssid := anyMAC(f.rng), f.Fitted[0].BSSes[0].BSSID
		if events = append(events, radio.Joined{BSSID: bssid, Client: mac}, radio.BeaconReport{Client: anyMAC(f.rng)}); i%2 == 0 {
			events = append(events, radio.Left{BSSID: bssid, Client: mac})
		}
	}
	return append(events, f.AP.Events()...)
}

func TestAFloodOfAddressesLeavesApdFlat(t *testing.T) {
	s := pairAt(40, config.Default(), sim.Client{Kind: sim.Sticky})
	s.Agents[0] = apd.New(apd.Config{MQTT: mqtt.Config{Name: "hall"}}, flooded{s.APs[0], rand.New(rand.NewPCG(1, 1))}, s.Link("hall"), log.New(io.Discard, "", 0))
	expectFlat(t, func() { s.Run(time.Minute); s.Events = nil })
	s.Clients[0].Track = func(time.Duration) sim.Point { return sim.Point{X: 45} }
	if s.Run(time.Minute); s.Clients[0].BSS.Radio.ID() != "attic/phy0" {
		t.Error("a real client was not steered meanwhile")
	}
}
