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
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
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
	log     io.Writer
	// early is true if more came with the last answer. refused counts the acts that did not fit the site.
	early   bool
	refused int
	line    bytes.Buffer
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
	s := &Script{run: run, in: in, out: out, lines: bufio.NewScanner(out), log: log}
	s.lines.Split(s.split)
	s.lines.Buffer(nil, maxLineBytes)
	ctx, s.stop = context.WithCancel(ctx)
	s.cmd = exec.CommandContext(ctx, command[0], command[1:]...)
	s.cmd.Dir, s.cmd.Stdin, s.cmd.Stdout, s.cmd.Stderr, s.cmd.WaitDelay = dir, theirIn, theirOut, io.MultiWriter(&s.stderr, log), time.Second
	ownGroup(s.cmd)
	if err := s.cmd.Start(); err != nil {
		s.stop()
		return nil, errors.Join(fmt.Errorf("policy.%s: its command does not start: %w", run.Policy, whyNoStart(err, command[0], dir)), in.Close(), out.Close())
	}
	return s, nil
}

// whyNoStart explains a script that is there, and of which the kernel says that it is not.
func whyNoStart(err error, program, dir string) error {
	if !filepath.IsAbs(program) {
		program = filepath.Join(dir, program)
	}
	if _, absent := os.Stat(program); absent == nil && errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("the #! line of %s names no program; is the file saved with Windows line ends?", program)
	}
	return err
}

func (s *Script) split(data []byte, atEOF bool) (advance int, line []byte, err error) {
	advance, line, err = bufio.ScanLines(data, atEOF)
	s.early = advance > 0 && len(bytes.TrimSpace(data[advance:])) > 0
	return advance, line, err
}

type question struct {
	Version int `json:"version"`
	Run
	TimeS float64 `json:"time_s"`
	outside.Tick
}

// Play implements Policy. After an error the program has been ended.
func (s *Script) Play(timeS float64, tick outside.Tick) ([]outside.Act, error) {
	s.tellRefusals(tick.Events)
	s.line.Reset()
	var line []byte
	err := json.NewEncoder(&s.line).Encode(question{version, s.run, timeS, tick})
	if err == nil {
		line, err = s.exchange(s.line.Bytes())
	}
	var acts []outside.Act
	if err == nil {
		acts, err = ParseAnswer(line)
	}
	if err == nil && s.early {
		err = errExtra
	}
	if err != nil {
		return nil, s.fail(timeS, err)
	}
	return acts, nil
}

// tellRefusals shows the first few, since a policy need not look at its events.
func (s *Script) tellRefusals(events []outside.Event) {
	const shown = 3
	for _, e := range events {
		if e.Kind != outside.Refusal {
			continue
		}
		if s.refused++; s.refused <= shown {
			_, _ = fmt.Fprintf(s.log, "policy.%s, seed %d: an act was refused: %s\n", s.run.Policy, s.run.Seed, e.Reason)
		}
	}
}

var (
	errGone  = errors.New("it ended")
	errExtra = errors.New("it wrote more lines than it got ticks; all of a tick's acts go in one line")
)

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
	if s.refused > 0 {
		_, _ = fmt.Fprintf(s.log, "policy.%s, seed %d: %d acts were refused in all\n", s.run.Policy, s.run.Seed, s.refused)
	}
	_ = s.in.Close()
	_ = s.out.SetReadDeadline(time.Now().Add(exitWithin))
	leftOver := s.lines.Scan() && bytes.HasPrefix(s.lines.Bytes(), []byte("{")) // so its answers have come late
	if _ = s.end(time.Second); leftOver {
		return s.explain(errExtra)
	}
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
