package study

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// Progress is told after a tenth of the time so far, within these bounds, so that a long experiment does not fill a log.
const tellSoonest, tellLatest = 2 * time.Second, 30 * time.Second

// A progress knows how far a study's runs have come.
type progress struct {
	name    string
	planned int
	// lasts is how long a run in real time takes, or zero.
	lasts time.Duration
	began time.Time

	mu       sync.Mutex // guards the rest
	finished int
	running  map[int]run // by job
}

type run struct {
	began time.Time
	share float64
}

// start notes that a job runs, and returns the function to which it tells its share.
func (p *progress) start(job int) func(share float64) {
	began := time.Now()
	reach := func(share float64) {
		p.mu.Lock()
		defer p.mu.Unlock()
		p.running[job] = run{began, share}
	}
	reach(0)
	return reach
}

func (p *progress) finish(job int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	delete(p.running, job)
	p.finished++
}

func (p *progress) line(now time.Time) string {
	const nearly = 0.99 // a run that is overdue has not ended
	p.mu.Lock()
	defer p.mu.Unlock()
	done := float64(p.finished)
	for _, r := range p.running {
		if p.lasts > 0 {
			r.share = float64(now.Sub(r.began)) / float64(p.lasts)
		}
		done += min(r.share, nearly)
	}
	count, spent := fmt.Sprintf("%s: %d of %d runs", p.name, p.finished, p.planned), now.Sub(p.began)
	if done == 0 {
		return fmt.Sprintf("%s after %s", count, spent.Round(time.Second))
	}
	share := done / float64(p.planned)
	left := time.Duration(float64(spent) * (1 - share) / share)
	return fmt.Sprintf("%s, %d%% done, about %s to go", count, int(100*share), left.Round(time.Second))
}

// tell writes a line now and then, until stop is called.
func (p *progress) tell(w io.Writer) (stop func()) {
	stopped := make(chan struct{})
	var teller sync.WaitGroup
	teller.Go(func() {
		for {
			select {
			case <-stopped:
				return
			case now := <-time.After(min(max(time.Since(p.began)/10, tellSoonest), tellLatest)):
				_, _ = fmt.Fprintln(w, p.line(now))
			}
		}
	})
	return func() { close(stopped); teller.Wait() }
}
