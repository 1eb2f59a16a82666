//go:build linux

package linux

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"roost/internal/common/ubus"
	"roost/radio/internal/hostapd"
)

const markPrefix = "asleep-"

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
	err := ubus.SetUp(name, true)
	if err == nil {
		return nil
	}
	devices, unanswered := ubus.Devices()
	if unanswered == nil && !slices.ContainsFunc(devices, func(d ubus.Device) bool { return d.Name == name }) {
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
		h.sleeps = h.sleeps && len(h.config.marks()) > 0
		h.releaseGuard()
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
	socket, stop := "", func() error { return ubus.SetUp(name, false) }
	if h.netifd == nil {
		socket, stop = b.socket, func() error { return h.note(b, b.hostapd.Disable()) }
	}
	err = os.WriteFile(h.config.mark(name), []byte(socket), 0o600)
	if err == nil {
		err = h.needGuard()
	}
	if err == nil {
		h.sleeps = true
		err = stop()
	}
	if err != nil {
		return errors.Join(err, h.Sleep(name, false))
	}
	return nil
}
