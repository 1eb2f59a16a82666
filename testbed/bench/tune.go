package main

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"roost/testbed/internal/experiment"
	"roost/testbed/internal/judge"
	"roost/testbed/internal/study"
)

// firstTrainingSeed is far from the seeds on which results are given.
const firstTrainingSeed = 101

// tune searches the peers' settings for each kind of site, from those in testbed/internal/policy/tuned.toml, and prints what may replace that file.
func tune(*bench) {
	trials := map[string]int{"usteer": 250, "dawn": 80} // DAWN has fewer settings that matter
	for _, peer := range []string{"usteer", "dawn"} {
		for _, layout := range []string{"home", "office", "hall"} {
			cases := slices.DeleteFunc(must(judge.Cases(nil, "")), func(f *experiment.File) bool { return f.Site.Kind != layout })
			for _, f := range cases {
				f.Seeds = study.Seeds(firstTrainingSeed, trainingRuns(f))
			}
			best, score, err := judge.Tune(context.Background(), peer, cases, trials[peer])
			check(err)
			fmt.Printf("\n# The best of %d, with a worst tenth of %.2f Mbit/s and %.2f s of interruption.\n[%s.%s]\n",
				trials[peer], score.WorstTenthMbps, score.BusyS, peer, layout)
			for _, key := range slices.Sorted(maps.Keys(best)) {
				fmt.Printf("%s = %d\n", key, best[key])
			}
		}
	}
}

// trainingRuns gives a small case more seeds, since each tells less.
func trainingRuns(f *experiment.File) int {
	if f.Site.APs <= 4 {
		return 30
	}
	return 4
}
