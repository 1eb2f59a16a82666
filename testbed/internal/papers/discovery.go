package papers

import (
	"context"
	"fmt"
	"time"

	"roost/internal/station"
	"roost/internal/station/discovery"
	"roost/testbed/internal/outdoors"
	"roost/testbed/internal/study"
)

// The paper gives none of these. They make its conventional scheme draw the 250 mW that it measured.
const channelMJ, sleepMW, gpsMW = 120, 10, 150

func discovering(o Options) (*study.Study, error) {
	s := o.newStudy("Finding Wi-Fi on few channels", 20, []study.Measure{
		{Name: "channels", Title: "Channels scanned in 10 s"}, {Name: "power_mw", Title: "Modelled power, mW"}, {Name: "usable", Title: "APs found at -75 dBm or more, in 10 s"},
		{Name: "heard", Title: "APs heard, in 10 s", Minor: true}, {Name: "error_m", Title: "Error of the position, m", Minor: true},
		{Name: "known_s", Title: "Seconds for which an AP is usable and has been found"},
		{Name: "delay_s", Title: "Seconds from a usable AP to the join"}, {Name: "missed", Title: "Share of APs not joined", Minor: true},
		{Name: "looks", Title: "Scans for each AP"}, {Name: "look_channels", Title: "Channels scanned for each AP"},
	},
		"An hour's walk at 1 m/s on 800 by 1200 m, with 20 channels and Table I's values. The campus's paths are lost, so the walk is by random waypoints. The station is always known to move, and knows where it sets out.",
		"The paper names no path loss. Here its exponent is 3.5, and an AP is heard up to 100 m. Power is equation 2 with 120 mJ for a channel, 10 mW asleep, and 150 mW for GPS, which are our choices. Ratios of channels do not depend on them.",
		"Among the schemes and beside the model, aware is the paper's scheme, which roost station calls paper. With GPS, it scans as much as the gps scheme. At 1 m/s a weak channel is due after 10 m, which is every scan, so elimination only spares silent channels. The paper's Algorithm 3 tests > and scans less than its own model.",
		"The paper's model is too low where APs are few: equation 14 weighs every stay out of range alike, although long ones hold more of the time. Weighed by time, it agrees with the simulation.",
		"The paper's 50 to 100 mW are measured on a phone, among APs that crowd a campus's buildings. Strewn evenly, as in its simulation, dense APs fill more channels.",
		"The rivals are stronger than the paper's baselines. Each may scan less often, back off, or narrow its radius, and is compared at its cheapest setting that knows of usable APs for as long as a full scan each 10 s, within 5%. Shadows of 6 dB make signals a poor measure of distance.",
		"The stroll runs the shipped agent and coordinator at 1.2 m/s past ten APs with gaps between them. Walls hide each AP until it is usable.")
	s.Settings = []study.Setting{
		{Name: "schemes", Title: "The schemes (figures 6 to 10)", Axis: "APs per km²"}, {Name: "model", Title: "Simulation against the model (figure 11)", Axis: "APs per km²"},
	}
	for _, perKM2 := range []float64{5, 10, 25, 50, 100, 200, 350, 500} {
		forSeeds(s, func(_ context.Context, seed uint64, out *study.Output) error {
			walkSchemes(perKM2, seed, out)
			return nil
		})
	}
	for _, t := range terrains {
		s.Settings = append(s.Settings, study.Setting{Name: t.name, Title: "Stronger rivals, " + t.name, Axis: "APs per km²"})
		for _, perKM2 := range rivalDensities {
			forSeeds(s, func(_ context.Context, seed uint64, out *study.Output) error {
				walkRivals(t, perKM2, seed, out)
				return nil
			})
		}
	}
	for _, stroll := range strolls {
		s.Settings = append(s.Settings, study.Setting{Name: stroll.name, Title: "The agent on a stroll, " + stroll.name})
		forSeeds(s, func(_ context.Context, seed uint64, out *study.Output) error { return stroll.run(seed, out) })
	}
	s.Compare = func(r *study.Results) []study.Comparison {
		return append(append(compareSchemes(r), compareRivals(r)...), compareStrolls(r)...)
	}
	return s, nil
}

func campusModel(perKM2 float64) discovery.Model {
	return discovery.Model{APsPerM2: perKM2 / 1e6, Channels: 20, SpeedMPS: 1, Interval: discovery.Interval}
}

func addFound(add func(measure string, value float64), s outdoors.Scanner, f outdoors.Found) {
	baseMW := float64(sleepMW)
	if s.GPS {
		baseMW += gpsMW
	}
	add("channels", f.Channels)
	add("power_mw", campusModel(0).PowerMW(f.Channels, channelMJ, baseMW))
	add("known_s", f.KnownS)
}

