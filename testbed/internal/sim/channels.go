package sim

import (
	"context"
	"math"
	"math/rand/v2"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/plan/channel"
	"roost/mqtt"
	"roost/radio"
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

// TryChannels returns what the office delivers under Planned.
func TryChannels(seed uint64, o channel.Options, widthMHz int) (Throughput, error) {
	w, err := Office.Planned(seed, o, widthMHz)
	return w.Throughput(), err
}

// Busy returns the building with every phone and laptop downloading, and nobody walking.
func (b Building) Busy(seed uint64) *World {
	b.Walkers = 0
	w := b.Build(seed)
	for _, c := range w.Clients {
		if c.Network == Staff {
			c.DemandMbps = 1000
		}
	}
	return w
}

// AtRandom returns the busy building with a random channel and width for each of our radios.
func (b Building) AtRandom(seed, plan uint64) *World {
	w, rng := b.Busy(seed), rand.New(rand.NewPCG(seed, plan))
	w.Step(time.Minute) // the clients join first, as under Planned
	// Some plans have only the first few channels, so that they range from crowded to roomy.
	share := rng.Float64()
	for _, r := range w.radios {
		for tuned := r.ap.Outside; !tuned; {
			primary := r.Allowed[rng.IntN(max(4, int(share*float64(len(r.Allowed)))))].Number
			to, err := radio.NewChannel(r.Channel.Band, primary, 20<<rng.IntN(3))
			if tuned = err == nil && to.WidthMHz <= r.MaxWidthMHz && (to.Band != radio.Band2 || to.WidthMHz == 20); tuned {
				r.mark(to, radio.Cleared)
				r.Channel, w.unsettled = to, true
			}
		}
	}
	w.Step(2 * time.Minute)
	return w
}

// Planned gives the busy building its channels by one method. Nobody is
// steered, so only the channels differ. Search runs in the coordinator, as
// shipped. A baseline gets the coordinator's snapshot with every radio's true
// airtime, and keeps its 5 GHz radios at widthMHz, or the most that they can do.
func (b Building) Planned(seed uint64, o channel.Options, widthMHz int) (*World, error) {
	w := b.Busy(seed)
	c := config.Default()
	c.Steering.Mode, c.Placement.Mode, c.Channels.Objective = mqtt.Propose, mqtt.Off, string(o.Objective)
	if o.Method == channel.Search {
		c.Channels.Mode = mqtt.Auto
	} else {
		for _, r := range w.radios {
			if !r.ap.Outside && r.Channel.Band == radio.Band5 {
				r.Tune(Channel(radio.Band5, 36, min(widthMHz, r.MaxWidthMHz)))
			}
		}
	}
	s := NewSite(w, c)
	s.StepEvery = time.Second
	// The second plan comes after an hour, with the hidden edges.
	if s.Run(70 * time.Minute); o.Method == channel.Search {
		return w, nil
	}
	snapshot := s.Coordinator.Site()
	for i, described := range snapshot.Radios {
		for _, r := range w.radios {
			if described.ID == r.ID() || described.ID == r.BSSes[0].BSSID.String() {
				snapshot.Radios[i].Airtime = new(r.airtime)
			}
		}
	}
	plan, err := channel.Solve(context.Background(), snapshot, o)
	for _, change := range plan.Changes() {
		w.Radio(change.ID).Tune(change.Channel)
	}
	s.Run(time.Minute)
	return w, err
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
