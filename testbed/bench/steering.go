package main

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"roost/testbed/internal/experiment"
	"roost/testbed/internal/judge"
	"roost/testbed/internal/study"
)

// variants are Roost without or with each of its parts, and a usteer that sheds load but refuses no association.
const variants = `
[policy.no-window]
steering.without = ["window"]
[policy.no-tables]
steering.without = ["tables"]
[policy.no-map]
steering.without = ["map"]
[policy.placed]
placement.crowds = true
[policy.hgma-placed]
steering.method = "hgma"
[policy.usteer-load-kick]
usteer = {band_steering_signal_threshold = 0, load_balancing_threshold = 4, band_steering_threshold = 20, load_kick_enabled = 1}`

// An assumption is one change to what the cases assume of clients or of the site.
type assumption struct {
	name string
	set  func(*experiment.File)
}

var assumptions = []assumption{
	{"30% report", func(f *experiment.File) { f.Behavior.Reporting = 0.3 }},
	{"all report", func(f *experiment.File) { f.Behavior.Reporting = 1 }},
	{"reports take 2 s", func(f *experiment.File) { f.Behavior.ReportDelayS = 2 }},
	{"reports have 6 dB of noise", func(f *experiment.File) { f.Behavior.ReportNoiseDB = 6 }},
	{"30% probe with their own address", func(f *experiment.File) { f.Behavior.OwnAddress = 0.3 }},
	{"30% of requests are declined", func(f *experiment.File) { f.Behavior.Declines = 0.3 }},
	{"30% obey any advice", func(f *experiment.File) { f.Behavior.Obedient = 0.3 }},
	{"5 GHz is preferred by 3 dB", func(f *experiment.File) { f.Behavior.BandBiasDB = 3 }},
	{"Intel cards roam at -70 dBm", func(f *experiment.File) { f.Behavior.IntelRoamDBm = -70 }},
	{"Intel cards refuse a timer too", func(f *experiment.File) {
		for i := range f.Clients {
			f.Clients[i].Kind = strings.Replace(f.Clients[i].Kind, "intel", "refusing", 1)
		}
	}},
	{"SAE", func(f *experiment.File) { f.Site.Security = "sae" }},
	{"802.1X", func(f *experiment.File) { f.Site.Security = "802.1x" }},
	{"802.11r", func(f *experiment.File) { f.Site.FastRoaming = true }},
}

// rivals are the peers that are ever the best. Stock DAWN and no steering are far behind them.
var rivals = []string{"usteer", "usteer-tuned", "dawn-tuned"}

// A trial holds each case's scores, by policy.
type trial struct {
	cases  []*experiment.File
	scores []map[string]judge.Score
}

func runTrial(seeds int, set func(*experiment.File), policies ...string) trial {
	t := trial{cases: must(judge.Cases(study.Seeds(1, seeds), variants))}
	for _, f := range t.cases {
		set(f)
		byPolicy := map[string]judge.Score{}
		for _, s := range must(judge.Run(context.Background(), f, policies...)) {
			byPolicy[s.Policy] = s
		}
		t.scores = append(t.scores, byPolicy)
	}
	return t
}

// against holds a policy against the best of some others, in each case.
func (t trial) against(ours string, others ...string) []judge.Match {
	return t.matches(ours, judge.Best, others)
}

func (t trial) matches(ours string, pick func([]judge.Score) judge.Score, others []string) (matches []judge.Match) {
	for i, f := range t.cases {
		var theirs []judge.Score
		for _, name := range others {
			theirs = append(theirs, t.scores[i][name])
		}
		matches = append(matches, judge.Match{Case: f.Name, Ours: t.scores[i][ours], Theirs: pick(theirs)})
	}
	return matches
}

// steering holds Roost against the peers, on seeds that neither was tuned on.
func steering(b *bench) {
	const seeds = 10
	parts := []string{"no-window", "no-tables", "no-map", "placed", "hgma", "hgma-placed", "lists"}
	t := runTrial(seeds, func(*experiment.File) {}, slices.Concat([]string{"roost", "oracle", "usteer-load-kick"}, rivals, parts)...)
	for _, m := range t.against("roost", rivals...) {
		b.hold(m.Holds(), m.String())
	}
	b.holdLead("", t)
	noteGentlest(t)
	note("roost against stock usteer: " + judge.SumUp(t.against("roost", "usteer")).String())
	for _, m := range t.against("oracle", rivals...) {
		note("oracle: " + m.String())
	}
	note("oracle against the best peer: " + judge.SumUp(t.against("oracle", rivals...)).String())
	b.holdManners(t)
	for _, part := range parts {
		matches := t.against(part, "roost")
		note(fmt.Sprintf("%s against roost: %s", part, judge.SumUp(matches)))
		for _, m := range matches {
			note(fmt.Sprintf("    %s, %.1f against %.1f beacon measurements", m, m.Ours.Measurements, m.Theirs.Measurements))
		}
	}
	t = runTrial(seeds, func(f *experiment.File) { f.Behavior.Reporting = 0.45 }, append(rivals, "roost")...)
	for _, m := range t.against("roost", rivals...) {
		note("45% report: " + m.String())
	}
	b.holdLead("45% report: ", t)
}

func (b *bench) holdLead(when string, t trial) {
	v := judge.SumUp(t.against("roost", rivals...))
	b.hold(v.Behind == nil, fmt.Sprintf("%sbehind the best peer in %q", when, v.Behind))
	b.atLeast(when+"worst tenth over the best peer's", v.Lead, 1.15)
	b.atMost(when+"interruption of busy clients over the best peer's", v.Gap, 0.7)
}

// noteGentlest shows what the choice of the best peer by its worst tenth alone may hide.
func noteGentlest(t trial) {
	matches := t.matches("roost", judge.Gentlest, rivals)
	for _, m := range matches {
		note(fmt.Sprintf("the gentlest level peer: %s, %.2f times", m, m.Gap()))
	}
	note("roost against the gentlest level peer: " + judge.SumUp(matches).String())
}

func (b *bench) holdManners(t trial) {
	var kicks, theirKicks, legacyKicks float64
	for i, byPolicy := range t.scores {
		ours := byPolicy["roost"]
		kicks, theirKicks = kicks+ours.Kicks, theirKicks+byPolicy["usteer-tuned"].Kicks
		legacyKicks += ours.LegacyKicks
		b.atMost(t.cases[i].Name+", needless ping-pongs in 100 client-hours", 100*ours.NeedlessPingPongs, 5)
		if t.cases[i].Name == "hall-lecture" {
			b.atLeast("the busy hall, over a usteer that sheds load", ours.WorstTenthMbps/byPolicy["usteer-load-kick"].WorstTenthMbps, 1.5)
			b.atLeast("the busy hall, over a usteer that also refuses associations", ours.WorstTenthMbps/byPolicy["usteer-tuned"].WorstTenthMbps, 1.5)
		}
	}
	b.atMost("disconnections over tuned usteer's", kicks/theirKicks, 0.2)
	b.atMost("disconnections of clients without 802.11v", legacyKicks, 0)
}

// steeringRanges repeats the comparison with each assumption changed. The peers keep the settings that were tuned for the usual ones.
func steeringRanges(*bench) {
	const seeds = 3
	for _, a := range assumptions {
		t := runTrial(seeds, a.set, append(rivals, "roost")...)
		note(fmt.Sprintf("%-33s %s", a.name, judge.SumUp(t.against("roost", rivals...))))
	}
}
