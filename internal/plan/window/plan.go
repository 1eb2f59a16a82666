package window

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"roost/internal/plan/site"
)

// A Method decides the handovers of a run.
type Method string

// The methods.
const (
	// Window is the sliding window, equation 33.
	Window Method = "window"
	// Greedy, KHandover and Hysteresis solve the static model in every slot.
	Greedy     Method = "greedy"
	KHandover  Method = "k-handover"
	Hysteresis Method = "hysteresis"
	// Optimum is the dynamic model, which knows the future.
	Optimum Method = "optimum"
)

// A Forecast is how Window guesses the future.
type Forecast string

// The forecasts.
const (
	// Trend extends the signals' trends and the habits in the HGMA tables.
	Trend Forecast = "trend"
	// Simple has everything stay as it is.
	Simple Forecast = "simple"
	// Noisy is the true future, with errors.
	Noisy Forecast = "noisy"
)

// Options say how to run a site.
type Options struct {
	Method   Method
	Forecast Forecast
	// HandoverS is D, for clients whose own is unknown.
	HandoverS int
	// WindowS and MemoryS are W_p and W_m.
	WindowS, MemoryS int
	// K, F and Error are the paper's k, f and e.
	K        int
	F, Error float64
	// Unshaped gives the connected stations of a domain equal airtime, whatever was planned.
	Unshaped bool
	Seed     uint64
}

// Default returns the options that the coordinator's own are like, with the paper's D.
func Default() Options {
	return Options{Method: Window, Forecast: Trend, HandoverS: 3, WindowS: trendWindow, MemoryS: 120, K: 1, F: 0.7, Error: 0.1}
}

// A Plan is how a run went.
type Plan struct {
	Clients []Result `json:"clients"`
	// Unserved lists the clients that never hear a radio that they can use.
	Unserved []string `json:"unserved"`
	// MinMbps is the paper's α: the least of the clients' mean rates.
	MinMbps float64 `json:"min_mbps"`
	// BoundMbps, for Optimum, is an α that no plan beats. Optimal is true if the plan is within 0.1% of it.
	BoundMbps float64 `json:"bound_mbps,omitempty"`
	Optimal   bool    `json:"optimal"`
}

// A Result is one client's mean rate while it downloads, and the radios that it joins.
type Result struct {
	ID    string  `json:"id"`
	Mbps  float64 `json:"mbps"`
	Joins []Join  `json:"joins"`
}

// A Join is the start of a connection.
type Join struct {
	AtS   int    `json:"at_s"`
	Radio string `json:"radio"`
}

// ErrInput marks a fault in the site or the options.
var ErrInput = errors.New("cannot plan")

func (o Options) validate() error {
	for _, c := range []struct {
		name        string
		value, most float64
	}{
		{"the handover time", float64(o.HandoverS), 60}, {"the window", float64(o.WindowS), 600}, {"the memory", float64(o.MemoryS), 86400},
		{"k", float64(o.K), 1e6}, {"f", o.F, 1}, {"the error", o.Error, 1},
	} {
		if !(c.value >= 0 && c.value <= c.most) {
			return fmt.Errorf("%w: %s is %g, and must be from 0 to %g", ErrInput, c.name, c.value, c.most)
		}
	}
	if !slices.Contains([]Method{Window, Greedy, KHandover, Hysteresis, Optimum}, o.Method) || !slices.Contains([]Forecast{Trend, Simple, Noisy}, o.Forecast) {
		return fmt.Errorf("%w: there is no method %q with the forecast %q", ErrInput, o.Method, o.Forecast)
	}
	return nil
}

// Solve runs the clients of a valid site along their tracks.
func Solve(ctx context.Context, s *site.Site, o Options) (Plan, error) {
	if err := o.validate(); err != nil {
		return Plan{}, err
	}
	r, err := newRun(s, o)
	if err != nil {
		return Plan{}, err
	}
	plan := Plan{Clients: []Result{}, Unserved: r.unserved}
	if len(r.walkers) == 0 {
		return plan, nil
	}
	if o.Method == Optimum {
		plan.BoundMbps = r.foresee(ctx)
	} else {
		for t := 0; t < r.slots && ctx.Err() == nil; t++ {
			r.step(t)
		}
	}
	plan.MinMbps = math.Inf(1)
	for _, w := range r.walkers {
		result := Result{ID: w.ID, Mbps: w.mbit[len(w.mbit)-1] / float64(len(w.heard)), Joins: w.joins}
		plan.Clients, plan.MinMbps = append(plan.Clients, result), min(plan.MinMbps, result.Mbps)
	}
	plan.Optimal = o.Method == Optimum && plan.MinMbps >= 0.999*plan.BoundMbps
	return plan, ctx.Err()
}
