package papers

import (
	"context"
	"fmt"

	"roost/testbed/internal/study"
	"roost/testbed/internal/tiers"
)

func hgma(o Options) (*study.Study, error) {
	s := o.newStudy("HGMA against scanning everything", 10, []study.Measure{
		{Name: "scanned", Title: "APs scanned in each search"}, {Name: "switches", Title: "Interface switches of each device"},
		{Name: "to_aps", Title: "Handovers to APs of each device"}, {Name: "dwell_min", Title: "Minutes on Wi-Fi in an hour"},
		{Name: "energy", Title: "Energy for each handover"}, {Name: "satisfied", Title: "Share of handovers to APs that meet the demand"},
	},
		"The decisions are the shipped hcs and neighbor packages, in a world without packets. The paper used ns-2. From it come the mobility models, 10 APs or 0 to 10 under each relay station, the battery's drain, the failures, and the units of energy.",
		"It leaves the rest out. Ours: 9 relay stations on 900 by 900 m, APs that reach 70 m and offer 2 to 20 Mbit/s, 60 devices that want 1 to 8, γ = 6, and 100 minutes from a full battery. Its T0 of 100 µs is 3 s here.",
		"The traditional scheme is barely described. Here it starts a handover whenever its signal is weak, turns on both interfaces, scans every AP under its relay station and the relay stations around, and takes the strongest AP in range, or else a relay station.",
		"A switch is each time that the other interface is turned on. On a good relay station, HGMA looks for known APs once a minute, which the paper leaves open.",
		"To the letter, a device on a good relay station looks for APs only if it has gone from there to an AP before. Where the relay stations leave no gap, a slow device never has, and stays off Wi-Fi for good. So hgma, like roost station, looks anyway.",
		"Those looks are where the figures part. They gain far more time on Wi-Fi than in the paper, and each costs a switch, so HGMA switches more here and not less, and a slow walker spends more energy for each of its few handovers. The paper's traditional scheme must also have looked for Wi-Fi from a good relay station; its text does not say how often.")
	models, topologies := []string{"waypoint", "group", "grid"}, []string{"dense", "random"}
	for _, topology := range topologies {
		for _, model := range models {
			name := topology + " " + model
			s.Settings = append(s.Settings, study.Setting{Name: name, Title: fmt.Sprintf("The %s topology, with %s mobility", topology, model), Axis: "p, the chance that an association fails"})
			forSeeds(s, func(_ context.Context, seed uint64, out *study.Output) error {
				w := tiers.NewWorld(seed, topology == "dense", model)
				for _, p := range []float64{0, 0.2, 0.4} {
					for _, scheme := range []tiers.Scheme{tiers.Traditional, tiers.HGMA, tiers.Letter} {
						t, add := w.Run(scheme, p), out.Adder(cell(name, p, string(scheme)), seed)
						add("scanned", t.ScannedAPs/t.APSearches)
						add("switches", t.Switches/tiers.Devices)
						add("to_aps", t.ToAPs/tiers.Devices)
						add("dwell_min", 60*t.WiFiS/t.Seconds)
						add("energy", t.Energy/t.Handovers)
						add("satisfied", t.Satisfied/t.ToAPs)
					}
				}
				return nil
			})
		}
	}
	s.Compare = func(r *study.Results) (list []study.Comparison) {
		for _, table := range publishedHGMA {
			for i, topology := range topologies {
				for k, model := range models {
					name := topology + " " + model
					ours, unit := r.Ratio(cell(name, table.p, "hgma"), cell(name, table.p, "traditional"), table.measure), " times"
					if table.reduction {
						ours, unit = ours.Scaled(-100, 100), "%"
					}
					list = append(list, study.Comparison{What: fmt.Sprintf("%s, p = %g, %s", table.what, table.p, name), Ours: ours, Theirs: fmt.Sprint(table.figures[3*i+k], unit)})
				}
			}
		}
		return list
	}
	return s, nil
}

// publishedHGMA has each table's dense row and then its random one. Tables 2 and 3 name no p.
var publishedHGMA = []struct {
	what, measure string
	p             float64
	reduction     bool
	figures       [6]float64
}{
	{"Table 2, fewer APs scanned", "scanned", 0, true, [6]float64{66.13, 70.12, 70.80, 67.12, 70.81, 73.11}},
	{"Table 3, fewer switches", "switches", 0, true, [6]float64{25.88, 34.88, 32.93, 21.18, 30.23, 40.24}},
	{"Table 4, handovers to APs", "to_aps", 0.2, false, [6]float64{1.769, 1.673, 1.838, 1.477, 1.480, 1.476}},
	{"Table 4, handovers to APs", "to_aps", 0.4, false, [6]float64{1.231, 1.203, 1.270, 1.068, 1.105, 1.071}},
	{"Table 5, time on Wi-Fi", "dwell_min", 0.2, false, [6]float64{1.372, 2.990, 2.548, 2.002, 2.526, 2.497}},
	{"Table 5, time on Wi-Fi", "dwell_min", 0.4, false, [6]float64{1.106, 2.458, 2.020, 1.430, 1.967, 1.568}},
	{"Table 6, less energy", "energy", 0, true, [6]float64{76.37, 77.66, 79.17, 82.10, 83.50, 83.06}},
	{"Table 6, less energy", "energy", 0.2, true, [6]float64{63.47, 62.34, 66.54, 74.40, 67.73, 71.86}},
	{"Table 6, less energy", "energy", 0.4, true, [6]float64{55.48, 54.98, 59.26, 60.30, 59.66, 62.57}},
	{"Table 7, demand met", "satisfied", 0.2, false, [6]float64{1.569, 1.75, 1.681, 1.435, 1.736, 1.501}},
	{"Table 7, demand met", "satisfied", 0.4, false, [6]float64{1.242, 1.321, 1.345, 1.017, 1.245, 1.023}},
}
