package study

import (
	"bytes"
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"math"
	"slices"
)

//go:embed report.html
var reportText string

var reportPage = template.Must(template.New("").Funcs(template.FuncMap{"mod": func(i int) int { return i % 8 }}).Parse(reportText))

// A section is one setting, and a panel one measure in it.
type section struct {
	Setting
	Policies  []string
	Panels    []panel
	CDFs      []cdf
	Timelines []timeline
	// Undrawn counts the timelines that had no room.
	Undrawn int
}

type panel struct {
	Measure
	Rows []row
	Plot plot
}

// A row has one Summary for each policy, which may have no N.
type row struct {
	X         float64
	Summaries []Summary
}

func (r *Results) sections() (sections []section) {
	for _, setting := range r.Settings {
		s := section{Setting: setting}
		ours := slices.DeleteFunc(slices.Clone(r.Summaries), func(x Summary) bool { return x.Setting != setting.Name })
		for _, summary := range ours {
			if !slices.Contains(s.Policies, summary.Policy) {
				s.Policies = append(s.Policies, summary.Policy)
			}
		}
		for _, m := range r.Measures {
			p := panel{Measure: m}
			for _, summary := range ours {
				if summary.Measure != m.Name {
					continue
				}
				i := slices.IndexFunc(p.Rows, func(r row) bool { return r.X == summary.X })
				if i < 0 {
					i, p.Rows = len(p.Rows), append(p.Rows, row{summary.X, make([]Summary, len(s.Policies))})
				}
				p.Rows[i].Summaries[slices.Index(s.Policies, summary.Policy)] = summary
			}
			if p.Rows != nil {
				slices.SortFunc(p.Rows, func(a, b row) int { return int(math.Copysign(1, a.X-b.X)) })
				p.Plot = newPlot(p.Rows, s.Policies, setting)
				s.Panels = append(s.Panels, p)
			}
		}
		sections = append(sections, s)
	}
	return sections
}

// details sorts what the runs gave beside their samples by cell, and lists the cells in order.
func (r *Results) details() (cells []Cell, details map[Cell]*Output) {
	details = map[Cell]*Output{}
	of := func(c Cell) *Output {
		if details[c] == nil {
			cells, details[c] = append(cells, c), &Output{}
		}
		return details[c]
	}
	for _, s := range r.Starts {
		of(s.Cell).Starts = append(of(s.Cell).Starts, s)
	}
	for _, t := range r.Throughputs {
		of(t.Cell).Throughputs = append(of(t.Cell).Throughputs, t)
	}
	for _, h := range r.Handovers {
		of(h.Cell).Handovers = append(of(h.Cell).Handovers, h)
	}
	slices.SortStableFunc(cells, func(a, b Cell) int { return cmp.Compare(a.X, b.X) })
	return cells, details
}

// illustrated returns the sections that have anything to show, with their CDFs and timelines.
func (r *Results) illustrated() []section {
	sections, hues, drawn := r.sections(), r.hues(), 0
	cells, details := r.details()
	for i := range sections {
		s := &sections[i]
		var xs []float64
		for _, c := range cells {
			if c.Setting != s.Name {
				continue
			}
			if xs = append(xs, c.X); !slices.Contains(s.Policies, c.Policy) && s.Panels == nil {
				s.Policies = append(s.Policies, c.Policy)
			}
			switch seed, all := journeys(details[c]); {
			case all == nil:
			case drawn == maxTimelines:
				s.Undrawn++
			default:
				t := newTimeline(all, r.DurationS, hues, maxStays/min(len(cells), maxTimelines))
				t.Title = fmt.Sprintf("%s%s, with seed %d", c.Policy, s.at(c.X), seed)
				s.Timelines, drawn = append(s.Timelines, t), drawn+1
			}
		}
		s.CDFs = s.cdfs(slices.Compact(xs), details)
	}
	return slices.DeleteFunc(sections, func(s section) bool { return s.Policies == nil })
}

func (r *Results) report() ([]byte, error) {
	var b bytes.Buffer
	err := reportPage.Execute(&b, struct {
		*Results
		Sections []section
	}{r, r.illustrated()})
	return b.Bytes(), err
}

// A plot is in the pixels of its SVG: bars for a scenario, and lines for a sweep.
type plot struct {
	Height      int
	Axis        string
	Across, Up  []mark
	Left, Right int
	Top, Bottom int
	Bars        []bar
	Lines       []line
}

