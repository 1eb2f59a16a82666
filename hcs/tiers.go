package hcs

import "time"

// A Tier is a kind of network. The paper's wide-area tier is WiMAX, and today's is any cell.
type Tier int

// The tiers.
const (
	WiFi Tier = iota
	Wide
)

// DefaultWide returns the policy for cells, whose signal is RSRP. V0 is the paper's.
func DefaultWide() Policy {
	return Policy{WeakDBm: -115, EdgeDBm: -108, UsualSpeedMPS: 1, UsualInterval: 6 * time.Second}
}

// A Search is one step of a handover: the candidates of a tier, or its other places.
type Search struct {
	Tier   Tier
	Others bool
}

// A Situation is what the flow of the paper's figure 2 depends on.
type Situation struct {
	On        Tier
	Triggered bool
	// Charged is true if the energy is above the threshold.
	Charged bool
	// KnowsAPs is true if the device has gone from this cell to an AP before.
	KnowsAPs bool
}

// Searches returns the steps to try in turn, until one finds a place that carries the demand.
func (s Situation) Searches() []Search {
	switch {
	case s.On == WiFi && s.Triggered:
		return []Search{{WiFi, false}, {Wide, false}, {WiFi, true}, {Wide, true}}
	case s.On == Wide && s.Triggered && s.Charged:
		return []Search{{Wide, false}, {WiFi, false}, {Wide, true}, {WiFi, true}}
	case s.On == Wide && s.Triggered:
		return []Search{{Wide, false}, {Wide, true}, {WiFi, true}}
	case s.On == Wide && s.Charged && s.KnowsAPs:
		return []Search{{WiFi, false}}
	}
	return nil
}

// A Battery is a device's charge, from 0 to 1.
type Battery float64

// levels is the paper's γ, for which it gives no value.
const levels = 6

// Candidates is n_exp. The paper's falls to none, and then nothing could be learned.
func (b Battery) Candidates() int { return max(1, int(b*levels)) }

// Charged reports whether the level is above ε. That is the paper's 1 at the usual
// speed under a cell or above it, and less for a slower device, which will stay near an AP for longer.
func (b Battery) Charged(speedMPS float64) bool {
	return float64(int(b*levels)) > min(1, speedMPS/DefaultWide().UsualSpeedMPS)
}

// Case returns the paper's number for a handover, from 1 to 7. related is true
// for two APs under one cell, and for an AP and the cell that it is under.
func Case(from, to Tier, related bool) int {
	if from == Wide && to == Wide {
		return 7
	}
	number := 1 + 4*int(from) + 2*int(to)
	if !related {
		number++
	}
	return number
}
