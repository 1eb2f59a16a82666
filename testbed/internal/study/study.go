// Package study runs an experiment's jobs, sums up their samples, and writes the report.
package study

import (
	"context"
	"errors"
	"io"
	"runtime"
	"time"

	"golang.org/x/sync/errgroup"
)

// A Study is an experiment that is ready to run.
type Study struct {
	Results
	Jobs []Job
	// Understood says what was made of each input file, and warns of what may not be meant. It is shown before the first run.
	Understood []string
	// OneAtATime is for jobs that share a site or a lab.
	OneAtATime bool
	// RunLasts is about how long a job takes that runs in real time, and otherwise zero.
	RunLasts time.Duration
	// Inputs are the files that its result folder needs to repeat it.
	Inputs []Input
	// Compare, unless nil, holds the results against published figures or targets.
	Compare func(*Results) []Comparison
}

// A Job is one run. What it gives depends only on its seed, unless it runs in real time.
type Job func(ctx context.Context, out *Output) error

// An Output takes what a job finds.
type Output struct {
	Samples     []Sample
	Handovers   []Handover
	Starts      []Start
	Throughputs []Throughput

	reach func(share float64)
}

// Reach tells what share of the job is done.
func (o *Output) Reach(share float64) {
	if o.reach != nil {
		o.reach(share)
	}
}

// Place makes all that the job has found a point of a sweep.
func (o *Output) Place(setting string, x float64) {
	place := func(c *Cell) { c.Setting, c.X = setting, x }
	for i := range o.Samples {
		place(&o.Samples[i].Cell)
	}
	for i := range o.Handovers {
		place(&o.Handovers[i].Cell)
	}
	for i := range o.Starts {
		place(&o.Starts[i].Cell)
	}
	for i := range o.Throughputs {
		place(&o.Throughputs[i].Cell)
	}
}

// A Start is where a client was when measuring began, so that it has a timeline even if it never moves. Radio is empty if it had no link.
type Start struct {
	Cell
	Seed          uint64
	Client, Radio string
}

// A Throughput is for how long the busy clients of a run had each speed.
type Throughput struct {
	Cell
	SecondsAtMbps []Weighted
}

// A Cell names a run: a policy in a setting, at X if that is a sweep.
type Cell struct {
	Setting string  `json:"setting"`
	X       float64 `json:"x"`
	Policy  string  `json:"policy"`
}

// A Sample is one measure of one run.
type Sample struct {
	Cell
	Seed    uint64  `json:"seed"`
	Measure string  `json:"measure"`
	Value   float64 `json:"value"`
}

// Adder returns a function that adds the samples of a run. One that is not a number is left out.
func (o *Output) Adder(c Cell, seed uint64) func(measure string, value float64) {
	return func(measure string, value float64) {
		if value-value == 0 {
			o.Samples = append(o.Samples, Sample{c, seed, measure, value})
		}
	}
}

// A Handover is one that was measured. A phase that a back end cannot see is nil.
type Handover struct {
	Cell
	Seed                            uint64
	AtS                             float64
	Client, From, To, Cause         string
	InterruptionMS                  *float64
	ScanMS, AuthMS, AssocMS, KeysMS *float64
	// These are from a probe on the data path: the packets lost each way, and the longest round trip.
	LostDown, LostUp, DelayMS *float64
}

// Seeds returns n of them, from the first on.
func Seeds(first uint64, n int) (seeds []uint64) {
	for i := range uint64(n) {
		seeds = append(seeds, first+i)
	}
	return seeds
}

// Run runs the jobs, and tells of its progress. When ctx ends or a job fails, the results still have those that had finished.
func (s *Study) Run(ctx context.Context, progressTo io.Writer) (*Results, error) {
	outputs := make([]*Output, len(s.Jobs))
	group, ctx := errgroup.WithContext(ctx)
	if group.SetLimit(runtime.GOMAXPROCS(0)); s.OneAtATime {
		group.SetLimit(1)
	}
	r := s.Results
	r.Version, r.Planned = version, len(s.Jobs)
	p := &progress{name: r.Name, planned: r.Planned, lasts: s.RunLasts, began: time.Now(), running: map[int]run{}}
	stop := p.tell(progressTo)
	for i, job := range s.Jobs {
		group.Go(func() error {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			out := &Output{reach: p.start(i)}
			if err := job(ctx, out); err != nil || ctx.Err() != nil {
				return errors.Join(err, ctx.Err())
			}
			outputs[i] = out
			p.finish(i)
			return nil
		})
	}
	err := group.Wait()
	stop()
	for _, out := range outputs {
		if out != nil {
			r.Finished++
			r.Samples, r.Handovers = append(r.Samples, out.Samples...), append(r.Handovers, out.Handovers...)
			r.Starts, r.Throughputs = append(r.Starts, out.Starts...), append(r.Throughputs, out.Throughputs...)
		}
	}
	if r.sumUp(); s.Compare != nil {
		r.Comparisons = s.Compare(&r)
	}
	return &r, err
}
