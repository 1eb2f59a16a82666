// Command bench measures Roost against its baselines, and holds each figure
// against its target. Times count only as ratios within one run.
package main

import (
	"flag"
	"fmt"
	"os"
	"runtime"
	"slices"
	"sync"
	"time"
)

type suite struct {
	name string
	run  func(*bench)
}

var suites = []suite{
	{"channels", channels}, {"air", air}, {"power-speed", powerSpeed}, {"power", transmitPower}, {"assoc", association}, {"window", slidingWindow}, {"road", roads}, {"footprint", footprint},
	{"steering", steering}, {"outside", outsidePolicy}, {"simulator", simulator}, {"week", week}, {"scale", scale}, {"trends", timeSeries}, {"cpu", cpu},
}

// onRequest lists the suites that run only when they are named.
var onRequest = []suite{
	{"ranges", steeringRanges}, {"tune", tune}, {"quiet", quietPower}, {"ns3", withNS3(airAgainstNS3)}, {"ns3-plans", withNS3(plansInNS3)},
}

// A bench is one run.
type bench struct {
	// sites is a folder of site files, or empty.
	sites  string
	missed int
}

func main() {
	b := &bench{}
	flag.StringVar(&b.sites, "sites", "", "a folder with campus-150.json, campus-1500.json and uji-0.json; without one, campuses are generated")
	flag.Parse()
	chosen, all := suites, slices.Concat(suites, onRequest)
	if flag.NArg() > 0 {
		chosen = nil
	}
	for _, name := range flag.Args() {
		i := slices.IndexFunc(all, func(s suite) bool { return s.name == name })
		if i < 0 {
			check(fmt.Errorf("there is no suite %q", name))
		}
		chosen = append(chosen, all[i])
	}
	for _, s := range chosen {
		fmt.Printf("== %s\n", s.name)
		s.run(b)
	}
	if b.missed > 0 {
		check(fmt.Errorf("%d targets were missed", b.missed))
	}
}

func check(err error) {
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

// sideBySide runs n jobs, one on each core.
func sideBySide[T any](n int, run func(i int) T) []T {
	results, cores := make([]T, n), make(chan struct{}, runtime.NumCPU())
	var wg sync.WaitGroup
	for i := range results {
		cores <- struct{}{}
		wg.Go(func() {
			results[i] = run(i)
			<-cores
		})
	}
	wg.Wait()
	return results
}

func eachSeed[T any](run func(seed uint64) T) []T {
	return sideBySide(seeds, func(i int) T { return run(uint64(1 + i)) })
}

func note(text string) { fmt.Println("     ", text) }

func (b *bench) hold(ok bool, text string) {
	verdict := "ok   "
	if !ok {
		verdict, b.missed = "MISS ", b.missed+1
	}
	fmt.Println(verdict, text)
}

func (b *bench) atLeast(what string, value, target float64) {
	b.hold(value >= target, fmt.Sprintf("%s: %.2f (at least %g)", what, value, target))
}

func (b *bench) atMost(what string, value, target float64) {
	b.hold(value <= target, fmt.Sprintf("%s: %.2f (at most %g)", what, value, target))
}

// A cost is wall time and all the memory allocated, which bounds the peak.
type cost struct{ seconds, megabytes float64 }

func (c cost) String() string { return fmt.Sprintf("%.4g s and %.3g MB", c.seconds, c.megabytes) }

// measure returns the cost of the quickest of a few samples.
func measure(run func()) cost {
	const samples = 3
	best := sample(run)
	for range samples - 1 {
		if c := sample(run); c.seconds < best.seconds {
			best = c
		}
	}
	return best
}

// sample repeats a short run, which by itself would end before its garbage is collected, and returns the mean.
func sample(run func()) cost {
	const least = 500 * time.Millisecond
	var before, after runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&before)
	start, runs := time.Now(), 0.0
	for ; runs == 0 || time.Since(start) < least; runs++ {
		run()
	}
	seconds := time.Since(start).Seconds()
	runtime.ReadMemStats(&after)
	return cost{seconds / runs, float64(after.TotalAlloc-before.TotalAlloc) / 1e6 / runs}
}

// scales holds ten times the site to twelve times the time. Memory may grow a little more, since its radios have more neighbors.
func (b *bench) scales(small, large cost) {
	b.atMost("campus-1500 over campus-150, time", large.seconds/small.seconds, 12)
	b.atMost("campus-1500 over campus-150, memory", large.megabytes/small.megabytes, 13)
}
