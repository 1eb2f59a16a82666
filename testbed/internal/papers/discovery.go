package papers

import (
	"context"

	"roost/internal/station/discovery"
	"roost/testbed/internal/outdoors"
	"roost/testbed/internal/study"
)

func discovering(o Options) (*study.Study, error) {
	// The paper gives none of these. They make its conventional scheme draw the 250 mW that it measured.
	const channelMJ, sleepMW, gpsMW = 120, 10, 150
	s := o.newStudy("Finding Wi-Fi on few channels", 20, []study.Measure{
		{Name: "channels", Title: "Channels in each scan"}, {Name: "power_mw", Title: "Modelled power, mW"}, {Name: "usable", Title: "APs found at -75 dBm or more, in each scan"},
	},
		"An hour's walk at 1 m/s on 800 by 1200 m, with 20 channels and Table I's values. The campus's paths are lost, so the walk is by random waypoints. The station is always known to move.",
		"The paper names no path loss. Here its exponent is 3.5, and an AP is heard up to 100 m. Power is equation 2 with 120 mJ for a channel, 10 mW asleep, and 150 mW for GPS, which are our choices.",
		"With GPS, aware scans as much as the gps scheme. At 1 m/s a weak channel is due after 10 m, which is every scan, so elimination only spares silent channels. The paper's Algorithm 3 tests > and scans less than its own model.",
		"The paper's model is too low where APs are few: equation 14 weighs every stay out of range alike, although long ones hold more of the time. Weighed by time, it agrees with the simulation.",
		"The paper's 50 to 100 mW are measured on a phone, among APs that crowd a campus's buildings. Strewn evenly, as in its simulation, dense APs fill more channels.")
	s.Settings = []study.Setting{{Name: "schemes", Title: "The schemes (figures 9 and 10)", Axis: "APs per km²"}, {Name: "model", Title: "Simulation against the model (figure 11)", Axis: "APs per km²"}}
	for _, perKM2 := range []float64{5, 10, 25, 50, 100, 200, 350, 500} {
		forSeeds(s, func(_ context.Context, seed uint64, out *study.Output) error {
			m := discovery.Model{APsPerM2: perKM2 / 1e6, Channels: 20, SpeedMPS: 1, Interval: discovery.Interval}
			for _, p := range []struct {
				name string
				discovery.Scheme
				gps bool
			}{{"conventional", discovery.Conventional, false}, {"aware", discovery.Paper, false}, {"aware with GPS", discovery.Paper, true}, {"3gpp", discovery.CellAssisted, false}, {"gps", discovery.GPSAssisted, true}} {
				found, add, baseMW := outdoors.Walk(m, p.Scheme, p.gps, seed), out.Adder(cell("schemes", perKM2, p.name), seed), float64(sleepMW)
				if p.gps {
					baseMW += gpsMW
				}
				add("channels", found.Channels)
				add("power_mw", m.PowerMW(found.Channels, channelMJ, baseMW))
				if add("usable", found.Usable); p.name == "aware" || p.name == "gps" {
					out.Adder(cell("model", perKM2, p.name+", simulated"), seed)("channels", found.Channels)
					out.Adder(cell("model", perKM2, p.name+", the paper's model"), seed)("channels", m.Scanned(p.Scheme, p.gps))
				}
			}
			m.ByTime = true
			out.Adder(cell("model", perKM2, "aware, the model by time"), seed)("channels", m.Scanned(discovery.Paper, false))
			return nil
		})
	}
	s.Compare = func(r *study.Results) []study.Comparison {
		at := func(perKM2 float64, policy string) study.Cell { return cell("schemes", perKM2, policy) }
		model := func(perKM2 float64, which string) study.Estimate {
			return r.Ratio(cell("model", perKM2, "aware, simulated"), cell("model", perKM2, which), "channels")
		}
		return []study.Comparison{
			{What: "Channels of 3gpp at 100 APs per km²", Ours: r.Mean(at(100, "3gpp"), "channels"), Theirs: "20, where it saturates"},
			{What: "Power of aware at 10 APs per km², mW", Ours: r.Mean(at(10, "aware"), "power_mw"), Theirs: "50 to 100, against 250 to 400"},
			{What: "Power of aware at 100 APs per km², mW", Ours: r.Mean(at(100, "aware"), "power_mw"), Theirs: "50 to 100"},
			{What: "Power of aware at 500 APs per km², mW", Ours: r.Mean(at(500, "aware"), "power_mw"), Theirs: "the lowest of all schemes"},
			{What: "Usable APs of aware over conventional, at 100", Ours: r.Ratio(at(100, "aware"), at(100, "conventional"), "usable"), Theirs: "the same"},
			{What: "Simulated over the paper's model, at 10", Ours: model(10, "aware, the paper's model"), Theirs: "about 1"},
			{What: "Simulated over the model by time, at 10", Ours: model(10, "aware, the model by time"), Theirs: "about 1"},
			{What: "Simulated over the paper's model, at 200", Ours: model(200, "aware, the paper's model"), Theirs: "about 1"},
		}
	}
	return s, nil
}
