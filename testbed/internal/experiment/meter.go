package experiment

import (
	"math"
	"time"

	"roost/testbed/internal/sim"
	"roost/testbed/internal/study"
)

// Measures are what an experiment's runs give, as far as their back end can tell.
var Measures = []study.Measure{
	{Name: "throughput_mbps", Title: "Total throughput, Mbit/s"},
	{Name: "worst_tenth_mbps", Title: "Worst tenth of busy clients, Mbit/s"},
	{Name: "interrupted_s", Title: "Interrupted, s per client-hour"},
	{Name: "own_scans_s", Title: "… by its own scans", Minor: true},
	{Name: "asked_scans_s", Title: "… by scans that it is asked for", Minor: true},
	{Name: "ap_scans_s", Title: "… by its AP's scans", Minor: true},
	{Name: "handovers_s", Title: "… by handovers", Minor: true},
	{Name: "offline_s", Title: "… with no link", Minor: true},
	{Name: "busy_interrupted_s", Title: "Interrupted while busy, s per client-hour"},
	{Name: "handovers", Title: "Handovers per client-hour"},
	{Name: "interruption_ms", Title: "A handover's interruption, ms", Minor: true},
	{Name: "ping_pongs", Title: "Ping-pongs per client-hour"},
	{Name: "needless_ping_pongs", Title: "… by request, with no turn of the client", Minor: true},
	{Name: "failed_requests", Title: "Failed requests per client-hour", Minor: true},
	{Name: "beacon_measurements", Title: "Beacon measurements per client-hour"},
	{Name: "kicks", Title: "Disconnections by the AP per client-hour", Minor: true},
	{Name: "legacy_kicks", Title: "… of clients without 802.11v, in all", Minor: true},
	{Name: "fairness", Title: "Fairness (Jain) of the demand that is met", Minor: true},
	{Name: "signal_dbm", Title: "Mean signal at the AP, dBm", Minor: true},
	{Name: "radios_awake", Title: "Radios awake", Minor: true},
	{Name: "energy_w", Title: "Modelled power of the APs, W", Minor: true},
}

const (
	// A ping-pong is a handover back within pingPongWithin.
	pingPongWithin = time.Minute
	// The power of an AP, of a radio that is awake, and of one that sends. These are assumptions.
	apW, radioW, sendingW = 3.0, 1.0, 1.5
	// maxHandovers bounds those that one run lists.
	maxHandovers = 50_000
)

// A Meter turns what a back end sees in one run into samples.
type Meter struct {
	Cell study.Cell
	Seed uint64

	clientS, signalS, signalSum, mbit float64
	// speeds holds the busy clients' seconds and Mbit, in bins a fiftieth wide.
	speeds  [1000][2]float64
	clients map[string]*clientMeter
	order   []*clientMeter

	list                                 []study.Handover
	handovers, pingPongs, timed, timedMS float64
	radioS, joules                       float64
}

type clientMeter struct {
	wantedMbit, gotMbit float64
	// It last left from, at leftS.
	from  string
	leftS float64
}

func (m *Meter) client(name string) *clientMeter {
	if m.clients[name] == nil {
		if m.clients == nil {
			m.clients = map[string]*clientMeter{}
		}
		m.clients[name] = &clientMeter{}
		m.order = append(m.order, m.clients[name])
	}
	return m.clients[name]
}

// Presence adds a client's time. Its signal is zero while it has no link.
func (m *Meter) Presence(seconds, signalDBm float64) {
	if m.clientS += seconds; signalDBm < 0 {
		m.signalS, m.signalSum = m.signalS+seconds, m.signalSum+seconds*signalDBm
	}
}

// traffic adds what a client wanted and got.
func (m *Meter) traffic(c *clientMeter, seconds, wantedMbps, gotMbps float64) {
	if m.mbit += seconds * gotMbps; wantedMbps < sim.BusyMbps {
		return
	}
	c.wantedMbit, c.gotMbit = c.wantedMbit+seconds*wantedMbps, c.gotMbit+seconds*gotMbps
	bin := &m.speeds[min(int(50*math.Log1p(100*gotMbps)), len(m.speeds)-1)]
	bin[0], bin[1] = bin[0]+seconds, bin[1]+seconds*gotMbps
}

// radio adds a radio's time awake.
func (m *Meter) radio(seconds, airtime float64) {
	m.radioS, m.joules = m.radioS+seconds, m.joules+seconds*(radioW+sendingW*airtime)
}

// Handover adds one. They come in the order of their times.
func (m *Meter) Handover(h study.Handover) {
	c := m.client(h.Client)
	if h.Cell, h.Seed = m.Cell, m.Seed; len(m.list) < maxHandovers {
		m.list = append(m.list, h)
	}
	if m.handovers++; h.InterruptionMS != nil {
		m.timed, m.timedMS = m.timed+1, m.timedMS+*h.InterruptionMS
	}
	if h.To == h.From { // a disconnection, after which it came back
		return
	}
	if h.To == c.from && h.AtS-c.leftS <= pingPongWithin.Seconds() {
		m.pingPongs++
	}
	c.from, c.leftS = h.From, h.AtS
}

// PerClientHour turns a count into a rate.
func (m *Meter) PerClientHour(count float64) float64 { return count / m.clientS * 3600 }

// Finish gives the samples that every back end has, and a function to add its own.
func (m *Meter) Finish(out *study.Output) (add func(measure string, value float64)) {
	add = out.Adder(m.Cell, m.Seed)
	out.Handovers = append(out.Handovers, m.list...)
	out.Throughputs = append(out.Throughputs, m.throughput())
	add("handovers", m.PerClientHour(m.handovers))
	add("interruption_ms", m.timedMS/m.timed)
	add("ping_pongs", m.PerClientHour(m.pingPongs))
	add("signal_dbm", m.signalSum/m.signalS)
	return add
}

func (m *Meter) throughput() study.Throughput {
	t := study.Throughput{Cell: m.Cell}
	for _, bin := range m.speeds {
		if seconds, mbit := bin[0], bin[1]; seconds > 0 {
			t.SecondsAtMbps = append(t.SecondsAtMbps, study.Weighted{Value: mbit / seconds, Weight: seconds})
		}
	}
	return t
}

// finishTraffic adds those that need throughput and radios.
func (m *Meter) finishTraffic(add func(string, float64), seconds float64, aps int) {
	var busyS, worstMbit, sum, squares, n float64
	for _, bin := range m.speeds {
		busyS += bin[0]
	}
	left := busyS / 10
	for _, bin := range m.speeds {
		if taken := min(left, bin[0]); taken > 0 {
			left, worstMbit = left-taken, worstMbit+bin[1]*taken/bin[0]
		}
	}
	for _, c := range m.order {
		if met := c.gotMbit / c.wantedMbit; c.wantedMbit > 0 {
			sum, squares, n = sum+met, squares+met*met, n+1
		}
	}
	add("throughput_mbps", m.mbit/seconds)
	add("worst_tenth_mbps", worstMbit/(busyS/10))
	add("fairness", sum*sum/(n*squares))
	add("radios_awake", m.radioS/seconds)
	add("energy_w", apW*float64(aps)+m.joules/seconds)
}
