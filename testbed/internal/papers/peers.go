package papers

import (
	"embed"
	"fmt"
	"slices"

	"roost/testbed/internal/experiment"
	"roost/testbed/internal/study"
)

//go:embed peers/*.toml
var scenarios embed.FS

var thePeers = []string{"usteer", "usteer-tuned", "dawn", "dawn-tuned"}

func peers(o Options) (*study.Study, error) {
	s := o.newStudy("Roost against models of usteer and DAWN", 10, experiment.Measures, slices.Concat(experiment.SimNotes, []string{
		"Each run is an hour, after ten minutes to warm up. The channels are a sound fixed plan, which no policy changes; Roost still scans, as it does by default.",
		"usteer and dawn are as shipped. usteer-tuned and dawn-tuned have the settings that a search found best for the worst tenth, in each kind of building. dawn-eager lacks the guard that skips clients with a rate over 6 Mbit/s.",
		"Of ten phones and laptops, four are Galaxys, two are iPhones, and one each is an iPhone that ignores requests, a Mac, an Intel card that wants a timer, and a device without 802.11v. The shares are ours.",
		"dawn-eager is an addition of ours, and counts as no peer. The best peer is the one with the highest worst tenth. The lines for any peer take, for each measure, whichever peer is best at it.",
	})...)
	for _, name := range []string{"home", "office", "hall"} {
		text, _ := scenarios.ReadFile("peers/" + name + ".toml") // it is embedded
		f, err := experiment.Parse(string(text), "")
		if err != nil {
			return nil, err
		}
		f.Seeds, f.Policies, f.WarmupS, f.DurationS = s.Seeds, slices.Concat([]string{"none", "roost"}, thePeers, []string{"dawn-eager"}), 600, 3600
		s.Jobs, s.Settings = append(s.Jobs, f.Simulate().Jobs...), append(s.Settings, study.Setting{Name: name, Title: f.Title})
	}
	s.Compare = func(r *study.Results) (list []study.Comparison) {
		for _, setting := range r.Settings {
			list = append(list, againstPeers(r, setting.Name)...)
		}
		return list
	}
	return s, nil
}

// A target is a ratio that Roost should reach, from below if more is better.
type target struct {
	what, measure string
	ratio         float64
	more          bool
}

func againstPeers(r *study.Results, setting string) (list []study.Comparison) {
	cell := func(policy string) study.Cell { return study.Cell{Setting: setting, Policy: policy} }
	bestAt := func(t target) string {
		return slices.MinFunc(thePeers, func(a, b string) int {
			if x, y := r.Mean(cell(a), t.measure).Mean, r.Mean(cell(b), t.measure).Mean; x != y && x > y == t.more {
				return -1
			}
			return 0
		})
	}
	hold := func(t target, peer, which string) {
		c := study.Comparison{What: fmt.Sprintf("%s: %s, over %s%s", setting, t.what, peer, which), Ours: r.Ratio(cell("roost"), cell(peer), t.measure), Theirs: fmt.Sprint("at most ", t.ratio)}
		ours, theirs := r.Mean(cell("roost"), t.measure), r.Mean(cell(peer), t.measure)
		if t.more {
			c.Theirs = fmt.Sprint("at least ", t.ratio)
		}
		if theirs.N > 0 && theirs.Mean == 0 {
			c.Theirs += fmt.Sprintf(" (%s against none)", study.Number(ours.Mean))
		}
		if ours.N > 0 && theirs.N > 0 {
			c.Verdict = verdict(ours.Mean == t.ratio*theirs.Mean || ours.Mean > t.ratio*theirs.Mean == t.more)
		}
		list = append(list, c)
	}
	targets := []target{{"worst tenth", "worst_tenth_mbps", 1.15, true}, {"total throughput", "throughput_mbps", 1, true}, {"interruption of busy clients", "busy_interrupted_s", 0.7, false}}
	best := bestAt(targets[0])
	for _, t := range targets {
		if hold(t, best, " (the best peer)"); bestAt(t) != best {
			hold(t, bestAt(t), " (any peer)")
		}
	}
	hold(target{"beacon measurements", "beacon_measurements", 0.3, false}, "dawn", "")
	list = append(list, study.Comparison{What: setting + ": worst tenth, over dawn-eager", Ours: r.Ratio(cell("roost"), cell("dawn-eager"), "worst_tenth_mbps"), Theirs: "no target"})
	kicked := r.Mean(cell("roost"), "legacy_kicks")
	return append(list, study.Comparison{What: setting + ": clients without 802.11v disconnected", Ours: kicked, Theirs: "none", Verdict: verdict(kicked.Mean == 0)})
}

func verdict(met bool) string {
	if met {
		return "met"
	}
	return "missed"
}
