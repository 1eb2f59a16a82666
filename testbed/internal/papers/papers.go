// Package papers holds the built-in experiments, which put Roost's figures beside those of its papers and its peers.
package papers

import (
	"cmp"
	"context"

	"roost/testbed/internal/study"
)

// Options change a built-in experiment. The zero Options leave it as it is.
type Options struct {
	// FirstSeed and Runs choose the seeds.
	FirstSeed uint64
	Runs      int
	// Map is an OpenStreetMap file for road.
	Map string
}

// An Experiment is built in.
type Experiment struct {
	Name, About string
	New         func(Options) (*study.Study, error)
}

// All lists them.
var All = []Experiment{
	{"hgma", "HGMA against scanning everything: its paper's Tables 2 to 7", hgma},
	{"discovery", "Channels scanned, power and APs found, with the analytic model: the discovery paper's figures 9 to 11", discovering},
	{"channels", "Channel plans in the thesis's scenarios I to III", channels},
	{"association", "Association, multicast and MU-MIMO: the sweeps of the thesis's sections 5.2.6 and 5.2.7", association},
	{"window", "The cost of handovers: Dely's sweeps of speed, D, f, k and the window", slidingWindow},
	{"road", "600 APs and 300 vehicles, on a grid or on --map: the thesis's Table 5.4 and its sweeps", roads},
	{"peers", "Roost's defaults against no steering and models of usteer and DAWN, in a home, an office and a lecture hall", peers},
}

func (o Options) newStudy(title string, runs int, measures []study.Measure, notes ...string) *study.Study {
	return &study.Study{Results: study.Results{Title: title, Backend: "sim", Measures: measures, Notes: notes, Seeds: study.Seeds(cmp.Or(o.FirstSeed, 1), cmp.Or(o.Runs, runs))}}
}

// forSeeds adds a job for each seed.
func forSeeds(s *study.Study, job func(ctx context.Context, seed uint64, out *study.Output) error) {
	for _, seed := range s.Seeds {
		s.Jobs = append(s.Jobs, func(ctx context.Context, out *study.Output) error { return job(ctx, seed, out) })
	}
}

func cell(setting string, x float64, policy string) study.Cell {
	return study.Cell{Setting: setting, X: x, Policy: policy}
}