// walkSchemes runs the paper's five schemes, and its model.
func walkSchemes(perKM2 float64, seed uint64, out *study.Output) {
	m := campusModel(perKM2)
	campus := outdoors.NewCampus(m, 0, seed)
	for _, p := range []struct {
		name string
		discovery.Scheme
		gps bool
	}{{"conventional", discovery.Conventional, false}, {"aware", discovery.Paper, false}, {"aware with GPS", discovery.Paper, true}, {"3gpp", discovery.CellAssisted, false}, {"gps", discovery.GPSAssisted, true}} {
		scanner := outdoors.PaperScanner(p.Scheme, p.gps)
		found, add := campus.Walk(scanner), out.Adder(cell("schemes", perKM2, p.name), seed)
		addFound(add, scanner, found)
		add("usable", found.Usable)
		add("heard", found.Heard)
		if p.name == "aware" {
			add("error_m", found.ErrorM)
		}
		if p.name == "aware" || p.name == "gps" {
			out.Adder(cell("model", perKM2, p.name+", simulated"), seed)("channels", found.Channels)
			out.Adder(cell("model", perKM2, p.name+", the paper's model"), seed)("channels", m.Scanned(p.Scheme, p.gps))
		}
	}
	m.ByTime = true
	out.Adder(cell("model", perKM2, "aware, the model by time"), seed)("channels", m.Scanned(discovery.Paper, false))
}

func compareSchemes(r *study.Results) []study.Comparison {
	at := func(perKM2 float64, policy string) study.Cell { return cell("schemes", perKM2, policy) }
	model := func(perKM2 float64, which string) study.Estimate {
		return r.Ratio(cell("model", perKM2, "aware, simulated"), cell("model", perKM2, which), "channels")
	}
	return []study.Comparison{
		{What: "Error of the position at 25 APs per km², m", Ours: r.Mean(at(25, "aware"), "error_m"), Theirs: "large"},
		{What: "Error of the position at 100, m", Ours: r.Mean(at(100, "aware"), "error_m"), Theirs: "small"},
		{What: "Channels of aware over gps, at 100", Ours: r.Ratio(at(100, "aware"), at(100, "gps"), "channels"), Theirs: "under 1 in the field, over 1 simulated"},
		{What: "Channels of 3gpp at 100", Ours: r.Mean(at(100, "3gpp"), "channels"), Theirs: "20, where it saturates"},
		{What: "Power of aware at 10, mW", Ours: r.Mean(at(10, "aware"), "power_mw"), Theirs: "50 to 100, against 250 to 400"},
		{What: "Power of aware at 100, mW", Ours: r.Mean(at(100, "aware"), "power_mw"), Theirs: "50 to 100"},
		{What: "Power of aware at 500, mW", Ours: r.Mean(at(500, "aware"), "power_mw"), Theirs: "the lowest of all schemes"},
		{What: "Usable APs of aware over conventional, at 100", Ours: r.Ratio(at(100, "aware"), at(100, "conventional"), "usable"), Theirs: "the same"},
		{What: "All APs heard by aware over conventional, at 100", Ours: r.Ratio(at(100, "aware"), at(100, "conventional"), "heard"), Theirs: "fewer"},
		{What: "Simulated over the paper's model, at 10", Ours: model(10, "aware, the paper's model"), Theirs: "about 1"},
		{What: "Simulated over the model by time, at 10", Ours: model(10, "aware, the model by time"), Theirs: "about 1"},
		{What: "Simulated over the paper's model, at 200", Ours: model(200, "aware, the paper's model"), Theirs: "about 1"},
	}
}

type terrain struct {
	name     string
	shadowDB float64
}

var (
	terrains       = []terrain{{"in the open", 0}, {"with shadows", 6}}
	rivalDensities = []float64{10, 100, 500}
)

// A rival is a scheme with the settings that it may choose from.
type rival struct {
	name     string
	settings []outdoors.Scanner
}

var rivals = func() []rival {
	paces := func(s outdoors.Scanner) []outdoors.Scanner {
		slow, backing := s, s
		slow.Interval, backing.BacksOff = 3*s.Interval/2, true
		return []outdoors.Scanner{s, slow, backing}
	}
	unplaced, gps := outdoors.PaperScanner(discovery.Paper, false), outdoors.PaperScanner(discovery.GPSAssisted, true)
	unplaced.RadiusM = 0
	var radii []outdoors.Scanner
	for _, gps.RadiusM = range []float64{100, 80, 60, 40} {
		radii = append(radii, paces(gps)...)
	}
	return []rival{
		{"conventional", paces(outdoors.PaperScanner(discovery.Conventional, false))},
		{"paper", paces(outdoors.PaperScanner(discovery.Paper, false))},
		{"3gpp", paces(outdoors.PaperScanner(discovery.CellAssisted, false))},
		{"3gpp with Algorithm 3", paces(unplaced)},
		{"gps", radii},
	}
}()

