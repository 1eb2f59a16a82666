package enroll

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"
	"time"

	"roost/internal/install/pack"
)

const (
	// swapDir is in RAM. It exists from the start of a swap until its result has been read, and so is also its lock.
	swapDir = "/var/run/apd-wpad"
	// unreachableFor covers an owner on the AP's own Wi-Fi, which is down for an install and perhaps for the way back.
	unreachableFor = 5 * time.Minute
	pollEvery      = time.Second
)

// basicPackage matches the packages whose hostapd has no 802.11v.
var basicPackage = regexp.MustCompile(`^(wpad|hostapd)-(?:basic|mini)(-[a-z]+)?$`)

// A Swap replaces a package whose hostapd has no 802.11v.
type Swap struct {
	// Full has the same programs and the same TLS library as Basic.
	Basic, Full string
}

// swapFor is zero unless one of the packages is a basic one.
func swapFor(installed []string) Swap {
	for _, name := range installed {
		if m := basicPackage.FindStringSubmatch(name); m != nil {
			return Swap{Basic: name, Full: m[1] + m[2]}
		}
	}
	return Swap{}
}

// A swapper runs wpad.sh on an AP. The script decides everything there, so the connection may be lost at any time.
type swapper struct {
	run      func(ctx context.Context, command string, input []byte) (string, error)
	progress func(string)
}

// start begins a swap, after which the radios have some time to come back.
func (s swapper) start(ctx context.Context, swap Swap, wait time.Duration) error {
	script := pack.Source("wpad.sh")
	// A script that arrives in part must not run, nor hold the lock.
	command := fmt.Sprintf(`mkdir -m 700 %s || exit; cd %[1]s && cat >wpad.sh && [ "$(wc -c <wpad.sh)" -eq %d ] && sh wpad.sh start %s %s %.0f || { rm -rf %[1]s; exit 1; }`,
		swapDir, len(script), swap.Basic, swap.Full, wait.Seconds())
	if _, err := s.run(ctx, command, script); err != nil {
		return fmt.Errorf("cannot begin to replace %s: %w; run this command again", swap.Basic, err)
	}
	return nil
}

// follow reports a swap's steps until it ends, and then clears it away.
func (s swapper) follow(ctx context.Context) error {
	const goesOn = "The AP finishes or goes back by itself; run this command again for the result"
	const status = "if [ -e " + swapDir + "/pid ]; then sh " + swapDir + "/wpad.sh status; else echo 'failed: the AP has restarted, or the replacement never began'; fi"
	reported, lastAnswer, lost := 0, time.Now(), false
	for ; ; time.Sleep(pollEvery) {
		text, err := s.run(ctx, status, nil)
		switch {
		case ctx.Err() != nil:
			return fmt.Errorf("%w. %s", ctx.Err(), goesOn)
		case err != nil && time.Since(lastAnswer) > unreachableFor:
			return fmt.Errorf("%w. %s", err, goesOn)
		case err != nil:
			if !lost {
				s.progress("the connection is lost; the AP goes on by itself, and this waits for it")
			}
			lost = true
			continue
		}
		lastAnswer, lost = time.Now(), false
		steps, result := parseSteps(text)
		for ; reported < len(steps); reported++ {
			s.progress(steps[reported])
		}
		if result.ended {
			// The folder stays if it holds files that could not be put back.
			_, err := s.run(ctx, "[ -e "+swapDir+"/keep ] || rm -rf "+swapDir, nil)
			return errors.Join(result.err, err)
		}
	}
}

type swapResult struct {
	ended bool
	err   error
}

// parseSteps reads what wpad.sh status prints.
func parseSteps(text string) (steps []string, _ swapResult) {
	for line := range strings.Lines(text) {
		line, whole := strings.CutSuffix(line, "\n")
		if !whole {
			break
		}
		if why, failed := strings.CutPrefix(line, "failed: "); failed {
			return steps, swapResult{ended: true, err: errors.New(why)}
		}
		step, done := strings.CutPrefix(line, "done: ")
		steps = append(steps, step)
		if done {
			return steps, swapResult{ended: true}
		}
	}
	return steps, swapResult{}
}
