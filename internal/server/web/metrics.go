package web

import (
	"net/http"
	"slices"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"roost/internal/coordinator"
	"roost/mqtt"
	"roost/radio"
)

// Metrics counts events for /metrics. The rest is read at each scrape.
type Metrics struct {
	events *prometheus.CounterVec
	// Health, unless nil, has more to tell than the coordinator. The status route reads it too, so that the two never differ.
	Health func() Health
}

// NewMetrics returns counters at zero.
func NewMetrics() *Metrics {
	events := prometheus.NewCounterVec(prometheus.CounterOpts{Name: "roost_events_total", Help: "Decisions and handovers."}, []string{"kind", "outcome"})
	for _, kind := range kinds {
		for _, outcome := range outcomes { // so that the first of each shows in a rate
			events.WithLabelValues(string(kind), string(outcome))
		}
	}
	return &Metrics{events: events}
}

// KindChange is the kind of event that says who changed what.
const KindChange mqtt.Kind = "change"

// Labels are limited to these, since an AP could make up any number.
var (
	kinds = []mqtt.Kind{
		mqtt.KindJoin, mqtt.KindMeasure, mqtt.KindStay, mqtt.KindSteer, mqtt.KindHandover, mqtt.KindPlan, mqtt.KindChannel, mqtt.KindRadar, mqtt.KindAP,
		mqtt.KindSleep, mqtt.KindWake, mqtt.KindPower, mqtt.KindRepair, KindChange,
	}
	outcomes = []mqtt.Outcome{"", mqtt.Proposed, mqtt.Requested, mqtt.Done, mqtt.Failed}
)

// Count adds an event.
func (m *Metrics) Count(e coordinator.Event) {
	if slices.Contains(kinds, e.Kind) && slices.Contains(outcomes, e.Outcome) {
		m.events.WithLabelValues(string(e.Kind), string(e.Outcome)).Inc()
	}
}

func (m *Metrics) health(c *coordinator.Coordinator) Health {
	if m.Health == nil {
		return NewHealth(c.Status())
	}
	return m.Health()
}

func (m *Metrics) handler(c *coordinator.Coordinator) http.Handler {
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.events, gauges{c, m}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{})
}

var (
	apOnline     = prometheus.NewDesc("roost_ap_online", "Whether the AP reports.", []string{"ap"}, nil)
	sleptSeconds = prometheus.NewDesc("roost_radio_sleep_seconds_total", "Time that all radios have slept.", nil, nil)
	warnings     = prometheus.NewDesc("roost_warnings", "Health warnings that stand.", nil, nil)
	warningKinds = prometheus.NewDesc("roost_warnings_by_kind", "Health warnings that stand, by what they are about.", []string{"kind"}, nil)
	radioWeak    = prometheus.NewDesc("roost_radio_weak_clients", "Clients on the radio that are under the weak threshold.", []string{"radio"}, nil)
	radioTraffic = prometheus.NewDesc("roost_radio_traffic_bytes_per_second", "Its clients' traffic, both ways, as a moving average.", []string{"radio"}, nil)
	radioAsleep  = prometheus.NewDesc("roost_radio_asleep", "Whether the radio sleeps.", []string{"radio"}, nil)
	radioClients = prometheus.NewDesc("roost_radio_clients", "Clients on the radio.", []string{"radio"}, nil)
	radioBusy    = prometheus.NewDesc("roost_radio_busy_ratio", "Share of the time that its channel is busy.", []string{"radio"}, nil)
	radioFreq    = prometheus.NewDesc("roost_radio_frequency_hertz", "Its primary channel.", []string{"radio"}, nil)
	radioPower   = prometheus.NewDesc("roost_radio_power_dbm", "Its transmit power.", []string{"radio"}, nil)
	radioWidth   = prometheus.NewDesc("roost_radio_width_hertz", "The width of its block.", []string{"radio"}, nil)
)

type gauges struct {
	*coordinator.Coordinator
	metrics *Metrics
}

func (gauges) Describe(out chan<- *prometheus.Desc) {
	for _, d := range []*prometheus.Desc{apOnline, sleptSeconds, warnings, warningKinds, radioWeak, radioTraffic, radioAsleep, radioClients, radioBusy, radioFreq, radioWidth, radioPower} {
		out <- d
	}
}

func (g gauges) Collect(out chan<- prometheus.Metric) {
	gauge := func(d *prometheus.Desc, value float64, label string) {
		out <- prometheus.MustNewConstMetric(d, prometheus.GaugeValue, value, label)
	}
	status := g.metrics.health(g.Coordinator)
	out <- prometheus.MustNewConstMetric(sleptSeconds, prometheus.CounterValue, 3600*status.SavedRadioHours)
	out <- prometheus.MustNewConstMetric(warnings, prometheus.GaugeValue, float64(len(status.Warnings)))
	for kind, n := range status.counts {
		gauge(warningKinds, float64(n), string(kind))
	}
	weakDBm := g.Settings().Steering.WeakDBm
	for _, ap := range status.APs {
		if !ap.Online {
			gauge(apOnline, 0, ap.Name)
			continue
		}
		gauge(apOnline, 1, ap.Name)
		for _, r := range ap.Radios {
			asleep := 0.0
			if r.State == radio.Asleep {
				asleep = 1
			}
			var weak, kbps float64
			for _, c := range r.Clients {
				kbps += float64(c.DownKbps) + float64(c.UpKbps)
				if c.SignalDBm < weakDBm {
					weak++
				}
			}
			gauge(radioWeak, weak, r.ID)
			gauge(radioTraffic, kbps*1000/8, r.ID)
			gauge(radioAsleep, asleep, r.ID)
			gauge(radioClients, float64(len(r.Clients)), r.ID)
			if r.Channel.WidthMHz > 0 {
				gauge(radioFreq, 1e6*float64(r.Channel.FreqMHz()), r.ID)
				gauge(radioWidth, 1e6*float64(r.Channel.WidthMHz), r.ID)
			}
			if r.Power.DBm > 0 {
				gauge(radioPower, float64(r.Power.DBm), r.ID)
			}
			if r.Load != nil {
				gauge(radioBusy, float64(r.Load.BusyPct)/100, r.ID)
			}
		}
	}
}