func (v rival) policy(s outdoors.Scanner) string {
	name := fmt.Sprintf("%s each %.0f s", v.name, s.Interval.Seconds())
	if s.BacksOff {
		name += ", backing off"
	}
	if s.GPS {
		name += fmt.Sprintf(", within %g m", s.RadiusM)
	}
	return name
}

func walkRivals(t terrain, perKM2 float64, seed uint64, out *study.Output) {
	campus := outdoors.NewCampus(campusModel(perKM2), t.shadowDB, seed)
	for _, v := range rivals {
		for _, s := range v.settings {
			addFound(out.Adder(cell(t.name, perKM2, v.policy(s)), seed), s, campus.Walk(s))
		}
	}
}

// cheapest returns a rival's setting with the fewest channels among those that find as much as a full scan. If none does, it is the paper's setting.
func (v rival) cheapest(r *study.Results, t terrain, perKM2 float64) study.Cell {
	const asMuch = 0.95
	best := cell(t.name, perKM2, v.policy(v.settings[0]))
	for _, s := range v.settings {
		c := cell(t.name, perKM2, v.policy(s))
		if known(r, c).Mean >= asMuch && r.Mean(c, "channels").Mean < r.Mean(best, "channels").Mean {
			best = c
		}
	}
	return best
}

// known is for how long a scheme knows of usable APs, as a share of a full scan's time.
func known(r *study.Results, c study.Cell) study.Estimate {
	return r.Ratio(c, cell(c.Setting, c.X, rivals[0].policy(rivals[0].settings[0])), "known_s")
}

func compareRivals(r *study.Results) (list []study.Comparison) {
	for _, t := range terrains {
		for _, perKM2 := range rivalDensities {
			for _, v := range rivals {
				c := v.cheapest(r, t, perKM2)
				list = append(list, study.Comparison{
					What: fmt.Sprintf("Channels in 10 s %s, at %g: %s", t.name, perKM2, c.Policy), Ours: r.Mean(c, "channels"),
					Theirs: fmt.Sprintf("%.0f mW, and %.0f%% of what a full scan finds", r.Mean(c, "power_mw").Mean, 100*known(r, c).Mean),
				})
			}
		}
	}
	return list
}

type stroll struct {
	name       string
	gps, walls bool
}

var strolls = []stroll{{"with GPS", true, false}, {"with GPS and walls", true, true}, {"without GPS", false, false}, {"without GPS, with walls", false, true}}

// agents returns the shipped agent, and then the agents that scan at a fixed interval.
func (s stroll) agents() (configs []station.Config) {
	simple := discovery.CellAssisted
	if s.gps {
		simple = discovery.GPSAssisted
	}
	with := func(scheme discovery.Scheme, intervalS int) station.Config {
		c := station.Default()
		c.Scheme, c.ScanIntervalS = scheme, intervalS
		return c
	}
	return []station.Config{station.Default(), with(discovery.Paper, 10), with(discovery.Paper, 5), with(simple, 10), with(simple, 5)}
}

func (s stroll) cell(c station.Config) study.Cell {
	if c.Scheme == discovery.Aware {
		return cell(s.name, 0, string(c.Scheme))
	}
	return cell(s.name, 0, fmt.Sprintf("%s each %s", c.Scheme, time.Duration(c.ScanIntervalS)*time.Second))
}

func (s stroll) run(seed uint64, out *study.Output) error {
	for _, c := range s.agents() {
		j, err := outdoors.Stroll{Config: c, GPS: s.gps, Walls: s.walls}.Run(seed)
		if err != nil {
			return err
		}
		add := out.Adder(s.cell(c), seed)
		add("delay_s", j.DelayS)
		add("missed", j.Missed)
		add("looks", j.Looks)
		add("look_channels", j.Channels)
	}
	return nil
}

func compareStrolls(r *study.Results) (list []study.Comparison) {
	for _, s := range strolls {
		for _, agent := range s.agents() {
			c := s.cell(agent)
			list = append(list, study.Comparison{
				What: fmt.Sprintf("Seconds to join %s: %s", s.name, c.Policy), Ours: r.Mean(c, "delay_s"),
				Theirs: fmt.Sprintf("%.1f channels in %.1f scans for each AP, %.1f%% missed", r.Mean(c, "look_channels").Mean, r.Mean(c, "looks").Mean, 100*r.Mean(c, "missed").Mean),
			})
		}
	}
	return list
}
