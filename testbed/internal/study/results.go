package study

import (
	"fmt"
	"math"
	"slices"
	"strconv"
)

const version = 1

// Results is results.json.
type Results struct {
	Version int    `json:"version"`
	Name    string `json:"name"`
	Title   string `json:"title"`
	// Notes say what was chosen, and why figures differ from a paper's.
	Notes []string `json:"notes"`
	// Roost is the program's version. With it, Command and Config repeat the experiment.
	Roost   string   `json:"roost"`
	Backend string   `json:"backend"`
	Command string   `json:"command"`
	Config  string   `json:"config,omitempty"`
	Seeds   []uint64 `json:"seeds"`
	// Finished is less than Planned if it was cut short.
	Planned  int `json:"planned_runs"`
	Finished int `json:"finished_runs"`

	Settings    []Setting    `json:"settings"`
	Measures    []Measure    `json:"measures"`
	Comparisons []Comparison `json:"comparisons"`
	Summaries   []Summary    `json:"summaries"`
	Samples     []Sample     `json:"samples"`
	Handovers   []Handover   `json:"-"`
	Starts      []Start      `json:"-"`
	Throughputs []Throughput `json:"-"`
	// DurationS is how long each run measured, or zero if that is not known.
	DurationS float64 `json:"-"`

	values map[series][]Sample
}

// A Setting is a scenario or, with an axis, a sweep.
type Setting struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Axis  string `json:"axis,omitempty"`
	// Labels, unless nil, are the values of a sweep that are no numbers. X then counts them from 0.
	Labels []string `json:"labels,omitempty"`
}

// Label returns a sweep's value at X.
func (s Setting) Label(x float64) string {
	if i := int(x); i >= 0 && i < len(s.Labels) {
		return s.Labels[i]
	}
	return strconv.FormatFloat(x, 'g', 10, 64)
}

// at ends a title with that value, if the setting is a sweep.
func (s Setting) at(x float64) string {
	if s.Axis == "" {
		return ""
	}
	return fmt.Sprintf(", at %s = %s", s.Axis, s.Label(x))
}

// A Measure is something that runs give a figure for. One that is Minor gets no plot.
type Measure struct {
	Name  string `json:"name"`
	Title string `json:"title"`
	Minor bool   `json:"minor,omitempty"`
}

// An Estimate is a mean over seeds, and half the width of its 95% interval, which is nil for fewer than two.
type Estimate struct {
	Mean float64  `json:"mean"`
	CI95 *float64 `json:"ci95"`
	N    int      `json:"n"`
}

// A Summary is one measure of one cell. Difference is from the setting's first policy, paired by seed.
type Summary struct {
	Cell
	Measure string `json:"measure"`
	Estimate
	Difference *Estimate `json:"difference,omitempty"`
}

// A Comparison puts a figure of ours beside a published one, or a target.
type Comparison struct {
	What   string   `json:"what"`
	Ours   Estimate `json:"ours"`
	Theirs string   `json:"theirs"`
	// Verdict is met or missed for a target, and otherwise empty.
	Verdict string `json:"verdict,omitempty"`
}

type series struct {
	Cell
	measure string
}

// studentT is the two-sided 95% quantile for 1 to 10 degrees of freedom. Beyond those, a series is good to 0.01%.
func studentT(freedom int) float64 {
	if table := []float64{12.706, 4.303, 3.182, 2.776, 2.571, 2.447, 2.365, 2.306, 2.262, 2.228}; freedom <= len(table) {
		return table[freedom-1]
	}
	n := float64(freedom)
	return 1.95996 + 2.37227/n + 2.8225/(n*n) + 2.5558/(n*n*n)
}

func estimate(values []float64) Estimate {
	e := Estimate{N: len(values)}
	if e.N == 0 {
		return e
	}
	var squares float64
	for _, v := range values {
		e.Mean += v
	}
	e.Mean /= float64(e.N)
	for _, v := range values {
		squares += (v - e.Mean) * (v - e.Mean)
	}
	if e.N > 1 {
		e.CI95 = new(studentT(e.N-1) * math.Sqrt(squares/float64(e.N-1)/float64(e.N)))
	}
	return e
}

// Scaled returns the estimate of factor times the value, plus an offset.
func (e Estimate) Scaled(factor, offset float64) Estimate {
	if e.Mean = e.Mean*factor + offset; e.CI95 != nil {
		e.CI95 = new(*e.CI95 * math.Abs(factor))
	}
	return e
}

// Number writes about three digits.
func Number(x float64) string {
	switch size := math.Abs(x); {
	case size >= 99.95 || size < 0.0005:
		return fmt.Sprintf("%.0f", math.Round(x)+0) // and no minus before a zero
	case size >= 9.995:
		return fmt.Sprintf("%.1f", x)
	case size >= 0.9995:
		return fmt.Sprintf("%.2f", x)
	}
	return fmt.Sprintf("%.3f", x)
}

func (e Estimate) String() string {
	switch {
	case e.N == 0:
		return "-"
	case e.CI95 == nil || *e.CI95 < 1e-9:
		return Number(e.Mean)
	}
	return Number(e.Mean) + " ± " + Number(*e.CI95)
}

// Mean estimates a measure.
func (r *Results) Mean(c Cell, measure string) Estimate {
	var values []float64
	for _, s := range r.values[series{c, measure}] {
		values = append(values, s.Value)
	}
	return estimate(values)
}

// pairs returns a measure of two cells, for the seeds that both have.
func (r *Results) pairs(a, b Cell, measure string) (xs, ys []float64) {
	others := r.values[series{b, measure}]
	for _, s := range r.values[series{a, measure}] {
		if i := slices.IndexFunc(others, func(o Sample) bool { return o.Seed == s.Seed }); i >= 0 {
			xs, ys = append(xs, s.Value), append(ys, others[i].Value)
		}
	}
	return xs, ys
}

// Ratio estimates one cell's mean over another's, paired by seed. It has no N if the other's is zero.
func (r *Results) Ratio(a, b Cell, measure string) Estimate {
	xs, ys := r.pairs(a, b, measure)
	over, under := estimate(xs).Mean, estimate(ys).Mean
	if under == 0 {
		return Estimate{}
	}
	for i := range xs { // the delta method
		xs[i] = over/under + (xs[i]-over/under*ys[i])/under
	}
	return estimate(xs)
}

func (r *Results) sumUp() {
	r.values = map[series][]Sample{}
	var order []series
	first := map[series]Cell{} // by setting, X and measure
	for _, s := range r.Samples {
		key := series{s.Cell, s.Measure}
		if r.values[key] == nil {
			order = append(order, key)
		}
		r.values[key] = append(r.values[key], s)
	}
	for _, key := range order {
		summary, group := Summary{Cell: key.Cell, Measure: key.measure, Estimate: r.Mean(key.Cell, key.measure)}, key
		if group.Policy = ""; first[group].Policy == "" {
			first[group] = key.Cell
		} else if xs, ys := r.pairs(key.Cell, first[group], key.measure); xs != nil {
			for i := range xs {
				xs[i] -= ys[i]
			}
			summary.Difference = new(estimate(xs))
		}
		r.Summaries = append(r.Summaries, summary)
	}
}
