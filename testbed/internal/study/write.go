package study

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"text/tabwriter"

	"roost/internal/common/csvfile"
)

func exact(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func optional(x *float64) string {
	if x == nil {
		return ""
	}
	return exact(*x)
}

func (r *Results) cells(c Cell, more ...string) []string {
	x := exact(c.X)
	for _, s := range r.Settings {
		if s.Name == c.Setting && s.Labels != nil {
			x = csvfile.Safe(s.Label(c.X))
		}
	}
	return append([]string{csvfile.Safe(c.Setting), x, csvfile.Safe(c.Policy)}, more...)
}

func table[T any](headings string, items []T, row func(T) []string) []byte {
	var b bytes.Buffer
	w := csv.NewWriter(&b)
	_ = w.Write(strings.Fields("setting x policy " + headings)) // a buffer takes all
	for _, item := range items {
		_ = w.Write(row(item))
	}
	w.Flush()
	return b.Bytes()
}

// Write fills a folder with report.html, results.json and the CSV files.
func (r *Results) Write(dir string) error {
	data, err := json.Marshal(r)
	if err != nil {
		return err
	}
	page, err := r.report()
	if err != nil {
		return err
	}
	write := func(name string, data []byte) {
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, name), data, 0o644))
	}
	write("results.json", append(data, '\n'))
	write("report.html", page)
	write("samples.csv", table("seed measure value", r.Samples, func(s Sample) []string { return r.cells(s.Cell, fmt.Sprint(s.Seed), s.Measure, exact(s.Value)) }))
	write("summaries.csv", table("measure n mean ci95 difference difference_ci95", r.Summaries, func(s Summary) []string {
		if d := s.Difference; d != nil {
			return r.cells(s.Cell, s.Measure, fmt.Sprint(s.N), exact(s.Mean), optional(s.CI95), exact(d.Mean), optional(d.CI95))
		}
		return r.cells(s.Cell, s.Measure, fmt.Sprint(s.N), exact(s.Mean), optional(s.CI95), "", "")
	}))
	write("handovers.csv", table("seed time_s client from to cause interruption_ms scan_ms auth_ms assoc_ms keys_ms lost_down lost_up delay_ms", r.Handovers, func(h Handover) []string {
		return r.cells(h.Cell, fmt.Sprint(h.Seed), exact(h.AtS), h.Client, csvfile.Safe(h.From), csvfile.Safe(h.To), h.Cause,
			optional(h.InterruptionMS), optional(h.ScanMS), optional(h.AuthMS), optional(h.AssocMS), optional(h.KeysMS), optional(h.LostDown), optional(h.LostUp), optional(h.DelayMS))
	}))
	if r.Config != "" {
		write("experiment.toml", []byte(r.Config))
	}
	return err
}

func (s *section) printSweep(row func(...string)) {
	for _, p := range s.Panels {
		if p.Minor {
			continue
		}
		row()
		row(p.Title)
		row(append([]string{s.Axis}, s.Policies...)...)
		for _, r := range p.Rows {
			cells := []string{s.Label(r.X)}
			for _, summary := range r.Summaries {
				cells = append(cells, summary.String())
			}
			row(cells...)
		}
	}
}

// String gives the main figures as tables for a terminal.
func (r *Results) String() string {
	var b strings.Builder
	w := tabwriter.NewWriter(&b, 0, 0, 2, ' ', 0)
	row := func(cells ...string) { _, _ = fmt.Fprintln(w, strings.Join(cells, "\t")) }
	row(r.Title)
	for _, s := range r.sections() {
		if s.Axis != "" && r.Config != "" { // a built-in one has too many, and its comparisons instead
			s.printSweep(row)
		}
		if s.Axis != "" || s.Panels == nil || len(r.Settings) > 3 {
			continue
		}
		row()
		row(append([]string{strings.ToUpper(s.Name)}, s.Policies...)...)
		for _, p := range s.Panels {
			cells := []string{p.Title}
			for _, summary := range p.Rows[0].Summaries {
				cells = append(cells, summary.String())
			}
			row(cells...)
		}
	}
	if len(r.Comparisons) > 0 {
		row()
		row("FIGURE", "OURS", "AGAINST")
	}
	for _, c := range r.Comparisons {
		row(c.What, c.Ours.String(), strings.TrimSuffix(c.Theirs+": "+c.Verdict, ": "))
	}
	_ = w.Flush() // a Builder takes all
	return b.String()
}
