// Package power plans each radio's transmit power. docs/design/power.md has the method.
package power

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"roost/internal/plan/channel"
	"roost/internal/plan/site"
	"roost/mqtt"
	"roost/radio"
)

// A Method is a way to find a plan.
type Method string

// The methods. All but Search are baselines, which keep to a radio's legal range and to nothing else.
const (
	Search Method = "search"
	Full   Method = "full"
	// Third has a radio's third-loudest neighbor hear it at the threshold, as Cisco's TPCv1 does.
	Third Method = "third"
	// OpenWiFiAP does that for its faintest neighbor, and OpenWiFiClient for its weakest client.
	OpenWiFiAP     Method = "openwifi-ap"
	OpenWiFiClient Method = "openwifi-client"
)

// Options say how to plan. The zero Options plan by Search, for the channels that run.
type Options struct {
	Method Method
	// WeakDBm is the signal that no client may fall under. Zero is steering's default.
	WeakDBm int
	// ThresholdDBm, unless zero, replaces a baseline's own.
	ThresholdDBm int
	// Channels has the channels planned too.
	Channels bool
	// Routine is for a plan that no event calls for. It asks more of a change, so that one which was nearly worth making is not tipped over by noise.
	Routine bool
	// Bound has Search also work out the plan's BoundMbps.
	Bound bool
	Seed  uint64
}

// A Plan gives every managed radio a power.
type Plan struct {
	Radios []Choice `json:"radios"`
	// Mbps is the harmonic mean of what the clients can expect, and RunningMbps that on the same channels with no change of power.
	Mbps        float64 `json:"expected_mbps"`
	RunningMbps float64 `json:"running_mbps"`
	// BoundMbps, if it was asked for, is a mean that no powers in the radios' ranges exceed on these channels.
	BoundMbps float64 `json:"bound_mbps,omitempty"`
	// Warnings name the radios that a limit forces down so far that a client becomes weak.
	Warnings []string `json:"warnings,omitempty"`
}

// A Choice is one radio's power, and the channel that it is meant for.
type Choice struct {
	ID string `json:"id"`
	radio.Channel
	DBm int `json:"power_dbm"`
	// FromDBm is what it runs at now. FullDBm is the most, and LeastDBm the least, that Search may give it.
	FromDBm  int `json:"from_dbm"`
	FullDBm  int `json:"full_dbm"`
	LeastDBm int `json:"least_dbm"`
}

// Solve plans a valid site. The same site and options give the same plan, unless ctx ends first: then it is the best so far.
func Solve(ctx context.Context, s *site.Site, o Options) (Plan, error) {
	on, err := channelsOf(ctx, s, o)
	if err != nil {
		return Plan{}, err
	}
	weakDBm := cmp.Or(o.WeakDBm, mqtt.DefaultPolicy().WeakDBm)
	m := newModel(s, on, weakDBm)
	plan := Plan{Radios: []Choice{}, RunningMbps: m.mbps()}
	switch o.Method {
	case Search, "":
		m.search(ctx, o.Routine)
	case Full, Third, OpenWiFiAP, OpenWiFiClient:
		m.baseline(o.Method, o.ThresholdDBm)
	default:
		return Plan{}, fmt.Errorf("there is no method %q", o.Method)
	}
	plan.Mbps = m.mbps()
	for i, n := range m.nodes {
		if n.managed {
			plan.Radios = append(plan.Radios, Choice{s.Radios[i].ID, n.on, n.dBm, n.nowDBm, n.fullDBm, n.leastDBm})
		}
		if n.dBm == n.fullDBm && n.uncovers(float64(weakDBm)) {
			plan.Warnings = append(plan.Warnings, fmt.Sprintf("%s may send only %d of its %d dBm on %s, which leaves a client under %d dBm", s.Radios[i].ID, n.dBm, n.nowDBm, n.on, weakDBm))
		}
	}
	if o.Bound && cmp.Or(o.Method, Search) == Search { // a baseline may leave the ranges
		plan.BoundMbps = m.boundMbps()
	}
	return plan, nil
}

func (n *node) uncovers(weakDBm float64) bool {
	return slices.ContainsFunc(n.clients, func(c client) bool { return c.signalDBm >= weakDBm && c.signalDBm+n.changeDB() < weakDBm })
}

// channelsOf returns each radio's channel. They are planned if that was asked for, or if a radio has none.
func channelsOf(ctx context.Context, s *site.Site, o Options) ([]radio.Channel, error) {
	on := make([]radio.Channel, len(s.Radios))
	for i := range s.Radios {
		on[i], _ = s.Radios[i].Running() // the site is valid
	}
	if !o.Channels && !slices.Contains(on, radio.Channel{}) {
		return on, nil
	}
	plan, err := channel.Solve(ctx, s, channel.Options{Seed: o.Seed})
	index := s.Index()
	for _, c := range plan.Radios {
		on[index[c.ID]] = c.Channel
	}
	return on, err
}
