package papers

import (
	"context"
	"fmt"
	"slices"

	"roost/internal/plan/window"
	"roost/testbed/internal/sim"
	"roost/testbed/internal/study"
)

// A try is one method at one point of a sweep.
type try struct {
	at  study.Cell
	set func(*window.Options)
}

// tries returns all that share the optimum for a speed and a D.
func tries(speedMPS float64, d int) (list []try) {
	method := func(m window.Method) func(*window.Options) { return func(o *window.Options) { o.Method = m } }
	for _, t := range []try{
		{cell("", 0, "greedy"), method(window.Greedy)}, {cell("", 0, "roost"), method(window.Window)},
		{cell("", 0, "k-handover"), method(window.KHandover)}, {cell("", 0, "hysteresis"), method(window.Hysteresis)},
	} {
		if d == 3 {
			list = append(list, try{cell("speed", speedMPS, t.at.Policy), t.set})
		}
		if speedMPS == 1.5 {
			list = append(list, try{cell("d", float64(d), t.at.Policy), t.set})
		}
	}
	if d != 3 || speedMPS != 0 && speedMPS != 1.5 {
		return list
	}
	speed := fmt.Sprint(speedMPS, " m/s")
	for _, f := range []float64{0.3, 0.5, 0.7, 0.9} {
		list = append(list, try{cell("f", f, speed), func(o *window.Options) { o.Method, o.F = window.Hysteresis, f }})
	}
	for _, k := range []int{1, 2, 4, 8} {
		list = append(list, try{cell("k", float64(k), speed), func(o *window.Options) { o.Method, o.K = window.KHandover, k }})
	}
	for _, slots := range slices.DeleteFunc([]int{0, 2, 5, 10, 20}, func(int) bool { return speedMPS == 0 }) {
		forecast := func(name string, f window.Forecast, e float64) {
			list = append(list, try{cell("window", float64(slots), name), func(o *window.Options) { o.WindowS, o.Forecast, o.Error = slots, f, e }})
		}
		forecast("simple", window.Simple, 0)
		forecast("trend", window.Trend, 0)
		forecast("e = 0", window.Noisy, 0)
		forecast("e = 0.1", window.Noisy, 0.1)
		forecast("e = 0.3", window.Noisy, 0.3)
	}
	return list
}

func slidingWindow(o Options) (*study.Study, error) {
	s := o.newStudy("The cost of handovers", 10, []study.Measure{
		{Name: "share", Title: "The worst-off station, over the all-knowing plan"}, {Name: "unshaped", Title: "The same, with equal airtime in place of shaping"},
	},
		"13 APs and 10 stations for 120 slots, with D = 3 and 1.5 m/s unless a sweep says otherwise. The paper's floor plan is lost, so the building is ours. Its sweeps of f and k have 30 stations.",
		"The all-knowing plan is the best found with the whole future known. It is not proved optimal, and has about 0.98 of its upper bound.",
		"The methods without a forecast do better here than in the paper. Their loss goes by how often the best AP changes, which depends on the lost floor plan: at four times the speed, greedy falls to about a third.",
		"A low k helps here, and not in the paper. The static model is solved anew in each slot, so a handover that has to wait is often no longer wanted.")
	s.Settings = []study.Setting{
		{Name: "speed", Title: "Speed (figure 4)", Axis: "m/s"}, {Name: "d", Title: "The handover's cost (figure 5)", Axis: "D, in slots"},
		{Name: "f", Title: "Hysteresis (figure 6)", Axis: "f"}, {Name: "k", Title: "k-Handover (figure 7)", Axis: "k"}, {Name: "window", Title: "The window (figure 9)", Axis: "slots ahead"},
	}
	for _, at := range []struct {
		speedMPS float64
		d        int
	}{{1.5, 3}, {0, 3}, {0.5, 3}, {1, 3}, {1.5, 2}, {1.5, 4}} {
		forSeeds(s, func(ctx context.Context, seed uint64, out *study.Output) error {
			site, base := sim.Corridors(seed, 10, at.speedMPS), window.Default()
			base.HandoverS, base.Seed, base.Method = at.d, seed, window.Optimum
			best, err := window.Solve(ctx, site, base)
			base.Method = window.Window
			for _, t := range tries(at.speedMPS, at.d) {
				for _, measure := range []string{"share", "unshaped"} {
					if err != nil {
						return err
					}
					var plan window.Plan
					o := base
					t.set(&o)
					o.Unshaped = measure == "unshaped"
					plan, err = window.Solve(ctx, site, o)
					out.Adder(t.at, seed)(measure, plan.MinMbps/best.MinMbps)
				}
			}
			return err
		})
	}
	s.Compare = func(r *study.Results) []study.Comparison {
		share := func(setting string, x float64, policy string) study.Estimate {
			return r.Mean(cell(setting, x, policy), "share")
		}
		return []study.Comparison{
			{What: "Hysteresis, at rest", Ours: share("speed", 0, "hysteresis"), Theirs: "0.7 to 0.8"},
			{What: "Hysteresis, at 1.5 m/s", Ours: share("speed", 1.5, "hysteresis"), Theirs: "0.35"},
			{What: "Greedy, with D = 2", Ours: share("d", 2, "greedy"), Theirs: "0.28"},
			{What: "Greedy, with D = 4", Ours: share("d", 4, "greedy"), Theirs: "0.12"},
			{What: "k = 8 over k = 1", Ours: r.Ratio(cell("k", 8, "1.5 m/s"), cell("k", 1, "1.5 m/s"), "share"), Theirs: "about 1"},
			{What: "Memory alone", Ours: share("window", 0, "simple"), Theirs: "0.5"},
			{What: "A window of 5, where nothing changes", Ours: share("window", 5, "simple"), Theirs: "0.65"},
			{What: "Roost's default, with trends", Ours: share("speed", 1.5, "roost"), Theirs: "0.65, the paper's best with no look at the future"},
		}
	}
	return s, nil
}