type mark struct {
	At   int
	Text string
}

// A bar or a point has its interval from Low to High.
type bar struct {
	Policy, Label          string
	Color, X, Y, Width     int
	Low, High, End, Middle int
}

type line struct {
	Color  int
	Points string
	Marks  []bar
}

func tick(x float64) string { return fmt.Sprintf("%.6g", x) }

// scale maps values to pixels, from and to round numbers.
func scale(low, high float64, from, to int) (at func(float64) int, marks []mark) {
	if high <= low {
		high = low + 1
	}
	step := math.Pow(10, math.Floor(math.Log10((high-low)/4)))
	for _, times := range []float64{2, 2.5, 2} {
		if (high-low)/step > 5 {
			step *= times
		}
	}
	first, last := math.Floor(low/step+1e-9), math.Ceil(high/step-1e-9)
	at = func(x float64) int { return from + int(math.Round((x/step-first)/(last-first)*float64(to-from))) }
	for i := first; i <= last; i++ {
		marks = append(marks, mark{at(i * step), tick(i*step + 0)})
	}
	return at, marks
}

// wordScale gives each label an equal part of the axis, and as much of its end as fits there.
func wordScale(labels []string, from, to int) (at func(float64) int, marks []mark) {
	const letterWidth = 6.5
	each := float64(to-from) / float64(len(labels))
	at = func(x float64) int { return from + int(math.Round((x+0.5)*each)) }
	for i, label := range labels {
		if letters, fit := []rune(label), max(2, int(each/letterWidth)); len(letters) > fit {
			label = "…" + string(letters[len(letters)-fit+1:])
		}
		marks = append(marks, mark{at(float64(i)), label})
	}
	return at, marks
}

func newFrame(axis string) plot {
	return plot{Height: 230, Axis: axis, Left: 48, Right: 384, Top: 10, Bottom: 188}
}

func reach(s Summary) float64 {
	if s.CI95 == nil {
		return 0
	}
	return *s.CI95
}

func newPlot(rows []row, policies []string, setting Setting) plot {
	var low, high, least float64
	for _, r := range rows {
		for _, s := range r.Summaries {
			low, high, least = min(low, s.Mean-reach(s)), max(high, s.Mean+reach(s)), min(least, s.Mean)
		}
	}
	if least == 0 { // no interval makes a count negative
		low = 0
	}
	if setting.Axis == "" {
		return newBars(rows[0].Summaries, policies, low, high)
	}
	p := newFrame(setting.Axis)
	x, across := scale(rows[0].X, rows[len(rows)-1].X, p.Left, p.Right)
	if setting.Labels != nil {
		x, across = wordScale(setting.Labels, p.Left, p.Right)
	}
	y, up := scale(low, high, p.Bottom, p.Top)
	p.Across, p.Up = across, up
	for i, policy := range policies {
		l := line{Color: i}
		for _, r := range rows {
			if s := r.Summaries[i]; s.N > 0 {
				at := x(r.X)
				if setting.Labels == nil {
					l.Points += fmt.Sprintf("%d,%d ", at, y(s.Mean))
				} else { // nothing lies between two words, so the policies stand side by side with no line
					at = x(r.X + 0.6*((float64(i)+0.5)/float64(len(policies))-0.5))
				}
				l.Marks = append(l.Marks, bar{Policy: policy, Label: s.String(), X: at, Y: y(s.Mean), Low: y(max(low, s.Mean-reach(s))), High: y(s.Mean + reach(s))})
			}
		}
		p.Lines = append(p.Lines, l)
	}
	return p
}

func newBars(summaries []Summary, policies []string, low, high float64) plot {
	const each = 24
	p := plot{Height: each*len(policies) + 26, Left: 104, Right: 330, Bottom: each*len(policies) + 4}
	x, across := scale(low, high, p.Left, p.Right)
	p.Across = across
	for i, s := range summaries {
		if s.N > 0 {
			p.Bars = append(p.Bars, bar{
				Policy: policies[i], Label: Number(s.Mean), Color: i, X: min(x(0), x(s.Mean)), Width: max(x(s.Mean)-x(0), x(0)-x(s.Mean), 1),
				Y: each*i + 5, Middle: each*i + 13, Low: x(max(low, s.Mean-reach(s))), High: x(s.Mean + reach(s)), End: max(x(0), x(s.Mean+reach(s))) + 6,
			})
		}
	}
	return p
}
