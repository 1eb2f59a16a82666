package papers

import (
	"sync"
	"testing"

	"roost/testbed/internal/tiers"
)

// tallies are those of all schemes in one world, at p = 0.2.
type tallies struct {
	dense                               bool
	model                               string
	never, alike, agent, paper, literal tiers.Tally
}

var hgmaWorlds = sync.OnceValue(func() []tallies {
	const p = 0.2
	worlds := []tallies{{dense: true, model: "waypoint"}, {dense: true, model: "group"}, {model: "grid"}}
	for i := range worlds {
		x := &worlds[i]
		w := tiers.NewWorld(1, x.dense, x.model)
		x.agent = w.Run(tiers.Agent{}, p)
		x.never, x.alike = w.Run(tiers.Traditional{}, p), w.Run(tiers.AsOftenAs(x.agent), p)
		x.paper, x.literal = w.Run(tiers.Paper{}, p), w.Run(tiers.Paper{ToTheLetter: true}, p)
	}
	return worlds
})

func within(t *testing.T, what string, got, least, most float64) {
	t.Helper()
	if !(least <= got && got <= most) {
		t.Errorf("%s is %.3g, and should be from %g to %g", what, got, least, most)
	}
}

func inEachWorld(t *testing.T, check func(t *testing.T, x tallies)) {
	for _, x := range hgmaWorlds() {
		t.Run(x.model, func(t *testing.T) { check(t, x) })
	}
}

func TestTheBaselineLooksAsOftenAsHGMA(t *testing.T) {
	inEachWorld(t, func(t *testing.T, x tallies) {
		within(t, "its looks over the agent's", x.alike.Looks/x.agent.Looks, 0.85, 1.15)
	})
}

func TestTable2FewerAPsAreScanned(t *testing.T) {
	each := func(x tiers.Tally) float64 { return x.ScannedAPs / x.APSearches }
	inEachWorld(t, func(t *testing.T, x tallies) {
		within(t, "the agent's share, which goes on to the other APs", each(x.agent)/each(x.alike), each(x.paper)/each(x.alike), 0.95)
		if x.dense {
			within(t, "the share of the paper's flow", each(x.paper)/each(x.never), 0.25, 0.5)
			return
		}
		// With so few APs to scan, the candidates are half of them.
		within(t, "a full search", each(x.never), 3, 6)
		within(t, "a search of the candidates", each(x.paper), 2, 3)
	})
}

func TestTable3FewerSwitchesThanWithAsManyLooks(t *testing.T) {
	inEachWorld(t, func(t *testing.T, x tallies) {
		within(t, "the agent's share of switches", x.agent.Switches/x.alike.Switches, 0.6, 0.95)
		within(t, "its share of time on Wi-Fi", x.agent.WiFiS/x.alike.WiFiS, 0.9, 1.3)
	})
}

func TestTable3CannotHoldAgainstASchemeThatNeverLooks(t *testing.T) {
	inEachWorld(t, func(t *testing.T, x tallies) {
		within(t, "the paper's looks alone over all of its switches", x.paper.Looks/x.never.Switches, 1, 10)
		if x.model != "group" { // the slow never look, and so never find Wi-Fi
			within(t, "the share of switches, to the letter", x.literal.Switches/x.never.Switches, 0, 0.2)
			within(t, "the share of time on Wi-Fi, to the letter", x.literal.WiFiS/x.never.WiFiS, 0, 0.2)
		}
	})
}

func TestTables4And5MoreWiFiThanWithNoLooks(t *testing.T) {
	inEachWorld(t, func(t *testing.T, x tallies) {
		within(t, "the ratio of handovers to APs, by the paper's flow", x.paper.ToAPs/x.never.ToAPs, 1.2, 10)
		within(t, "the agent's ratio of handovers to APs", x.agent.ToAPs/x.never.ToAPs, 2, 30)
		within(t, "the agent's ratio of time on Wi-Fi", x.agent.WiFiS/x.never.WiFiS, 3, 30)
	})
}

func TestTable4AsManyLooksMakeMoreAndShorterStays(t *testing.T) {
	inEachWorld(t, func(t *testing.T, x tallies) {
		within(t, "the agent's share of handovers to APs", x.agent.ToAPs/x.alike.ToAPs, 0.4, 0.95)
		within(t, "the ratio of its stays", x.agent.WiFiS/x.agent.ToAPs/(x.alike.WiFiS/x.alike.ToAPs), 1.1, 2.5)
	})
}

func TestTable6EnergyFallsInAllButNotForEachHandover(t *testing.T) {
	each := func(x tiers.Tally) float64 { return x.Energy / x.Handovers }
	inEachWorld(t, func(t *testing.T, x tallies) {
		within(t, "the share for each handover, by the paper's flow", each(x.paper)/each(x.never), 0.2, 0.95)
		within(t, "the agent's share in all", x.agent.Energy/x.alike.Energy, 0.5, 0.95)
		within(t, "its share for each handover", each(x.agent)/each(x.alike), 0.8, 1.35)
		within(t, "its share of handovers", x.agent.Handovers/x.alike.Handovers, 0.5, 0.9)
	})
}

func TestTable7MoreHandoversMeetTheDemand(t *testing.T) {
	inEachWorld(t, func(t *testing.T, x tallies) {
		within(t, "the agent's share", x.agent.Satisfied/x.agent.ToAPs, 1, 1)
		within(t, "the traditional share", x.alike.Satisfied/x.alike.ToAPs, 0.7, 0.95)
		within(t, "the ratio of time with the demand met", x.agent.MetS/x.alike.MetS, 1, 1.6)
	})
}
