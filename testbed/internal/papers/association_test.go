package papers

import (
	"testing"

	"roost/internal/plan/assoc"
	"roost/testbed/internal/study"
)

const squareSeeds = 4

// figures holds the means of a contender's measures, by their names.
type figures map[string]float64

func (q square) figures(t *testing.T, c contender) figures {
	t.Helper()
	var out study.Output
	for _, seed := range study.Seeds(1, squareSeeds) {
		if err := contend(t.Context(), q.site(seed), study.Cell{}, seed, &out, c); err != nil {
			t.Fatal(err)
		}
	}
	means := figures{}
	for _, s := range out.Samples {
		means[s.Measure] += s.Value / squareSeeds
	}
	return means
}

// exceed fails unless each of some measures is higher than another contender's.
func (f figures) exceed(t *testing.T, other figures, measures ...string) {
	t.Helper()
	for _, m := range measures {
		if f[m] <= other[m] {
			t.Errorf("%s is %g, and should be over %g", m, f[m], other[m])
		}
	}
}

func TestFigure521AHighW3TradesThroughputForSleep(t *testing.T) {
	weighted := func(w assoc.Weights) figures {
		return square{12, 1, 1, 5.6, false}.figures(t, contender{Options: assoc.Options{Objective: assoc.Paper, Weights: w}})
	}
	low, high := weighted(assoc.Weights{Rate: 0.4, Even: 0.4, Awake: 0.2}), weighted(assoc.Weights{Rate: 0.1, Even: 0.1, Awake: 0.8})
	low.exceed(t, high, "throughput_mbps", "awake")
	high.exceed(t, low, "lbf")
}

func TestFigures522And523TheLeadGrowsOnASharedChannel(t *testing.T) {
	const demandMbps = 12*6.6 + groupSize*groupMbps
	apart, shared := square{12, 1, 1, 5.6, false}, square{12, 1, 1, 5.6, true}
	ours, theirs := apart.figures(t, outright), apart.figures(t, strongest)
	oursShared, theirsShared := shared.figures(t, outright), shared.figures(t, strongest)
	ours.exceed(t, theirs, "throughput_mbps", "per_ap_mbps", "lbf")
	ours.exceed(t, oursShared, "awake")
	lead, leadShared := ours["throughput_mbps"]/theirs["throughput_mbps"], oursShared["throughput_mbps"]/theirsShared["throughput_mbps"]
	if leadShared <= lead {
		t.Errorf("the lead is %g, and %g on a shared channel", lead, leadShared)
	}
	if share := theirs["throughput_mbps"] / demandMbps; share < 0.9 {
		t.Errorf("strongest carries only %g of the demand, so that is not why the lead is small", share)
	}
}

func TestFigure522ThresholdsBeatEfficiencyByRelievingOverloads(t *testing.T) {
	q := square{12, 1, 1, 5.6, false}
	relieved, other := q.figures(t, thresholds), q.figures(t, efficiency)
	relieved.exceed(t, other, "throughput_mbps")
	other.exceed(t, relieved, "peak_load")
}

func TestFigure524FewerAPsCarryMoreEachButAreOverloaded(t *testing.T) {
	q := square{2, 1, 1, 20, false}
	ours, theirs, limited := q.figures(t, outright), q.figures(t, strongest), q.figures(t, energy)
	ours.exceed(t, theirs, "per_ap_mbps", "lbf")
	theirs.exceed(t, ours, "awake")
	limited.exceed(t, theirs, "throughput_mbps")
	limited.exceed(t, ours, "throughput_mbps")
	ours.exceed(t, limited, "peak_load")
}

func TestFigure525Equation38PutsFourGroupsOnOneAP(t *testing.T) {
	oneGroup := square{2, 1, 1, 5.6, false}
	ours, theirs, limited := fourGroups.figures(t, outright), fourGroups.figures(t, strongest), fourGroups.figures(t, energy)
	if ours["awake"] != 0.25 || ours["peak_load"] < 2 {
		t.Errorf("got %v", ours)
	}
	ours.exceed(t, theirs, "score")
	theirs.exceed(t, ours, "throughput_mbps")
	limited.exceed(t, theirs, "throughput_mbps")
	limited.exceed(t, oneGroup.figures(t, energy), "group_once_mbps")
	oneGroup.figures(t, strongest).exceed(t, theirs, "group_once_mbps")
}

func TestFigure526NoAPSleepsUnderTheWeightsForMUMIMO(t *testing.T) {
	q := square{8, 1, 4, 5.6, false}
	ours, limited := q.figures(t, withMUMIMO), q.figures(t, energy)
	if ours["awake"] != 1 {
		t.Errorf("got %v", ours)
	}
	limited.exceed(t, q.figures(t, byGroups), "per_ap_mbps")
}
