package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// A Weighted is a value, and how much it counts.
type Weighted struct{ Value, Weight float64 }

// A cdf is one quantity's distribution under each policy, over all seeds.
type cdf struct {
	// Counts names what the weights are.
	Title, Counts string
	Plot          plot
	Rows          []quantiles
}

type quantiles struct {
	Policy, Count string
	Color         int
	// Values are at the shares of tabled.
	Values []string
}

var tabled = []float64{0.1, 0.5, 0.9, 0.99, 1}

// ofHandovers lists what a handover may have been measured for.
var ofHandovers = []struct {
	title, axis string
	value       func(Handover) *float64
}{
	{"A handover's interruption", "ms", func(h Handover) *float64 { return h.InterruptionMS }},
	{"Packets to the client that a handover lost", "packets", func(h Handover) *float64 { return h.LostDown }},
	{"Packets from the client that a handover lost", "packets", func(h Handover) *float64 { return h.LostUp }},
	{"The longest round trip in a handover", "ms", func(h Handover) *float64 { return h.DelayMS }},
}

// cdfs returns those that the cells at each X have values for.
func (s *section) cdfs(xs []float64, details map[Cell]*Output) (list []cdf) {
	add := func(title, axis, counts string, values func(*Output) []Weighted) {
		for _, x := range xs {
			series := make([][]Weighted, len(s.Policies))
			for i, policy := range s.Policies {
				if out := details[Cell{s.Name, x, policy}]; out != nil {
					series[i] = slices.DeleteFunc(values(out), func(w Weighted) bool { return w.Value-w.Value != 0 })
				}
			}
			if slices.ContainsFunc(series, func(values []Weighted) bool { return len(values) > 0 }) {
				c := newCDF(series, s.Policies, axis)
				c.Title, c.Counts = title+s.at(x), counts
				list = append(list, c)
			}
		}
	}
	for _, quantity := range ofHandovers {
		add(quantity.title, quantity.axis, "Handovers", func(out *Output) (values []Weighted) {
			for _, h := range out.Handovers {
				if v := quantity.value(h); v != nil {
					values = append(values, Weighted{*v, 1})
				}
			}
			return values
		})
	}
	add("A busy client's throughput", "Mbit/s", "Seconds", func(out *Output) (values []Weighted) {
		for _, t := range out.Throughputs {
			values = append(values, t.SecondsAtMbps...)
		}
		return values
	})
	return list
}

// accumulate sorts the values, and replaces each weight by the share up to and with it.
func accumulate(values []Weighted) (total float64) {
	slices.SortFunc(values, func(a, b Weighted) int { return cmp.Compare(a.Value, b.Value) })
	for i, v := range values {
		total += v.Weight
		values[i].Weight = total
	}
	for i := range values {
		values[i].Weight /= total
	}
	return total
}

// quantile returns the least of the accumulated values that has this share at or under it.
func quantile(values []Weighted, share float64) float64 {
	i, _ := slices.BinarySearchFunc(values, share-1e-12, func(v Weighted, share float64) int { return cmp.Compare(v.Weight, share) })
	return values[min(i, len(values)-1)].Value
}

func newCDF(series [][]Weighted, policies []string, axis string) (c cdf) {
	// A tail that is this many medians long would press the rest against the axis.
	const longTail = 20
	low, high, median := 0.0, 0.0, math.Inf(1)
	for i, values := range series {
		if len(values) == 0 {
			continue
		}
		row := quantiles{Policy: policies[i], Color: i, Count: fmt.Sprintf("%.0f", accumulate(values))}
		for _, share := range tabled {
			row.Values = append(row.Values, Number(quantile(values, share)))
		}
		c.Rows = append(c.Rows, row)
		low, high, median = min(low, values[0].Value), max(high, quantile(values, 1)), min(median, quantile(values, 0.5))
	}
	c.Plot = newFrame(axis)
	p := &c.Plot
	x, across := scale(low, high, p.Left, p.Right)
	if median > 0 && high > longTail*median {
		x, across = logScale(median/3, high, p.Left, p.Right)
		p.Axis += ", logarithmic"
	}
	y, up := scale(0, 1, p.Bottom, p.Top)
	p.Across, p.Up = across, up
	for i, values := range series {
		if len(values) > 0 {
			p.Lines = append(p.Lines, line{Color: i, Points: steps(values, x, y)})
		}
	}
	return c
}

// logScale is scale for powers of ten. What is under the first is drawn on it.
func logScale(low, high float64, from, to int) (at func(float64) int, marks []mark) {
	first, last := math.Floor(math.Log10(low)), math.Ceil(math.Log10(high))
	at = func(x float64) int {
		power := math.Log10(max(x, math.Pow(10, first)))
		return from + int(math.Round((power-first)/(last-first)*float64(to-from)))
	}
	for power := first; power <= last; power++ {
		marks = append(marks, mark{at(math.Pow(10, power)), tick(math.Pow(10, power))})
	}
	return at, marks
}

// steps draws accumulated values, with at most one step for each column of pixels.
func steps(values []Weighted, x, y func(float64) int) string {
	var b strings.Builder
	level := y(0)
	for i, v := range values {
		column, last := x(v.Value), i == len(values)-1
		if last || x(values[i+1].Value) != column && y(v.Weight) != level {
			fmt.Fprintf(&b, "%d,%d %d,%d ", column, level, column, y(v.Weight))
			level = y(v.Weight)
		}
	}
	return b.String()
}
