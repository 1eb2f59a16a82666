package testbed

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"roost/internal/server/web"
	"roost/radio"
	"roost/testbed/internal/experiment"
)

// A Bench hands one client of a live site back and forth between two radios. docs/guides/handover-bench.md describes it.
type Bench struct {
	Client radio.MAC
	Radios [2]string
	// Count is the number of handovers, and Stay the least time between two.
	Count int
	Stay  time.Duration
	// Imminent sets Disassociation Imminent in the requests.
	Imminent bool
}

// RunBench runs one in place of a named experiment. If ctx ends or the client stops moving, the handovers so far are still written.
func (e Experiment) RunBench(ctx context.Context, b Bench) (err error) {
	bench := experiment.Bench(b)
	var site web.Client
	if err := bench.Validate(); err != nil {
		return fmt.Errorf("%w: %w", ErrInput, err)
	}
	if site.URL, site.Token, site.HTTP, err = e.Site(); err != nil {
		return err
	}
	s, shortfall, err := bench.Study(ctx, site, e.Progress)
	var dir string
	if err == nil {
		dir, err = e.folder(s.Name)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrInput, err)
	}
	r, failure := s.Run(context.WithoutCancel(ctx), io.Discard) // the bench counts its own handovers
	failure = errors.Join(failure, shortfall())
	if len(r.Handovers) == 0 {
		_ = os.Remove(dir) // if it is empty
		return failure
	}
	r.Notes, r.Roost = s.Notes, e.Version
	if failure != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("The bench %v.", failure))
	}
	if e.Pseudonyms {
		disguise(r)
	}
	r.Command = bench.Command(r.Handovers[0].Client)
	_, err = io.WriteString(e.Results, r.String())
	if err = errors.Join(r.Write(dir), err); err == nil {
		_, _ = fmt.Fprintln(e.Progress, "The report is", filepath.Join(dir, "report.html"))
	}
	return errors.Join(failure, err)
}
