// Package judge holds a steering policy against the best peer, on a set of cases. It serves tests and benchmarks.
package judge

import (
	"context"
	"embed"
	"fmt"
	"io"
	"math"
	"path"
	"slices"

	"roost/testbed/internal/experiment"
	"roost/testbed/internal/study"
)

//go:embed cases/*.toml
var files embed.FS

// Cases returns the experiments, with the given seeds. Each has the tables of more added.
func Cases(seeds []uint64, more string) (cases []*experiment.File, err error) {
	entries, _ := files.ReadDir("cases") // it is embedded
	for _, e := range entries {
		text, _ := files.ReadFile(path.Join("cases", e.Name()))
		f, err := experiment.Parse(string(text)+"\n"+more, "")
		if err != nil {
			return nil, fmt.Errorf("%s: %w", e.Name(), err)
		}
		f.Seeds, cases = seeds, append(cases, f)
	}
	return cases, nil
}

// A Score is a policy's means in one case. Its rates are per client-hour.
type Score struct {
	Policy                                string
	WorstTenthMbps, BusyS, AllS           float64
	Kicks, LegacyKicks, NeedlessPingPongs float64
	Measurements                          float64
}

// Run gives the policies' scores, in their order.
func Run(ctx context.Context, f *experiment.File, policies ...string) ([]Score, error) {
	f.Policies = policies
	r, err := f.Simulate().Run(ctx, io.Discard)
	scores := make([]Score, len(policies))
	for i, name := range policies {
		mean := func(measure string) float64 { return r.Mean(study.Cell{Setting: f.Name, Policy: name}, measure).Mean }
		scores[i] = Score{
			name, mean("worst_tenth_mbps"), mean("busy_interrupted_s"), mean("interrupted_s"),
			mean("kicks"), mean("legacy_kicks"), mean("needless_ping_pongs"), mean("beacon_measurements"),
		}
	}
	return scores, err
}

// Best returns the score with the highest worst tenth, of those that disconnect no client without 802.11v.
func Best(scores []Score) (best Score) {
	for _, s := range scores {
		if s.LegacyKicks == 0 && s.WorstTenthMbps > best.WorstTenthMbps {
			best = s
		}
	}
	return best
}

// level is the share of another's worst tenth that counts as the same.
const level = 0.98

// Gentlest returns the score with the least interruption of busy clients, of those that are level with Best and disconnect no client without 802.11v.
func Gentlest(scores []Score) Score {
	best := Best(scores)
	gentlest := best
	for _, s := range scores {
		if s.LegacyKicks == 0 && s.WorstTenthMbps >= level*best.WorstTenthMbps && s.BusyS < gentlest.BusyS {
			gentlest = s
		}
	}
	return gentlest
}

// A Match is one case's score of ours, and that of another policy.
type Match struct {
	Case         string
	Ours, Theirs Score
}

// slackS is an interruption too small to matter. It also keeps a ratio of two such from counting.
const slackS = 0.5

// Lead is our worst tenth over theirs.
func (m Match) Lead() float64 { return m.Ours.WorstTenthMbps / max(m.Theirs.WorstTenthMbps, 0.01) }

// Gap is our interruption of busy clients over theirs.
func (m Match) Gap() float64 { return (m.Ours.BusyS + slackS) / (m.Theirs.BusyS + slackS) }

// Holds reports whether ours is not behind.
func (m Match) Holds() bool {
	return m.Lead() >= level && m.Ours.BusyS <= m.Theirs.BusyS+slackS && m.Ours.LegacyKicks == 0
}

func (m Match) String() string {
	return fmt.Sprintf("%-15s worst tenth %6.2f against %6.2f Mbit/s, busy clients interrupted %5.2f against %5.2f s (%s)",
		m.Case, m.Ours.WorstTenthMbps, m.Theirs.WorstTenthMbps, m.Ours.BusyS, m.Theirs.BusyS, m.Theirs.Policy)
}

// A Verdict sums up some matches, by geometric means.
type Verdict struct {
	Lead, Gap float64
	// Behind names the cases that do not hold.
	Behind []string
}

func (v Verdict) String() string {
	return fmt.Sprintf("%.3f times the worst tenth, %.2f times the interruption of busy clients, behind in %q", v.Lead, v.Gap, v.Behind)
}

// SumUp gives the verdict.
func SumUp(matches []Match) Verdict {
	v := Verdict{Lead: 1, Gap: 1}
	for _, m := range matches {
		v.Lead *= math.Pow(m.Lead(), 1/float64(len(matches)))
		v.Gap *= math.Pow(m.Gap(), 1/float64(len(matches)))
		if !m.Holds() {
			v.Behind = append(slices.Clip(v.Behind), m.Case)
		}
	}
	return v
}
