package papers

import (
	"context"
	"fmt"

	"roost/internal/plan/channel"
	"roost/internal/plan/site"
	"roost/radio"
	"roost/testbed/internal/sim"
	"roost/testbed/internal/study"
)

// scenario is the thesis's Table 5.1: four managed APs on four channels, and up to four others.
func scenario(outside ...radio.Channel) *site.Site {
	s := &site.Site{Version: site.Version}
	for i := range 4 + len(outside) {
		r := site.Radio{ID: fmt.Sprint("ap", i+1), Channels: []int{36, 40, 44, 48}, MaxWidthMHz: 80}
		if r.Run(on(36, 20)); i >= 4 {
			r = site.Radio{ID: r.ID, Managed: new(false)}
			r.Run(outside[i-4])
		}
		s.Radios = append(s.Radios, r)
	}
	for victim, row := range [][]float64{{0, 1, 1, 1, 1, 1, 1, 1}, {1, 0, 1, .13, .36, 1, 1, 1}, {1, 1, 0, .21, .11, .24, 1, 1}, {1, .15, .23, 0, .09, .13, .25, 1}} {
		for source, cost := range row[:len(s.Radios)] {
			if cost > 0 {
				s.Interference = append(s.Interference, site.Edge{From: s.Radios[source].ID, To: s.Radios[victim].ID, Cost: cost})
			}
		}
	}
	return s
}

func on(primary, widthMHz int) radio.Channel { return sim.Channel(radio.Band5, primary, widthMHz) }

// thesisSites are its scenarios I to III.
func thesisSites() []*site.Site {
	return []*site.Site{scenario(), scenario(on(44, 20), on(40, 20), on(44, 20), on(36, 20)), scenario(on(36, 40), on(44, 40), on(36, 40), on(44, 40))}
}

func channels(o Options) (*study.Study, error) {
	o.Runs = 1
	s := o.newStudy("Channels and widths: the thesis's scenarios", 1, []study.Measure{{Name: "score", Title: "Equation 2.4, Mbit/s"}},
		"The graph is Table 5.1. The thesis measured throughput on real APs, in figures that its text does not give. So each allocation is scored by its own equation 2.4.",
		"In scenario III the thesis's allocation is not the best. Dinkelbach's method is exact for one ratio, and equation 2.4 is a sum of them. The search here is proved optimal.",
		"In scenario II the thesis measured less for groups than for LIC. Equation 2.4 ranks the two the other way round.",
		"Nothing is random, so there is one run.")
	sites, names := thesisSites(), []string{"I", "II", "III"}
	for i, name := range names {
		s.Settings = append(s.Settings, study.Setting{Name: name, Title: "Scenario " + name})
		forSeeds(s, func(ctx context.Context, seed uint64, out *study.Output) error {
			for _, m := range []channel.Method{channel.LIC, channel.Search, channel.Groups, channel.ACS, channel.OpenWiFi} {
				plan, err := channel.Solve(ctx, sites[i], channel.Options{Objective: channel.Paper, Method: m, Seed: seed})
				if err != nil {
					return err
				}
				out.Adder(cell(name, 0, string(m)), seed)("score", plan.Score)
			}
			return nil
		})
	}
	s.Compare = func(r *study.Results) (list []study.Comparison) {
		for i, published := range []string{"343.17", "223.99", "181.02"} {
			list = append(list, study.Comparison{What: "Scenario " + names[i] + ", Mbit/s", Ours: r.Mean(cell(names[i], 0, "search"), "score"), Theirs: published + " for the allocation that the thesis describes"})
		}
		return list
	}
	return s, nil
}
