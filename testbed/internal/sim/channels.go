package sim

import (
	"math"
	"time"

	"roost/internal/coordinator/config"
	"roost/mqtt"
)

// A Throughput is what a site delivers, in Mbit/s.
type Throughput struct {
	Total float64
	// WorstAP is that of the AP, with all its radios, that delivers least to the clients it has.
	WorstAP float64
}

// Throughput returns what the site delivers now.
func (w *World) Throughput() Throughput {
	t := Throughput{WorstAP: math.Inf(1)}
	for _, ap := range w.APs {
		var mbps, demand float64
		for _, r := range ap.Fitted {
			for _, c := range r.served {
				mbps, demand = mbps+c.Mbps, demand+c.DemandMbps
			}
		}
		if t.Total += mbps; demand > mbps+1e-6 { // an AP that delivers all that it is asked for is not badly off
			t.WorstAP = min(t.WorstAP, mbps)
		}
	}
	return t
}

// Switches counts the channel changes so far.
func (w *World) Switches() (n int) {
	for _, r := range w.radios {
		n += r.Switches
	}
	return n
}

// QuietDay runs an office in which nobody walks and demand is steady, with
// channels on auto. It counts the switches in the first three hours, and in the day after.
func QuietDay(seed uint64) (settling, day int) {
	office, c := Office, config.Default()
	office.Walkers, c.Channels.Mode = 0, mqtt.Auto
	s := NewSite(office.Build(seed), c)
	s.StepEvery = time.Second
	s.Run(3 * time.Hour)
	settling = s.Switches()
	s.Run(24 * time.Hour)
	return settling, s.Switches() - settling
}
