// Package script runs a policy that is a program of its own. docs/reference/policies.md has the lines that it speaks.
package script

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"time"

	"roost/internal/coordinator/jobs/outside"
)

const (
	version = 1
	// A script has answerWithin for each tick, and longer for the first, since it may be loading a model.
	answerWithin, firstWithin = 10 * time.Second, 18 * time.Second
	// exitWithin is how long it has to save its work, once its input has ended.
	exitWithin   = 5 * time.Second
	maxLineBytes = 1 << 20
)

// A Policy answers each tick with its acts.
type Policy interface {
	Play(timeS float64, tick outside.Tick) ([]outside.Act, error)
	io.Closer
}

// A Run says what a script takes part in.
type Run struct {
	Policy  string `json:"policy"`
	Backend string `json:"backend"`
	Seed    uint64 `json:"seed"`
}

// A Script is a running program.
type Script struct {
	// Patience, unless zero, replaces the time that it has for an answer.
	Patience time.Duration

	run     Run
	cmd     *exec.Cmd
	stop    context.CancelFunc
	in, out *os.File
	lines   *bufio.Scanner
	stderr  tail
	ticks   int
	ended   bool
}

// Start starts a command in a folder. Its error output also goes to log.
func Start(ctx context.Context, command []string, dir string, run Run, log io.Writer) (*Script, error) {
	theirIn, in, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer func() { _ = theirIn.Close() }()
	out, theirOut, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, in.Close())
	}
	defer func() { _ = theirOut.Close() }()
	s := &Script{run: run, in: in, out: out, lines: bufio.NewScanner(out)}
	s.lines.Buffer(nil, maxLineBytes)
	ctx, s.stop = context.WithCancel(ctx)
	s.cmd = exec.CommandContext(ctx, command[0], command[1:]...)
	s.cmd.Dir, s.cmd.Stdin, s.cmd.Stdout, s.cmd.Stderr, s.cmd.WaitDelay = dir, theirIn, theirOut, io.MultiWriter(&s.stderr, log), time.Second
	ownGroup(s.cmd)
	if err := s.cmd.Start(); err != nil {
		s.stop()
		return nil, errors.Join(fmt.Errorf("policy.%s: its command does not start: %w", run.Policy, err), in.Close(), out.Close())
	}
	return s, nil
}

type question struct {
	Version int `json:"version"`
	Run
	TimeS float64 `json:"time_s"`
	outside.Tick
}

// Play implements Policy. After an error the program has been ended.
func (s *Script) Play(timeS float64, tick outside.Tick) ([]outside.Act, error) {
	line, err := json.Marshal(question{version, s.run, timeS, tick})
	if err == nil {
		line, err = s.exchange(append(line, '\n'))
	}
	var acts []outside.Act
	if err == nil {
		acts, err = ParseAnswer(line)
	}
	if err != nil {
		return nil, s.fail(timeS, err)
	}
	return acts, nil
}

var errGone = errors.New("it ended")

func (s *Script) exchange(line []byte) ([]byte, error) {
	patience := answerWithin
	if s.ticks++; s.Patience != 0 {
		patience = s.Patience
	} else if s.ticks == 1 {
		patience = firstWithin
	}
	deadline := time.Now().Add(patience)
	_, _ = s.in.SetWriteDeadline(deadline), s.out.SetReadDeadline(deadline) // pipes have them wherever Roost runs
	_, err := s.in.Write(line)
	if !errors.Is(err, os.ErrDeadlineExceeded) { // a program that has ended may have said why
		if s.lines.Scan() && s.lines.Err() == nil {
			return s.lines.Bytes(), nil
		}
		err = s.lines.Err()
	}
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return nil, fmt.Errorf("it gave no answer within %s; does it end each line, and flush it?", patience)
	case errors.Is(err, bufio.ErrTooLong):
		return nil, fmt.Errorf("its line is longer than %d bytes", maxLineBytes)
	}
	return nil, errGone
}

func (s *Script) fail(timeS float64, cause error) error {
	if errors.Is(cause, errGone) {
		_ = s.end(time.Second) // the state tells more
		cause = fmt.Errorf("it ended early, with %s", s.cmd.ProcessState)
	} else {
		_ = s.end(0)
	}
	return s.explain(fmt.Errorf("at %.0f s, %w", timeS, cause))
}

func (s *Script) explain(err error) error {
	err = fmt.Errorf("policy.%s, seed %d: %w", s.run.Policy, s.run.Seed, err)
	if said := bytes.TrimSpace(s.stderr.text); len(said) > 0 {
		err = fmt.Errorf("%w\nThe end of its error output:\n%s", err, said)
	}
	return err
}

// end closes the program's input, and kills it if it is still there after a time.
func (s *Script) end(grace time.Duration) error {
	s.ended = true
	_ = s.in.Close()
	timer := time.AfterFunc(grace, s.stop)
	err := s.cmd.Wait()
	timer.Stop()
	s.stop()
	_ = s.out.Close()
	return err
}

// Close implements Policy. A program that is slow to end is killed, and one that then fails is an error.
func (s *Script) Close() error {
	if s.ended {
		return nil
	}
	_ = s.end(exitWithin)
	if state := s.cmd.ProcessState; state != nil && state.ExitCode() > 0 {
		return s.explain(fmt.Errorf("after the last tick, it ended with %s", state))
	}
	return nil
}

// A tail keeps the end of what is written to it.
type tail struct{ text []byte }

func (t *tail) Write(p []byte) (int, error) {
	const maxBytes = 2000
	t.text = append(t.text, p...)
	t.text = t.text[max(0, len(t.text)-maxBytes):]
	return len(p), nil
}
