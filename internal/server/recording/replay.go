package recording

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"roost/internal/common/file"
	"roost/internal/common/jsonlimit"
	"roost/internal/coordinator"
	"roost/internal/coordinator/config"
	"roost/mqtt"
)

const (
	maxLineBytes, pieceBytes = 128 << 20, 1 << 20
	// maxQuietSteps is a month in which nothing happened.
	maxQuietSteps = int64(31 * 24 * time.Hour / coordinator.StepEvery)
)

// lines calls each with every whole line of a recording, and reports whether it is cut short.
func lines(r io.Reader, each func(line []byte) error) (cut bool, err error) {
	unpacked, err := gzip.NewReader(r)
	if err != nil {
		return false, errors.New("this is not a recording; roost serve --record makes one")
	}
	in, n := bufio.NewReaderSize(unpacked, pieceBytes), 0
	line, err := readLine(in)
	for ; err == nil; line, err = readLine(in) {
		n++
		if len(bytes.TrimSpace(line)) > 0 {
			if err := each(line); err != nil {
				return false, fmt.Errorf("line %d: %w", n, err)
			}
		}
	}
	switch {
	case errors.Is(err, bufio.ErrTooLong):
		return false, fmt.Errorf("line %d is over the limit of %d MiB", n+1, maxLineBytes>>20)
	case n == 0:
		return false, errors.New("this is not a recording, or it has no header")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return true, nil
	case !errors.Is(err, io.EOF):
		return false, fmt.Errorf("after line %d: %w", n, err)
	}
	return false, nil
}

// readLine gives a whole line, without its end. It joins the pieces only once the line is known to be within the limit.
func readLine(in *bufio.Reader) ([]byte, error) {
	var pieces [][]byte
	for range maxLineBytes / pieceBytes {
		piece, err := in.ReadSlice('\n')
		if err == nil {
			return bytes.Join(append(pieces, piece[:len(piece)-1]), nil), nil
		}
		if !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
		pieces = append(pieces, bytes.Clone(piece))
	}
	return nil, bufio.ErrTooLong
}

// A Difference is a decision that only the recording has, or only the replay.
type Difference struct {
	Time     time.Time `json:"time"`
	Recorded bool      `json:"recorded"`
	Decision string    `json:"decision"`
}

// An Outcome sums up a replay.
type Outcome struct {
	// Roost is the version that recorded.
	Roost string    `json:"roost"`
	From  time.Time `json:"from"`
	To    time.Time `json:"to"`
	// Cut is true if the file ends in mid-air, as it does while it is written.
	Cut          bool `json:"cut"`
	Messages     int  `json:"messages"`
	Same         int  `json:"same"`
	OnlyRecorded int  `json:"only_recorded"`
	OnlyReplayed int  `json:"only_replayed"`
}

type player struct {
	Outcome
	ctx context.Context
	// overlay is TOML that changes the recorded settings.
	overlay string
	differ  func(Difference)

	c     *coordinator.Coordinator
	step  int64
	now   entry
	inbox []mqtt.Envelope
	made  decisions
	plans int
	ready map[int]func()
}

// Replay runs a new coordinator on a recording, with its settings changed by overlay, and tells differ of each difference.
func Replay(ctx context.Context, r io.Reader, overlay string, differ func(Difference)) (Outcome, error) {
	p := &player{ctx: ctx, overlay: overlay, differ: differ, ready: map[int]func(){}}
	cut, err := lines(r, func(line []byte) error {
		if p.c == nil {
			return p.begin(line)
		}
		var e entry
		if err := jsonlimit.Unmarshal(line, &e, jsonlimit.File); err != nil {
			return err
		}
		return p.play(e)
	})
	p.Cut, p.To = cut, p.time()
	return p.Outcome, err
}

func readHeader(line []byte) (h header, err error) {
	err = jsonlimit.Unmarshal(line, &h, jsonlimit.File)
	switch {
	case h.Version > version:
		return h, fmt.Errorf("%w: it has version %d, and this roost reads version %d", file.ErrNewer, h.Version, version)
	case err != nil || h.Version < 1:
		return h, errors.New("this is not a recording's header")
	}
	return h, nil
}

func (p *player) begin(line []byte) error {
	h, err := readHeader(line)
	if err != nil {
		return err
	}
	settings, err := config.Parse(h.Config, p.overlay)
	if err != nil {
		return err
	}
	roads, err := h.roadNetwork()
	if err != nil {
		return err
	}
	p.Roost, p.From = h.Roost, h.Start
	p.c = coordinator.New(coordinator.Options{
		Config: settings, RoadNetwork: roads, Link: p, Record: p.made.event,
		Revoked: func(name string) bool { return slices.Contains(p.now.Revoked, name) },
		Go:      func(work func() func()) { p.plans++; p.ready[p.plans] = work() },
	})
	return p.c.Load(h.Memory)
}

func (p *player) time() time.Time { return p.From.Add(time.Duration(p.step) * coordinator.StepEvery) }

func (p *player) play(e entry) error {
	follows := e.Step >= p.step && e.Step-p.step <= maxQuietSteps
	skipInRange := e.Skipped >= 0 && e.Skipped <= e.Step
	if !follows || !skipInRange {
		return fmt.Errorf("step %d cannot follow step %d", e.Step, p.step)
	}
	quiet := e.Step - e.Skipped - 1
	if e.Action != nil {
		quiet = e.Step
	}
	for p.now = (entry{}); p.step < quiet && p.ctx.Err() == nil; p.compare(nil) {
		p.step++
		p.c.Step(p.time())
	}
	var err error
	p.now, p.step = e, e.Step
	if e.Action != nil {
		err = p.act(*e.Action)
	} else {
		err = p.deliver(e.Messages)
	}
	p.compare(e.Decisions)
	return errors.Join(err, p.ctx.Err())
}

func (p *player) act(a coordinator.Action) error {
	if a.Config != "" {
		settings, err := config.Parse(a.Config, p.overlay)
		if err != nil {
			return err
		}
		a.Config = settings.String()
	}
	return p.c.Redo(a)
}

func (p *player) deliver(messages []message) error {
	for _, m := range messages {
		e, err := mqtt.Decode(m.Topic, m.Payload)
		if err != nil {
			return err
		}
		if e.Message != nil {
			p.inbox, p.Messages = append(p.inbox, e), p.Messages+1
		}
	}
	p.c.Step(p.time())
	return nil
}

func (p *player) compare(recorded []string) {
	replayed := p.made.take()
	for _, line := range recorded {
		if i := slices.Index(replayed, line); i >= 0 {
			replayed, p.Same = slices.Delete(replayed, i, i+1), p.Same+1
		} else {
			p.OnlyRecorded++
			p.differ(Difference{p.time(), true, line})
		}
	}
	for _, line := range replayed {
		p.OnlyReplayed++
		p.differ(Difference{p.time(), false, line})
	}
}

func (p *player) Online() bool { return true }

func (p *player) Send(e mqtt.Envelope) { p.made.sent(e) }

// Receive also hands over the plans: when they were ready or, under other settings, at once.
func (p *player) Receive() (inbox []mqtt.Envelope) {
	for _, number := range slices.Sorted(maps.Keys(p.ready)) {
		if p.overlay != "" || slices.Contains(p.now.Planned, number) {
			p.ready[number]()
			delete(p.ready, number)
		}
	}
	inbox, p.inbox = p.inbox, nil
	return inbox
}
