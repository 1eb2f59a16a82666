package main

import (
	"fmt"
	"io"
	"log"
	"math"
	"math/rand/v2"
	"sync"
	"time"

	"roost/apd"
	"roost/internal/common/file"
	"roost/internal/install/enroll"
	"roost/internal/server"
	"roost/mqtt"
	"roost/neighbor"
	"roost/radio"
	"roost/testbed/internal/sim"
)

const clientsPerAP = 20

// A fleet is dual-band APs in a grid, each with its own connection over TLS. They send what
// apd does, at its pace, but have no air: simulating that much would take the coordinator's core.
type fleet struct {
	aps     []*standIn
	columns int
	rng     *rand.Rand
	reports int64
}

type standIn struct {
	*mqtt.Session
	name       string
	number     int
	generation int64
	online     bool
	clients    []visitor
	// These are when each kind of message is next due.
	report, survey, roam, sight time.Time
}

type visitor struct {
	mac    radio.MAC
	joined time.Time
}

func newFleet(dir server.Dir, aps int) *fleet {
	f := &fleet{columns: int(math.Sqrt(float64(aps))), rng: rand.New(rand.NewPCG(1, 1))}
	for i := range aps {
		ap := &standIn{name: fmt.Sprintf("ap%04d", i), number: i}
		check(file.Write(dir.Path("uci"), []byte(must(dir.Enroll(ap.name, enroll.AP, "")).String())))
		ap.Session = must(mqtt.Dial(must(apd.ReadConfig(dir.Path("uci"))).MQTT, log.New(io.Discard, "", 0)))
		for k := range clientsPerAP {
			ap.clients = append(ap.clients, visitor{radio.MAC{2, 0xc1, 0, byte(i >> 8), byte(i), byte(k)}, time.Now().Add(-time.Hour)})
		}
		f.aps = append(f.aps, ap)
	}
	return f
}

func (f *fleet) close() {
	var wg sync.WaitGroup
	for _, ap := range f.aps {
		wg.Go(ap.Close)
	}
	wg.Wait()
}

func (ap *standIn) bss(band int) radio.BSS {
	return radio.BSS{BSSID: radio.MAC{2, 0xa0, byte(ap.number >> 8), byte(ap.number), byte(band), 0}, Network: sim.Staff, Generation: 5, Transitions: true}
}

func (ap *standIn) channel(band int) radio.Channel {
	if band == 0 {
		return sim.Channel(radio.Band2, 1+5*(ap.number%3), 20)
	}
	return sim.Channel(radio.Band5, []int{36, 149, 44, 157}[ap.number%4], 40)
}

func bandOf(v visitor) int { return min(1, int(v.mac[5])%4) }

// around returns the twelve nearest APs, nearest first.
func (f *fleet) around(ap *standIn) (near []*standIn) {
	for _, d := range [][2]int{{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, 1}, {1, -1}, {-1, -1}, {2, 0}, {-2, 0}, {0, 2}, {0, -2}} {
		if x, i := ap.number%f.columns+d[0], ap.number+d[0]+d[1]*f.columns; x >= 0 && x < f.columns && i >= 0 && i < len(f.aps) {
			near = append(near, f.aps[i])
		}
	}
	return near
}

func (ap *standIn) send(m mqtt.Message) { ap.Send(mqtt.Envelope{Name: ap.name, Message: m}) }

func (f *fleet) due(next *time.Time, every time.Duration) bool {
	now := time.Now()
	if next.IsZero() {
		*next = now.Add(time.Duration(f.rng.Int64N(int64(every))))
	}
	if now.Before(*next) {
		return false
	}
	*next = now.Add(every)
	return true
}

