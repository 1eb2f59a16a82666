//go:build linux

package linux

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"

	"roost/internal/common/logs"
)

// guardWithin is how long the guard waits for a sign of life. Radios is called every few seconds.
const guardWithin = time.Minute

// A guard is a second process, which wakes the radios and gives them their power if this one dies or hangs.
type guard struct {
	cmd  *exec.Cmd
	pipe *os.File
}

func startGuard(command []string) (*guard, error) {
	if len(command) == 0 {
		return nil, errors.New("there is no guard to put the radio back after a crash")
	}
	theirs, ours, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer func() { _ = theirs.Close() }()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Stdin, cmd.Stderr, cmd.SysProcAttr = theirs, os.Stderr, &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		return nil, errors.Join(err, ours.Close())
	}
	return &guard{cmd, ours}, nil
}

// reassure gives the guard a sign of life, and reports whether it is still there to take one.
func (g *guard) reassure() bool {
	_ = g.pipe.SetWriteDeadline(time.Now().Add(10 * time.Millisecond))
	_, err := g.pipe.Write([]byte{0})
	return err == nil || errors.Is(err, os.ErrDeadlineExceeded) // on a busy CPU the time may be up before the write is tried
}

// checkGuard does the guard's work if it has gone.
func (h *Hardware) checkGuard() {
	if h.guard == nil || h.guard.reassure() {
		return
	}
	h.dismissGuard()
	if err := errors.Join(h.endAllCuts(), h.config.wakeAll()); err != nil {
		logs.Warn(h.log, "a radio has lost its guard: %v", err)
	}
	h.netifd.expire()
}

func (h *Hardware) needGuard() (err error) {
	if h.guard == nil {
		h.guard, err = startGuard(h.config.Guard)
	}
	return err
}

func (h *Hardware) guardHasWork() bool { return len(h.cuts) > 0 || len(h.config.marks()) > 0 }

// releaseGuard dismisses a guard that has nothing left to watch.
func (h *Hardware) releaseGuard() {
	if !h.guardHasWork() {
		h.dismissGuard()
	}
}

func (h *Hardware) dismissGuard() {
	if g := h.guard; g != nil {
		_ = g.pipe.Close()
		if !h.guardHasWork() {
			_ = g.cmd.Process.Kill()
		}
		go func() { _ = g.cmd.Wait() }()
	}
	h.guard, h.sleeps = nil, false
}

// Guard waits until its parent's pipe ends or falls silent, and then wakes every sleeping radio and undoes every cut in power.
func Guard(c Config, parent io.Reader) error {
	alive := make(chan bool)
	go func() {
		for buf := make([]byte, 64); ; {
			_, err := parent.Read(buf)
			alive <- err == nil
		}
	}()
	for waiting := true; waiting; {
		select {
		case waiting = <-alive:
		case <-time.After(guardWithin):
			waiting = false
		}
	}
	err := c.undoAll()
	for tries := 1; err != nil && tries < 30; tries++ { // hostapd may be busy
		time.Sleep(time.Second)
		err = c.undoAll()
	}
	return err
}

func (c Config) undoAll() error { return errors.Join(c.undoCuts(), c.wakeAll()) }
