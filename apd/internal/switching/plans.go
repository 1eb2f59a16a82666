package switching

import (
	"slices"

	"roost/mqtt"
	"roost/radio"
)

// A Plan is where the coordinator last put a radio. It outlasts hostapd, apd and
// the AP's boots, with no change to the owner's config.
type Plan struct {
	Radio   string        `json:"radio"`
	Channel radio.Channel `json:"on"`
	// Configured is what the owner had set at the time.
	Configured string `json:"configured"`
}

// Plans holds the plans of an AP's radios, including radios that are missing for now.
type Plans struct{ list []*Plan }

// of returns a radio's plan, which may be empty.
func (ps *Plans) of(name string) *Plan {
	i := slices.IndexFunc(ps.list, func(p *Plan) bool { return p.Radio == name })
	if i < 0 {
		ps.list = append(ps.list[max(0, len(ps.list)-2*mqtt.MaxRadios+1):], &Plan{Radio: name})
		i = len(ps.list) - 1
	}
	return ps.list[i]
}

// Restore takes a plan that was saved.
func (ps *Plans) Restore(p Plan) { *ps.of(p.Radio) = p }

// InForce returns the plans that are worth saving.
func (ps *Plans) InForce() (plans []Plan) {
	for _, p := range ps.list {
		if p.Channel != (radio.Channel{}) {
			plans = append(plans, *p)
		}
	}
	return plans
}
