// Package onoff runs the live experiment of Roost on against off for the web page, and words what its data can carry.
package onoff

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"roost/internal/common/datafile"
	"roost/internal/server/web"
	"roost/testbed/internal/experiment"
	"roost/testbed/internal/study"
)

const (
	name = "on-off"
	// With fewer clients, one person's habits decide the result. With fewer rounds, two that agree by chance do.
	minClients, minRounds = 3, 3
	untold                = "no difference can be told"
)

var (
	on, off = study.Cell{Setting: name, Policy: "roost"}, study.Cell{Setting: name, Policy: "none"}
	// measures are few and fixed beforehand, since each one more is one more chance of a false finding.
	measures = []string{"signal_dbm", "throughput_mbps", "worst_tenth_mbps", "handovers"}
)

// Comparer returns the comparison for a site whose clock runs speed times as fast as real time. It takes an hour by that clock.
func Comparer(version string, speed int) web.Comparer {
	return web.Comparer{
		Usual: web.ComparisonPlan{Rounds: 6, WarmupS: 60 / speed, DurationS: max(10, 240/speed)},
		Run: func(ctx context.Context, site web.Client, plan web.ComparisonPlan, folder string, finished func()) (web.Findings, error) {
			s, err := prepare(site, plan)
			if err != nil {
				return web.Findings{}, err
			}
			s.Roost = version
			return run(ctx, s, folder, finished)
		},
	}
}

func prepare(site web.Client, plan web.ComparisonPlan) (*study.Study, error) {
	seeds := strings.ReplaceAll(fmt.Sprint(study.Seeds(1, plan.Rounds)), " ", ", ")
	f, err := experiment.Parse(fmt.Sprintf("name = %q\ntitle = \"Roost on against off\"\npolicies = [%q, %q]\nseeds = %s\nwarmup_s = %d\nduration_s = %d\n",
		name, off.Policy, on.Policy, seeds, plan.WarmupS, plan.DurationS), "")
	if err != nil {
		return nil, err
	}
	s, err := f.Study("live", func(f *experiment.File) (*study.Study, error) { return f.Live(site) })
	if err != nil {
		return nil, err
	}
	s.Command = "roost experiment run experiment.toml --backend live"
	return s, nil
}

func run(ctx context.Context, s *study.Study, folder string, finished func()) (web.Findings, error) {
	for i, job := range s.Jobs {
		s.Jobs[i] = func(ctx context.Context, out *study.Output) error {
			err := job(ctx, out)
			if err == nil {
				finished()
			}
			return err
		}
	}
	r, failure := s.Run(ctx, io.Discard)
	findings := find(r)
	if r.Finished == 0 {
		return findings, failure
	}
	r.Notes = append(r.Notes, findings.Summary)
	if err := r.Write(folder); err != nil {
		return findings, fmt.Errorf("the report could not be written: %w", err)
	}
	return findings, failure
}

// find compares the rounds that have both of their blocks.
func find(r *study.Results) web.Findings {
	f := web.Findings{Effects: []web.Effect{}}
	f.Rounds, f.Clients = count(r)
	var told []string
	for _, measure := range measures {
		with, without, difference := r.Paired(on, off, measure)
		if difference.N == 0 {
			continue
		}
		title := experiment.Measures[slices.IndexFunc(experiment.Measures, func(m study.Measure) bool { return m.Name == measure })].Title
		e := web.Effect{Measure: measure, Title: title, Rounds: difference.N, Off: without.Mean, On: with.Mean, Difference: difference.Mean, CI95: difference.CI95}
		e.Verdict, e.Told = verdict(difference, f.Clients)
		if e.Told {
			told = append(told, measure)
		}
		f.Effects = append(f.Effects, e)
	}
	switch lack := tooLittle(f.Rounds, f.Clients); {
	case lack != "":
		f.Summary = "No difference can be told: " + lack + "."
	case told == nil:
		f.Summary = fmt.Sprintf("No difference can be told after %d rounds. That does not show that there is none.", f.Rounds)
	default:
		f.Summary = fmt.Sprintf("Roost made a difference to %d of %s, over %d rounds with at least %d clients.", len(told), datafile.Count(len(f.Effects), "measure"), f.Rounds, f.Clients)
	}
	return f
}

// count gives the whole rounds, and the fewest clients that one of their blocks began with.
func count(r *study.Results) (rounds, fewest int) {
	type block struct {
		study.Cell
		seed uint64
	}
	ran, clients := map[block]bool{}, map[block]int{}
	for _, s := range r.Samples {
		ran[block{s.Cell, s.Seed}] = true
	}
	for _, s := range r.Starts {
		clients[block{s.Cell, s.Seed}]++
	}
	var counts []int
	for _, seed := range r.Seeds {
		if with, without := (block{on, seed}), (block{off, seed}); ran[with] && ran[without] {
			counts = append(counts, min(clients[with], clients[without]))
		}
	}
	if counts == nil {
		return 0, 0
	}
	return len(counts), slices.Min(counts)
}

// tooLittle says what the data lack for any verdict, or is empty.
func tooLittle(rounds, clients int) string {
	switch {
	case rounds < minRounds:
		return fmt.Sprintf("it has %s, and needs %d", datafile.Count(rounds, "whole round"), minRounds)
	case clients < minClients:
		return fmt.Sprintf("a block had %s, and each needs %d", datafile.Count(clients, "client"), minClients)
	}
	return ""
}

func verdict(difference study.Estimate, clients int) (words string, told bool) {
	const rounding = 1e-9 // of sums that are the same
	switch {
	case tooLittle(difference.N, clients) != "", math.Abs(difference.Mean) <= *difference.CI95+rounding:
		return untold, false
	case difference.Mean > 0:
		return "higher with Roost", true
	}
	return "lower with Roost", true
}
