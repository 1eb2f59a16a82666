package channel

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"roost/internal/plan/site"
	"roost/radio"
)

func channelsOf(p Plan) string {
	var list []string
	for _, c := range p.Radios {
		list = append(list, c.String())
	}
	return strings.Join(list, " ")
}

func TestBaselinesAreLegalAndNeverBeatTheSearch(t *testing.T) {
	for seed := range rounds(60) {
		s := randomSite(rand.New(rand.NewPCG(seed, 5)), 1+int(seed%7))
		best := solve(t, s, Options{Objective: Paper})
		for _, method := range []Method{LIC, Groups, ACS, OpenWiFi} {
			if plan := solve(t, s, Options{Objective: Paper, Method: method, Seed: seed}); plan.Optimal || plan.Score > best.Score+1e-6 {
				t.Errorf("seed %d: %s gives %+v against %g", seed, method, plan, best.Score)
			}
		}
	}
}

// Section 5.1.4 describes these plans.
func TestTheThesisBaselines(t *testing.T) {
	scenarios := thesisScenarios()
	for _, c := range []struct {
		method   Method
		scenario int
		want     string
	}{
		{LIC, 0, "36/20 40/20 44/20 48/20"},
		{LIC, 2, "36/20 40/20 44/20 48/20"},
		{Groups, 0, "36/40 44/20 48/20 44/20"},
		{Groups, 2, "36/40 44/20 48/20 44/20"},
	} {
		if got := channelsOf(solve(t, scenarios[c.scenario], Options{Objective: Paper, Method: c.method})); got != c.want {
			t.Errorf("%s in scenario %d: got %s", c.method, c.scenario+1, got)
		}
	}
}

// among is one radio of ours that hears outside radios, each with its airtime.
func among(r site.Radio, outside map[radio.Channel]float64) *site.Site {
	s := &site.Site{Version: 1, Radios: []site.Radio{r}}
	for on, airtime := range outside {
		other := theirs(fmt.Sprint(on), on)
		other.Airtime = &airtime
		s.Radios, s.Interference = append(s.Radios, other), append(s.Interference, site.Edge{From: other.ID, To: r.ID, Cost: 1})
	}
	return s
}

func TestACSGoesByAirtimeAndOpenWiFiByCount(t *testing.T) {
	on := func(primary int) radio.Channel { return block(radio.Band5, primary, 20) }
	s := among(ours("a", block(radio.Band5, 36, 40), 80, 36, 40, 44, 48), map[radio.Channel]float64{on(36): 0.3, on(40): 0.1, on(44): 0.9})
	for method, want := range map[Method]string{ACS: "40/40", OpenWiFi: "44/40"} {
		if got := channelsOf(solve(t, s, Options{Method: method})); got != want {
			t.Errorf("%s: got %s, want %s", method, got, want)
		}
	}
	s = among(ours("a", block(radio.Band2, 1, 20), 20, 1, 2, 3, 4, 5, 6, 7, 8, 9), map[radio.Channel]float64{block(radio.Band2, 1, 20): 0.5})
	for _, method := range []Method{ACS, OpenWiFi} {
		if got := channelsOf(solve(t, s, Options{Method: method})); got != "6/20" {
			t.Errorf("%s on 2.4 GHz: got %s", method, got)
		}
	}
}
