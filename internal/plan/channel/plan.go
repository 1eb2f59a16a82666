// Package channel plans each radio's channel, width and primary. It builds on
// chapter 2 of the Seoul National University thesis; docs/channels.md has the method.
package channel

import (
	"context"
	"fmt"

	"roost/internal/site"
	"roost/radio"
)

// An Objective is what a plan maximises.
type Objective string

// The objectives.
const (
	// Paper is equation 2.4 of the thesis.
	Paper Objective = "paper"
)

// Options say how to plan.
type Options struct {
	Objective Objective
	Seed      uint64
}

// A Plan gives every managed radio a channel.
type Plan struct {
	Radios []Choice `json:"radios"`
	Score  float64  `json:"score"`
	// RunningScore is that of the channels that the radios run now, if all have one.
	RunningScore *float64 `json:"running_score,omitempty"`
	// Optimal is true only when it is proved that no plan scores more.
	Optimal bool `json:"optimal"`
}

// A Choice is one radio's channel, and the one that it runs now.
type Choice struct {
	ID string `json:"id"`
	radio.Channel
	From radio.Channel `json:"from,omitzero"`
}

// Changes returns the choices that differ from what runs.
func (p Plan) Changes() []Choice {
	var changes []Choice
	for _, c := range p.Radios {
		if c.Channel != c.From {
			changes = append(changes, c)
		}
	}
	return changes
}

// Solve plans a valid site. The same site and options give the same plan, unless
// ctx ends first: then it is the best so far.
func Solve(ctx context.Context, s *site.Site, o Options) (Plan, error) {
	if o.Objective != Paper {
		return Plan{}, fmt.Errorf("there is no objective %q", o.Objective)
	}
	var obj objective = paper{}
	sources := s.Sources()
	before := make([]radio.Channel, len(s.Radios))
	complete := true
	for i := range s.Radios {
		before[i] = running(&s.Radios[i])
		complete = complete && before[i] != radio.Channel{}
	}
	on := append([]radio.Channel{}, before...)
	plan := Plan{Radios: []Choice{}, Optimal: searchAll(ctx, split(s, sources, obj), o.Seed, on)}
	choosePrimaries(s, sources, on, false)
	plan.Score = score(s, sources, obj, on)
	if complete {
		plan.RunningScore = new(score(s, sources, obj, before))
	}
	for i, r := range s.Radios {
		if r.IsManaged() {
			plan.Radios = append(plan.Radios, Choice{r.ID, on[i], before[i]})
		}
	}
	return plan, nil
}

// searchAll puts each managed radio's block in on, and reports whether that is proved optimal.
func searchAll(ctx context.Context, problems []*problem, seed uint64, on []radio.Channel) (optimal bool) {
	var work int64
	for _, p := range problems {
		work += p.work()
	}
	optimal = true
	for _, p := range problems {
		best, proved := p.solve(ctx, seed, work)
		optimal = optimal && proved
		for i, n := range p.nodes {
			on[n.radio] = p.blocks[n.options[best[i]].block]
		}
	}
	return optimal
}

// score is the objective of any channels, legal or not.
func score(s *site.Site, sources [][]site.Source, obj objective, on []radio.Channel) (total float64) {
	for r := range s.Radios {
		if !s.Radios[r].IsManaged() {
			continue
		}
		c, x := obj.option(r, on[r])
		for _, src := range sources[r] {
			x += src.Cost * obj.activity(src.Radio) * obj.overlap(on[r], on[src.Radio])
		}
		total += c.at(x)
	}
	return total
}
