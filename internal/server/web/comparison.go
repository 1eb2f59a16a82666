package web

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"roost/internal/common/file"
	"roost/internal/coordinator"
)

// A comparison's folder is an experiment's, with one more file, so that its result outlives a restart.
const (
	comparisonVersion = 1
	comparisonPrefix  = "on-off-"
	comparisonFile    = "comparison.json"
)

// A Comparer runs the live experiment of Roost on against off.
type Comparer struct {
	Usual ComparisonPlan
	// Run fills a folder, and calls finished after each block. With an error, it still gives what the finished blocks have found.
	Run func(ctx context.Context, site Client, plan ComparisonPlan, folder string, finished func()) (Findings, error)
}

// A ComparisonPlan has rounds of two blocks, one with Roost on and one with it off.
type ComparisonPlan struct {
	Rounds    int `json:"rounds"`
	WarmupS   int `json:"warmup_s"`
	DurationS int `json:"duration_s"`
}

func (p ComparisonPlan) validate() error {
	within := func(key string, value, low, high int) error {
		if value < low || value > high {
			return fmt.Errorf("%s is %d, and must be from %d to %d", key, value, low, high)
		}
		return nil
	}
	return cmp.Or(within("rounds", p.Rounds, 1, 100), within("warmup_s", p.WarmupS, 0, 3600), within("duration_s", p.DurationS, 10, 3600))
}

// Findings are what a comparison has found. Summary says it in a sentence.
type Findings struct {
	Summary string `json:"summary"`
	// Rounds counts those with both blocks, and Clients is the fewest that one of their blocks began with.
	Rounds  int      `json:"rounds"`
	Clients int      `json:"clients"`
	Effects []Effect `json:"effects"`
}

// An Effect is a measure with Roost on, less the same with it off, paired by round.
type Effect struct {
	Measure    string  `json:"measure"`
	Title      string  `json:"title"`
	Rounds     int     `json:"rounds"`
	Off        float64 `json:"off"`
	On         float64 `json:"on"`
	Difference float64 `json:"difference"`
	// CI95 is half the width of the difference's 95% interval. One round gives none.
	CI95 *float64 `json:"ci95"`
	// Told is true if the data carry a difference. Verdict words it either way.
	Told    bool   `json:"told"`
	Verdict string `json:"verdict"`
}

// A ComparisonState says how far a comparison has come.
type ComparisonState string

// The states of a comparison.
const (
	ComparisonNone    ComparisonState = "none"
	ComparisonRunning ComparisonState = "running"
	ComparisonDone    ComparisonState = "done"
	ComparisonStopped ComparisonState = "stopped"
	ComparisonFailed  ComparisonState = "failed"
)

// A Comparison is the one that runs, or else the last.
type Comparison struct {
	Version int             `json:"version"`
	State   ComparisonState `json:"state"`
	// Usual is the plan of one that is started with no body.
	Usual          ComparisonPlan `json:"usual"`
	Plan           ComparisonPlan `json:"plan,omitzero"`
	Began          time.Time      `json:"began,omitzero"`
	FinishedBlocks int            `json:"finished_blocks"`
	// Folder is empty until there is a report.
	Folder   string   `json:"folder,omitempty"`
	Findings Findings `json:"findings,omitzero"`
	Error    string   `json:"error,omitempty"`
}

// comparisons runs one at a time. Its zero value refuses to.
type comparisons struct {
	mu       sync.Mutex
	comparer Comparer
	site     Client
	paused   func() bool
	last     Comparison
	// stop ends the last one, and waits for that. It is nil before the first.
	stop func()
}

// AllowComparisons lets the routes start a comparer, which reaches them through site. end must be called while they are still served.
func (a *API) AllowComparisons(comparer Comparer, site Client) (end func() error) {
	c := &a.comparisons
	c.mu.Lock()
	defer c.mu.Unlock()
	c.comparer, c.site, c.last = comparer, site, lastComparison(filepath.Join(a.Dir, "experiments"))
	c.paused = func() bool {
		chosen, _ := a.Site.Chosen()
		return chosen.Paused
	}
	return func() error {
		c.mu.Lock()
		c.comparer.Run = nil
		c.mu.Unlock()
		c.end()
		return nil
	}
}

// lastComparison gives the newest that can be read.
func lastComparison(dir string) Comparison {
	const maxBytes = 64 << 10
	names, _ := fs.Glob(os.DirFS(dir), comparisonPrefix+"*/"+comparisonFile) // the pattern is valid
	for _, name := range slices.Backward(names) {
		var c Comparison
		text, err := file.ReadText(filepath.Join(dir, name), maxBytes)
		if err != nil || json.Unmarshal(text, &c) != nil || c.Version != comparisonVersion {
			continue
		}
		c.Folder = filepath.Dir(name)
		if c.State == ComparisonRunning {
			c.State, c.Folder, c.Error = ComparisonFailed, "", "the coordinator was killed or lost power, so its measurements are lost"
		}
		return c
	}
	return Comparison{}
}

func (a *API) comparison() Comparison {
	c := &a.comparisons
	c.mu.Lock()
	defer c.mu.Unlock()
	shown := c.last
	shown.Version, shown.State, shown.Usual = comparisonVersion, cmp.Or(shown.State, ComparisonNone), c.comparer.Usual
	return shown
}

