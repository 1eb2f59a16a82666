package recording

import (
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"sync"
	"time"

	"roost/internal/common/queue"
	"roost/internal/coordinator"
	"roost/mqtt"
)

const (
	// maxBytes is weeks of a home, or days of an office. The recording then ends, and the site goes on.
	maxBytes = 1 << 30
	// flushEvery is all that a power cut loses.
	flushEvery = 10 * time.Second
	// maxWaiting is a few minutes of steps, for a slow disk.
	maxWaiting = 4096
)

// A Recorder stands between a new coordinator and its surroundings.
type Recorder struct {
	Coordinator *coordinator.Coordinator

	link    mqtt.Link
	log     *log.Logger
	start   time.Time
	ready   *queue.Queue[plan]
	waiting chan entry
	done    chan error

	// The coordinator's lock orders the calls that touch what follows. mu is for Close.
	mu      sync.Mutex
	ended   bool
	last    int64
	step    entry
	made    decisions
	plans   int
	pending int64
}

type plan struct {
	number  int
	deliver func()
}

// Record makes a coordinator, has load give it its memory, and starts to write. roost is the program's version.
func Record(w io.Writer, o coordinator.Options, load func(*coordinator.Coordinator) error, start time.Time, roost string, logger *log.Logger) (*Recorder, error) {
	r := &Recorder{link: o.Link, log: logger, start: start.Round(0).UTC(), ready: queue.New[plan](16), waiting: make(chan entry, maxWaiting), done: make(chan error, 1)}
	h := header{Version: version, Roost: roost, Start: r.start, Config: o.Config.String()}
	if o.RoadNetwork != nil {
		for _, p := range o.RoadNetwork.Places {
			h.Places = append(h.Places, place{p.ID, p.Cell, p.Address})
		}
	}
	r.Coordinator = coordinator.New(r.wrap(o))
	err := load(r.Coordinator)
	if err == nil {
		h.Memory, err = r.Coordinator.Save()
	}
	if err != nil {
		return nil, err
	}
	go func() {
		err := write(w, h, r.waiting)
		if err != nil {
			logger.Printf("the recording has ended: %v", err)
		}
		for range r.waiting { // so that nothing waits for it
		}
		r.done <- err
	}()
	return r, nil
}

func (r *Recorder) wrap(o coordinator.Options) coordinator.Options {
	record, revoked, run := o.Record, o.Revoked, o.Go
	o.Link = link{r}
	o.Record = func(e coordinator.Event) { r.made.event(e); record(e) }
	o.Revoked = func(name string) bool {
		is := revoked != nil && revoked(name)
		if is {
			r.step.Revoked = append(r.step.Revoked, name)
		}
		return is
	}
	o.Go = func(work func() func()) {
		r.plans++
		number := r.plans
		held := func() func() { p := plan{number, work()}; return func() { r.ready.Push(p) } }
		if run == nil {
			held()()
		} else {
			run(held)
		}
	}
	o.Acted = func(a coordinator.Action) {
		r.finish()
		r.step = entry{Step: r.last, Action: &a}
	}
	return o
}

// Step steps the coordinator. Its clock counts whole steps from the start, so it does not follow a wall clock that is set.
func (r *Recorder) Step(elapsed time.Duration) {
	if step := int64(elapsed / coordinator.StepEvery); step > r.pending {
		r.pending = step
		r.Coordinator.Step(r.start.Add(time.Duration(step) * coordinator.StepEvery))
	}
}

// finish writes the entry that is open, unless nothing happened in it.
func (r *Recorder) finish() {
	r.mu.Lock()
	defer r.mu.Unlock()
	e := r.step
	e.Decisions, r.step = r.made.take(), entry{}
	quiet := e.Skipped == 0 && e.Action == nil && len(e.Messages)+len(e.Planned)+len(e.Decisions) == 0
	if r.ended || quiet {
		return
	}
	select {
	case r.waiting <- e:
	default:
		r.log.Print("the recording has ended: its disk is too slow")
		r.ended = true
		close(r.waiting)
	}
}

// Close ends the recording, once nothing calls the coordinator any more.
func (r *Recorder) Close() error {
	r.finish()
	r.mu.Lock()
	defer r.mu.Unlock()
	if !r.ended {
		r.ended = true
		close(r.waiting)
	}
	return <-r.done
}

type link struct{ *Recorder }

func (l link) Online() bool { return l.link.Online() }

func (l link) Send(e mqtt.Envelope) {
	l.made.sent(e)
	l.link.Send(e)
}

// Receive is the first thing that a step does.
func (l link) Receive() []mqtt.Envelope {
	l.finish()
	l.step, l.last = entry{Step: l.pending, Skipped: l.pending - l.last - 1}, l.pending
	for _, p := range l.ready.Drain() {
		p.deliver()
		l.step.Planned = append(l.step.Planned, p.number)
	}
	var kept []mqtt.Envelope
	for _, e := range l.link.Receive() {
		if topic, payload, err := mqtt.Encode("-", e); err == nil { // or else it has grown past the limit, and a replay would lack it
			kept, l.step.Messages = append(kept, e), append(l.step.Messages, message{topic, payload})
		}
	}
	return kept
}

type counter struct {
	io.Writer
	bytes int64
}

func (c *counter) Write(b []byte) (int, error) {
	c.bytes += int64(len(b))
	return c.Writer.Write(b)
}

func write(w io.Writer, h header, entries <-chan entry) error {
	out := &counter{Writer: w}
	packed := gzip.NewWriter(out)
	lines, flushed := json.NewEncoder(packed), int64(0)
	err := errors.Join(lines.Encode(h), packed.Flush())
	for e := range entries {
		if err == nil {
			err = lines.Encode(e)
		}
		if err == nil && time.Duration(e.Step-flushed)*coordinator.StepEvery >= flushEvery {
			flushed, err = e.Step, packed.Flush()
		}
		if err == nil && out.bytes > maxBytes {
			err = fmt.Errorf("it has reached its limit of %d MiB", maxBytes>>20)
		}
		if err != nil {
			break
		}
	}
	return errors.Join(err, packed.Close())
}
