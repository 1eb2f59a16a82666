package testbed

import (
	"context"
	"math"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/server/trends"
	"roost/mqtt"
	"roost/testbed/internal/sim"
)

// simulatePast runs a world for a time that ends at end, with no broker and as fast as it can, and keeps its trends.
// Its channel plan is applied half-way, so that there is a before and an after.
func simulatePast(ctx context.Context, store *trends.Store, w *sim.World, c config.Config, end time.Time, length time.Duration) error {
	const every = 10 * time.Second
	waiting := c
	waiting.Channels.Mode = mqtt.Propose
	s, recorder := sim.NewSite(w, waiting), trends.NewRecorder(store)
	s.StepEvery = time.Second
	s.BeginAt(end.Add(-length))
	peakMbps := make([]float64, len(w.Clients))
	for i, cl := range w.Clients {
		peakMbps[i] = cl.DemandMbps
	}
	for s.Now() < length && ctx.Err() == nil {
		now := end.Add(s.Now() - length)
		if s.Now()%(15*time.Minute) == 0 {
			for i, cl := range w.Clients {
				cl.SetDemand(peakMbps[i] * daytime(now))
			}
			if err := store.Flush(now); err != nil {
				return err
			}
		}
		if s.Now() == (length / 2).Truncate(every) {
			s.Coordinator.Configure(c)
		}
		s.Run(every)
		for _, e := range s.Events {
			recorder.Hear(e)
		}
		s.Events = s.Events[:0]
		recorder.Step(now.Add(every), s.Coordinator)
	}
	return nil
}

// daytime is the share of its peak that traffic has at a time of day: all at 13:00, and nearly none at night.
func daytime(t time.Time) float64 {
	const peakHour, night = 13, 0.02
	hour := float64(t.Hour()) + float64(t.Minute())/60
	return max(night, math.Cos(2*math.Pi*(hour-peakHour)/24))
}