// step gives each client nine handovers and eighteen measurements in an hour, as in the simulated office.
func (f *fleet) step() {
	for _, ap := range f.aps {
		was, news := ap.online, false
		if ap.online = ap.Online(); !ap.online {
			continue
		}
		for _, e := range ap.Receive() {
			if d, ok := e.Message.(*mqtt.Desired); ok {
				ap.generation, news = d.Generation, true
			}
		}
		if f.due(&ap.report, 10*time.Second) || news || !was {
			f.reports++
			ap.send(f.report(ap))
		}
		if f.due(&ap.survey, time.Minute) || news || !was {
			ap.send(f.survey(ap))
		}
		if len(ap.clients) > 0 && f.due(&ap.sight, 10*time.Second) {
			ap.send(f.sighting(ap, ap.clients[f.rng.IntN(len(ap.clients))]))
		}
		if near := f.around(ap); len(ap.clients) > 0 && f.due(&ap.roam, 20*time.Second) {
			v, to := visitor{ap.clients[0].mac, time.Now()}, near[f.rng.IntN(4)]
			ap.clients, to.clients = ap.clients[1:], append(to.clients, v)
			ap.send(&mqtt.Event{Kind: mqtt.KindSteer, Outcome: mqtt.Requested, Client: v.mac, From: ap.bss(bandOf(v)).BSSID, To: to.bss(bandOf(v)).BSSID, Reason: "it is weak"})
			to.send(&mqtt.Event{Kind: mqtt.KindJoin, Client: v.mac, To: to.bss(bandOf(v)).BSSID, Reason: "it joined"})
		}
	}
}

func (f *fleet) report(ap *standIn) *mqtt.Report {
	m := &mqtt.Report{Generation: ap.generation}
	for band := range 2 {
		m.Radios = append(m.Radios, mqtt.Radio{
			Name: fmt.Sprint("radio", band), State: radio.Up, Channel: ap.channel(band), BSSes: []radio.BSS{ap.bss(band)}, Load: &radio.Load{BusyPct: 20 + f.rng.IntN(45)}, OwnPct: 15,
		})
	}
	for _, v := range ap.clients {
		m.Clients = append(m.Clients, mqtt.Client{
			MAC: v.mac, BSSID: ap.bss(bandOf(v)).BSSID, ConnectedS: int64(time.Since(v.joined).Seconds()), SignalDBm: -50 - int(v.mac[5]) + f.rng.IntN(4),
			RateKbps: 200_000, DownKbps: f.rng.IntN(3000), UpKbps: f.rng.IntN(300), Why: "its signal is good", Steerable: true,
			Abilities: radio.Abilities{Bands: []radio.Band{radio.Band2, radio.Band5}, Streams: 2, MaxWidthMHz: 80},
		})
	}
	return m
}

func (f *fleet) survey(ap *standIn) *mqtt.Survey {
	m := &mqtt.Survey{}
	for band := range 2 {
		s := mqtt.RadioSurvey{Name: fmt.Sprint("radio", band), Country: "US", MaxWidthMHz: 80, Allowed: sim.Channels(ap.channel(band).Band), Swept: true}
		for _, al := range s.Allowed {
			s.Scanned = append(s.Scanned, al.Number)
		}
		table := mqtt.Table{BSSID: ap.bss(band).BSSID, Network: sim.Staff}
		for i, other := range f.around(ap) {
			s.Heard = append(s.Heard, radio.Heard{BSS: other.bss(band), Channel: other.channel(band), SignalDBm: -66 - 2*i})
			table.Entries = append(table.Entries, neighbor.Entry{BSSID: other.bss(band).BSSID, Count: 12 / float64(i+1), DwellS: 300, AvailableMbps: 80})
		}
		m.Radios, m.Tables = append(m.Radios, s), append(m.Tables, table)
	}
	return m
}

func (f *fleet) sighting(ap *standIn, v visitor) *mqtt.Sighting {
	m := &mqtt.Sighting{Client: v.mac}
	for i, other := range append([]*standIn{ap}, f.around(ap)[:3]...) {
		mhz := other.channel(bandOf(v)).FreqMHz()
		m.FreqsMHz, m.Signals = append(m.FreqsMHz, mhz), append(m.Signals, mqtt.Signal{BSSID: other.bss(bandOf(v)).BSSID, FreqMHz: mhz, DBm: -49 - int(v.mac[5]) - 6*i})
	}
	return m
}
