//go:build linux

package main

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"roost/testbed/lab/internal/image"
	"roost/testbed/lab/internal/pcap"
)

const stableStack, newStack = "stable", "new"

// roots are the folders that make lab fetches each stack into.
var roots = map[string]string{stableStack: ".cache/lab", newStack: ".cache/lab-new"}

const (
	// verdictFormat is the guest's last line.
	verdictFormat = "the scenario passed: %t after %f s"

	// A guest ends its own scenario at rig.Limit. These end one that can no longer do so. cpuLimit is for a guest
	// that spins, and a busy host does not bring it nearer. wallLimit is for a QEMU that has stopped altogether.
	cpuLimit  = 15 * time.Minute
	wallLimit = 3 * time.Hour
)

// machine gives the guest a clock of its own. It counts one nanosecond for each instruction, and leaps
// to the next timer when the guest is idle, so the host's load changes only how long a run takes.
var machine = []string{
	"-accel", "tcg", "-icount", "shift=0,sleep=off", "-rtc", "clock=vm", "-m", "1024",
	"-nodefaults", "-nic", "none", "-display", "none", "-serial", "stdio", "-no-reboot",
}

// kernelOptions leave out work that only costs an emulated CPU time. With norandmaps,
// QEMU translates a program once, and not again each time that it starts.
const kernelOptions = "console=ttyS0 loglevel=3 panic=-1 ipv6.disable=1 mitigations=off cryptomgr.notests " +
	"tsc=reliable nowatchdog init_on_alloc=0 randomize_kstack_offset=off audit=0 damon_stat.enabled=0 rodata=off lsm=capability norandmaps"

// A host boots guests.
type host struct {
	stack, root, bin, apd, wifi7, pcap string
	verbose                            bool
}

// run boots a guest for one scenario.
func (h host) run(ctx context.Context, s scenario) error {
	kernel, archive, err := h.image(ctx, s)
	if err != nil {
		return err
	}
	scratch, err := os.MkdirTemp("", "roost-lab")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	initramfs := filepath.Join(scratch, "initramfs")
	if err := os.WriteFile(initramfs, archive, 0o644); err != nil {
		return err
	}
	return h.boot(ctx, s, kernel, initramfs)
}

func (h host) image(ctx context.Context, s scenario) (kernel string, initramfs []byte, err error) {
	self, err := os.Executable()
	if err != nil {
		return "", nil, err
	}
	files := map[string]string{"init": self, "bin/roost": filepath.Join(h.bin, "roost"), "bin/apd": h.apd, exampleFile: filepath.Join("examples", exampleFile)}
	if s.name == "run" {
		files[orderFile] = "/dev/stdin"
	}
	if s.wifi7 {
		dir, err := h.wifi7Programs(ctx)
		if err != nil {
			return "", nil, err
		}
		for _, program := range []string{"hostapd", "wpa_supplicant"} {
			files["bin/"+program] = filepath.Join(dir, program)
		}
	}
	return image.Build(h.root, files, s.python)
}

var errNoSource = errors.New("the Debian mirror does not serve the source package wpa; " +
	"bin/lab -wifi7 takes a folder with a hostapd and a wpa_supplicant that have 802.11be")

// wifi7Programs returns the folder of a hostapd and a wpa_supplicant with 802.11be, and builds them if need be.
func (h host) wifi7Programs(ctx context.Context) (string, error) {
	const noSourceStatus = 3
	if h.wifi7 != "" {
		return h.wifi7, nil
	}
	build := exec.CommandContext(ctx, "testbed/lab/wifi7.sh", h.root)
	build.Stderr = os.Stderr
	err := build.Run()
	if build.ProcessState.ExitCode() == noSourceStatus {
		return "", errNoSource
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", build, err)
	}
	return filepath.Join(h.root, "wifi7"), nil
}

func (h host) boot(ctx context.Context, s scenario, kernel, initramfs string) error {
	options := kernelOptions + " scenario=" + s.name
	if h.verbose {
		options += " verbose=1"
	}
	ctx, cancel := context.WithTimeout(ctx, wallLimit)
	defer cancel()
	qemu := exec.CommandContext(ctx, "qemu-system-x86_64", machine...)
	qemu.Args = append(qemu.Args, "-kernel", kernel, "-initrd", initramfs, "-append", options)
	qemu.Stderr = os.Stderr
	console, err := qemu.StdoutPipe()
	if err != nil {
		return err
	}
	began := time.Now()
	if err := qemu.Start(); err != nil {
		return err
	}
	cpuS := uint64(cpuLimit.Seconds())
	limitErr := unix.Prlimit(qemu.Process.Pid, unix.RLIMIT_CPU, &unix.Rlimit{Cur: cpuS, Max: cpuS}, nil)
	passed, guestS, err := h.relay(s, console)
	err = errors.Join(err, limitErr, qemu.Wait())
	cpu := qemu.ProcessState.UserTime() + qemu.ProcessState.SystemTime()
	s.say(fmt.Sprintf("%.0f s on the guest's clock took %.0f s, and %.0f s of CPU", guestS, time.Since(began).Seconds(), cpu.Seconds()))
	if !passed {
		return errors.Join(err, errors.New("the scenario failed"))
	}
	return err
}

// relay prints the guest's console, saves its pcap, and returns its verdict.
func (h host) relay(s scenario, console io.Reader) (passed bool, guestS float64, unsaved error) {
	lines := bufio.NewScanner(console)
	lines.Buffer(nil, 2*pcap.MaxBytes) // a pcap is one line, and so is an experiment's output
	for lines.Scan() {
		if text, found := strings.CutPrefix(lines.Text(), pcapPrefix); found {
			unsaved = h.savePcap(s, text)
			continue
		}
		_, err := fmt.Sscanf(lines.Text(), verdictFormat, &passed, &guestS)
		if err != nil && !strings.Contains(lines.Text(), "reboot: ") {
			s.say(lines.Text())
		}
	}
	return passed, guestS, unsaved
}