func (a *API) startComparison(r *http.Request) (_ Comparison, did string, err error) {
	plan, err := readPlan(r, a.comparison().Usual)
	if err == nil {
		err = a.readyToCompare()
	}
	if err == nil {
		err = a.comparisons.start(plan, filepath.Join(a.Dir, "experiments"), time.Now())
	}
	if err != nil {
		return Comparison{}, "", err
	}
	return a.comparison(), "started a comparison of Roost on against off", nil
}

// readPlan changes a plan by the keys that the body has, if there is one.
func readPlan(r *http.Request, plan ComparisonPlan) (ComparisonPlan, error) {
	const maxBytes = 1 << 10
	given, err := decode[struct {
		Rounds    *int `json:"rounds"`
		WarmupS   *int `json:"warmup_s"`
		DurationS *int `json:"duration_s"`
	}](r, maxBytes)
	if errors.Is(err, io.EOF) {
		return plan, nil
	}
	return ComparisonPlan{*cmp.Or(given.Rounds, &plan.Rounds), *cmp.Or(given.WarmupS, &plan.WarmupS), *cmp.Or(given.DurationS, &plan.DurationS)}, err
}

func (a *API) readyToCompare() error {
	chosen, onTrial := a.Site.Chosen()
	switch {
	case chosen.Paused:
		return fmt.Errorf("%w: the site is paused; run roost resume first", ErrConflict)
	case onTrial:
		return fmt.Errorf("%w: an experiment is running; wait until it ends", ErrConflict)
	case !slices.ContainsFunc(a.Coordinator.Status().APs, func(ap coordinator.APStatus) bool { return ap.Online }):
		return fmt.Errorf("%w: no AP is online", ErrConflict)
	}
	return nil
}

func (a *API) stopComparison(*http.Request) (_ Comparison, did string, err error) {
	if a.comparison().State == ComparisonRunning {
		did = "stopped the comparison of Roost on against off"
	}
	a.comparisons.end()
	return a.comparison(), did, nil
}

func (c *comparisons) start(plan ComparisonPlan, dir string, now time.Time) error {
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.comparer.Run == nil:
		return refuse(http.StatusNotImplemented, errors.New("this coordinator runs no comparisons"))
	case c.last.State == ComparisonRunning:
		return fmt.Errorf("%w: a comparison is running; stop it, or wait until it ends", ErrConflict)
	}
	if err := plan.validate(); err != nil {
		return err
	}
	folder := filepath.Join(dir, comparisonPrefix+now.UTC().Format("20060102-150405"))
	begun := Comparison{Version: comparisonVersion, State: ComparisonRunning, Plan: plan, Began: now.UTC()}
	if err := begun.save(folder); err != nil { // so that the next coordinator can tell if this one is killed
		return fmt.Errorf("the results %w: %w", ErrNotSaved, err)
	}
	c.last = begun
	ctx, cancel := context.WithCancel(context.Background())
	ended := make(chan struct{})
	c.stop = func() { cancel(); <-ended }
	run, site, paused := c.comparer.Run, c.site, c.paused
	go cancelOnPause(ctx, paused, cancel)
	go func() {
		defer close(ended)
		defer cancel()
		findings, err := run(ctx, site, plan, folder, c.countBlock)
		if err != nil && paused() { // it was refused a trial before cancelOnPause had looked
			err = context.Canceled
		}
		c.finish(folder, findings, err)
	}()
	return nil
}

// cancelOnPause also sees a pause that is over before the experiment next renews its trial, which would spoil a block unnoticed.
func cancelOnPause(ctx context.Context, paused func() bool, cancel context.CancelFunc) {
	for tick := time.Tick(coordinator.StepEvery); !paused(); {
		select {
		case <-ctx.Done():
			return
		case <-tick:
		}
	}
	cancel()
}

func (c Comparison) save(folder string) error {
	data, err := json.Marshal(c)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		return err
	}
	return file.Write(filepath.Join(folder, comparisonFile), data)
}

func (c *comparisons) countBlock() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.last.FinishedBlocks++
}

func (c *comparisons) finish(folder string, findings Findings, failure error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	last := &c.last
	last.Findings = findings
	switch {
	case failure == nil:
		last.State = ComparisonDone
	case errors.Is(failure, context.Canceled):
		last.State = ComparisonStopped
	default:
		last.State, last.Error = ComparisonFailed, failure.Error()
	}
	if _, err := os.Stat(filepath.Join(folder, "report.html")); err != nil {
		_ = os.Remove(filepath.Join(folder, comparisonFile))
		_ = os.Remove(folder) // if it is empty
		return
	}
	last.Folder = filepath.Base(folder)
	if err := last.save(folder); err != nil {
		last.Error = cmp.Or(last.Error, fmt.Sprintf("this result %v: %v", ErrNotSaved, err))
	}
}

// end stops the one that runs, if any, and returns when the site has its own settings back.
func (c *comparisons) end() {
	c.mu.Lock()
	stop := c.stop
	c.mu.Unlock()
	if stop != nil {
		stop()
	}
}
