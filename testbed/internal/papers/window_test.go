package papers

import (
	"testing"

	"roost/internal/plan/site"
	"roost/internal/plan/window"
	"roost/testbed/internal/sim"
	"roost/testbed/internal/study"
)

// walks are a few runs through the corridors. The all-knowing plan takes
// seconds for each, so these tests compare the methods with each other.
type walks []*site.Site

func newWalks(speedMPS float64) (w walks) {
	for _, seed := range study.Seeds(1, 4) {
		w = append(w, sim.Corridors(seed, 10, speedMPS))
	}
	return w
}

// A walked is the sum over some walks of the worst-off station's rate, and of all associations.
type walked struct{ mbps, joins float64 }

func (w walks) by(t *testing.T, o window.Options) (sum walked) {
	t.Helper()
	for _, s := range w {
		plan, err := window.Solve(t.Context(), s, o)
		if err != nil {
			t.Fatal(err)
		}
		sum.mbps += plan.MinMbps
		for _, c := range plan.Clients {
			sum.joins += float64(len(c.Joins))
		}
	}
	return sum
}

func staticOptions(m window.Method, d, k int, f float64) window.Options {
	o := window.Default()
	o.Method, o.HandoverS, o.K, o.F = m, d, k, f
	return o
}

func greedyOptions(d int) window.Options { return staticOptions(window.Greedy, d, 0, 0) }

func windowOptions(f window.Forecast, slots int, e float64) window.Options {
	o := window.Default()
	o.Forecast, o.WindowS, o.Error = f, slots, e
	return o
}

func TestDelyFigures3And4TheLossGoesByHowOftenTheBestAPChanges(t *testing.T) {
	var kept, joins []float64
	for _, speedMPS := range []float64{0, 1.5, 6} {
		w := newWalks(speedMPS)
		charged, free := w.by(t, greedyOptions(3)), w.by(t, greedyOptions(0))
		kept, joins = append(kept, charged.mbps/free.mbps), append(joins, charged.joins)
	}
	if kept[0] < 0.7 || kept[1] > 0.7 || kept[2] > 0.3 || joins[1] < 2*joins[0] || joins[2] < 2*joins[1] {
		t.Errorf("of its rate with free handovers, greedy keeps %v, with %v joins", kept, joins)
	}
}

func TestDelyFigure5DMattersOnlyOnTheMove(t *testing.T) {
	kept := func(w walks) float64 { return w.by(t, greedyOptions(4)).mbps / w.by(t, greedyOptions(2)).mbps }
	if resting, moving := kept(newWalks(0)), kept(newWalks(1.5)); resting < 0.9 || moving > 0.75 {
		t.Errorf("from D = 2 to 4, greedy keeps %g at rest and %g on the move", resting, moving)
	}
}

func TestDelyFigure6AHighFIsBestOnlyAtRest(t *testing.T) {
	gain := func(w walks) float64 {
		return w.by(t, staticOptions(window.Hysteresis, 3, 0, 0.95)).mbps / w.by(t, staticOptions(window.Hysteresis, 3, 0, 0.3)).mbps
	}
	if resting, moving := gain(newWalks(0)), gain(newWalks(1.5)); resting < 1.1 || moving > 1 {
		t.Errorf("a high f gives %g times a low one at rest, and %g on the move", resting, moving)
	}
}

func TestDelyFigure7ALowKSparesHandoversAndDoesNotOnlyDelayThem(t *testing.T) {
	w := newWalks(1.5)
	low, high := w.by(t, staticOptions(window.KHandover, 3, 1, 0)), w.by(t, staticOptions(window.KHandover, 3, 8, 0))
	if low.joins > 0.8*high.joins || low.mbps <= high.mbps {
		t.Errorf("k = 1 has %+v, and k = 8 %+v", low, high)
	}
}

func TestDelyFigures9And10AWindowGainsByFewerHandovers(t *testing.T) {
	w := newWalks(1.5)
	hysteresis := w.by(t, staticOptions(window.Hysteresis, 3, 0, 0.7))
	memory, simple := w.by(t, windowOptions(window.Simple, 0, 0)), w.by(t, windowOptions(window.Simple, 5, 0))
	exact, noisy := w.by(t, windowOptions(window.Noisy, 10, 0)), w.by(t, windowOptions(window.Noisy, 10, 0.3))
	if simple.mbps < 1.05*max(memory.mbps, hysteresis.mbps) || simple.joins > 0.7*memory.joins {
		t.Errorf("a window has %+v, memory alone %+v, and hysteresis %+v", simple, memory, hysteresis)
	}
	if exact.mbps <= max(simple.mbps, noisy.mbps) {
		t.Errorf("the true future gives %+v, a noisy one %+v, and no forecast %+v", exact, noisy, simple)
	}
	if memory.joins <= hysteresis.joins {
		t.Errorf("handovers are not why memory alone, with %+v, fails to beat hysteresis, with %+v", memory, hysteresis)
	}
}
