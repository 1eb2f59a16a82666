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

// tune searches the peers' settings for each kind of site, and prints testbed/internal/policy/tuned.toml.
func tune(*bench) {
	trials := map[string]int{"usteer": 250, "dawn": 80} // DAWN has fewer settings that matter
	for _, peer := range []string{"usteer", "dawn"} {
		for _, layout := range []string{"home", "office", "hall"} {
			cases := slices.DeleteFunc(must(judge.Cases(nil, "")), func(f *experiment.File) bool { return f.Site.Kind != layout })
			for _, f := range cases {
				f.Seeds = study.Seeds(firstTrainingSeed, trainingRuns(f))
			}
			best, mbps, err := judge.Tune(context.Background(), peer, cases, trials[peer])
			check(err)
			fmt.Printf("\n# The best of %d, with a worst tenth of %.2f Mbit/s.\n[%s.%s]\n", trials[peer], mbps, peer, layout)
			for _, key := range slices.Sorted(maps.Keys(best)) {
				fmt.Printf("%s = %d\n", key, best[key])
			}
		}
	}
}

// trainingRuns gives a small case more seeds, since each tells less.
func trainingRuns(f *experiment.File) int {
	if f.Site.APs <= 4 {
		return 8
	}
	return 4
}
