package papers

import (
	"context"
	"fmt"

	"roost/testbed/internal/study"
	"roost/testbed/internal/tiers"
)

// The schemes of the experiment hgma.
const (
	neverLooks  = "traditional"
	looksAlike  = "traditional that looks as often"
	agentHGMA   = "hgma"
	paperHGMA   = "the paper's flow"
	literalHGMA = "hgma to the letter"
)

var mobilityModels, topologies = []string{"waypoint", "group", "grid"}, []string{"dense", "random"}

func hgma(o Options) (*study.Study, error) {
	s := o.newStudy("HGMA against scanning everything", 5, []study.Measure{
		{Name: "scanned", Title: "APs scanned in each search"}, {Name: "switches", Title: "Interface switches of each device"},
		{Name: "to_aps", Title: "Handovers to APs of each device"}, {Name: "dwell_min", Title: "Minutes on Wi-Fi in an hour"},
		{Name: "energy", Title: "Energy for each handover"}, {Name: "satisfied", Title: "Share of handovers to APs that meet the demand"},
		{Name: "met_min", Title: "Minutes in an hour on an AP that meets the demand"}, {Name: "energy_all", Title: "Energy of each device"},
		{Name: "looks", Title: "Looks for Wi-Fi from a good relay station, of each device", Minor: true},
	},
		"The decisions are the shipped hcs, neighbor and discovery packages, in a world without packets. The paper used ns-2. From it come the mobility models, 10 APs or 0 to 10 under each relay station, the battery's drain, the failures, and the units of energy.",
		"It leaves the rest out. Ours: 9 relay stations on 900 by 900 m, APs that are usable up to 63 m and offer 2 to 20 Mbit/s, 60 devices that want 1 to 8, γ = 6, and 100 minutes from a full battery. Its T0 of 100 µs is 3 s here. A switch is each time that the other interface is turned on.",
		"The traditional scheme is barely described. Here it starts a handover whenever its signal is weak, turns on both interfaces, scans every AP under its relay station and the relay stations around, and takes the strongest AP in range, or else a relay station.",
		"The paper does not say whether it looks for Wi-Fi from a good relay station, so there are two. One never does. The other looks as often as hgma for each metre on a relay station, whatever its battery.",
		"hgma looks by roost station's code, knows no positions, and keeps an AP until its signal is weak. The paper's flow leaves at any trigger, and scans its candidates once a minute. To the letter, it looks only where it has found Wi-Fi before, so a slow device never finds any.",
		"No pair gives all of the paper's tables. Time on Wi-Fi is gained by looking, and each look is a switch: against a scheme that never looks, Tables 4 and 5 hold and Table 3 does not, and against one that looks as often it is the reverse.",
		"Energy for each handover rewards needless handovers, which the traditional scheme makes at an AP's edge. So the energy of each device is shown too.")
	for _, topology := range topologies {
		for _, model := range mobilityModels {
			name := topology + " " + model
			s.Settings = append(s.Settings, study.Setting{Name: name, Title: fmt.Sprintf("The %s topology, with %s mobility", topology, model), Axis: "p, the chance that an association fails"})
			forSeeds(s, func(_ context.Context, seed uint64, out *study.Output) error {
				w := tiers.NewWorld(seed, topology == "dense", model)
				for _, p := range []float64{0, 0.2, 0.4} {
					add := func(scheme string, t tiers.Tally) { addTally(out.Adder(cell(name, p, scheme), seed), t) }
					agent := w.Run(tiers.Agent{}, p)
					add(neverLooks, w.Run(tiers.Traditional{}, p))
					add(looksAlike, w.Run(tiers.AsOftenAs(agent), p))
					add(agentHGMA, agent)
					add(paperHGMA, w.Run(tiers.Paper{}, p))
					add(literalHGMA, w.Run(tiers.Paper{ToTheLetter: true}, p))
				}
				return nil
			})
		}
	}
	s.Compare = compareHGMA
	return s, nil
}

func addTally(add func(measure string, value float64), t tiers.Tally) {
	add("scanned", t.ScannedAPs/t.APSearches)
	add("switches", t.Switches/tiers.Devices)
	add("to_aps", t.ToAPs/tiers.Devices)
	add("dwell_min", 60*t.WiFiS/t.Seconds)
	add("energy", t.Energy/t.Handovers)
	add("satisfied", t.Satisfied/t.ToAPs)
	add("met_min", 60*t.MetS/t.Seconds)
	add("energy_all", t.Energy/tiers.Devices)
	add("looks", t.Looks/tiers.Devices)
}

func compareHGMA(r *study.Results) (list []study.Comparison) {
	for _, pair := range []struct{ name, ours, baseline string }{
		{"hgma over as many looks", agentHGMA, looksAlike}, {"hgma over no looks", agentHGMA, neverLooks}, {"the paper's flow over no looks", paperHGMA, neverLooks},
	} {
		for _, table := range publishedHGMA {
			for i, topology := range topologies {
				var ratios []study.Estimate
				for _, model := range mobilityModels {
					name := topology + " " + model
					ratios = append(ratios, r.Ratio(cell(name, table.p, pair.ours), cell(name, table.p, pair.baseline), table.measure))
				}
				c := study.Comparison{What: fmt.Sprintf("%s, p = %g, %s: %s", table.what, table.p, topology, pair.name), Ours: average(ratios), Theirs: "not given"}
				if table.ratios[i] != 0 {
					c.Theirs = fmt.Sprintf("%.2f", table.ratios[i])
				}
				list = append(list, c)
			}
		}
	}
	return list
}

// average is the paper's last column. The models share their seeds, so the interval is their mean too, which errs on the wide side.
func average(estimates []study.Estimate) (mean study.Estimate) {
	n, ci95 := float64(len(estimates)), 0.0
	mean.N = estimates[0].N
	for _, e := range estimates {
		mean.Mean, mean.N = mean.Mean+e.Mean/n, min(mean.N, e.N)
		if e.CI95 != nil {
			ci95 += *e.CI95 / n
		}
	}
	if mean.N > 1 {
		mean.CI95 = &ci95
	}
	return mean
}

// publishedHGMA has each table's averages as HGMA's figure over the traditional one, dense and then random. Tables 2 and 3 name no p.
var publishedHGMA = []struct {
	what, measure string
	p             float64
	ratios        [2]float64
}{
	{"Table 2, APs in a search", "scanned", 0, [2]float64{0.3101, 0.2969}},
	{"Table 3, switches", "switches", 0, [2]float64{0.6877, 0.6945}},
	{"Table 4, handovers to APs", "to_aps", 0.2, [2]float64{1.760, 1.478}},
	{"Table 4, handovers to APs", "to_aps", 0.4, [2]float64{1.235, 1.081}},
	{"Table 5, time on Wi-Fi", "dwell_min", 0.2, [2]float64{2.303, 2.342}},
	{"Table 5, time on Wi-Fi", "dwell_min", 0.4, [2]float64{1.861, 1.655}},
	{"Table 6, energy for a handover", "energy", 0, [2]float64{0.2227, 0.1711}},
	{"Table 6, energy for a handover", "energy", 0.2, [2]float64{0.3587, 0.2867}},
	{"Table 6, energy for a handover", "energy", 0.4, [2]float64{0.4343, 0.3916}},
	{"Table 7, demand met", "satisfied", 0.2, [2]float64{1.667, 1.557}},
	{"Table 7, demand met", "satisfied", 0.4, [2]float64{1.303, 1.095}},
	{"Energy in all", "energy_all", 0.2, [2]float64{}},
	{"Time on Wi-Fi with the demand met", "met_min", 0.2, [2]float64{}},
}
