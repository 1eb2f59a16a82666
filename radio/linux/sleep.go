//go:build linux

package linux

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"roost/internal/common/logs"
	"roost/openwrt"
	"roost/radio/internal/hostapd"
)

const (
	markPrefix = "asleep-"
	// guardWithin is how long the guard waits for a sign of life. Radios is called every few seconds.
	guardWithin = time.Minute
)

// A mark is a file that names the socket through which a radio was put to sleep, or is empty if that was netifd.
func (c Config) mark(radioName string) string { return filepath.Join(c.RunDir, markPrefix+radioName) }

func (c Config) asleep(radioName string) bool {
	_, err := os.Stat(c.mark(radioName))
	return err == nil
}

func (c Config) marks() []string {
	entries, _ := os.ReadDir(c.RunDir) // with no folder, nothing sleeps
	var marks []string
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), markPrefix) {
			marks = append(marks, filepath.Join(c.RunDir, e.Name()))
		}
	}
	return marks
}

func (c Config) wake(mark string) error {
	device, err := os.ReadFile(mark)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	name := strings.TrimPrefix(filepath.Base(mark), markPrefix)
	if err == nil && len(device) == 0 {
		err = startUnlessGone(name)
	} else if err == nil {
		err = hostapd.Enable(filepath.Join(c.ControlDir, string(device)))
	}
	if err != nil {
		return fmt.Errorf("cannot wake %s: %w", name, err)
	}
	_ = os.Remove(mark) // the guard may have been there first
	return nil
}

// startUnlessGone has netifd start a radio. One that has been renamed or removed meanwhile needs nothing.
func startUnlessGone(name string) error {
	err := openwrt.SetUp(name, true)
	if err == nil {
		return nil
	}
	devices, unanswered := openwrt.Devices()
	if unanswered == nil && !slices.ContainsFunc(devices, func(d openwrt.Device) bool { return d.Name == name }) {
		return nil
	}
	return err
}

func (c Config) wakeAll() (err error) {
	for _, mark := range c.marks() {
		err = errors.Join(err, c.wake(mark))
	}
	return err
}

// Sleep implements radio.Hardware. The mark and the guard come first, so that no crash leaves a radio asleep.
func (h *Hardware) Sleep(name string, asleep bool) error {
	if !asleep {
		err := h.config.wake(h.config.mark(name))
		h.netifd.expire()
		if len(h.config.marks()) == 0 {
			h.dismissGuard()
		}
		return err
	}
	b, err := h.lead(name)
	if err != nil {
		return err
	}
	if err := h.waysBack.keep(b.device, b.runsOn()); err != nil {
		return err
	}
	// netifd must know of it, or it would take the radio for crashed.
	socket, stop := "", func() error { return openwrt.SetUp(name, false) }
	if h.netifd == nil {
		socket, stop = b.socket, func() error { return h.note(b, b.hostapd.Disable()) }
	}
	err = os.WriteFile(h.config.mark(name), []byte(socket), 0o600)
	if err == nil && h.guard == nil {
		h.guard, err = startGuard(h.config.Guard)
	}
	if err == nil {
		err = stop()
	}
	if err != nil {
		return errors.Join(err, h.Sleep(name, false))
	}
	return nil
}

// A guard is a second process, which wakes the radios if this one dies or hangs.
type guard struct {
	cmd  *exec.Cmd
	pipe *os.File
}

func startGuard(command []string) (*guard, error) {
	if len(command) == 0 {
		return nil, errors.New("there is no guard to wake the radio after a crash")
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

// checkGuard wakes the radios if their guard has gone.
func (h *Hardware) checkGuard() {
	if h.guard == nil || h.guard.reassure() {
		return
	}
	h.dismissGuard()
	if err := h.config.wakeAll(); err != nil {
		logs.Warn(h.log, "a sleeping radio has lost its guard: %v", err)
	}
	h.netifd.expire()
}

func (h *Hardware) dismissGuard() {
	if g := h.guard; g != nil {
		_ = g.pipe.Close()
		if len(h.config.marks()) == 0 { // or else it has work to do
			_ = g.cmd.Process.Kill()
		}
		go func() { _ = g.cmd.Wait() }()
	}
	h.guard = nil
}

// Guard waits until its parent's pipe ends or falls silent, and then wakes every sleeping radio.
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
	err := c.wakeAll()
	for tries := 1; err != nil && tries < 30; tries++ { // hostapd may be busy
		time.Sleep(time.Second)
		err = c.wakeAll()
	}
	return err
}
