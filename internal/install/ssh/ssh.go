// Package ssh runs commands on APs, and remembers where they are.
package ssh

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
	"unicode"
)

// maxOutput is far more than any of our commands prints.
const maxOutput = 256 << 10

// A Shell runs commands on an AP through OpenSSH, so that the user's keys, agent,
// config and known hosts all apply. One connection serves them all.
type Shell struct {
	args []string
	dir  string
}

// New returns a Shell, which connects at its first command.
func New(target string, options []string) (*Shell, error) {
	dir, err := os.MkdirTemp("", "roost-")
	s := &Shell{dir: dir}
	for _, o := range slices.Concat(options, []string{"ControlMaster=auto", "ControlPersist=120", "ControlPath=" + dir + "/ssh", "ConnectTimeout=15", "ServerAliveInterval=15"}) {
		s.args = append(s.args, "-o", o)
	}
	s.args = append(s.args, "-T", "--", target)
	return s, err
}

// Run returns what a command prints, with anything that could act on a terminal left out.
func (s *Shell) Run(ctx context.Context, command string, input []byte) (string, error) {
	out, err := s.Raw(ctx, command, input)
	return bounded(out).String(), err
}

// Raw is Run for output that is data, and must not be printed as it is.
func (s *Shell) Raw(ctx context.Context, command string, input []byte) (string, error) {
	const limit = 3 * time.Minute // a slow flash takes a minute for the binary
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var stdout, stderr bounded
	cmd := exec.CommandContext(ctx, "ssh", append(slices.Clip(s.args), command)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.WaitDelay = bytes.NewReader(input), &stdout, &stderr, time.Second
	err := cmd.Run()
	if errors.Is(err, exec.ErrWaitDelay) { // the shared connection lives on
		err = nil
	}
	if said := strings.TrimSpace(stderr.String()); err != nil && said != "" {
		err = fmt.Errorf("%.600s", strings.ReplaceAll(said, "\n", "; "))
	}
	return string(stdout), err
}

// Close ends the connection.
func (s *Shell) Close() {
	_ = exec.Command("ssh", append([]string{"-O", "exit"}, s.args...)...).Run() // there may be no connection
	_ = os.RemoveAll(s.dir)
}

type bounded []byte

func (b *bounded) Write(p []byte) (int, error) {
	*b = append(*b, p[:min(len(p), maxOutput-len(*b))]...)
	return len(p), nil
}

func (b bounded) String() string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) && r != '\n' && r != '\t' {
			return -1
		}
		return r
	}, string(b))
}
