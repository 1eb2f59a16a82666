package sim

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/plan/channel"
	"roost/mqtt"
	"roost/radio"
)

// A ChannelTrial gives a building its channels by one method. Every phone and laptop downloads,
// and stays on the BSS that it first chose, so only the channels differ.
type ChannelTrial struct {
	Building Building
	Options  channel.Options
	// WidthMHz is what a baseline keeps its 5 GHz radios at, or the most that they can do.
	WidthMHz int
	// Radar allows the DFS channels.
	Radar bool
}

func (t ChannelTrial) String() string {
	if t.Options.Method == channel.Search {
		return string(t.Options.Objective)
	}
	return fmt.Sprintf("%s at %d MHz", t.Options.Method, t.WidthMHz)
}

// busy returns the world once its clients have joined.
func (t ChannelTrial) busy(seed uint64) *World {
	t.Building.Walkers = 0
	w := t.Building.Build(seed)
	for _, c := range w.Clients {
		if c.Network == Staff {
			c.DemandMbps = 1000
		}
	}
	w.Step(time.Minute)
	return w
}

// Run returns the world under the method's plan. Search runs in the coordinator, as shipped.
func (t ChannelTrial) Run(seed uint64) (w *World, err error) {
	w = t.busy(seed)
	var chosen []*BSS
	for _, c := range w.Clients {
		chosen = append(chosen, c.BSS)
	}
	c := config.Default()
	c.Steering.Mode, c.Placement.Mode = mqtt.Propose, mqtt.Off
	c.Channels.Objective, c.Channels.Radar = string(t.Options.Objective), t.Radar
	if t.Options.Method == channel.Search {
		c.Channels.Mode = mqtt.Auto
	} else {
		for _, r := range w.radios {
			if !r.ap.Outside && r.Channel.Band == radio.Band5 {
				r.Tune(Channel(radio.Band5, 36, min(t.WidthMHz, r.MaxWidthMHz)))
			}
		}
	}
	s := NewSite(w, c)
	s.StepEvery = time.Second
	s.Run(70 * time.Minute) // the second plan comes after an hour, with the hidden edges
	if t.Options.Method != channel.Search {
		err = t.runBaseline(s)
	}
	for i, c := range w.Clients {
		if chosen[i] != nil && c.BSS != chosen[i] && chosen[i].Radio.State == radio.Up {
			c.Join(chosen[i])
		}
	}
	w.Step(w.now + 2*tick)
	return w, err
}

// runBaseline favours a baseline. It gets the coordinator's snapshot with every radio's true
// airtime, needs no radar check, and keeps the best of several passes.
func (t ChannelTrial) runBaseline(s *Site) error {
	const passes = 3
	var bestMbps float64
	best := make([]radio.Channel, len(s.radios))
	for range passes {
		snapshot := s.Coordinator.Site()
		for i, described := range snapshot.Radios {
			for _, r := range s.radios {
				if described.ID == r.ID() || described.ID == r.BSSes[0].BSSID.String() {
					snapshot.Radios[i].Airtime = new(r.airtime)
				}
			}
		}
		plan, err := channel.Solve(context.Background(), snapshot, t.Options)
		if err != nil {
			return err
		}
		for _, change := range plan.Changes() {
			s.Radio(change.ID).put(change.Channel)
		}
		s.Run(time.Minute)
		if mbps := s.Throughput().Total; mbps > bestMbps {
			bestMbps = mbps
			for i, r := range s.radios {
				best[i] = r.Channel
			}
		}
	}
	for i, r := range s.radios {
		r.put(best[i])
	}
	return nil
}

// AtRandom returns the world with a random channel and width for each of our radios.
// Some plans have only the first few channels, so that they range from crowded to roomy.
func (t ChannelTrial) AtRandom(seed, plan uint64) *World {
	w, rng := t.busy(seed), rand.New(rand.NewPCG(seed, plan))
	share := rng.Float64()
	for _, r := range w.radios {
		for tuned := r.ap.Outside; !tuned; {
			primary := r.Allowed[rng.IntN(max(4, int(share*float64(len(r.Allowed)))))].Number
			to, err := radio.NewChannel(r.Channel.Band, primary, 20<<rng.IntN(3))
			if tuned = err == nil && to.WidthMHz <= r.MaxWidthMHz && (to.Band != radio.Band2 || to.WidthMHz == 20); tuned {
				r.put(to)
			}
		}
	}
	w.Step(w.now + time.Minute)
	return w
}

// put moves the radio and its clients at once, with no radar check.
func (r *Radio) put(on radio.Channel) {
	r.mark(on, radio.Cleared)
	r.Channel, r.ap.world.unsettled = on, true
	r.ap.emit(radio.Changed{Radio: r.Name})
}
