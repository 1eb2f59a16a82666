package sim

import (
	"context"
	"slices"
	"time"

	"roost/internal/coordinator/config"
	"roost/internal/plan/power"
	"roost/mqtt"
)

// A PowerTrial runs a site with channels and steering on auto, as shipped, and one method of power control.
type PowerTrial struct {
	Build func(seed uint64) *World
	power.Options
	// DemandMbps, unless zero, is what every phone and laptop wants.
	DemandMbps float64
}

// A PowerResult is what the clients got in a trial's last half hour.
type PowerResult struct {
	// WorstTenthMbps is the mean of the worst-off tenth of the phones and laptops, and MeanMbps that of all.
	WorstTenthMbps, MeanMbps float64
	// UncoveredPct is the share of all clients' time under the weak threshold that full power would have kept over it, or with no AP.
	UncoveredPct float64
	MeanCutDB    float64
}

const (
	// The first cut comes after the second channel plan, which has the hidden edges.
	powerSettle = 70 * time.Minute
	// powerAdapt leaves time for another channel plan on the graph that the cuts have left, and for another plan of power.
	powerAdapt, powerMeasure = 80 * time.Minute, 30 * time.Minute
)

func (t PowerTrial) start(seed uint64) (*Site, config.Config) {
	w, c := t.Build(seed), config.Default()
	for _, cl := range w.Clients {
		if cl.Manner != Legacy && t.DemandMbps > 0 {
			cl.DemandMbps = t.DemandMbps
		}
	}
	c.Channels.Mode, c.Power.SettleS = mqtt.Auto, int(powerSettle/time.Second)
	switch t.Method {
	case power.Search:
		c.Power.Mode = mqtt.Auto
	case power.Full:
	default: // for the faint edges in the snapshot
		c.Power.Mode = mqtt.Propose
	}
	s := NewSite(w, c)
	s.StepEvery = time.Second
	return s, c
}

// Run runs one seed. A baseline gets the coordinator's snapshot every ten minutes, and its plan is put in force at once.
func (t PowerTrial) Run(seed uint64) (PowerResult, error) {
	s, c := t.start(seed)
	s.Run(powerSettle)
	const every = 10 * time.Minute
	for range powerAdapt / every {
		if err := t.applyBaseline(s); err != nil {
			return PowerResult{}, err
		}
		s.Run(every)
	}
	return s.measurePower(float64(c.Steering.WeakDBm)), nil
}

func (t PowerTrial) applyBaseline(s *Site) error {
	if t.Method == power.Search || t.Method == power.Full {
		return nil
	}
	plan, err := power.Solve(context.Background(), s.Coordinator.Site(), t.Options)
	for _, choice := range plan.Radios {
		s.Radio(choice.ID).Cut(choice.FullDBm - choice.DBm)
	}
	return err
}

func (s *Site) measurePower(weakDBm float64) (result PowerResult) {
	const seconds = float64(powerMeasure / time.Second)
	means := make([]float64, len(s.Clients))
	for range powerMeasure / time.Second {
		s.Run(time.Second)
		for i, c := range s.Clients {
			means[i] += c.DeliveredMbps / seconds
			if c.Uncovered(weakDBm) {
				result.UncoveredPct += 100 / seconds / float64(len(s.Clients))
			}
		}
	}
	var users []float64
	for i, c := range s.Clients {
		if c.Manner != Legacy {
			users = append(users, means[i])
		}
	}
	slices.Sort(users)
	result.WorstTenthMbps, result.MeanMbps = meanOf(users[:(len(users)+9)/10]), meanOf(users)
	var cuts []float64
	for _, r := range s.radios {
		if !r.ap.Outside {
			cuts = append(cuts, float64(r.cutDB))
		}
	}
	result.MeanCutDB = meanOf(cuts)
	return result
}

// Uncovered reports whether a client has no AP, or is weak on a radio that has been cut and would not be otherwise.
func (c *Client) Uncovered(weakDBm float64) bool {
	return c.BSS == nil || c.hears(c.BSS.Radio) < weakDBm && c.hearsAtFull(c.BSS.Radio) >= weakDBm
}

func meanOf(values []float64) (mean float64) {
	for _, v := range values {
		mean += v / float64(len(values))
	}
	return mean
}

// A QuietResult counts the steps of power in the first five hours, and the steps and switches in the day after.
type QuietResult struct{ Settling, Powers, Channels int }

// QuietDay runs a site for that long.
func (t PowerTrial) QuietDay(seed uint64) QuietResult {
	s, _ := t.start(seed)
	count := func() (n int) {
		for _, r := range s.radios {
			n += r.PowerChanges
		}
		return n
	}
	s.Run(5 * time.Hour)
	settling, switches := count(), s.Switches()
	s.Run(24 * time.Hour)
	return QuietResult{settling, count() - settling, s.Switches() - switches}
}
